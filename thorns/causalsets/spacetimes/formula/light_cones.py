"""How far light can get in a formula's metric, for covering a causal interval and for cutting a shell into tiles."""

import math
from typing import Any

import numpy as np

from causalsets.formulas.intervals import enclosure
from causalsets.geometry.cones import FUTURE, PAST, are_events, in_cone_at, least_angle
from causalsets.geometry.interval import Envelope, Interval
from causalsets.spacetimes.base.light_cones import LightConeBounds
from causalsets.spacetimes.formula.geodesics.integration import STATE
from causalsets.spacetimes.formula.geodesics.systems import Geodesics

STATIONS = 256  # along a radial ray
MARGIN = 1 / 64  # of a ray's range of r, for its turns between the stations
CENTRE = 1e-12  # of a tip's radius
ALL_TIMES = np.array([-1e100]), np.array([1e100])


class FormulaBounds(LightConeBounds):
    def __init__(self, spacetime: Any, geodesics: Geodesics) -> None:
        super().__init__(spacetime)
        self.geodesics = geodesics

    def _outgoing(self, tip: Any, until: float, sense: int) -> tuple[np.ndarray, np.ndarray]:
        """Return v and r along the outgoing ray through an event, as far as an advanced time."""
        v, r = np.linspace(tip[0] + tip[1], until, STATIONS), np.array([tip[1]])
        return v, self.geodesics.radial(v[:1], r, v[None], CENTRE * tip[1], sense)[0, :, STATE]

    def past_radii(self, tip: np.ndarray, t_min: float) -> tuple[float, float]:
        """The past lies between the two radial rays to the tip."""
        v, r = self._outgoing(tip, t_min, PAST)
        r = r[: np.count_nonzero(v - r >= t_min) + 1]
        return max(r.min() - MARGIN * np.ptp(r), 0.0), tip[1] + (tip[0] - t_min)

    def envelope(self, interval: Interval) -> Envelope:
        r_min, r_max = self.past_radii(np.array(interval.later), interval.t_min)
        if interval.earlier is not None:
            _, r = self._outgoing(interval.earlier, interval.later[0] + interval.later[1], FUTURE)
            r_max = min(r_max, r.max() + MARGIN * np.ptp(r))
        return self.boxes_round(interval, r_min, r_max)

    def widest_separation(self, r_low: float, r_high: float, duration: float) -> float:
        """Causal curves have dr/dt ≥ −1, and r dφ/dt ≤ 1/√(2 − f)."""
        if r_low <= duration:
            return math.pi
        radii = np.linspace(r_low - duration, r_high + duration, STATIONS)
        f = enclosure(self.geodesics.metric.f, {"v": ALL_TIMES, "r": (radii[:-1], radii[1:])})[1].max()
        return min(duration / (radii[0] * math.sqrt(2 - f)), math.pi) if f < 2 else math.pi

    def may_reach(self, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
        """Test one point of the (v, r) plane that follows all of a box, or precedes it. Its widest angle is no less.

        It lies at the box's last or first v. Where f < 0 outgoing rays fall, by dr/dv = f/2, so it is moved by that.
        """
        times = low[:, 0] + low[:, 1], high[:, 0] + high[:, 1]
        v, edge = (times[1], low[:, 1]) if sense == FUTURE else (times[0], high[:, 1])

        def fall(distance: np.ndarray) -> np.ndarray:
            radii = np.minimum(edge, edge - sense * distance), np.maximum(edge, edge - sense * distance)
            least_f = enclosure(self.geodesics.metric.f, {"v": times, "r": radii})[0]
            return np.maximum(-least_f, 0) * (times[1] - times[0]) / 2

        with np.errstate(invalid="ignore"):
            allowed = 2 * fall(0 * edge)  # f may be lower further on, so this guess of the fall is checked
            needed = fall(allowed)
            is_known, r = (needed <= allowed) & (sense * allowed < edge), edge - sense * needed
            is_known &= are_events(self.spacetime, np.stack([v - r, r, 0 * r, 0 * r], axis=1))
        angles, may_be_reached = least_angle(tip, low, high), ~is_known
        may_be_reached[is_known] = in_cone_at(
            self.spacetime, tip, (v - r)[is_known], r[is_known], angles[is_known], sense
        )
        return may_be_reached
