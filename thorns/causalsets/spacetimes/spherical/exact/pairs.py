"""The test of one pair of events: first the radial light cone, then bounds in closed form, then the exact solver."""

import math

import numpy as np

from blackthorn.parallel.spare_cores import in_parts
from causalsets.kernels.compiled import helper, inlined, kernel, merged
from causalsets.kernels.vectors import Numbers, maximum, minimum
from causalsets.kernels.verdicts import RELATED, UNDECIDED, UNRELATED
from causalsets.spacetimes.spherical.exact.window import inward_ray, window
from causalsets.spacetimes.spherical.metric import (
    Metric,
    cosmic_factor,
    hole_factor,
    potential,
    radial_time,
    tortoise_distance,
)

# A point is an event prepared for testing: t, r, its direction as a unit vector, and twice the tortoise coordinate r*.
T, R, X, Y, Z, STAR = range(6)
SAFETY_MARGIN = 1e-9  # a shortcut stays this far, relatively, from the light cone; the solver errs by less
SHORTEST_DETOUR = 8  # in Δv/M; the detour by the photon sphere always takes longer, so it is not tried below
# A pair within the rounding of its coordinates of the light cone is null, and so related. See `null_pairs`.
LAST_DIGITS = 4 * 2.0**-52  # relative, of t and of r
SOLVER_ROUNDING = 1e-13  # relative, of a time

# 1 − cos √σ = Σ VERSINE[k] σ^k, to 4e-12 for σ ≤ π².
VERSINE = (0.0, *((-1.0) ** (k + 1) / math.factorial(2 * k) for k in range(1, 12)))
ANTIPODE = math.pi**2


@inlined
def max_separation(sigma: Numbers) -> Numbers:
    """Return 1 − cos √σ, the largest separation that a causal curve covers. It is negative for σ < 0."""
    sigma = minimum(maximum(sigma, -1.0), ANTIPODE)
    square = sigma * sigma
    even, odd = square * VERSINE[10] + VERSINE[8], square * VERSINE[11] + VERSINE[9]
    for k in (6, 4, 2, 0):
        even, odd = even * square + VERSINE[k], odd * square + VERSINE[k + 1]
    return even + odd * sigma


@kernel
def _prepare(metric: Metric, events: np.ndarray, unit: float, points: np.ndarray) -> None:
    outside = min(2 * metric.outer, 0.5 * (metric.outer + metric.cosmic))
    for i in range(len(events)):
        t, r, theta, phi = events[i, 0] / unit, events[i, 1] / unit, events[i, 2], events[i, 3]
        r, sine = metric.outer if abs(r - metric.outer) <= LAST_DIGITS * r else r, math.sin(theta)
        points[i, T], points[i, R] = t, r
        points[i, X], points[i, Y], points[i, Z] = sine * math.cos(phi), sine * math.sin(phi), math.cos(theta)
        # Each side of the horizon has its own origin, which inside keeps the digits of the smallest radii.
        origin = outside if r > metric.outer else min(2 * metric.inner, metric.mass)
        points[i, STAR] = 0.0 if r == metric.outer else 2 * tortoise_distance(metric, origin, r)


def prepare(metric: Metric, events: np.ndarray, unit: float) -> np.ndarray:
    """Turn events into points, with the columns T to STAR and with lengths divided by `unit`."""
    points = np.empty((len(events), STAR + 1))
    in_parts(lambda part: _prepare(metric, events[part], unit, points[part]), len(events))
    return points


@inlined
def side(metric: Metric, r: float) -> int:
    """Return −1 outside the horizon, 0 on it and 1 inside. That is the order in which causal curves visit them."""
    return int(r < metric.outer) - int(r > metric.outer)


@inlined
def outgoing(metric: Metric, points: np.ndarray, i: int) -> float:
    """Return ±(v − 2r*), which is constant on outgoing rays and, on each side of the horizon, grows to the future."""
    return side(metric, points[i, R]) * (points[i, STAR] - (points[i, T] + points[i, R]))


@inlined
def separation(points: np.ndarray, i: int, j: int) -> float:
    """Return 1 − cos(angle) as half the squared chord, which keeps its digits at small angles."""
    dx, dy, dz = points[j, X] - points[i, X], points[j, Y] - points[i, Y], points[j, Z] - points[i, Z]
    return 0.5 * (dx * dx + dy * dy + dz * dz)


@inlined
def angle_between(points: np.ndarray, i: int, j: int) -> float:
    x, y, z = points[j, X] + points[i, X], points[j, Y] + points[i, Y], points[j, Z] + points[i, Z]
    return 2 * math.atan2(math.sqrt(2 * separation(points, i, j)), math.sqrt(x * x + y * y + z * z))


@inlined
def in_radial_cone(metric: Metric, points: np.ndarray, i: int, j: int) -> bool:
    """Say whether i precedes j in the (t, r) plane. The labelling sorts by these very numbers, so the two agree."""
    side1, side2 = side(metric, points[i, R]), side(metric, points[j, R])
    later = (points[i, T] < points[j, T]) & (points[i, T] + points[i, R] <= points[j, T] + points[j, R])
    return later & ((side1 < side2) | ((side1 == side2) & (outgoing(metric, points, i) <= outgoing(metric, points, j))))


