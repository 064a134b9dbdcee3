"""Flat spacetime and its three shapes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from blackthorn import InputError
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.region import PowerLaw, Region
from causalsets.kernels.compiled import kernel
from causalsets.spacetimes.homogeneous.space import Homogeneous

SHAPES = ("cylinder", "diamond", "box")


class Diamond(Region):
    """The causal interval between r = 0 at t_min and at t_max. `radii` is that of the unit ball."""

    @property
    def volume(self) -> float:
        return super().volume * self.radial_range[1] ** (self.dimension - 1) / self.dimension

    @property
    def radial_range(self) -> tuple[float, float]:
        return 0.0, self.times.total / 2

    @property
    def walls(self) -> list[tuple[int, float]]:
        return [wall for wall in super().walls if wall[0] != 1]

    def place(self, fractions: np.ndarray) -> np.ndarray:
        events, half = super().place(fractions), self.radial_range[1]
        from_tip = half * PowerLaw(0.0, 1.0, self.dimension - 1).quantile(1 - abs(2 * fractions[:, 0] - 1))
        events[:, 0] = np.where(fractions[:, 0] < 0.5, self.bounds.t_min + from_tip, self.bounds.t_max - from_tip)
        events[:, 1] *= from_tip
        return events


@kernel
def _to_spherical(events: np.ndarray) -> None:
    for i in range(len(events)):
        x, y, z = events[i, 1], events[i, 2], events[i, 3]
        across = math.hypot(x, y)
        events[i, 1] = math.hypot(across, z)
        events[i, 2] = math.atan2(across, z)
        events[i, 3] = math.atan2(y, x) % (2 * math.pi)


class Box(Region):
    """Each Cartesian coordinate runs from −r_max to r_max."""

    @property
    def volume(self) -> float:
        return self.times.total * (2 * self.bounds.r_max) ** (self.dimension - 1)

    @property
    def radial_range(self) -> tuple[float, float]:
        return 0.0, self.bounds.r_max * math.sqrt(self.dimension - 1)

    @property
    def walls(self) -> list[tuple[int, float]]:
        return [(axis, side) for axis in range(1, self.dimension) for side in (0.0, 1.0)]

    def place(self, fractions: np.ndarray) -> np.ndarray:
        events = self.bounds.r_max * (2 * fractions - 1)
        events[:, 0], events[:, self.dimension :] = self.times.quantile(fractions[:, 0]), 0.0
        _to_spherical(events)
        return events


@dataclass(frozen=True)
class Minkowski(Homogeneous):
    """Flat spacetime of `dimension` 2 to 4, in spherical coordinates. In two, φ is 0 or π, for the two sides of r = 0.

    `shape` says what is sprinkled, from t_min to t_max: the "cylinder" within the bounds of r, θ and φ; the causal
    "diamond" whose tips are at r = 0; or the "box" with |x|, |y|, |z| ≤ r_max.
    """

    dimension: int = 4
    shape: str = "cylinder"

    def __post_init__(self) -> None:
        self._check_dimension()
        if self.shape not in SHAPES:
            raise InputError(f"The shape must be one of {', '.join(SHAPES)}, not {self.shape!r}.")

    def region(self, bounds: Bounds) -> Region:
        cylinder = replace(super().region(bounds), through_origin=True)
        if self.shape == "cylinder":
            return cylinder
        for name in ("r_min", "r_max") if self.shape == "diamond" else ("r_min", *Bounds._fields[4:]):
            if getattr(bounds, name) != getattr(Bounds(), name):
                size = "t_min and t_max" if self.shape == "diamond" else "t_min, t_max and r_max"
                raise InputError(f"A {self.shape} is given by {size}. Leave {name} unset.")
        kind = Diamond if self.shape == "diamond" else Box
        return kind(bounds, self.dimension, cylinder.times, PowerLaw(0.0, 1.0, self.dimension - 2), through_origin=True)
