"""How far light can get near a black hole, for covering a causal interval and for finding molecules."""

from typing import Any

import numpy as np

from causalsets.geometry.cones import FUTURE, are_events, in_cone_at, least_angle
from causalsets.spacetimes.base.hole import CLEAR_OF_INNER_HORIZON, HoleBounds
from causalsets.spacetimes.base.light_cones import KerrSchildBounds


class SphericalBounds(HoleBounds):
    """The bounds of a `spacetime` whose relation is that of the spherical `hole`. Mostly the two are one object."""

    def __init__(self, spacetime: Any, hole: Any) -> None:
        super().__init__(spacetime)
        self.hole = hole

    def past_radii(self, tip: np.ndarray, t_min: float) -> tuple[float, float]:
        """|dr| ≤ dt along causal curves, and none leaves the horizon or rises within it."""
        r, duration, mass = tip[1], tip[0] - t_min, self.hole.mass
        lowest = min(r, self.hole.horizon * (1 + CLEAR_OF_INNER_HORIZON * (abs(self.hole.charge) == mass)))
        return max(r - duration, lowest), r + duration

    def may_reach(self, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
        """Test one point of the (t, r) plane that follows all of a box, or one that precedes it. Its widest angle is no
        less.

        They lie at the box's last and first v. Ingoing rays keep v, and where f < 0 outgoing ones fall, by dr/dv = f/2.
        """
        first_v, last_v = low[:, 0] + low[:, 1], high[:, 0] + high[:, 1]
        trough = self.hole.charge**2 / self.hole.mass  # where f is least

        def fall(r_low: np.ndarray) -> np.ndarray:
            return np.maximum(-self.hole.lapse_squared(np.maximum(r_low, trough)), 0) * (last_v - first_v) / 2

        if sense == FUTURE:
            allowed = 2 * fall(low[:, 1])  # f is steeper further in, so this guess of the fall is checked
            is_known = allowed < low[:, 1]
            needed = fall(np.where(is_known, low[:, 1] - allowed, low[:, 1]))
            v, r, is_known = last_v, low[:, 1] - needed, is_known & (needed <= allowed)
        else:
            r = np.minimum(high[:, 1] + fall(low[:, 1]), np.maximum(high[:, 1], self.hole.horizon))
            v, is_known = first_v, np.ones(len(r), bool)
        is_known &= are_events(self.hole, np.stack([v - r, r, 0 * r, 0 * r], axis=1))
        r = np.where(is_known, r, high[:, 1])
        return ~is_known | in_cone_at(self.hole, tip, v - r, r, least_angle(tip, low, high), sense)

    def kerr_schild_bounds(self, r: np.ndarray, cos_theta: np.ndarray, distance: np.ndarray) -> KerrSchildBounds:
        """The hole's part of H = 1 − f falls outwards from r = Q²/M on, and is at least 1 between its horizons."""
        nearest, vacuum = np.maximum(r - distance, 0), self.hole.cosmological_constant * self.hole.mass**2 / 3
        least, most = ((2 - (self.hole.charge / self.hole.mass) ** 2 / x) / x for x in (r + distance, r))
        return KerrSchildBounds(least + vacuum * nearest**2, most + vacuum * (r + distance) ** 2, nearest)
