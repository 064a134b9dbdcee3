"""How far light can get near a spinning hole. √(r² + a²) changes no faster than x, and n no faster than x/r."""

from typing import Any

import numpy as np

from causalsets.geometry import reach
from causalsets.geometry.hole import Curving
from causalsets.geometry.reach import FUTURE
from causalsets.geometry.spacetime import Spacetime
from causalsets.spacetimes.kerr.charts import kerr_schild

CLEAR_OF_INNER_HORIZON = 1e-9  # relative; in the extremal hole, light takes longer than any t to come from closer
SINKING = 0.3  # observers fall where Δ is below this times M²


def radii_within(spin: float, r: Any, distance: Any) -> tuple[Any, Any]:
    """The least and the largest r within a `distance` of a point at `r`."""
    rho = np.sqrt(r * r + spin * spin)
    lowest = np.where(distance < rho, r * r - distance * (2 * rho - distance), 0)
    return np.sqrt(np.maximum(lowest, 0)), np.sqrt(r * r + distance * (2 * rho + distance))


def past_radii(hole: Any, tip: np.ndarray, t_min: float) -> tuple[float, float]:
    """No causal curve leaves the horizon, or rises within it."""
    low, high = radii_within(hole.spin, tip[1], tip[0] - t_min)
    lowest = min(tip[1], hole.horizon * (1 + CLEAR_OF_INNER_HORIZON * (abs(hole.spin) == hole.mass)))
    return max(float(low), lowest), float(high)


def waited(hole: Any, events: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Circling with dφ/dv = a/(r² + a²), and near the horizon or within it also falling, well inside the light cone."""
    r, a, mass = events[:, 1], hole.spin, hole.mass
    sink = np.maximum(SINKING * mass * mass - (r * (r - 2 * mass) + a * a), 0)
    return events + (time / (r * r + a * a + sink))[:, None] * np.stack(
        [r * r + a * a + sink, -sink, 0 * r, a + 0 * r], axis=1
    )


def may_reach(hole: Any, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
    """The flat light cone must meet a ball round the box. Those boxes that remain get the test for any spacetime."""
    half, time = (high - low) / 2, sense * ((high if sense == FUTURE else low)[:, 0] - tip[0])
    centres, apex = kerr_schild(hole.spin, low + half, 1), kerr_schild(hole.spin, tip[None], 1)
    radius = half[:, 1] + np.hypot(high[:, 1], hole.spin) * np.hypot(half[:, 2], half[:, 3])
    is_live = np.linalg.norm((centres - apex)[:, 1:], axis=1) <= time + radius
    is_live &= (sense != FUTURE) | (tip[1] > hole.horizon) | (low[:, 1] <= tip[1])
    if is_live.any():
        is_live[is_live] = reach.may_reach.dispatch(Spacetime)(hole, tip, low[is_live], high[is_live], sense)
    return is_live


def curving_near(hole: Any, r: np.ndarray, cos_theta: np.ndarray, distance: np.ndarray) -> Curving:
    """H = 2r/(r² + a²cos²θ) falls with |cos θ|, and has one maximum in r."""
    a = abs(hole.spin) / hole.mass
    nearest, farthest = radii_within(a, r, distance)
    turn, polar = a * distance / nearest, a * abs(cos_theta)
    high, low = np.fmin(polar + turn, a) ** 2, np.fmax(polar - turn, 0)
    deepest = np.maximum(nearest, hole.inner_horizon / hole.mass)
    least = 2 * np.minimum(farthest / (farthest * farthest + high), deepest / (deepest * deepest + high))
    return Curving(least, 2 * r / (r * r + low * low), nearest)
