"""The calls of a spinning black hole."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked, warn_caller
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.coordinates import Chart
from causalsets.geometry.events import as_numbers, directions
from causalsets.geometry.geodesic import kerr_schild, metric_tensor
from causalsets.geometry.hole import BlackHole, curving_near
from causalsets.geometry.limits import LARGEST_SPINNING_RADIUS
from causalsets.geometry.reach import (
    are_dragged,
    may_reach,
    may_reach_dragged,
    past_radii,
    stays_in_cone,
    waited,
    waits_causally,
)
from causalsets.geometry.region import Region
from causalsets.geometry.spacetime import BlockKernel
from causalsets.spacetimes.kerr import blocks, charts, reach
from causalsets.spacetimes.kerr.bounds import UNSURE, bounded_pairs
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.points import HALF_COS, HALF_SIN, R, T, X, Y, prepare
from causalsets.spacetimes.kerr.region import OblateRegion
from causalsets.spacetimes.kerr.rivals import sifted
from causalsets.spacetimes.kerr.search import solved
from causalsets.spacetimes.schwarzschild.spacetime import Schwarzschild
from causalsets.spacetimes.spherical.parameters import check_horizon

Method = TypeVar("Method", bound=Callable[..., Any])


def _if_spinning(method: Method) -> Method:
    """With no spin, Schwarzschild's method serves: the same seed then gives the same set, and sooner."""

    @wraps(method)
    def chosen(hole: Kerr, *arguments: Any, **keywords: Any) -> Any:
        call = partial(method, hole) if hole.spin else getattr(_still(hole), method.__name__)
        return call(*arguments, **keywords)

    return cast("Method", chosen)


def _still(hole: Kerr) -> Schwarzschild:
    return Schwarzschild(hole.mass, hole.dimension)


@checked
@dataclass(frozen=True)
class Kerr(BlackHole):
    """The spinning black hole, above its inner horizon, in ingoing Kerr coordinates with t = v − r.

    M is the `mass` and a = J/M the `spin`, with |a| ≤ M, both in the unit of t and r. With a > 0 the hole turns towards
    larger φ. `dimension` says where events lie: 4 everywhere, 3 on the equatorial plane.
    """

    mass: float = 1.0
    spin: float = 0.0
    dimension: int = 4
    is_thread_safe = True

    def __post_init__(self) -> None:
        if self.dimension not in (3, 4):
            raise InputError(
                f"Kerr has the dimension 4, or 3 for the equatorial plane, not {self.dimension!r}."
                + " Light leaves any radial line." * (self.dimension == 2)
            )
        super().__post_init__()
        check_horizon("spin", self.spin, self.mass)
        traits = {
            "tiers": blocks.TIERS,
            "is_spherical": False,
            "pair_seconds": 1.5e-8,
            "_largest_radius": LARGEST_SPINNING_RADIUS,
        }
        vars(self).update(
            {name: value if self.spin else getattr(Schwarzschild, name) for name, value in traits.items()}
        )

    @cached_property
    def _metric(self) -> Metric:
        return Metric.of(self.mass, self.spin)

    @property
    def horizon(self) -> float:
        """The radius of the event horizon, M + √(M² − a²)."""
        return self._metric.outer * self.mass

    @property
    def inner_horizon(self) -> float:
        """The radius of the inner horizon, M − √(M² − a²)."""
        return self._metric.inner * self.mass

    @checked
    def ergosphere(self, theta: ArrayLike) -> NDArray[np.float64]:
        """Returns the radius within which nothing can stay at one φ, at the polar angle `theta`, or at many."""
        angle = as_numbers(theta, "theta")
        if not np.isfinite(angle).all():
            raise InputError("theta must be finite, in radians.")
        if abs(angle).max(initial=0) > 2 * np.pi:
            warn_caller(f"theta reaches {abs(angle).max():g}, but is read in radians. Convert degrees with np.radians.")
        return self.mass * (1 + np.sqrt(1 - (self._metric.spin * np.cos(angle)) ** 2))

    @_if_spinning
    def region(self, bounds: Bounds) -> Region:
        self._check_bounds(bounds)
        plain = super().region(bounds)
        return plain if self.dimension == 3 else OblateRegion(bounds, 4, plain.times, plain.radii, spin=self.spin)

    def time_shifts(self) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
        return {"advanced": np.asarray} if self.spin else _still(self).time_shifts()

    def charts(self) -> dict[str, Chart]:
        static = partial(charts.boyer_lindquist, self.mass, self.spin, self.horizon, self.inner_horizon)
        return super().charts() | {"boyer-lindquist": static, "cartesian": partial(charts.kerr_schild, self.spin)}

    @_if_spinning
    def prepare(self, events: np.ndarray) -> np.ndarray:
        return prepare(self._metric, np.require(events, np.float64, ["C", "W"]), self.mass)

    @_if_spinning
    def related(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        verdicts = bounded_pairs(self._metric, points, first, second, False)
        for tier in (sifted, solved):
            unsure = np.flatnonzero(verdicts == UNSURE)
            if len(unsure):
                verdicts[unsure] = tier(self._metric, points, first[unsure], second[unsure])
        return verdicts.view(bool)

    @_if_spinning
    def related_exactly(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return solved(self._metric, points, first, second)

    @_if_spinning
    def _proper_times(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        raise InputError("The proper time is not known round a spinning hole. Kerr has it only with spin 0.")

    @_if_spinning
    def natural_order(self, points: np.ndarray) -> np.ndarray:
        return super().natural_order(points)

    @_if_spinning
    @checked
    def widest_separation(self, r_low: float, r_high: float, duration: float) -> float:
        """Returns a bound on the angle between related events from `r_low` to `r_high`, up to `duration` apart."""
        self._check_reach(r_low, r_high, duration)
        lowest = max(float(reach.radii_within(self.spin, r_low, duration / 2)[0]), min(r_low, self.horizon))
        return min(duration / lowest, math.pi) if lowest > 0 else math.pi

    @_if_spinning
    def flat_positions(self, points: np.ndarray) -> np.ndarray:
        a, r, nx, ny = self._metric.spin, points[:, R], points[:, X], points[:, Y]
        height = r * (points[:, HALF_COS] ** 2 - points[:, HALF_SIN] ** 2)
        return np.stack([points[:, T], r * nx - a * ny, r * ny + a * nx, height, np.zeros(len(r))])

    @_if_spinning
    def block_kernel(self, points: np.ndarray, workspace: Workspace | None = None) -> BlockKernel:
        return blocks.block_kernel(self._metric, points, workspace or Workspace())


def _dispatched(generic: Any, own: Callable[..., Any]) -> None:
    generic.register(Kerr, lambda hole, *rest: own(hole, *rest) if hole.spin else generic(_still(hole), *rest))


_dispatched(past_radii, reach.past_radii)
_dispatched(may_reach, reach.may_reach)
_dispatched(are_dragged, reach.are_dragged)
_dispatched(may_reach_dragged, reach.may_reach_dragged)
_dispatched(waited, reach.waited)
_dispatched(stays_in_cone, reach.stays_in_cone)
_dispatched(waits_causally, reach.waits_causally)
_dispatched(curving_near, reach.curving_near)


@metric_tensor.register
def _metric_tensor(hole: Kerr, positions: np.ndarray) -> np.ndarray:
    events = charts.kerr_schild(hole.spin, positions, -1)
    r, null = events[:, 1], directions(events)
    return kerr_schild(2 * hole.mass * r / (r * r + (hole.spin * null[:, 2]) ** 2), null)
