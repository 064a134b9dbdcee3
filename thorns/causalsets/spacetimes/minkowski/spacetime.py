"""Flat spacetime."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from blackthorn import InputError
from blackthorn.arguments import checked
from causalsets.geometry.bounds import DEFAULT, Bounds
from causalsets.geometry.events import to_cartesian
from causalsets.geometry.extent import enclosing_bounds
from causalsets.geometry.interval import Envelope, Interval, envelope_of
from causalsets.geometry.region import PowerLaw, Region
from causalsets.spacetimes.homogeneous.space import Homogeneous
from causalsets.spacetimes.minkowski.shapes import Box, Diamond, FlatInterval

SHAPES = ("cylinder", "diamond", "box")


@checked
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


@envelope_of.register
def _envelope(flat: Minkowski, interval: Interval) -> Envelope:
    if type(flat).region is not Minkowski.region:  # a subclass with a measure of its own
        return envelope_of.dispatch(Homogeneous)(flat, interval)
    return Envelope(FlatInterval(interval, flat.dimension), 1.0, is_exact=True)


@enclosing_bounds.register
def _enclosing_bounds(flat: Minkowski, events: np.ndarray) -> Bounds:
    bounds, (t, r) = enclosing_bounds.dispatch(Homogeneous)(flat, events), events[:, :2].T
    if flat.shape == "diamond":
        return bounds._replace(t_min=(t - r).min(), t_max=(t + r).max(), r_min=DEFAULT.r_min, r_max=DEFAULT.r_max)
    if flat.shape == "box":
        return Bounds(bounds.t_min, bounds.t_max, r_max=abs(to_cartesian(events)[:, 1:]).max())
    return bounds
