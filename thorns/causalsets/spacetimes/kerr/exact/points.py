"""Events prepared for testing, and pairs of them as the rays need them."""

import math

import numpy as np

from causalsets.kernels.compiled import inlined, kernel
from causalsets.spacetimes.kerr.geodesics.trials import PAIR_FIELDS, Pair
from causalsets.spacetimes.kerr.metric import Metric, radial_integrals

# Columns of a point, with M = 1: t, r, cos and sin of θ/2, φ, sin θ cos φ, sin θ sin φ, 2∫ (r² + a²) dr/Δ and
# 2a∫ dr/Δ. The last two are twice the amounts by which v and φ exceed Boyer-Lindquist's t and φ.
T, R, HALF_COS, HALF_SIN, PHI, X, Y, STAR, SPIRAL = range(9)
LAST_DIGITS = 4 * 2.0**-52  # relative; a pair within this rounding of the light cone is null, and so related
LARGEST_STRETCH = 1e5  # by which the nearness of a horizon may magnify that
SETTLED = 80  # after so many e-foldings, the future of an event on the horizon has stopped changing


@kernel
def prepare(metric: Metric, events: np.ndarray, mass: float) -> np.ndarray:
    """Turn events into points, with the columns T to SPIRAL and with lengths in units of the mass."""
    points = np.empty((len(events), SPIRAL + 1))
    for i in range(len(events)):
        r, theta, phi = events[i, 1] / mass, events[i, 2], events[i, 3]
        r = metric.outer if metric.gap and abs(r - metric.outer) <= LAST_DIGITS * r else r
        points[i, T], points[i, R], points[i, PHI] = events[i, 0] / mass, r, phi
        points[i, HALF_COS], points[i, HALF_SIN] = math.cos(theta / 2), math.sin(theta / 2)
        sine = 2 * points[i, HALF_COS] * points[i, HALF_SIN]
        points[i, X], points[i, Y] = sine * math.cos(phi), sine * math.sin(phi)
        # Each side of the horizon has its own origin, which inside keeps the digits of the smallest radii.
        origin = 2 * metric.outer if r > metric.outer else min(max(2 * metric.inner, 1e-60), 1.0)
        plain, star = radial_integrals(metric, origin, r)
        points[i, STAR], points[i, SPIRAL] = 2 * star, 2 * metric.spin * plain
    return points


def described(point: np.ndarray) -> tuple[float, ...]:
    return tuple(map(float, (point[T], point[R], 2 * math.atan2(point[HALF_SIN], point[HALF_COS]), point[PHI])))


@inlined
def oriented(metric: Metric, points: np.ndarray, i: int, j: int) -> Pair:
    """Return the pair, or a mirror image of it in which light falls more and lingers less, and which is related if it
    is.

    Reversing Boyer-Lindquist's t and φ makes a rising pair a falling one. Inside the horizon it makes the latest
    arrival the earliest.
    """
    r1, r2 = points[i, R], points[j, R]
    dv, dphi = (points[j, T] - points[i, T]) + (r2 - r1), points[j, PHI] - points[i, PHI]
    size = abs(points[i, T]) + abs(points[j, T]) + r1 + r2 + abs(points[i, PHI]) + abs(points[j, PHI])
    star, spiral = points[j, STAR] - points[i, STAR], points[j, SPIRAL] - points[i, SPIRAL]
    rises = r2 > r1
    stretch = abs(points[i, STAR]) + abs(points[j, STAR]) + min(4 / abs(r1 - metric.outer), LARGEST_STRETCH)
    dv, dphi, size = dv - (star if rises else 0.0), dphi - (spiral if rises else 0.0), size + (stretch if rises else 0)
    if r1 < metric.outer and star < 2 * dv:
        dv, dphi, size = star - dv, spiral - dphi, size + stretch
    if r1 == metric.outer:
        excess = max(dv - SETTLED * 2 * metric.outer / metric.gap, 0.0)
        dv, dphi = dv - excess, dphi - excess * metric.spin / (2 * metric.outer)
    if rises and r1 <= metric.outer:  # no ray does
        dv = math.nan
    upper, lower = np.uint64(j if rises else i), np.uint64(i if rises else j)
    cos, sin = points[lower, HALF_COS], points[lower, HALF_SIN]
    return Pair(
        points[lower, R] - metric.inner,
        abs(r1 - r2),
        points[upper, R] - metric.outer,
        points[upper, HALF_COS],
        points[upper, HALF_SIN],
        2 * cos * sin,
        (cos - sin) * (cos + sin),
        dv,
        dphi,
        LAST_DIGITS * size,
    )


@kernel
def oriented_pairs(metric: Metric, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return many `oriented` pairs, with a row for each field of `Pair`."""
    pairs = np.empty((PAIR_FIELDS, len(first)))
    for k in range(len(first)):
        for row, value in enumerate(oriented(metric, points, first[k], second[k])):
            pairs[row, k] = value
    return pairs
