"""The proper time between two events: the length of the timelike geodesic that turns by just their angle.

As in `rays`, λ runs from 0 to 1 in step with φ. Then dτ = √k r² dλ for a constant k, and (du/dλ)² = c² − W with W = (σ
+ kr²) V. The energy is c/√k, and the angular momentum √(σ/k). For each k one search finds the geodesic that takes λ =
1, and a second search finds the k whose geodesic takes the right time. Such a geodesic turns at most once. Round a
charged hole, two geodesics that rise and fall can share a k. There the outer search is for their height instead.

τ is stationary at the solution. So what the searches miss is made up to first order, by dτ = E dt − L dφ. That also
covers a geodesic that lingers on a peak of W for longer than the digits of c could arrange.
"""

import math
from typing import NamedTuple

import numpy as np

from blackthorn import InputError
from causalsets.kernels.compiled import helper, inlined, kernel, merged
from causalsets.kernels.roots import is_closed, narrowed, open_bracket
from causalsets.kernels.vectors import LANES
from causalsets.spacetimes.spherical.exact.pairs import windows
from causalsets.spacetimes.spherical.exact.rays import GAUSS, PANEL_GROWTH, PANEL_SHRINKAGE, SMOOTH_ENOUGH
from causalsets.spacetimes.spherical.metric import (
    Metric,
    potential,
    potential_slope,
    radial_time,
    tortoise_distance,
)

SHARE, DELAY, DURATION = range(3)  # the integrals of dλ, dv and dτ
SHARE_CONVERGED, TIME_CONVERGED = 1e-14, 1e-9  # both in logarithms
FOUND, NOISE = 1e-4, 1e-9  # of the time after light, and of the whole time: a larger miss is a failure
MOST_STEPS, MOST_PANELS = 200, 100
LONGEST_ON_HORIZON = 23  # in units of 1/κ
FAR_TOO_LATE = 4  # times the wanted delay


class Pair(NamedTuple):
    high: float  # the two radii. A geodesic takes as long backwards.
    low: float
    sigma: float
    of_light: float  # the delay of the earliest ray behind the radial one
    margin: float  # the time after that


class Family(NamedTuple):
    """The geodesics with one k. They are slowest at the `end` with the higher W, and can turn only beyond it."""

    sigma: float
    k: float
    end: float  # a radius
    length: float  # the logarithm of the ratio of the two radii
    sense: float  # 1 if `end` is the larger, else −1


class Path(NamedTuple):
    share: float  # of λ; nan if the geodesic does not get there
    delay: float  # behind the radial light ray
    duration: float
    c: float
    lingering: float  # dv/dλ where it is slowest


@inlined
def _height(metric: Metric, sigma: float, k: float, r: float) -> float:
    return (sigma + k * r * r) * potential(metric, r)


@inlined
def _rise(metric: Metric, sigma: float, k: float, u1: float, u2: float) -> float:
    """(W(u2) − W(u1)) / (u2 − u1)."""
    of_lapse = (u1 + u2) * (metric.charge_squared + metric.vacuum / (u1 * u2) ** 2) - 2 * metric.mass
    return sigma * potential_slope(metric, u1, u2) + k * of_lapse


