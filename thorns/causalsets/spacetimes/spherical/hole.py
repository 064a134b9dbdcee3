"""The calls of a static, spherical black hole."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import angle_between, as_numbers
from causalsets.geometry.geodesic import kerr_schild, metric_tensor
from causalsets.geometry.hole import BlackHole, curving_near
from causalsets.geometry.reach import may_reach, past_radii
from causalsets.geometry.region import Region
from causalsets.geometry.spacetime import BlockKernel
from causalsets.spacetimes.spherical import cells, filling, pairs, radial, reach, tile
from causalsets.spacetimes.spherical.durations import durations
from causalsets.spacetimes.spherical.metric import Metric, lapse_squared
from causalsets.spacetimes.spherical.ties import settle_ties
from causalsets.spacetimes.spherical.times import time_shifts, time_shifts_with_vacuum
from causalsets.spacetimes.spherical.window import RADIAL


class StaticHole(BlackHole):
    """In ingoing Eddington-Finkelstein coordinates, ds² = −f dv² + 2 dv dr + r² dΩ² with v = t + r."""

    charge: float = 0.0
    cosmological_constant: float = 0.0
    tiers: ClassVar[tuple[str, ...]] = tile.TIERS
    is_thread_safe: ClassVar[bool] = True

    @cached_property
    def _unit(self) -> float:
        """Kernels work in this power of two near the mass. Dividing by it is exact, so r − 2M keeps every digit."""
        return math.ldexp(1.0, math.frexp(self.mass)[1] - 1)

    @cached_property
    def _metric(self) -> Metric:
        if self.cosmological_constant:
            return Metric.with_vacuum(self.mass / self._unit, self.cosmological_constant * self._unit**2)
        return Metric.of(self.mass / self._unit, abs(self.charge) / self._unit)

    @property
    def horizon(self) -> float:
        """The radius of the event horizon."""
        return self._metric.outer * self._unit

    @property
    def inner_horizon(self) -> float:
        """The radius of the inner horizon, or 0."""
        return self._metric.inner * self._unit

    @property
    def photon_sphere(self) -> float:
        """The radius of the circular light rays."""
        return self._metric.photon * self._unit

    @checked
    def lapse_squared(self, r: ArrayLike) -> NDArray[np.float64]:
        """Returns f at the radius `r`, or at an array of them."""
        return lapse_squared(self._metric, self._radii(r, "r", anywhere=True) / self._unit)

    def _radii(self, given: ArrayLike, name: str, anywhere: bool = False) -> np.ndarray:
        r = as_numbers(given, name)
        for wrong, cause in [(~(r > 0), "r must be positive"), *(() if anywhere else self._radius_faults(r))]:
            if wrong.any():
                raise InputError(f"{name} holds {r[wrong][0]:g}, but {cause}.")
        return r

    def region(self, bounds: Bounds) -> Region:
        self._check_bounds(bounds)
        return super().region(bounds)

    @checked
    def arrival_window(
        self, r1: ArrayLike, r2: ArrayLike, angle: ArrayLike
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Returns the earliest and the latest t2 − t1 for which an event at `r1` precedes one at `r2`.

        `angle` separates them on the sphere, and all three are broadcast. The latest time is infinite unless r1 is
        inside the horizon. Both are nan where there is no window.
        """
        arrays = self._radii(r1, "r1"), self._radii(r2, "r2"), as_numbers(angle, "angle")
        try:
            r1, r2, angle = np.broadcast_arrays(*arrays)
        except ValueError:
            raise InputError(
                f"The shapes of r1, r2 and angle, {[array.shape for array in arrays]}, do not broadcast."
            ) from None
        if not (good := (angle >= 0) & (angle <= np.pi)).all():
            raise InputError(f"angle holds {angle[~good][0]:g}, but it must lie from 0 to π, in radians.")
        times = pairs.windows(self._metric, r1.ravel() / self._unit, r2.ravel() / self._unit, angle.flatten())
        earliest, latest = (times * self._unit).reshape(2, *angle.shape)
        return earliest, latest

    def time_shifts(self) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
        if self._metric.vacuum:
            return time_shifts_with_vacuum(self._metric, self._unit)
        return time_shifts(self.mass, self.horizon, self.inner_horizon)

    @checked
    def energy_squared(self, r1: float, r2: float, angle: float) -> float:
        """Returns (E/L)² of the earliest ray from `r1` to `r2` at `angle`: nan for none, inf if it is radial."""
        if np.isnan(self.arrival_window(r1, r2, angle)[0]) or (r1 == r2 and angle == 0):
            return math.nan
        if angle <= RADIAL:
            return math.inf
        return pairs.energy_squared(self._metric, r1 / self._unit, r2 / self._unit, angle) / self._unit**2

    def prepare(self, events: np.ndarray) -> np.ndarray:
        points = pairs.prepare(self._metric, np.require(events, np.float64, ["C", "W"]), self._unit)
        settle_ties(self._metric, points)
        return points

    def related(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        verdicts = pairs.bounded_pairs(self._metric, points, first, second)
        unsure = np.flatnonzero(verdicts == pairs.UNSURE)
        verdicts[unsure] = self.related_exactly(points, first[unsure], second[unsure])
        return verdicts.view(bool)

    def related_exactly(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return pairs.solved_pairs(self._metric, points, first, second)

    def _proper_times(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        first, second = (pairs.prepare(self._metric, events, self._unit) for events in (earlier, later))
        radii, dt = (first[:, pairs.R].copy(), second[:, pairs.R].copy()), second[:, pairs.T] - first[:, pairs.T]
        return self._unit * durations(self._metric, *radii, angle_between(earlier, later), dt)

    def natural_order(self, points: np.ndarray) -> np.ndarray:
        return cells.natural_order(self._metric, points)

    @checked
    def least_curving(self, r_low: float, r_high: float, duration: float) -> float:
        """Returns the smallest 1 − f on causal curves that end from `r_low` to `r_high`, and last up to `duration`."""
        self._check_reach(r_low, r_high, duration)
        if r_low == 0:
            return 0.0
        ends = min(r_low, self.horizon), r_high + duration / 2  # in between, 1 − f has only a maximum
        if self._metric.vacuum:  # or only a minimum
            r = min(max((3 * self.mass / self.cosmological_constant) ** (1 / 3), ends[0]), ends[1])
            return 2 * self.mass / r + self.cosmological_constant * r * r / 3
        return max(min((2 * self.mass - self.charge * self.charge / r) / r for r in ends), 0.0)

    @checked
    def widest_separation(self, r_low: float, r_high: float, duration: float) -> float:
        """Returns a bound on the angle between related events from `r_low` to `r_high`, up to `duration` apart."""
        if r_low <= 0:
            return math.pi
        # Δt² ≥ r1 r2 chord² + Δr² + (1 − f)(Δt + Δr)², and the last two sum to at least Δt² (1 − f)/(2 − f).
        curving = self.least_curving(r_low, r_high, duration)
        return 2 * math.asin(min(duration / (2 * r_low * math.sqrt(1 + curving)) * (1 + 1e-9), 1.0))

    def flat_positions(self, points: np.ndarray) -> np.ndarray:
        # Causal curves have dt² ≥ dx² + (1 − f) dv², so the least 1 − f that they meet gives a fifth coordinate.
        t, r = points[:, pairs.T], points[:, pairs.R]
        curving = self.least_curving(r.min() * self._unit, r.max() * self._unit, np.ptp(t) * self._unit)
        positions = np.empty((5, len(points)))
        positions[0], positions[4] = t, math.sqrt(curving) * (t + r)
        np.multiply(r, points[:, pairs.X : pairs.Z + 1].T, out=positions[1:4])
        return positions

    def block_kernel(self, points: np.ndarray, workspace: Workspace | None = None) -> BlockKernel:
        workspace = workspace or Workspace()
        if (points[:, pairs.X : pairs.Z + 1] == points[0, pairs.X : pairs.Z + 1]).all():
            return radial.radial_kernel(self._metric, points, workspace)
        is_worth_tiers = filling.is_worth_tiers(self._metric, points, workspace.threads * workspace.ranks)
        if workspace.holds_on_all_ranks(not is_worth_tiers):
            return filling.timed(super().block_kernel(points))
        return filling.tiered_kernel(self._metric, points, workspace)


past_radii.register(StaticHole, reach.past_radii)
may_reach.register(StaticHole, reach.may_reach)
curving_near.register(StaticHole, reach.curving_near)


@metric_tensor.register
def _metric_tensor(hole: StaticHole, positions: np.ndarray) -> np.ndarray:
    r = np.linalg.norm(positions[:, 1:], axis=1)
    curving = (2 * hole.mass - hole.charge**2 / r) / r + hole.cosmological_constant * r * r / 3
    return kerr_schild(curving, positions[:, 1:] / r[:, None])
