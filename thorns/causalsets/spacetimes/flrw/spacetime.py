"""The Friedmann universes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from blackthorn import InputError
from blackthorn.arguments import checked
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import Faults
from causalsets.geometry.region import Region
from causalsets.geometry.weighted import Weighted
from causalsets.spacetimes.base.subclasses import refuse_ignored_members, replaceable
from causalsets.spacetimes.flrw.durations import duration
from causalsets.spacetimes.homogeneous import distances
from causalsets.spacetimes.homogeneous.space import FARTHEST, Homogeneous

MATTERS = ("dust", "radiation", "lambda")
SINES: dict[int, Callable[[float], float]] = {-1: math.sinh, 0: float, 1: math.sin}


class Closed(Region):
    """A region that reaches the antipode, where it has no wall."""

    @property
    def walls(self) -> list[tuple[int, float]]:
        return [wall for wall in super().walls if wall != (1, 1.0)]


@checked
@dataclass(frozen=True)
class FLRW(Homogeneous):
    """ds² = a(t)² (−dt² + dr² + S(r)² dΩ²), with conformal time t and S = sinh, id or sin for `curvature` −1, 0, 1.

    a/`scale` is 4 S(t/2)² if the `matter` is "dust" and S(t) for "radiation", from the big bang at t = 0. For "lambda",
    de Sitter space of radius `scale`, it is −1/S(t) with t < 0, or 1/cos t with |t| < π/2 in the closed slicing.
    Only de Sitter may have `dimension` 2 or 3; in two, the line runs through the origin, with φ 0 or π.
    """

    curvature: int = 0
    matter: str = "dust"
    scale: float = 1.0
    dimension: int = 4
    axis_names = "conformal time", "comoving distance", "comoving position"

    def __post_init__(self) -> None:
        self._check_dimension()
        if self.curvature not in SINES or self.matter not in MATTERS:
            raise InputError(f"The curvature must be -1, 0 or 1, and the matter one of {', '.join(MATTERS)}.")
        if not (1e-60 <= self.scale <= 1e60):
            raise InputError(f"The scale must be a number from 1e-60 to 1e60, not {self.scale!r}.")
        if self.dimension != 4 and self.matter != "lambda":
            raise InputError(f"A universe of {self.matter} has 4 dimensions here; only lambda comes in 2 and 3.")

    @property
    def lifetime(self) -> tuple[float, float]:
        """The range of conformal time."""
        if self.matter == "lambda":
            return (-math.pi / 2, math.pi / 2) if self.curvature > 0 else (-math.inf, 0.0)
        return 0.0, math.inf if self.curvature <= 0 else 2 * math.pi if self.matter == "dust" else math.pi

    @checked
    def scale_factor(self, t: float) -> float:
        """Returns a at the conformal time `t`."""
        start, end = self.lifetime
        if not start <= t <= end or (self.matter == "lambda" and t in (start, end)):
            raise InputError(f"This universe has the conformal times {start:g} to {end:g}, and not t = {t:g}.")
        return _scale_factor(self, t)

    def proper_time_of_related(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        start, end, distance = earlier[:, 0], later[:, 0], distances.comoving_distance(self.curvature, earlier, later)
        if self.matter != "lambda":
            return np.array(
                [duration(partial(_scale_factor, self), *pair) for pair in zip(start, end, distance, strict=True)]
            )
        with np.errstate(divide="ignore"):  # the ends of de Sitter space are infinitely far
            stretch = np.sqrt(abs(_scale_factor(self, start))) * np.sqrt(abs(_scale_factor(self, end))) / self.scale
        chord = distances.half_chord(self.curvature, end - start, distance)
        return 2 * self.scale * np.arcsinh(np.where(chord > 0, stretch, 0) * chord)

    @replaceable
    def antipode_radius(self) -> float | None:  # type: ignore[override]
        return math.pi if self.curvature > 0 else None

    def cartesian_metric(self, positions: np.ndarray) -> np.ndarray:
        factor = _scale_factor(self, positions[:, 0])
        return distances.static_tensor(self.curvature, positions) * factor[:, None, None] ** 2

    def returning_light(self, events: np.ndarray) -> str | None:
        if self.curvature <= 0 or np.ptp(events[:, 0]) <= math.pi:
            return None
        return (
            "This closed universe lasts longer than π, in which light reaches the antipode. "
            "The propagator lacks the waves that have gone round it."
        )

    def faults(self, events: np.ndarray) -> Faults:
        yield from super().faults(events)
        start, end = self.lifetime
        yield (events[:, 0] < start) | (events[:, 0] > end), f"t must lie from {start:g} to {end:g}"

    def region(self, bounds: Bounds) -> Region:
        refuse_ignored_members(self)
        (start, end), farthest = self.lifetime, FARTHEST[self.curvature]
        times = bounds.t_min, bounds.t_max
        if not start <= times[0] < times[1] <= end or (self.matter == "lambda" and (start in times or end in times)):
            strictly = " strictly, since the volume at its ends is infinite" * (self.matter == "lambda")
            raise InputError(
                f"This universe has the conformal times {start:g} to {end:g}. "
                f"t_min and t_max must lie within them{strictly}."
            )
        if bounds.r_max > farthest:
            raise InputError(
                f"With curvature {self.curvature}, "
                f"r_max can be at most {'$pi, the antipode' if self.curvature > 0 else f'{farthest:g}'}."
            )
        weights = (
            (lambda t: _scale_factor(self, t) ** self.dimension),
            (lambda r: SINES[self.curvature](r) ** (self.dimension - 2)),
        )
        try:
            is_finite = all(
                weight(x) < 1e300 for weight, ends in zip(weights, (times, bounds[2:4]), strict=True) for x in ends
            )
        except OverflowError:
            is_finite = False
        if not is_finite:
            raise InputError("The volume of this region overflows. Use a smaller range of t or r.")
        kind = Closed if self.curvature > 0 and bounds.r_max == math.pi else Region
        return kind(
            bounds,
            self.dimension,
            Weighted(weights[0], *times),
            Weighted(weights[1], bounds.r_min, bounds.r_max),
            through_origin=True,
        )


def _scale_factor(universe: FLRW, t: Any) -> Any:
    """One time takes the C library's functions, on which a seed's events depend; an array takes NumPy's."""
    is_array = isinstance(t, np.ndarray)
    sine: Any = (distances.SINES if is_array else SINES)[universe.curvature]
    if universe.matter == "lambda":
        return universe.scale / ((np if is_array else math).cos(t) if universe.curvature > 0 else -sine(t))
    return universe.scale * (4 * sine(t / 2) ** 2 if universe.matter == "dust" else sine(t))
