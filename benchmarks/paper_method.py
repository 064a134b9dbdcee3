"""The baseline: He and Rideout's recipe, compiled. Bounds, then a secant search on Simpson's rule with 512 steps.

It keeps the paper's physics, errors included, and is here only to be timed. It omits the paper's recheck with four
times the steps and stops the search at 1e-12, so it is faster than the method as published. M = 1.
"""

import math

import numpy as np
from numba import njit

STEPS = 512


@njit(error_model="numpy")
def _simpson(u1: float, u2: float, c2: float, timing: bool) -> float:
    step, total = (u2 - u1) / STEPS, 0.0
    for k in range(STEPS + 1):
        u = u1 + k * step
        rate = 1 / math.sqrt(2 * u**3 - u * u + c2)
        if timing:
            rate = (math.copysign(math.sqrt(c2) * rate, step) - 2 * u) / (u * u - 2 * u**3)
        total += rate * (1 if k in (0, STEPS) else 4 if k % 2 else 2)
    return total * step / 3 if timing else abs(total * step / 3)


@njit(error_model="numpy")
def _generic(r1: float, r2: float, angle: float, dt: float) -> bool:
    u1, u2 = 1 / r1, 1 / r2
    summit = min(max(1 / 3, min(u1, u2)), max(u1, u2))
    low = max(summit**2 - 2 * summit**3, 0.0) + 1e-12
    old, old_miss = low, _simpson(u1, u2, low, False) - angle
    if old_miss < 0:
        return False
    new = old + 0.03
    for _ in range(100):
        miss = _simpson(u1, u2, new, False) - angle
        if abs(miss) < 1e-12 or abs(new - old) < 1e-15:
            break
        low = new if miss > 0 else low
        guess = new - miss * (new - old) / (miss - old_miss)
        old, old_miss, new = new, miss, guess if guess > low else (low + new) / 2
    return _simpson(u1, u2, new, True) <= dt


@njit(error_model="numpy")
def _precedes(r1: float, r2: float, angle: float, dt: float) -> bool:
    if r2 > r1 and r1 <= 2:
        return False
    radial = r1 - r2 if r1 >= r2 else r2 - r1 + 4 * math.log((r2 - 2) / (r1 - 2))
    r0 = min(max(3.0, min(r1, r2)), max(r1, r2))
    circling = angle * r0 / math.sqrt(1 - 2 / r0) if r1 > 2 else math.inf
    if dt < radial or dt < (r2 * angle if r1 >= r2 else circling):
        return False
    return dt >= radial + circling or _generic(r1, r2, angle, dt)


@njit(error_model="numpy")
def count_relations(events: np.ndarray) -> int:
    """For events in order of time."""
    count = 0
    for i in range(len(events)):
        t1, r1, theta1, phi1 = events[i]
        for t2, r2, theta2, phi2 in events[i + 1 :]:
            cosine = math.cos(theta1) * math.cos(theta2) + math.sin(theta1) * math.sin(theta2) * math.cos(phi1 - phi2)
            count += _precedes(r1, r2, math.acos(min(max(cosine, -1.0), 1.0)), t2 - t1)
    return count
