"""The measure (r² + a²cos²θ) sin θ, which is no product: θ is drawn first, and then r at that θ."""

import math
from dataclasses import dataclass

import numpy as np

from causalsets.geometry import sines
from causalsets.geometry.region import Latitudes, PowerLaw, Region, inverse_haversine
from causalsets.kernels.compiled import kernel

MOST_STEPS = 200


@kernel
def _haversines(areas: np.ndarray, ratio: float) -> np.ndarray:
    """The h = sin²(θ/2) at which ∫ (1 + ratio·cos²θ) dh = h + ratio·h (1 − 2h + 4h²/3) has each value, up to h = ½."""
    found = np.empty(len(areas))
    for k in range(len(areas)):
        h = areas[k] / (1 + ratio)
        for _ in range(MOST_STEPS):  # the integral is concave, so Newton's steps rise to the root
            step = (areas[k] - h - ratio * h * (1 - h * (2 - h * (4 / 3)))) / (1 + ratio * (1 - 2 * h) ** 2)
            h += step
            if step <= 1e-9 * h:
                break
        found[k] = h
    return found


@kernel
def _radii(fractions: np.ndarray, polar: np.ndarray, guesses: np.ndarray, low: float, high: float) -> np.ndarray:
    """The quantiles of r² + `polar`. Those of r² are above them, and from there Newton's steps fall to the root."""
    found = np.empty(len(fractions))
    for k in range(len(fractions)):
        r, wanted = guesses[k], fractions[k] * (high - low) * ((high * high + high * low + low * low) / 3 + polar[k])
        for _ in range(MOST_STEPS):
            step = ((r - low) * ((r * r + r * low + low * low) / 3 + polar[k]) - wanted) / (r * r + polar[k])
            r -= step
            if step <= 1e-9 * r:
                break
        found[k] = min(max(r, low), high)
    return found


@dataclass(frozen=True)
class OblateRegion(Region):
    """A region of a spinning hole in four dimensions, with the measure (r² + a²cos²θ) sin θ.

    `radii` is the weight r².
    """

    spin: float = 0.0

    @property
    def _ratio(self) -> float:
        """a² over the mean of r²."""
        return self.spin**2 * (self.bounds.r_max - self.bounds.r_min) / self.radii.total

    def _area(self, low: float, high: float) -> float:
        """∫ (1 + ratio·cos²θ) sin θ dθ."""
        north, south = sines.cos(low), sines.cos(high)
        return Latitudes(low, high).total * (1 + self._ratio * (north * north + north * south + south * south) / 3)

    @property
    def volume(self) -> float:
        bounds = self.bounds
        angles = (bounds.phi_max - bounds.phi_min) * self._area(bounds.theta_min, bounds.theta_max)
        return self.times.total * self.radii.total * angles

    def share_north_of(self, theta: float) -> float:
        return self._area(self.bounds.theta_min, theta) / self._area(self.bounds.theta_min, self.bounds.theta_max)

    def _latitudes(self, fractions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """θ and |cos θ|, from the nearer pole, where a small cap keeps its digits."""
        low, high = self.bounds.theta_min, self.bounds.theta_max
        own = self._area(low, high)
        north, south = self._area(0, low) + fractions * own, self._area(high, math.pi) + (1 - fractions) * own
        haversines = _haversines(np.minimum(north, south) / 2, self._ratio)
        angles = inverse_haversine(haversines)
        return np.where(north < south, angles, math.pi - angles).clip(low, high), 1 - 2 * haversines

    def _radii_at(self, fractions: np.ndarray, cosines: np.ndarray) -> np.ndarray:
        fractions = np.ascontiguousarray(fractions)
        polar, guesses = (self.spin * cosines) ** 2, self.radii.quantile(fractions)
        return _radii(fractions, polar, guesses, self.bounds.r_min, self.bounds.r_max)

    def place(self, fractions: np.ndarray) -> np.ndarray:
        events, azimuths = np.empty_like(fractions), PowerLaw(self.bounds.phi_min, self.bounds.phi_max)
        events[:, 0], events[:, 3] = self.times.quantile(fractions[:, 0]), azimuths.quantile(fractions[:, 3])
        events[:, 2], cosines = self._latitudes(fractions[:, 2])
        events[:, 1] = self._radii_at(fractions[:, 1], cosines)
        return events

    def enclose(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Towards the poles, each quantile of r falls."""
        least, most = self.place(low), self.place(high)
        cosines = np.cos([least[:, 2], most[:, 2]])
        least[:, 1] = self._radii_at(low[:, 1], abs(cosines).max(axis=0))
        most[:, 1] = self._radii_at(high[:, 1], abs(cosines).min(axis=0) * (cosines.prod(axis=0) > 0))
        return least, most
