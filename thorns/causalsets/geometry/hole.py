"""What all black holes have in common, and what each must tell those who work at its horizon."""

from __future__ import annotations

import math
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from blackthorn import InputError
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import Faults
from causalsets.geometry.limits import LARGEST_MASS, LARGEST_RADIUS, SMALLEST_MASS, SMALLEST_RADIUS
from causalsets.geometry.region import Latitudes
from causalsets.geometry.spacetime import Spacetime


class Curving(NamedTuple):
    """Bounds on H, in ds² = −dt² + dx² + H (dv − a sin²θ dφ)², and on r/M, within some distance of events.

    `most` holds from the event's radius outwards. Further in, H grows no faster than 1/r.
    """

    least: np.ndarray
    most: np.ndarray
    nearest: np.ndarray


class BlackHole(Spacetime):
    """In ingoing Kerr-Schild coordinates, with v = t + r, above its inner horizon."""

    mass: float
    spin: float = 0.0
    _largest_radius = LARGEST_RADIUS

    def __post_init__(self) -> None:
        if not (SMALLEST_MASS <= self.mass <= LARGEST_MASS):
            raise InputError(
                f"The mass must be a number from {SMALLEST_MASS:g} to {LARGEST_MASS:g}, not {self.mass!r}."
            )
        self._check_dimension()

    @property
    def horizon(self) -> float:
        """The radius of the event horizon."""
        raise NotImplementedError

    @property
    def inner_horizon(self) -> float:
        """The radius of the inner horizon, or 0."""
        raise NotImplementedError

    def widest_separation(self, r_low: float, r_high: float, duration: float) -> float:
        """Returns a bound on the angle between related events from `r_low` to `r_high`, up to `duration` apart."""
        raise NotImplementedError

    @staticmethod
    def _check_reach(r_low: float, r_high: float, duration: float) -> None:
        if not (0 <= r_low <= r_high and duration >= 0):
            raise InputError(
                f"Needed: 0 <= r_low <= r_high and duration >= 0, not {r_low:g}, {r_high:g}, {duration:g}."
            )

    def _radius_faults(self, r: np.ndarray) -> Faults:
        yield (r > 0) & (r < SMALLEST_RADIUS * self.mass), f"r must be at least {SMALLEST_RADIUS:g} M"
        yield (r > 0) & (r <= self.inner_horizon), f"r must lie above the inner horizon, {self.inner_horizon:.9g}"
        yield r > self._largest_radius * self.mass, f"r must be at most {self._largest_radius:g} M"

    def faults(self, events: np.ndarray) -> Faults:
        yield from super().faults(events)
        yield from self._radius_faults(events[:, 1])
        yield abs(events[:, 0]) > LARGEST_RADIUS * self.mass, f"|t| must be at most {LARGEST_RADIUS:g} M"

    def _check_bounds(self, bounds: Bounds) -> None:
        if max(bounds.r_max, bounds.t_max, -bounds.t_min) > LARGEST_RADIUS * self.mass:
            raise InputError(f"The region must lie within {LARGEST_RADIUS:g} M, in r and in t.")
        if bounds.r_max > self._largest_radius * self.mass:
            raise InputError(f"r_max must be at most {self._largest_radius:g} M.")
        if bounds.r_max < 1e17 * SMALLEST_RADIUS * self.mass:  # the smallest random fraction is 1e-16
            raise InputError(f"r_max must be at least {1e17 * SMALLEST_RADIUS:g} M.")
        if 0 < self.inner_horizon >= bounds.r_min:
            raise InputError(
                f"The region reaches the inner horizon at r = {self.inner_horizon:.9g}. Beyond it the spacetime is not "
                "globally hyperbolic, and its extension, and so the causal order, is not unique. "
                "Raise r_min above that."
            )


def horizon_area(hole: BlackHole, bounds: Bounds, length: float) -> float:
    """Within the bounds, in units of a `length`: (r² + a²) sin θ dθ dφ, or (r² + a²)/r dφ on the equator."""
    r = hole.horizon
    equator = (r + hole.spin / r * hole.spin) / length * (bounds.phi_max - bounds.phi_min)
    return math.prod((equator, r / length * Latitudes(bounds.theta_min, bounds.theta_max).total)[: hole.dimension - 2])


@singledispatch
def curving_near(hole: BlackHole, r: np.ndarray, cos_theta: np.ndarray, distance: np.ndarray) -> Curving:
    """For events outside the horizon. r and the distance are in units of the mass. Each hole registers its own."""
    raise NotImplementedError
