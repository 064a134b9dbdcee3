"""The calls that users make of a static, spherical black hole."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blackthorn import InputError
from blackthorn.arguments import checked
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import as_numbers
from causalsets.geometry.region import Region
from causalsets.spacetimes.base.geodesic import kerr_schild
from causalsets.spacetimes.base.hole import BlackHole
from causalsets.spacetimes.base.horizons import Horizon
from causalsets.spacetimes.base.light_cones import LightConeBounds
from causalsets.spacetimes.base.subclasses import replaceable
from causalsets.spacetimes.spherical import pairs
from causalsets.spacetimes.spherical.engine import SphericalEngine, spherical_engine
from causalsets.spacetimes.spherical.light_cones import SphericalBounds
from causalsets.spacetimes.spherical.metric import lapse_squared
from causalsets.spacetimes.spherical.window import RADIAL


class StaticHole(BlackHole):
    """A hole with ds² = −f dv² + 2 dv dr + r² dΩ², in ingoing Eddington-Finkelstein coordinates with v = t + r."""

    charge: float = 0.0
    cosmological_constant: float = 0.0
    tiers = SphericalEngine.tiers

    @property
    def _engine(self) -> SphericalEngine:
        return spherical_engine(float(self.mass), float(self.charge), float(self.cosmological_constant))

    @replaceable
    def event_horizon(self) -> Horizon:
        r = self.horizon
        kappa = (1 - self.inner_horizon / r - self.cosmological_constant * r * r) / (2 * r)
        return Horizon(r, surface_gravity=kappa)

    @replaceable
    def light_cone_bounds(self) -> LightConeBounds:
        return SphericalBounds(self, self)

    @property
    def photon_sphere(self) -> float:
        """The radius of the circular light rays."""
        return self._engine.metric.photon * self._engine.unit

    @checked
    def lapse_squared(self, r: ArrayLike) -> NDArray[np.float64]:
        """Returns f at the radius `r`, or at an array of them."""
        return lapse_squared(self._engine.metric, self._radii(r, "r", anywhere=True) / self._engine.unit)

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
        times = pairs.windows(
            self._engine.metric, r1.ravel() / self._engine.unit, r2.ravel() / self._engine.unit, angle.flatten()
        )
        earliest, latest = (times * self._engine.unit).reshape(2, *angle.shape)
        return earliest, latest

    @checked
    def energy_squared(self, r1: float, r2: float, angle: float) -> float:
        """Returns (E/L)² of the earliest ray from `r1` to `r2` at `angle`: nan for none, inf if it is radial."""
        if np.isnan(self.arrival_window(r1, r2, angle)[0]) or (r1 == r2 and angle == 0):
            return math.nan
        if angle <= RADIAL:
            return math.inf
        return (
            pairs.energy_squared(self._engine.metric, r1 / self._engine.unit, r2 / self._engine.unit, angle)
            / self._engine.unit**2
        )

    @checked
    def least_curving(self, r_low: float, r_high: float, duration: float) -> float:
        """Returns the smallest 1 − f on causal curves that end from `r_low` to `r_high`, and last up to `duration`."""
        self._check_shell(r_low, r_high, duration)
        return self._engine.least_h(r_low, r_high, duration)

    def cartesian_metric(self, positions: np.ndarray) -> np.ndarray:
        r = np.linalg.norm(positions[:, 1:], axis=1)
        h = (2 * self.mass - self.charge**2 / r) / r + self.cosmological_constant * r * r / 3
        return kerr_schild(h, positions[:, 1:] / r[:, None])

    def radial_null_coordinates(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        t, r = events[:, :2].T
        return t - r + 2 * self.time_shifts()["schwarzschild"](r), t + r

    def landmark_radii(self, theta: float) -> dict[str, float]:
        return super().landmark_radii(theta) | {"singularity": 0.0}
