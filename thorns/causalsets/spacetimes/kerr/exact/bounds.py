"""Bounds in closed form, which decide most pairs that are close together, or far from each other's light cones.

In Cartesian Kerr-Schild coordinates ds² = −dt² + dx² + H k², with H = 2r/Σ and k = dt + n·dx = dv − a (n × dn)_z.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.elementary import cosine_and_sine
from causalsets.kernels.vectors import Numbers, if_positive, magnitude, maximum, minimum, square_root
from causalsets.kernels.verdicts import RELATED, UNDECIDED, UNRELATED
from causalsets.spacetimes.kerr.exact.points import HALF_COS, HALF_SIN, LAST_DIGITS, PHI, R, T, X, Y
from causalsets.spacetimes.kerr.metric import Metric

SAFETY_MARGIN = 1e-9  # of a pair's coordinates; the bounds stay this far from the light cone, where the solver rounds
GENERATOR_ROUNDING = 16 * LAST_DIGITS


class Event(NamedTuple):
    """An event in the form that the bounds need."""

    t: Numbers
    r: Numbers
    rho: Numbers  # √(r² + a²), which changes no faster than x
    nx: Numbers  # the direction
    ny: Numbers
    nz: Numbers
    x: Numbers  # x + iy = (r + ia)(nx + i ny)
    y: Numbers
    z: Numbers


@inlined
def event_at(metric: Metric, points: np.ndarray, i: int) -> Event:
    a, r, nx, ny = metric.spin, points[i, R], points[i, X], points[i, Y]
    nz = points[i, HALF_COS] ** 2 - points[i, HALF_SIN] ** 2
    return Event(points[i, T], r, math.sqrt(r * r + a * a), nx, ny, nz, r * nx - a * ny, r * ny + a * nx, r * nz)


@inlined
def distance_squared(p: Event, q: Event) -> Numbers:
    dx, dy, dz = q.x - p.x, q.y - p.y, q.z - p.z
    return dx * dx + dy * dy + dz * dz


@inlined
def _widest_angle(metric: Metric, p: Event, q: Event, dv: Numbers, slack: float, is_inside: bool) -> Numbers:
    """Bound the angle that a causal curve covers, apart from its dragging. It is negative or nan if there is no such
    curve.

    With dV = (r² + a²) dα, the angle is at most Φ = ∫ √(U dV² + 2 dV dξ), where U = Δ/(r² + a²)² and dξ = −dr/(r² +
    a²). So Φ² ≤ V (U_max V + 2Δξ) by Cauchy and Schwarz, and V ≤ Δv + |a| Φ.
    """
    a, peak = abs(metric.spin), 0.0 if is_inside else metric.peak
    fall = (p.r - q.r + slack) / (p.r * q.r + a * a)  # tan(aΔξ)/a
    fall = if_positive(fall, fall, fall * (1.0 - a * a / 3 * (fall * fall)))
    pull = peak * dv + fall
    return (a * pull + square_root(a * a * fall * fall + dv * (pull + fall))) * (1 / (1 - peak * a * a))


@inlined
def _widest_fall(metric: Metric, p: Event, q: Event, slack: float) -> Numbers:
    """Bound the angle inside the horizon, where Φ ≤ ∫ dr/√−Δ however long it takes. Huygens's inequality bounds that
    arc.
    """
    top, bottom = (
        (metric.gap**2 - 4 * slack) - (p.r - 1.0) * (p.r - 1.0),
        (metric.gap**2 - 4 * slack) - (q.r - 1.0) * (q.r - 1.0),
    )
    tangent = (p.r - q.r + slack) / (square_root(maximum(top, 0.0)) + square_root(maximum(bottom, 0.0)))
    return tangent * (2 / 3 + (4 / 3) / square_root(1.0 + tangent * tangent))


@inlined
def _turning_margin(metric: Metric, p: Event, q: Event, dv: Numbers, widest: Numbers, slack: float) -> Numbers:
    """Return a negative number if q cannot be reached, since inside the horizon r only falls, which bounds the
    dragging.
    """
    error_bound = abs(metric.spin) * widest + 4 * slack
    least, most = maximum(dv - error_bound, 0.0) / (p.rho * p.rho), (dv + error_bound) / (q.rho * q.rho)
    cos, sin = cosine_and_sine(0.5 * metric.spin * (least + most))
    closeness = cos * (p.nx * q.nx + p.ny * q.ny) + sin * (p.nx * q.ny - p.ny * q.nx) + p.nz * q.nz
    reach = widest + 0.5 * abs(metric.spin) * (most - least)
    return closeness - cosine_and_sine(minimum(reach, math.pi))[0] + slack * (4.0 + 4.0 * most)


@inlined
def outer_cone_margin(metric: Metric, p: Event, q: Event, slack: float, is_inside: bool) -> Numbers:
    """Test a cone that contains the true one: it is negative only for unrelated pairs. Causal curves have Δt² ≥ Δx² +
    H_min (∫k)².
    """
    a, dt = metric.spin, q.t - p.t + slack
    dv = dt + (q.r - p.r)
    widest = _widest_angle(metric, p, q, dv, slack, is_inside)
    if is_inside:
        widest = minimum(_widest_fall(metric, p, q, slack), widest)
    # n is also dragged. ∫ (n × dn)_z differs from that of its chord by twice an area, which Dido's problem bounds.
    deepest = minimum(maximum(0.5 * (p.rho + q.rho - dt), math.sqrt(2 * metric.outer)), q.rho)
    path = widest + abs(a) * (dv + abs(a) * widest) / (deepest * deepest)
    bulge = minimum(path * path * (1 / math.pi), path + 1.0)
    k = maximum(dv - 3 * slack - a * (p.nx * q.ny - p.ny * q.nx) - abs(a) * bulge, 0.0)
    polar = a * minimum(0.5 * (magnitude(p.nz) + magnitude(q.nz) + widest) + slack, 1.0)
    rho = 0.5 * (p.rho + q.rho + dt)
    farthest = 0.0 * rho + p.r if is_inside else square_root(rho * rho - a * a)
    flat, pull = dt * magnitude(dt) - distance_squared(p, q), 2.0 * k * k
    found = maximum(
        flat * (farthest * farthest + polar * polar) - pull * farthest, flat * (q.r * q.r + polar * polar) - pull * q.r
    )
    if is_inside:
        found = minimum(found, _turning_margin(metric, p, q, dv, widest, slack))
    return if_positive(widest + slack, found, -1.0)


@inlined
def inner_cone_margin(metric: Metric, p: Event, q: Event, slack: float) -> Numbers:
    """Test a cone within the true one: it is positive only if the straight line from p to q is timelike. Along it k
    only grows.
    """
    a, dt, (dx, dy, dz) = metric.spin, q.t - p.t, (q.x - p.x, q.y - p.y, q.z - p.z)
    distance = square_root(distance_squared(p, q)) + slack
    onward = (p.x * dx + p.y * dy + p.z * dz) / distance
    travelled, rho = minimum(maximum(0.0 - onward, 0.0), distance), maximum(0.5 * (p.rho + q.rho - distance), 0.0)
    closest = p.x * p.x + p.y * p.y + p.z * p.z + travelled * (2.0 * onward + travelled) - 6 * slack * p.rho
    nearest = square_root(maximum(maximum(rho * rho, closest) - a * a, 0.0))
    polar = abs(a) * maximum(0.5 * (magnitude(p.nz) + magnitude(q.nz) - distance / nearest) - slack, 0.0)
    r, k = maximum(nearest, polar), dt + (q.nx * dx + q.ny * dy + q.nz * dz) + 2 * slack
    dt = maximum(dt - slack, 0.0)
    return (dt * dt - distance * distance) * (r * r + polar * polar) - 2.0 * r * k * k


@inlined
def plain_verdict(metric: Metric, points: np.ndarray, i: int, j: int) -> int:
    """Decide by the flat light cone, and by r, which cannot rise within the horizon or stay there except on
    its rays.
    """
    p, q = event_at(metric, points, i), event_at(metric, points, j)
    dt, size = q.t - p.t, abs(p.t) + abs(q.t) + p.rho + q.rho
    if dt <= 0 or distance_squared(p, q) > (dt + SAFETY_MARGIN * size) ** 2:
        return UNRELATED
    if p.r > metric.outer or q.r < p.r:
        return UNDECIDED
    if not q.r == p.r == metric.outer:
        return UNRELATED
    cos, sin = cosine_and_sine(dt * metric.spin / (2 * metric.outer))
    gap = abs(cos * p.nx - sin * p.ny - q.nx) + abs(sin * p.nx + cos * p.ny - q.ny) + abs(p.nz - q.nz)
    return RELATED if gap <= GENERATOR_ROUNDING * (size + abs(points[j, PHI])) else UNRELATED


@kernel
def bounded_pairs(
    metric: Metric, points: np.ndarray, first: np.ndarray, second: np.ndarray, is_plain: bool
) -> np.ndarray:
    """Return each pair's `plain_verdict`, and unless `is_plain`, test the undecided ones by both cones."""
    found = np.empty(len(first), np.int8)
    for k in range(len(first)):
        found[k] = plain_verdict(metric, points, first[k], second[k])
        if found[k] == UNDECIDED and not is_plain:
            p, q = event_at(metric, points, first[k]), event_at(metric, points, second[k])
            slack = SAFETY_MARGIN * (p.rho + q.rho + 1) + 8 * LAST_DIGITS * (abs(p.t) + abs(q.t))
            if inner_cone_margin(metric, p, q, slack) > 0:
                found[k] = RELATED
            elif outer_cone_margin(metric, p, q, slack, p.r <= metric.outer) < 0:
                found[k] = UNRELATED
    return found
