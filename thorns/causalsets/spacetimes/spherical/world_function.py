"""σ = Φ² between two points of the (t, r) plane, continued to negative values for spacelike pairs.

σ is analytic across the radial light cone and the horizon, which makes it the function to fit. It is found by shooting
a geodesic, whose initial tangent has the null components κ = c + du/dλ and μ = dv/dλ, with σ = κμ.
The search may fail, and then says so; the exact solver does not depend on it.
"""

import math
from typing import NamedTuple

from causalsets.kernels.compiled import helper, inlined, merged
from causalsets.spacetimes.spherical.metric import Metric, potential, tortoise_distance
from causalsets.spacetimes.spherical.rays import Ray, advanced_time, invariants, series_converges, state

CLOSE_ENOUGH = 5e-4  # of the target's scales; the last correction squares this
NUDGE = 1e-4
WALKING_STEPS = 8

Jacobian = tuple[float, float, float, float]  # of the misses in s2 and Δv by κ and μ
UNKNOWN = (0.0, 0.0, 0.0, 0.0)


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
def _miss(metric: Metric, target: Target, kappa: float, mu: float) -> tuple[float, float, float]:
    """By how much a geodesic misses in s2 and in Δv, and the σ that it implies at the target."""
    r1 = target.s1 * target.s1
    height = mu * potential(metric, r1)
    ray = Ray(r1, 0.5 * (kappa - height), 0.5 * (kappa + height), kappa * mu)
    g2, g3 = invariants(metric, ray.sigma, ray.c * ray.c)
    u, _, rate = state(metric, ray, 1.0)
    if not (series_converges(g2, g3) and u > 0 and rate * mu >= 0):  # dv/dλ changes sign at the singularity
        return math.nan, math.nan, math.nan
    dv = advanced_time(metric, ray, 5e-5, 24)
    # Gauss's lemma: dσ = 2 (c dv + (dv/dλ) du) at the far end.
    sigma = ray.sigma + 2 * (ray.c * (target.dv - dv) + rate * (1 / (target.s2 * target.s2) - u))
    return (1 / math.sqrt(u) - target.s2) / target.s_scale, (dv - target.dv) / target.dv_scale, sigma


@helper
def shoot(
    metric: Metric, target: Target, kappa: float, mu: float, jacobian: Jacobian
) -> tuple[float, float, float, Jacobian]:
    """Newton's method from a guess, and a neighbour's Jacobian. Returns σ (nan on failure), κ, μ and the Jacobian."""
    s_kappa, s_mu, v_kappa, v_mu = jacobian
    previous = math.inf if s_kappa else 0.0
    for _ in range(10):
        s_miss, v_miss, sigma = _miss(metric, target, kappa, mu)
        distance = abs(s_miss) + abs(v_miss)
        if distance < CLOSE_ENOUGH:
            if sigma < 0 and _is_timelike(metric, target):
                break
            return sigma, kappa, mu, (s_kappa, s_mu, v_kappa, v_mu)
        if math.isnan(distance):
            break
        if distance > 0.2 * previous or distance > 0.3:
            d_kappa = NUDGE * (abs(kappa) + target.s_scale / target.s1**3)
            d_mu = NUDGE * (abs(mu) + target.dv_scale)
            s, v, _ = _miss(metric, target, kappa + d_kappa, mu)
            s_kappa, v_kappa = (s - s_miss) / d_kappa, (v - v_miss) / d_kappa
            s, v, _ = _miss(metric, target, kappa, mu + d_mu)
            s_mu, v_mu = (s - s_miss) / d_mu, (v - v_miss) / d_mu
        determinant = s_kappa * v_mu - s_mu * v_kappa
        kappa -= (v_mu * s_miss - s_mu * v_miss) / determinant
        mu -= (s_kappa * v_miss - v_kappa * s_miss) / determinant
        previous = distance
    return math.nan, kappa, mu, UNKNOWN


@merged
def walk(metric: Metric, target: Target) -> tuple[float, float, float, Jacobian]:
    """As `shoot`, with no guess: the far end moves to the target in small steps."""
    sigma = kappa = mu = last_kappa = last_mu = 0.0
    jacobian = UNKNOWN
    for step in range(1, WALKING_STEPS + 1):
        rest = 1 - step / WALKING_STEPS
        s2, dv = target.s2 + rest * (target.s1 - target.s2), target.dv - rest * target.dv
        stage = Target(target.s1, s2, dv, target.s_scale, target.dv_scale)
        guess = flat_tangent(metric, stage) if step == 1 else (2 * kappa - last_kappa, 2 * mu - last_mu)
        last_kappa, last_mu = kappa, mu
        sigma, kappa, mu, jacobian = shoot(metric, stage, guess[0], guess[1], UNKNOWN)
        if math.isnan(sigma):
            break
    return sigma, kappa, mu, jacobian
