"""Better aims for sixteen rough shots: by Newton's method in all four unknowns at once, or by secants in the fit."""

import math

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import (
    LANES,
    Numbers,
    as_bits,
    bits_below,
    if_positive,
    load,
    magnitude,
    maximum,
    minimum,
    square_root,
    store,
)
from causalsets.spacetimes.kerr.guesses import Aim
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.rough import (
    JOBS,
    LONGEST_RAY,
    OUTCOME,
    UNKNOWNS,
    aim_at,
    put_aim,
    shoot,
    span_of,
    throw_of,
)
from causalsets.spacetimes.kerr.shots import POLAR_FROM, follow, launch, pair_at, radial_miss

NUDGE, LONGEST_STEP = 3e-3, 0.7
MOST_REFITS, GOOD_FIT = 5, 0.03  # of the radii that matter
LONGEST_WINDING = 0.8  # of a step, in the target's azimuth
WINDING, EQUATIONS = UNKNOWNS, UNKNOWNS + 1  # the last row is only watched
SYSTEM = UNKNOWNS + 1, EQUATIONS, LANES  # the shape of the equations


@inlined
def _turned(aim: Aim, longer: Numbers, left: Numbers, fit: Numbers, plunge: Numbers) -> Aim:
    """A long throw is turned without being lengthened by that."""
    angle = square_root(aim.south * aim.south + aim.east * aim.east)
    ahead = angle + longer
    scale = if_positive(angle - POLAR_FROM, ahead / square_root(ahead * ahead + left * left), 1.0) / angle
    south, east = aim.south * ahead - aim.east * left, aim.east * ahead + aim.south * left
    return Aim(south * scale, east * scale, aim.fit + fit, aim.plunge + plunge)


@helper
def improve(metric: Metric, jobs: np.ndarray, at: int, fineness: float, system: np.ndarray) -> None:
    """One step of Newton's method. `system[k]` holds the change of the misses for a nudge of fit, plunge, length and
    heading, and at last the misses themselves.
    """
    pair, aim = pair_at(jobs, at), aim_at(jobs, at)
    angle, zero = square_root(aim.south * aim.south + aim.east * aim.east), 0.0 * aim.fit
    miss = magnitude(load(jobs, (OUTCOME + 2) * JOBS + at)) + magnitude(load(jobs, (OUTCOME + 3) * JOBS + at))
    by_angle = NUDGE * minimum(square_root(angle + miss), 1.0)
    spread = span_of(pair, angle)
    by_fit, by_plunge = (
        NUDGE * if_positive(pair.height, spread + magnitude(aim.fit), 0.3 * aim.plunge),
        NUDGE * aim.plunge,
    )
    nudged = (
        _turned(aim, zero, zero, by_fit, zero),
        _turned(aim, zero, zero, zero, by_plunge),
        _turned(aim, by_angle, zero, zero, zero),
        _turned(aim, zero, by_angle, zero, zero),
    )
    has_inside = as_bits(pair.height > 0.0) != bits_below(LANES)
    for k in range(UNKNOWNS):
        if k != 1 or has_inside:
            outcome = shoot(metric, jobs, at, nudged[k], fineness)
            for row in range(EQUATIONS):
                _set(system, k, row, outcome[row])
    turn = if_positive(angle - POLAR_FROM, 0.0, by_angle / angle)  # misses turn with the heading
    ahead, left, norm = _entry(system, 3, 2), _entry(system, 3, 3), 1.0 / square_root(1.0 + turn * turn)
    _set(system, 3, 2, (ahead - turn * left) * norm)
    _set(system, 3, 3, (left + turn * ahead) * norm)
    for row in range(EQUATIONS):
        own = load(jobs, (OUTCOME + row) * JOBS + at)
        _set(system, UNKNOWNS, row, own)
        for k in range(UNKNOWNS):
            _set(system, k, row, _entry(system, k, row) - own)
        _set(system, 1, row, if_positive(pair.height, 1.0 * (row == 1), _entry(system, 1, row)))
    for pivot in range(2):
        inverse = 1.0 / _entry(system, pivot, pivot)
        for row in range(pivot + 1, EQUATIONS):
            factor = _entry(system, pivot, row) * inverse
            for k in range(pivot + 1, UNKNOWNS + 1):
                _set(system, k, row, _entry(system, k, row) - factor * _entry(system, k, pivot))
    # As in the exact solver, the heading moves away from a saddle.
    a, b, c, d = _entry(system, 2, 2), _entry(system, 3, 2), _entry(system, 2, 3), _entry(system, 3, 3)
    ahead, left, most = _entry(system, UNKNOWNS, 2), _entry(system, UNKNOWNS, 3), LONGEST_STEP / by_angle
    side = _within((c * ahead - a * left) / magnitude(a * d - b * c), most * maximum(0.5 * angle, 1.0))
    length = _within(0.0 - (a * (ahead + b * side) + c * (left + d * side)) / (a * a + c * c), most)
    wound = magnitude(_entry(system, 2, WINDING) * length) + magnitude(_entry(system, 3, WINDING) * side)
    share = minimum(LONGEST_WINDING / wound, 1.0)
    length, side = share * length, share * side
    plunge = _entry(system, UNKNOWNS, 1) + _entry(system, 2, 1) * length + _entry(system, 3, 1) * side
    plunge = minimum(maximum(0.0 - plunge / _entry(system, 1, 1), -0.6 / NUDGE), 1.5 / NUDGE)
    fit = _entry(system, UNKNOWNS, 0) + _entry(system, 1, 0) * plunge + _entry(system, 2, 0) * length
    fit = _within(0.0 - (fit + _entry(system, 3, 0) * side) / _entry(system, 0, 0), 1 / NUDGE)
    put_aim(jobs, at, _turned(aim, length * by_angle, side * by_angle, fit * by_fit, plunge * by_plunge))


