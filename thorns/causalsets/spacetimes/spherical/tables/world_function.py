"""σ = Φ² between two points of the (t, r) plane, continued to negative values for spacelike pairs.

σ is analytic across the radial light cone and the horizon, which makes it the function to fit. It is found by shooting
a geodesic, whose initial tangent has the null components κ = c + du/dλ and μ = dv/dλ, with σ = κμ.
The search may fail, and then says so; the exact solver does not depend on it.
"""

import math
from typing import NamedTuple

from causalsets.kernels.compiled import helper, inlined, merged
from causalsets.spacetimes.spherical.exact.rays import Ray, advanced_time, invariants, series_converges, state
from causalsets.spacetimes.spherical.metric import Metric, potential, tortoise_distance

CLOSE_ENOUGH = 5e-4  # of the target's scales; the last correction squares this
NUDGE = 1e-4  # relative step of the finite differences
MOST_CORRECTIONS = 10
SLOW_GAIN, FAR_MISS = 0.2, 0.3  # if a miss exceeds this share of the last, or this size, the Jacobian is renewed
SMOOTH_ENOUGH, MOST_PANELS = 5e-5, 24  # of the quadrature, which may be rougher than the exact solver's
CONTINUATION_STEPS = 8


class Jacobian(NamedTuple):
    """The derivatives of the misses in s2 and in Δv, by κ and by μ."""

    s_kappa: float
    s_mu: float
    v_kappa: float
    v_mu: float


UNKNOWN = Jacobian(0.0, 0.0, 0.0, 0.0)


class Geodesic(NamedTuple):
    """The end of a search for a geodesic."""

    sigma: float  # nan if it failed
    kappa: float
    mu: float
    jacobian: Jacobian


class Miss(NamedTuple):
    """By how much a geodesic misses, in the target's scales."""

    s: float
    v: float
    sigma: float  # that it implies at the target


class Target(NamedTuple):
    s1: float  # √r at the two ends: Φ is smooth in √r down to the singularity
    s2: float
    dv: float
    s_scale: float  # the changes in s2 and dv that matter to the caller
    dv_scale: float


@inlined
def flat_tangent(metric: Metric, target: Target) -> tuple[float, float]:
    """κ and μ if the geodesic were straight in u and v."""
    r1, r2 = target.s1 * target.s1, target.s2 * target.s2
    return 2 * (r1 - r2) / (r1 * r2) + potential(metric, r1) * target.dv, target.dv


@inlined
def _is_timelike(metric: Metric, target: Target) -> bool:
    """Is the far end in the future? No true spacelike geodesic leads there, so one that does has left the spacetime."""
    r1, r2 = target.s1 * target.s1, target.s2 * target.s2
    if target.dv <= 0 or (r1 <= metric.outer and r2 >= r1):
        return False
    if r1 >= metric.outer and r2 <= r1:
        return True
    return (target.dv > 2 * tortoise_distance(metric, r1, r2)) == (r1 > metric.outer)


@helper
def _miss(metric: Metric, target: Target, kappa: float, mu: float) -> Miss:
    """Follow the geodesic with this initial tangent, and return by how much it misses the target."""
    r1 = target.s1 * target.s1
    height = mu * potential(metric, r1)
    ray = Ray(r1, 0.5 * (kappa - height), 0.5 * (kappa + height), kappa * mu)
    g2, g3 = invariants(metric, ray.sigma, ray.c * ray.c)
    end = state(metric, ray, 1.0)
    if not (series_converges(g2, g3) and end.u > 0 and end.rate * mu >= 0):  # dv/dλ changes sign at the singularity
        return Miss(math.nan, math.nan, math.nan)
    dv = advanced_time(metric, ray, SMOOTH_ENOUGH, MOST_PANELS)
    # Gauss's lemma: dσ = 2 (c dv + (dv/dλ) du) at the far end.
    sigma = ray.sigma + 2 * (ray.c * (target.dv - dv) + end.rate * (1 / (target.s2 * target.s2) - end.u))
    return Miss((1 / math.sqrt(end.u) - target.s2) / target.s_scale, (dv - target.dv) / target.dv_scale, sigma)


@helper
def shoot(metric: Metric, target: Target, kappa: float, mu: float, jacobian: Jacobian) -> Geodesic:
    """Find the geodesic by Newton's method, from a guess of κ and μ, and a neighbour's Jacobian or UNKNOWN."""
    previous = math.inf if jacobian.s_kappa else 0.0
    for _ in range(MOST_CORRECTIONS):
        miss = _miss(metric, target, kappa, mu)
        distance = abs(miss.s) + abs(miss.v)
        if distance < CLOSE_ENOUGH:
            if miss.sigma < 0 and _is_timelike(metric, target):
                break
            return Geodesic(miss.sigma, kappa, mu, jacobian)
        if math.isnan(distance):
            break
        if distance > SLOW_GAIN * previous or distance > FAR_MISS:
            d_kappa = NUDGE * (abs(kappa) + target.s_scale / target.s1**3)
            d_mu = NUDGE * (abs(mu) + target.dv_scale)
            by_kappa, by_mu = _miss(metric, target, kappa + d_kappa, mu), _miss(metric, target, kappa, mu + d_mu)
            jacobian = Jacobian(
                s_kappa=(by_kappa.s - miss.s) / d_kappa,
                s_mu=(by_mu.s - miss.s) / d_mu,
                v_kappa=(by_kappa.v - miss.v) / d_kappa,
                v_mu=(by_mu.v - miss.v) / d_mu,
            )
        determinant = jacobian.s_kappa * jacobian.v_mu - jacobian.s_mu * jacobian.v_kappa
        kappa -= (jacobian.v_mu * miss.s - jacobian.s_mu * miss.v) / determinant
        mu -= (jacobian.s_kappa * miss.v - jacobian.v_kappa * miss.s) / determinant
        previous = distance
    return Geodesic(math.nan, kappa, mu, UNKNOWN)


@merged
def continue_to(metric: Metric, target: Target) -> Geodesic:
    """Find the geodesic with no guess, by continuation: the far end moves to the target in small steps."""
    before = last = Geodesic(0.0, 0.0, 0.0, UNKNOWN)
    for step in range(1, CONTINUATION_STEPS + 1):
        rest = 1 - step / CONTINUATION_STEPS
        s2, dv = target.s2 + rest * (target.s1 - target.s2), target.dv - rest * target.dv
        stage = Target(target.s1, s2, dv, target.s_scale, target.dv_scale)
        kappa, mu = (
            flat_tangent(metric, stage) if step == 1 else (2 * last.kappa - before.kappa, 2 * last.mu - before.mu)
        )
        before, last = last, shoot(metric, stage, kappa, mu, UNKNOWN)
        if math.isnan(last.sigma):
            break
    return last