@helper
def _leg(metric: Metric, family: Family, r: float, slope: float, c: float, length: float, rates: np.ndarray) -> Path:
    """Integrate from r, where |du/dλ| is `slope`, towards the other end.

    ln u changes by w², which is smooth at a turn.
    """
    sigma, k, first = family.sigma, family.k, 1 / r
    share = delay = duration = start = 0.0
    width = last = math.sqrt(length)
    slowest, lingering = slope, (sigma + k * r * r) / (c + slope)
    for _ in range(MOST_PANELS):
        if start >= last:
            return Path(share, delay, duration, c, lingering)
        width = min(width, last - start)
        for node in range(LANES):
            w = start + width * GAUSS[0, node]
            u = first * math.exp(family.sense * w * w)
            speed = math.sqrt(
                slope * slope - first * math.expm1(family.sense * w * w) * _rise(metric, sigma, k, first, u)
            )
            if not speed > 0:
                return Path(math.nan, 0.0, 0.0, c, 0.0)
            step, rate = 2 * w * u / speed, (sigma + k / (u * u)) / (c + speed)
            rates[SHARE, node], rates[DELAY, node], rates[DURATION, node] = step, step * rate, step / (u * u)
            if speed < slowest:
                slowest, lingering = speed, rate
        if _is_smooth(rates, SHARE) and _is_smooth(rates, DELAY) and _is_smooth(rates, DURATION):
            share += width * _weighed(rates, SHARE, 1)
            delay += width * _weighed(rates, DELAY, 1)
            duration += width * _weighed(rates, DURATION, 1) * math.sqrt(k)
            start, width = last if width >= last - start else start + width, PANEL_GROWTH * width
        else:
            width *= PANEL_SHRINKAGE
    return Path(math.nan, 0.0, 0.0, c, 0.0)


@helper
def _weighed(rates: np.ndarray, row: int, weights: int) -> float:
    total = 0.0
    for node in range(LANES):
        total += rates[row, node] * GAUSS[weights, node]
    return total


@inlined
def _is_smooth(rates: np.ndarray, row: int) -> bool:
    return abs(_weighed(rates, row, 2)) + abs(_weighed(rates, row, 3)) <= SMOOTH_ENOUGH * _weighed(rates, row, 1)


@helper
def _member(metric: Metric, family: Family, turns: bool, size: float, rates: np.ndarray) -> Path:
    """Follow one geodesic of a family.

    If it `turns`, `size` is how far beyond the end it does so, in ln r. Otherwise it is the smaller of c and the slope
    at the end.
    """
    if not turns:
        height = _height(metric, family.sigma, family.k, family.end)
        slope, c = math.sqrt(size * size + max(-height, 0.0)), math.sqrt(size * size + max(height, 0.0))
        return _leg(metric, family, family.end, slope, c, family.length, rates)
    r = family.end * math.exp(family.sense * size)
    if not metric.outer < r < metric.cosmic:
        return Path(math.nan, 0.0, 0.0, 0.0, 0.0)
    depth, c = _log_distance(r, family.end), math.sqrt(_height(metric, family.sigma, family.k, r))
    near = _leg(metric, family, r, 0.0, c, depth, rates)
    far = _leg(metric, family, r, 0.0, c, depth + family.length, rates)
    delay = near.delay + far.delay + 2 * abs(tortoise_distance(metric, family.end, r))
    return Path(near.share + far.share, delay, near.duration + far.duration, c, far.lingering)


@inlined
def _log_distance(r1: float, r2: float) -> float:
    return math.log1p(abs(r1 - r2) / min(r1, r2))


@helper
def _family(metric: Metric, pair: Pair, k: float, is_by_height: bool) -> Family:
    is_high = is_by_height or _rise(metric, pair.sigma, k, 1 / pair.high, 1 / pair.low) <= 0
    return Family(
        pair.sigma, k, pair.high if is_high else pair.low, _log_distance(pair.high, pair.low), 2.0 * is_high - 1
    )


@merged
def _whole_path(metric: Metric, pair: Pair, k: float, height: float, rates: np.ndarray) -> tuple[Path, float]:
    """Find the geodesic whose share of λ is nearest to 1, and its k. k is held fixed, unless the turn's `height` is
    given.
    """
    family = _family(metric, pair, k, height > 0)
    best, best_k = _member(metric, family, height > 0, height, rates), k
    turns = height > 0 or best.share < 1
    if turns and pair.high <= metric.outer:
        return best, k
    depth = min(abs(_rise(metric, pair.sigma, k, 1 / pair.high, 1 / pair.low)) * family.end / 16, 1.0) + 1e-16
    search = open_bracket(
        math.log(k if height else depth if turns else (pair.high - pair.low) / (pair.high * pair.low))
    )
    for step in range(MOST_STEPS):
        family = _family(metric, pair, math.exp(search.guess), True) if height else family
        path = _member(metric, family, turns, height if height else math.exp(search.guess), rates)
        is_too_late = path.share < 1 and path.delay > pair.of_light + FAR_TOO_LATE * pair.margin
        # A geodesic that rises higher would be later still.
        if is_too_late and turns and family.sense > 0 and not height:
            return path, k
        excess = math.inf if math.isnan(path.share) else math.log(path.share)
        if math.isnan(best.share) or abs(path.share - 1) < abs(best.share - 1):
            best, best_k = path, family.k
        search = narrowed(search, excess if turns and not height else -excess, step)
        if abs(excess) < SHARE_CONVERGED or is_closed(search):
            break
    return best, best_k