@helper
def refit(metric: Metric, jobs: np.ndarray, at: int, fineness: float) -> None:
    """Bring the rays near their targets' radii. Near a horizon, the direction of one that is not tells nothing."""
    pair, aim = pair_at(jobs, at), aim_at(jobs, at)
    throw, fit, zero, r2 = throw_of(aim), aim.fit, 0.0 * pair.drop, pair.clearance + (metric.inner + 1)
    span, slope = span_of(pair, throw.angle), 1.0 / ((r2 + pair.drop) * (r2 + pair.drop))
    tolerance, low, high = GOOD_FIT * minimum(span, pair.clearance) / (r2 * r2), zero - math.inf, zero + math.inf
    last_fit = last_miss = zero + math.nan
    for _ in range(MOST_REFITS):
        start = launch(metric, pair, throw, fit, aim.plunge)
        miss = radial_miss(metric, pair, follow(metric, pair, start, zero + fineness, int(LONGEST_RAY / fineness)))
        excess = magnitude(miss) - tolerance
        if not as_bits(excess > 0.0):
            break
        low, high = if_positive(miss, low, fit), if_positive(miss, fit, high)
        secant = (miss - last_miss) / (fit - last_fit)
        slope, last_fit, last_miss = if_positive(secant, secant, slope), fit, miss
        better = fit - _within(miss / slope, span + magnitude(fit))
        fit = if_positive(excess, if_positive(minimum(better - low, high - better), better, 0.5 * (low + high)), fit)
    put_aim(jobs, at, Aim(aim.south, aim.east, fit, aim.plunge))


@inlined
def _within(value: Numbers, most: Numbers) -> Numbers:
    return minimum(maximum(value, 0.0 - most), most)


@inlined
def _entry(system: np.ndarray, k: int, row: int) -> Numbers:
    return load(system, (k * EQUATIONS + row) * LANES)


@inlined
def _set(system: np.ndarray, k: int, row: int, value: Numbers) -> None:
    store(system, (k * EQUATIONS + row) * LANES, value)
