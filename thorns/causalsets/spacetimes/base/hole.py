"""What our black holes have in common. Each hands its pairs of events to an engine."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, Protocol

import numpy as np

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import Faults
from causalsets.geometry.limits import LARGEST_MASS, LARGEST_RADIUS, SMALLEST_MASS, SMALLEST_RADIUS
from causalsets.spacetimes.base.light_cones import LightConeBounds
from causalsets.spacetimes.base.pairwise import BlockKernel
from causalsets.spacetimes.base.spacetime import Spacetime
from causalsets.spacetimes.base.subclasses import overrides

CLEAR_OF_INNER_HORIZON = 1e-9  # relative; in the extremal hole, light takes longer than any t to come from closer


class Engine(Protocol):
    """The code that decides pairs round one kind of hole. Its methods are those of `Spacetime` and `BlackHole`."""

    pair_seconds: float
    largest_radius: float  # in units of the mass
    horizon: float
    inner_horizon: float

    @property
    def tiers(self) -> tuple[str, ...]: ...

    def prepare(self, events: np.ndarray) -> np.ndarray: ...

    def related(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray: ...

    def related_exactly(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray: ...

    def natural_order(self, points: np.ndarray) -> np.ndarray: ...

    def block_kernel(self, points: np.ndarray, workspace: Workspace) -> BlockKernel: ...

    def flat_positions(self, points: np.ndarray) -> np.ndarray: ...

    def widest_separation(self, r_low: float, r_high: float, duration: float) -> float: ...

    def proper_times(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray: ...

    def time_shifts(self) -> dict[str, Callable[[np.ndarray], np.ndarray]]: ...


class HoleBounds(LightConeBounds):
    """Bounds that follow from the metric of one of our holes."""

    @property
    def has_kerr_schild_bounds(self) -> bool:  # type: ignore[override]
        """Whether the metric is surely ours. A subclass with a relation or a horizon of its own may have another."""
        return not overrides(self.spacetime, "related", "prepare", "event_horizon")

    def widest_separation(self, r_low: float, r_high: float, duration: float) -> float:
        if self.has_kerr_schild_bounds or overrides(self.spacetime, "widest_separation"):
            return self.spacetime.widest_separation(r_low, r_high, duration)
        return super().widest_separation(r_low, r_high, duration)


class BlackHole(Spacetime):
    """A stationary hole in ingoing Kerr-Schild coordinates, with v = t + r, above its inner horizon."""

    mass: float
    spin: float = 0.0
    is_thread_safe: ClassVar[bool] = True

    @property
    def _engine(self) -> Engine:
        raise NotImplementedError

    def __post_init__(self) -> None:
        if not (SMALLEST_MASS <= self.mass <= LARGEST_MASS):
            raise InputError(
                f"The mass must be a number from {SMALLEST_MASS:g} to {LARGEST_MASS:g}, not {self.mass!r}."
            )
        self._check_dimension()

    @property
    def horizon(self) -> float:
        """The radius of the event horizon.

        Examples
        --------
        >>> cs.Schwarzschild(mass=1).horizon, round(cs.Kerr(mass=1, spin=0.6).horizon, 9)
        (2.0, 1.8)
        """
        return self._engine.horizon

    @property
    def inner_horizon(self) -> float:
        """The radius of the inner horizon, or 0 if there is none.

        Examples
        --------
        >>> round(cs.ReissnerNordstrom(mass=1, charge=0.6).inner_horizon, 9)
        0.2
        """
        return self._engine.inner_horizon

    def prepare(self, events: np.ndarray) -> np.ndarray:
        return self._engine.prepare(events)

    def related(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return self._engine.related(points, first, second)

    def related_exactly(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return self._engine.related_exactly(points, first, second)

    def natural_order(self, points: np.ndarray) -> np.ndarray:
        return self._engine.natural_order(points)

    def flat_positions(self, points: np.ndarray) -> np.ndarray:
        return self._engine.flat_positions(points)

    def block_kernel(self, points: np.ndarray, workspace: Workspace | None = None) -> BlockKernel:
        return self._engine.block_kernel(points, workspace or Workspace())

    def proper_time_of_related(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        return self._engine.proper_times(earlier, later)

    def time_shifts(self) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
        return self._engine.time_shifts()

    @checked
    def widest_separation(self, r_low: float, r_high: float, duration: float) -> float:
        """Return a bound on the angle between two related events in a shell.

        Parameters
        ----------
        r_low, r_high : float
            Both events lie between these radii.
        duration : float
            Their times differ by at most this.

        Returns
        -------
        float
            The angle, in radians.

        Examples
        --------
        >>> round(cs.Schwarzschild(mass=50).widest_separation(97, 103, duration=4), 3)
        0.03
        """
        self._check_shell(r_low, r_high, duration)
        return self._engine.widest_separation(r_low, r_high, duration)

    @staticmethod
    def _check_shell(r_low: float, r_high: float, duration: float) -> None:
        if not (0 <= r_low <= r_high and duration >= 0):
            raise InputError(
                f"Needed: 0 <= r_low <= r_high and duration >= 0, not {r_low:g}, {r_high:g}, {duration:g}."
            )

    def _radius_faults(self, r: np.ndarray) -> Faults:
        yield (r > 0) & (r < SMALLEST_RADIUS * self.mass), f"r must be at least {SMALLEST_RADIUS:g} M"
        yield (r > 0) & (r <= self.inner_horizon), f"r must lie above the inner horizon, {self.inner_horizon:.9g}"
        yield r > self._engine.largest_radius * self.mass, f"r must be at most {self._engine.largest_radius:g} M"

    def faults(self, events: np.ndarray) -> Faults:
        yield from super().faults(events)
        yield from self._radius_faults(events[:, 1])
        yield abs(events[:, 0]) > LARGEST_RADIUS * self.mass, f"|t| must be at most {LARGEST_RADIUS:g} M"

    def _check_bounds(self, bounds: Bounds) -> None:
        if max(bounds.r_max, bounds.t_max, -bounds.t_min) > LARGEST_RADIUS * self.mass:
            raise InputError(f"The region must lie within {LARGEST_RADIUS:g} M, in r and in t.")
        if bounds.r_max > self._engine.largest_radius * self.mass:
            raise InputError(f"r_max must be at most {self._engine.largest_radius:g} M.")
        if bounds.r_max < 1e17 * SMALLEST_RADIUS * self.mass:  # the smallest random fraction is 1e-16
            raise InputError(f"r_max must be at least {1e17 * SMALLEST_RADIUS:g} M.")
        if 0 < self.inner_horizon >= bounds.r_min:
            raise InputError(
                f"The region reaches the inner horizon at r = {self.inner_horizon:.9g}. Beyond it the spacetime is not "
                "globally hyperbolic, and its extension, and so the causal order, is not unique. "
                "Raise r_min above that."
            )
