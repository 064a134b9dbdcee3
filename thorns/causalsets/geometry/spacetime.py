"""What a spacetime supplies. Everything after it serves any spacetime."""

from __future__ import annotations

import dataclasses
import inspect
import logging
from collections import Counter
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blackthorn import InputError
from blackthorn.arguments import checked, warn_caller
from blackthorn.thorns.registry import Registry
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.coordinates import Chart, as_events, cartesian_chart, converted, shifted_chart, valid_events
from causalsets.geometry.events import Faults
from causalsets.geometry.region import PowerLaw, Region
from causalsets.geometry.subclasses import changes_metric, is_ours, our_base, overrides, owner, refuse_ignored_members

# Fills a square block of bits, given its first row and column, and returns how many pairs each of its tiers decided.
BlockKernel = Callable[[int, int, np.ndarray], Counter[str]]
PAIRS_AT_ONCE = 1 << 20
_CLASSES: dict[str, type[Spacetime]] = {}  # all that have been defined, by name


class Spacetime:
    """The base of all spacetimes, which are frozen dataclasses named after their thorns.

    A new one must define `related`, with t growing along causal curves. It gets the measure of flat space in spherical
    coordinates unless it defines `region`. The other methods are there to be replaced by faster ones.
    """

    dimension: int = 4
    tiers: ClassVar[tuple[str, ...]] = ()  # of the block kernel
    is_thread_safe: ClassVar[bool] = False  # may several threads call its tests, and one block kernel, at once?
    is_spherical: ClassVar[bool] = True  # does the relation depend on directions only through the angle between them?
    pair_seconds: ClassVar[float] = 3e-10  # that the block kernel takes for a pair, roughly: for estimates

    def __init_subclass__(cls) -> None:
        _CLASSES[cls.__name__] = cls
        # Our fast paths never call `related`, so a user's class that replaces it cannot inherit them.
        if not is_ours(owner(cls, "related") or cls):
            for member in ("block_kernel", "flat_positions"):
                if (base := owner(cls, member)) and base is not Spacetime and is_ours(base):
                    setattr(cls, member, vars(Spacetime)[member])

    def related(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Returns, for each k, whether `points[first[k]]` precedes `points[second[k]]`. Points are from `prepare`."""
        raise NotImplementedError(f"{type(self).__name__} must define related")

    def related_exactly(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Returns what `related` does for the `points` at `first` and `second`, with no shortcut: for checking."""
        return self.related(points, first, second)

    def region(self, bounds: Bounds) -> Region:
        """Returns the part of the spacetime within the `bounds`, with its measure."""
        refuse_ignored_members(self)
        times, radii = PowerLaw(bounds.t_min, bounds.t_max), PowerLaw(bounds.r_min, bounds.r_max, self.dimension - 2)
        return Region(bounds, self.dimension, times, radii)

    def faults(self, events: np.ndarray) -> Faults:
        """Yields masks of the rows of `events` that do not lie in this spacetime, each with its reason."""
        yield events[:, 1] <= 0, "r must be positive"
        yield from self._angle_faults(events)

    def _check_dimension(self) -> None:
        if self.dimension not in (2, 3, 4):
            raise InputError(f"The dimension must be 2, 3 or 4, not {self.dimension!r}.")

    @staticmethod
    def _angle_faults(events: np.ndarray) -> Faults:
        yield (events[:, 2] < 0) | (events[:, 2] > np.pi), "θ must lie from 0 to π, in radians"

    def prepare(self, events: np.ndarray) -> np.ndarray:
        """Returns a *point* for each of the `events`: a row with whatever `related` needs again and again.

        Each point comes from its own event alone, and keeps its place among the rows.
        """
        return events

    def natural_order(self, points: np.ndarray) -> np.ndarray:
        """Returns a permutation of the `points` in which each comes after all that precede it."""
        return np.lexsort(points.T[::-1]) if len(np.unique(points[:, 0])) < len(points) else np.argsort(points[:, 0])

    def flat_positions(self, points: np.ndarray) -> np.ndarray | None:
        """Returns t, x, y, z, w with shape (5, N), such that related `points` have |Δ(x, y, z, w)| ≤ Δt; or None.

        With them, neighbours are found on a grid, and a thin region takes linear time.
        """
        return None

    def block_kernel(self, points: np.ndarray) -> BlockKernel:
        """Returns `fill(first_row, first_column, bits)` for `points` in natural order.

        That fills a square block of the relation, laid out as `Blocks.bits`, and returns a Counter of the pairs that
        each of the `tiers` decided. A subclass may add the keyword `workspace`, to keep its arrays once on each node.
        """

        def fill(first_row: int, first_column: int, bits: np.ndarray) -> Counter[str]:
            size, step = len(bits), max(PAIRS_AT_ONCE // len(bits), 1)
            for top in range(0, size, step):
                rows, columns = first_row + top + np.arange(min(step, size - top)), first_column + np.arange(size)
                verdicts = (rows[:, None] < columns) & (columns < len(points))
                i, j = np.nonzero(verdicts)
                verdicts[i, j] = self.related(points, rows[i], columns[j])
                bits[top : top + step] = np.packbits(verdicts, axis=1, bitorder="little")
            return Counter()

        return fill

    @checked
    def precedes(self, a: ArrayLike, b: ArrayLike) -> NDArray[np.bool_] | bool:
        """Returns whether event `a` can influence event `b`.

        Both have shape (..., 4), for t, r, θ, φ, and are broadcast. Null separation counts as related, and no event
        precedes itself.
        """
        refuse_ignored_members(self)
        a, b = as_events(self, a, "a"), as_events(self, b, "b")
        try:
            shape = np.broadcast_shapes(a.shape[:-1], b.shape[:-1])
        except ValueError:
            raise InputError(f"The shapes of a and b, {a.shape} and {b.shape}, do not broadcast.") from None
        points = self.prepare(np.concatenate([a.reshape(-1, 4), b.reshape(-1, 4)]))
        rows = np.arange(len(points))
        first = np.broadcast_to(rows[: a.size // 4].reshape(a.shape[:-1]), shape)
        second = np.broadcast_to(rows[a.size // 4 :].reshape(b.shape[:-1]), shape)
        verdicts = np.empty(first.size, bool)
        for start in range(0, first.size, PAIRS_AT_ONCE):
            part = slice(start, start + PAIRS_AT_ONCE)
            verdicts[part] = self.related(points, first.flat[part], second.flat[part])
        return verdicts.reshape(shape) if shape else bool(verdicts[0])

    @checked
    def proper_time(self, a: ArrayLike, b: ArrayLike) -> NDArray[np.float64] | float:
        """Returns the proper time along the longest curve from event `a` to event `b`; nan where a does not precede b.

        Both are broadcast, as for `precedes`. It is known in all our spacetimes except the spinning hole.
        """
        is_related = np.asarray(self.precedes(a, b))
        ends = [
            np.broadcast_to(valid_events(self, end, "an event"), (*is_related.shape, 4))[is_related] for end in (a, b)
        ]
        times = np.full(is_related.shape, np.nan)
        times[is_related] = self._proper_times(*ends)
        if ends[0].size and not overrides(self, "proper_time", "_proper_times") and changes_metric(self):
            warn_caller(
                f"This is the proper time of {our_base(self).__name__}, and may not be that of {type(self).__name__}, "
                "which replaces a part of it. Define its proper_time."
            )
        return times if times.shape else float(times)

    def _proper_times(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        """Between related events, row by row."""
        raise InputError(f"The proper time is not known in {type(self).__name__}.")

    def time_shifts(self) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
        """Returns the other time coordinates, by name: each is t plus the given function of r."""
        return {}

    def charts(self) -> dict[str, Chart]:
        """Returns all other coordinates, by name. `chart(rows, 1)` converts to them, and `chart(rows, -1)` back."""
        shifted: dict[str, Chart] = {name: partial(shifted_chart, shift) for name, shift in self.time_shifts().items()}
        return shifted | {"cartesian": cartesian_chart}

    @checked
    def to_coordinates(self, events: ArrayLike, coordinates: str) -> NDArray[np.float64]:
        """Returns `events` in other `coordinates`: "cartesian" (t, x, y, z), or for a black hole with the time of
        "schwarzschild", "advanced" or "painleve-gullstrand" in place of t. `Kerr` has "boyer-lindquist" and "advanced".
        """
        events = as_events(self, events, "events", is_one_range=False)
        return converted(self, events.reshape(-1, 4), coordinates, 1, "events, row {}".format).reshape(events.shape)

    @checked
    def from_coordinates(self, values: ArrayLike, coordinates: str) -> NDArray[np.float64]:
        """Returns the events whose `values` are given in other `coordinates`: the inverse of `to_coordinates`.

        With a lower dimension it takes (t, x) or (t, x, y) as "cartesian", and (t, r) or (t, r, φ) as "polar".
        """
        return as_events(self, values, "values", coordinates).copy()

    def description(self) -> dict[str, Any]:
        """Returns what a file needs in order to make this spacetime again: its class's `name`, and its `arguments`."""
        if dataclasses.is_dataclass(self):
            return {"name": type(self).__name__, "arguments": dataclasses.asdict(self)}
        # Another class would be made again with its defaults, so the arguments that it keeps by name are stored.
        kept = {name: vars(self).get(name) for name in inspect.signature(type(self)).parameters}
        arguments = {name: value for name, value in kept.items() if isinstance(value, int | float | str)}
        return {"name": type(self).__name__, "arguments": arguments}


def from_description(described: dict[str, Any]) -> Spacetime:
    """By its name among our own, those that the program has defined, or else those of installed thorns."""
    name = described["name"]
    if not hasattr(import_module("causalsets"), name) and name not in _CLASSES and name in (registry := Registry()):
        registry.find(name)  # importing a spacetime, there or here, defines its class
    if name not in _CLASSES:
        raise InputError(f"The set lies in the spacetime {name}, which is not known here. Install or import its thorn.")
    if not is_ours(_CLASSES[name]) and name in import_module("causalsets").__all__:
        logging.getLogger("blackthorn").warning(
            f"The set names its spacetime {name}, and is given your class of that name, not causalsets.{name}."
        )
    return _CLASSES[name](**described["arguments"])
