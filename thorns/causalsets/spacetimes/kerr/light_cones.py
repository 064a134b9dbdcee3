"""How far light can get near a spinning hole. √(r² + a²) changes no faster than x, and n no faster than x/r."""

import math
from typing import Any

import numpy as np

from causalsets.geometry.cones import FUTURE, Boxes, are_events
from causalsets.spacetimes.base.hole import CLEAR_OF_INNER_HORIZON, HoleBounds
from causalsets.spacetimes.base.light_cones import KerrSchildBounds
from causalsets.spacetimes.kerr.charts import boyer_lindquist, kerr_schild

DEEP_TIP = 0.3  # times M above the inner horizon; many rays compete for such a tip, so its pairs are costly
SINKING = 0.3  # observers fall where Δ is below this times M²


def radii_within(spin: float, r: Any, distance: Any) -> tuple[Any, Any]:
    """The least and the largest r within a `distance` of a point at `r`."""
    rho = np.sqrt(r * r + spin * spin)
    lowest = np.where(distance < rho, r * r - distance * (2 * rho - distance), 0)
    return np.sqrt(np.maximum(lowest, 0)), np.sqrt(r * r + distance * (2 * rho + distance))


class KerrBounds(HoleBounds):
    """The bounds of a hole whose spin is not zero."""

    def __init__(self, hole: Any) -> None:
        super().__init__(hole)
        self.hole = hole

    def is_trapped(self, event: tuple[float, ...]) -> bool:
        return event[1] <= self.hole.horizon

    def past_radii(self, tip: np.ndarray, t_min: float) -> tuple[float, float]:
        """No causal curve leaves the horizon, or rises within it."""
        low, high = radii_within(self.hole.spin, tip[1], tip[0] - t_min)
        lowest = min(tip[1], self.hole.horizon * (1 + CLEAR_OF_INNER_HORIZON * (abs(self.hole.spin) == self.hole.mass)))
        return max(float(low), lowest), float(high)

    def _sinking(self, r: np.ndarray) -> np.ndarray:
        return np.maximum(
            SINKING * self.hole.mass * self.hole.mass
            - (r * (r - 2 * self.hole.mass) + self.hole.spin * self.hole.spin),
            0,
        )

    def waited(self, events: np.ndarray, time: np.ndarray) -> np.ndarray:
        """Circling with dφ/dv = a/(r² + a²), and near the horizon or within it also falling, well inside the light
        cone.
        """
        r, a, sink = events[:, 1], self.hole.spin, self._sinking(events[:, 1])
        return events + (time / (r * r + a * a + sink))[:, None] * np.stack(
            [r * r + a * a + sink, -sink, 0 * r, a + 0 * r], axis=1
        )

    def waits_causally(self, events: np.ndarray, time: np.ndarray, sense: int) -> np.ndarray:
        """`waited` keeps the velocity that it has at r₀. At r that is timelike if ΔΣ₀² + 2sΣ₀Σ > a²sin²θ (r² − r₀²)²,
        where s is the sinking. Each term is bounded over the radii that are passed.
        """
        start, a, mass = events[:, 1], self.hole.spin, self.hole.mass
        end = np.maximum(self.waited(events, time)[:, 1], self.hole.inner_horizon)
        lowest, polar = np.minimum(start, end), (a * np.cos(events[:, 2])) ** 2
        trough, sigma = np.clip(mass, lowest, np.maximum(start, end)), start * start + polar
        margin = (trough * (trough - 2 * mass) + a * a) * sigma + 2 * self._sinking(start) * (lowest * lowest + polar)
        return margin * sigma > (a * a - polar) * (end * end - start * start) ** 2

    def stays_in_cone(self, tip: np.ndarray, events: np.ndarray, sense: int) -> np.ndarray:
        """Light from a tip outside the horizon rises along a principal ray to a radius R, where it reaches any
        direction within Δv = π ((R² + a²)/√Δ + |a|). From there it falls at fixed v. Waiting raises v, and never r.
        """
        if sense != FUTURE or tip[1] <= self.hole.horizon * (1 + CLEAR_OF_INNER_HORIZON):
            return np.zeros(len(events), bool)
        a, mass, top = self.hole.spin, self.hole.mass, max(tip[1], 3 * self.hole.mass)
        ends = np.array([[0, tip[1], 0, 0], [0, top, 0, 0]], float)
        lags = (
            boyer_lindquist(mass, a, self.hole.horizon, self.hole.inner_horizon, ends, -1)[:, 0] + ends[:, 1]
        )  # ∫ (r² + a²) dr/Δ
        turning = math.pi * ((top * top + a * a) / math.sqrt(top * (top - 2 * mass) + a * a) + abs(a))
        return (events[:, 1] <= top) & (
            events[:, 0] + events[:, 1] > tip[0] + tip[1] + 2 * (lags[1] - lags[0]) + turning
        )

    def _meets_flat_cone(self, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
        """The flat light cone must meet a ball round the box, and within the horizon light cannot rise."""
        half, time = (high - low) / 2, sense * ((high if sense == FUTURE else low)[:, 0] - tip[0])
        centres, apex = kerr_schild(self.hole.spin, low + half, 1), kerr_schild(self.hole.spin, tip[None], 1)
        radius = half[:, 1] + np.hypot(high[:, 1], self.hole.spin) * np.hypot(half[:, 2], half[:, 3])
        is_live = np.linalg.norm((centres - apex)[:, 1:], axis=1) <= time + radius
        return is_live & ((sense != FUTURE) | (tip[1] > self.hole.horizon) | (low[:, 1] <= tip[1]))

    def may_reach(self, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
        """The boxes that meet the flat light cone get the test for any spacetime."""
        is_live = self._meets_flat_cone(tip, low, high, sense)
        boxes = Boxes(self, tip, low[is_live], high[is_live], sense)
        is_deep = sense != FUTURE and tip[1] < self.hole.inner_horizon + DEEP_TIP * self.hole.mass
        is_live[is_live] = boxes.may_be_reached_by_bisection() if is_deep else boxes.may_be_reached()
        return is_live

    def are_dragged(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The ergosphere lies within r = 2M."""
        return low[:, 1] <= 2 * self.hole.mass

    def _swept(self, low: np.ndarray, high: np.ndarray, sense: int) -> tuple[np.ndarray, np.ndarray]:
        """Wider boxes, whose last faces (for the PAST, first) hold the end of a causal curve from each event of the
        boxes.

        These curves have dt : dr : dφ = r² + a² + s : −s : a, with s = max(−Δ/2, 0). None crosses a horizon.
        """
        a, mass, duration = self.hole.spin, self.hole.mass, high[:, 0] - low[:, 0]
        low, high = low.copy(), high.copy()
        edge = (low if sense == FUTURE else high)[:, 1]
        moved = np.clip(edge - sense * duration, self.hole.inner_horizon, self.hole.horizon)
        for _ in range(2):  # a bound on the way bounds the speed, and that the way
            lowest = np.minimum(edge, moved)
            trough = np.clip(mass, lowest, np.maximum(edge, moved))
            sink = np.maximum(trough * (2 * mass - trough) - a * a, 0) / 2
            way = duration * sink / (lowest * lowest + a * a + sink)
            moved = np.clip(edge - sense * way, self.hole.inner_horizon, self.hole.horizon)
        edge[:] = np.where(edge < self.hole.horizon, moved, edge)
        (high if sense * a > 0 else low)[:, 3] += sense * a * duration / (low[:, 1] ** 2 + a * a)
        return low, high

    def may_reach_dragged(self, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
        """A tip that reaches an event of a box reaches the last face of the swept box too."""
        is_live, (low, high) = self._meets_flat_cone(tip, low, high, sense), self._swept(low, high, sense)
        some = is_live & are_events(self.hole, low)
        is_live[some] = Boxes(self, tip, low[some], high[some], sense).may_be_reached(is_hasty=True)
        return is_live

    def kerr_schild_bounds(self, r: np.ndarray, cos_theta: np.ndarray, distance: np.ndarray) -> KerrSchildBounds:
        """H = 2r/(r² + a²cos²θ) falls with |cos θ|, and has one maximum in r."""
        a = abs(self.hole.spin) / self.hole.mass
        nearest, farthest = radii_within(a, r, distance)
        turn, polar = a * distance / nearest, a * abs(cos_theta)
        high, low = np.fmin(polar + turn, a) ** 2, np.fmax(polar - turn, 0)
        deepest = np.maximum(nearest, self.hole.inner_horizon / self.hole.mass)
        least = 2 * np.minimum(farthest / (farthest * farthest + high), deepest / (deepest * deepest + high))
        return KerrSchildBounds(least, 2 * r / (r * r + low * low), nearest)