@helper
def _timed(metric: Metric, pair: Pair, k: float, is_by_height: bool, rates: np.ndarray) -> tuple[float, float]:
    """Search from a guess of k. Return the proper time, and by how much the time of its geodesic misses."""
    search, duration, least = open_bracket(0.0 if is_by_height else math.log(k)), 0.0, math.inf
    for step in range(MOST_STEPS):
        tried = math.exp(search.guess)
        path, found = _whole_path(metric, pair, k if is_by_height else tried, tried * is_by_height, rates)
        lacking, early = 1 - path.share, pair.margin - (path.delay - pair.of_light)
        miss = -pair.margin if is_by_height and lacking > FOUND else lacking * path.lingering - early
        if abs(miss) < least:
            least, duration = abs(miss), path.duration + (path.c * early - pair.sigma * lacking) / math.sqrt(found)
        excess = math.log1p(max(miss / pair.margin, -1.0)) if miss < FAR_TOO_LATE * pair.margin else math.inf
        search = narrowed(search, excess, step)
        if least < TIME_CONVERGED * pair.margin or is_closed(search):
            break
    return max(duration, 0.0), least


@inlined
def _duration(
    metric: Metric, r1: float, r2: float, angle: float, earliest: float, margin: float, rates: np.ndarray
) -> float:
    if not margin > 0 or r1 == r2 == metric.outer:
        return 0.0
    pair = Pair(max(r1, r2), min(r1, r2), angle * angle, earliest - radial_time(metric, r1, r2), margin)
    k, duration, least = margin * (margin + 2 * earliest) / pair.high**4, 0.0, math.inf
    for is_by_height in range(2):
        if not is_by_height or (metric.charge_squared and pair.high > metric.outer and least > TIME_CONVERGED * margin):
            found, miss = _timed(metric, pair, k, is_by_height > 0, rates)
            if miss < least:
                duration, least = found, miss
    return duration if least < FOUND * margin + NOISE * (earliest + pair.high) else math.nan


@kernel
def _proper_times(
    metric: Metric, r1: np.ndarray, r2: np.ndarray, angle: np.ndarray, earliest: np.ndarray, margin: np.ndarray
) -> np.ndarray:
    times, rates = np.empty(len(r1)), np.empty((DURATION + 1, LANES))
    for i in range(len(r1)):
        times[i] = _duration(metric, r1[i], r2[i], angle[i], earliest[i], margin[i], rates)
    return times


def proper_times(metric: Metric, r1: np.ndarray, r2: np.ndarray, angle: np.ndarray, dt: np.ndarray) -> np.ndarray:
    """Return the proper times of related pairs. Inside the horizon, the two halves of a window mirror each other."""
    earliest, latest = windows(metric, r1, r2, angle)
    margin = np.minimum(dt - earliest, latest - dt)
    if kappa := metric.surface_gravity:  # lingering on the horizon gains only exp(−κΔt)
        margin = np.where(r1 == metric.outer, np.minimum(margin, LONGEST_ON_HORIZON / kappa), margin)
    times = _proper_times(metric, r1, r2, angle, earliest, margin)
    for lost in np.flatnonzero(np.isnan(times)):
        raise InputError(
            f"No geodesic was found from r = {r1[lost] / metric.mass:.17g} M to {r2[lost] / metric.mass:.17g} M, at "
            f"the angle {angle[lost]:.17g} and {dt[lost] / metric.mass:.17g} M later. Please report this."
        )
    return times
