"""Anti-de Sitter space."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from blackthorn import InputError
from blackthorn.arguments import checked
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import Faults
from causalsets.geometry.interval import Envelope, Interval
from causalsets.geometry.region import PowerLaw, Region
from causalsets.geometry.weighted import Weighted
from causalsets.spacetimes.base.light_cones import LightConeBounds
from causalsets.spacetimes.base.subclasses import refuse_ignored_members, replaceable
from causalsets.spacetimes.homogeneous.distances import comoving_distance, half_chord, static_tensor
from causalsets.spacetimes.homogeneous.space import Homogeneous, HomogeneousBounds

BOUNDARY = math.pi / 2
CANDIDATES = 256  # events at each end, among which reflected light is sought


@checked
@dataclass(frozen=True)
class AntiDeSitter(Homogeneous):
    """Anti-de Sitter space, in conformal coordinates.

    Its metric is ds² = R² (−dt² + dr² + sin²r dΩ²)/cos²r, with r < π/2 and any t, which are both pure numbers. The
    relation is that of half of a closed static universe.

    Parameters
    ----------
    radius : float
        R. It is the first argument, so `AntiDeSitter(2)` has four dimensions, unlike `Minkowski(2)`.
    dimension : int
        2, 3 or 4. In two dimensions the line runs through the origin, and φ is 0 or π.

    Examples
    --------
    >>> round(cs.AntiDeSitter(radius=2, dimension=4).proper_time([0, 0, 0, 0], [1, 0, 0, 0]), 9)
    2.0
    """

    radius: float = 1.0
    dimension: int = 4
    curvature = 1

    def __post_init__(self) -> None:
        self._check_dimension()
        if not (1e-60 <= self.radius <= 1e60):
            raise InputError(f"The radius must be a number from 1e-60 to 1e60, not {self.radius!r}.")

    def faults(self, events: np.ndarray) -> Faults:
        is_off = (events[:, 1] < 0) | (events[:, 1] >= BOUNDARY)
        yield is_off, "r must lie from 0 to below π/2, the boundary"
        yield from ((wrong & ~is_off, cause) for wrong, cause in super().faults(events))

    def region(self, bounds: Bounds) -> Region:
        refuse_ignored_members(self)
        if not bounds.r_max < BOUNDARY:
            raise InputError(
                f"r_max is {bounds.r_max:g}, but must be below $pi/2, the boundary, where the volume is infinite."
            )

        def weight(r: float) -> float:
            return math.tan(r) ** (self.dimension - 2) * self.radius**self.dimension / math.cos(r) ** 2

        radii = Weighted(weight, bounds.r_min, bounds.r_max)
        return Region(bounds, self.dimension, PowerLaw(bounds.t_min, bounds.t_max), radii, through_origin=True)

    def proper_time_of_related(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        """A curve that has the time to approach the boundary can be as long as it likes."""
        dt = later[:, 0] - earlier[:, 0]
        is_bounded = dt <= _by_way_of_boundary(earlier, later) * (1 + 1e-15)
        chord = half_chord(1, dt * is_bounded, comoving_distance(1, earlier, later))
        sine = chord / np.sqrt(np.cos(earlier[:, 1]) * np.cos(later[:, 1]))
        return np.where(is_bounded, 2 * self.radius * np.arcsin(np.minimum(sine, 1)), np.inf)

    @replaceable
    def light_cone_bounds(self) -> LightConeBounds:
        return _BoundsWithinBoundary(self)

    def cartesian_metric(self, positions: np.ndarray) -> np.ndarray:
        factor = self.radius / np.cos(np.linalg.norm(positions[:, 1:], axis=1))
        return static_tensor(1, positions) * factor[:, None, None] ** 2

    def _ricci_scalar(self, events: np.ndarray) -> np.ndarray:
        return np.full(len(events), -self.dimension * (self.dimension - 1) / self.radius**2)

    def returning_light(self, events: np.ndarray) -> str | None:
        if not _has_reflections(events):
            return None
        return (
            "This region lasts long enough for light to reflect from the boundary of anti-de Sitter space and return. "
            "The propagator lacks the reflected waves. Use a shorter or narrower region, or a causal interval."
        )


def _by_way_of_boundary(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The shortest way, which is that to the mirror image."""
    return comoving_distance(1, a, b * [1, -1, 1, 1] + [0, math.pi, 0, 0])


def _has_reflections(events: np.ndarray) -> bool:
    """Say whether light has the time to go from one of the events to another by way of the boundary.

    It is tried from those whose outgoing rays reach the boundary first, to those whose ingoing rays leave it last.
    """
    t, r = events[:, :2].T
    early, late = np.meshgrid(np.argsort(t - r)[:CANDIDATES], np.argsort(-t - r)[:CANDIDATES])
    is_possible = (t + r)[late] - (t - r)[early] > 2 * BOUNDARY
    earlier, later = events[early[is_possible]], events[late[is_possible]]
    return bool((later[:, 0] - earlier[:, 0] > _by_way_of_boundary(earlier, later)).any())


class _BoundsWithinBoundary(HomogeneousBounds):
    def envelope(self, interval: Interval) -> Envelope:
        r_min, r_max = self.past_radii(np.array(interval.later), interval.t_min)
        if interval.earlier is not None:  # going on from an event to the boundary and back takes 2(π/2 − r)
            way = _by_way_of_boundary(np.array([interval.earlier]), np.array([interval.later]))[0]
            r_max = min(r_max, BOUNDARY - (way - (interval.later[0] - interval.t_min)) / 2)
        if not r_max < BOUNDARY * (1 - 1e-12):
            raise InputError(
                f"{'past_of' if interval.earlier is None else 'between'}: this region reaches the boundary "
                "at r = $pi/2, so its volume is infinite. Let it last less long."
            )
        return self.boxes_round(interval, r_min, r_max)