@merged
def solved(metric: Metric, points: np.ndarray, i: int, j: int) -> bool:
    """Decide a pair in the radial cone with the exact solver."""
    angle = angle_between(points, i, j)
    if angle == 0:
        return True
    earliest, latest = window(metric, points[i, R], points[j, R], angle)
    dt = points[j, T] - points[i, T]
    rounding = LAST_DIGITS * (abs(points[i, T]) + abs(points[j, T]) + points[i, R] + points[j, R])
    slack = min(rounding + SOLVER_ROUNDING * dt, SAFETY_MARGIN / 10 * dt)  # the shortcuts stay clear of this
    return earliest - slack <= dt <= latest + slack


@inlined
def highest_potential(metric: Metric, r1: float, r2: float, dv: float) -> float:
    """The largest V that a causal curve can meet between two points."""
    # dr/dv ≤ f/2 limits how far out it gets, and dv ≥ 0 with dt ≥ |dr| how far in.
    farthest = r1 + 0.5 * dv * max(hole_factor(metric, r1 + 0.5 * dv), 0.0) * cosmic_factor(metric, r1)
    nearest = min(r1, r2) - 0.5 * dv
    peak = min(max(metric.photon, nearest), farthest)
    return max(potential(metric, peak), potential(metric, r2))


@inlined
def lowest_potential(metric: Metric, r1: float, r2: float) -> float:
    """The smallest V between two radii. A charged hole has a trough between its horizons."""
    trough = min(max(2 * metric.charge_squared / metric.photon, min(r1, r2)), max(r1, r2))
    return min(potential(metric, trough), potential(metric, max(r1, r2)))


@helper
def detour_time(metric: Metric, r1: float, r2: float, angle: float) -> float:
    """Δt of a curve from outside that goes radially to the photon sphere, round it, and radially on."""
    circling = angle / math.sqrt(potential(metric, metric.photon))
    return radial_time(metric, r1, metric.photon) + circling + radial_time(metric, metric.photon, r2)


@inlined
def bounded(metric: Metric, points: np.ndarray, i: int, j: int) -> int:
    """Decide a pair in the radial cone by bounds, or return UNDECIDED.

    The widest angle is Φ = max ∫ √(V + 2 du/dv) dv. A straight line gives Φ² ≥ Δv (2Δu + V_min Δv), and Cauchy-Schwarz
    gives Φ² ≤ Δv (2Δu + V_max Δv).
    """
    r1, r2, dt = points[i, R], points[j, R], points[j, T] - points[i, T]
    dv, fall, h = max(dt + (r2 - r1), 0.0), 2 * (r1 - r2) / (r1 * r2), separation(points, i, j)
    high, low = highest_potential(metric, r1, r2, dv), lowest_potential(metric, r1, r2)
    slack = SAFETY_MARGIN * (dt + abs(r2 - r1)) * (abs(fall) + (abs(high) + abs(low)) * dv)
    if h == 0 or h < max_separation(dv * (fall + low * dv) - slack) * (1 - SAFETY_MARGIN):
        return RELATED
    if h > max_separation(dv * (fall + high * dv) + slack) * (1 + SAFETY_MARGIN):
        return UNRELATED
    if (
        dv > SHORTEST_DETOUR * metric.mass
        and r1 > metric.outer
        and dt > detour_time(metric, r1, r2, math.pi) * (1 + SAFETY_MARGIN)
    ):
        return RELATED
    return UNDECIDED


@kernel
def bounded_pairs(metric: Metric, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the verdict of the radial cone and the bounds on each pair."""
    verdicts = np.empty(len(first), np.int8)
    for k in range(len(first)):
        i, j = first[k], second[k]
        verdicts[k] = bounded(metric, points, i, j) if in_radial_cone(metric, points, i, j) else UNRELATED
    return verdicts


@kernel
def solved_pairs(metric: Metric, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Decide each pair with the exact solver and no bounds. This is the reference for every shortcut."""
    verdicts = np.empty(len(first), np.bool_)
    for k in range(len(first)):
        i, j = first[k], second[k]
        verdicts[k] = in_radial_cone(metric, points, i, j) and solved(metric, points, i, j)
    return verdicts


@kernel
def windows(metric: Metric, r1: np.ndarray, r2: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """Return the earliest and the latest arrival for each pair of radii and angle, as two rows."""
    times = np.empty((2, len(r1)))
    for k in range(len(r1)):
        times[0, k], times[1, k] = window(metric, r1[k], r2[k], angle[k])
    return times


@kernel
def energy_squared(metric: Metric, r1: float, r2: float, angle: float) -> float:
    """(E/L)² of the earliest ray. There must be a window."""
    return (inward_ray(metric, max(r1, r2), min(r1, r2), angle)[0].c / angle) ** 2
