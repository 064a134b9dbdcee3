"""Improve 32 guesses: by Newton's method in all four unknowns at once, or by secants in `fit` alone."""

import math

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.elementary import clamped
from causalsets.kernels.vectors import (
    WIDE,
    Numbers,
    as_bits,
    bits_below,
    if_positive,
    load_wide,
    magnitude,
    maximum,
    minimum,
    square_root,
    store,
)
from causalsets.spacetimes.kerr.float32.error_bounds import (
    JOBS,
    LONGEST_RAY,
    OUTCOME,
    UNKNOWNS,
    direction_of,
    guess_at,
    pair_of_job,
    put_guess,
    shoot,
    span_of,
)
from causalsets.spacetimes.kerr.float32.initial_guess import Guess
from causalsets.spacetimes.kerr.geodesics.trials import POLAR_FROM, follow, launch, radial_miss
from causalsets.spacetimes.kerr.metric import Metric

NUDGE, LONGEST_STEP = 3e-3, 0.7
MOST_REFITS, GOOD_FIT = 5, 0.03  # of the radii that matter
LONGEST_WINDING = 0.8  # of a step, in the target's azimuth
WINDING, EQUATIONS = UNKNOWNS, UNKNOWNS + 1  # the last row is only watched
SYSTEM = UNKNOWNS + 1, EQUATIONS, WIDE  # the shape of the equations


@inlined
def _turned(guess: Guess, longer: Numbers, left: Numbers, fit: Numbers, ingoing: Numbers) -> Guess:
    """Change a guess by these amounts. A long direction is turned without being lengthened by that."""
    angle = square_root(guess.south * guess.south + guess.east * guess.east)
    ahead = angle + longer
    scale = if_positive(angle - POLAR_FROM, ahead / square_root(ahead * ahead + left * left), 1.0) / angle
    south, east = guess.south * ahead - guess.east * left, guess.east * ahead + guess.south * left
    return Guess(south * scale, east * scale, guess.fit + fit, guess.ingoing + ingoing)


@helper
def improve(metric: Metric, jobs: np.ndarray, at: int, step_size: float, system: np.ndarray) -> None:
    """Take one step of Newton's method.

    `system[k]` holds the change of the misses for a nudge of `fit`, `ingoing`, the length and the heading, and at last
    the misses themselves.
    """
    pair, guess = pair_of_job(jobs, at), guess_at(jobs, at)
    angle, zero = square_root(guess.south * guess.south + guess.east * guess.east), 0.0 * guess.fit
    miss = magnitude(load_wide(jobs, (OUTCOME + 2) * JOBS + at)) + magnitude(load_wide(jobs, (OUTCOME + 3) * JOBS + at))
    by_angle = NUDGE * minimum(square_root(angle + miss), 1.0)
    spread = span_of(pair, angle)
    by_fit, by_ingoing = (
        NUDGE * if_positive(pair.height, spread + magnitude(guess.fit), 0.3 * guess.ingoing),
        NUDGE * guess.ingoing,
    )
    nudged = (
        _turned(guess, zero, zero, by_fit, zero),
        _turned(guess, zero, zero, zero, by_ingoing),
        _turned(guess, by_angle, zero, zero, zero),
        _turned(guess, zero, by_angle, zero, zero),
    )
    has_inside = as_bits(pair.height > 0.0) != bits_below(WIDE)
    for k in range(UNKNOWNS):
        if k != 1 or has_inside:
            outcome = shoot(metric, jobs, at, nudged[k], step_size)
            for row in range(EQUATIONS):
                _set(system, k, row, outcome[row])
    turn = if_positive(angle - POLAR_FROM, 0.0, by_angle / angle)  # misses turn with the heading
    ahead, left, norm = _entry(system, 3, 2), _entry(system, 3, 3), 1.0 / square_root(1.0 + turn * turn)
    _set(system, 3, 2, (ahead - turn * left) * norm)
    _set(system, 3, 3, (left + turn * ahead) * norm)
    for row in range(EQUATIONS):
        own = load_wide(jobs, (OUTCOME + row) * JOBS + at)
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
    side = clamped((c * ahead - a * left) / magnitude(a * d - b * c), most * maximum(0.5 * angle, 1.0))
    length = clamped(0.0 - (a * (ahead + b * side) + c * (left + d * side)) / (a * a + c * c), most)
    wound = magnitude(_entry(system, 2, WINDING) * length) + magnitude(_entry(system, 3, WINDING) * side)
    share = minimum(LONGEST_WINDING / wound, 1.0)
    length, side = share * length, share * side
    ingoing = _entry(system, UNKNOWNS, 1) + _entry(system, 2, 1) * length + _entry(system, 3, 1) * side
    ingoing = minimum(maximum(0.0 - ingoing / _entry(system, 1, 1), -0.6 / NUDGE), 1.5 / NUDGE)
    fit = _entry(system, UNKNOWNS, 0) + _entry(system, 1, 0) * ingoing + _entry(system, 2, 0) * length
    fit = clamped(0.0 - (fit + _entry(system, 3, 0) * side) / _entry(system, 0, 0), 1 / NUDGE)
    put_guess(jobs, at, _turned(guess, length * by_angle, side * by_angle, fit * by_fit, ingoing * by_ingoing))


@helper
def refit(metric: Metric, jobs: np.ndarray, at: int, step_size: float) -> None:
    """Bring the rays near their targets' radii. Near a horizon, the direction of one that is not tells nothing."""
    pair, guess = pair_of_job(jobs, at), guess_at(jobs, at)
    direction, fit, zero, r2 = direction_of(guess), guess.fit, 0.0 * pair.drop, pair.clearance + (metric.inner + 1)
    span, slope = span_of(pair, direction.angle), 1.0 / ((r2 + pair.drop) * (r2 + pair.drop))
    tolerance, low, high = GOOD_FIT * minimum(span, pair.clearance) / (r2 * r2), zero - math.inf, zero + math.inf
    last_fit = last_miss = zero + math.nan
    for _ in range(MOST_REFITS):
        start = launch(metric, pair, direction, fit, guess.ingoing)
        miss = radial_miss(metric, pair, follow(metric, pair, start, zero + step_size, int(LONGEST_RAY / step_size)))
        excess = magnitude(miss) - tolerance
        if not as_bits(excess > 0.0):
            break
        low, high = if_positive(miss, low, fit), if_positive(miss, fit, high)
        secant = (miss - last_miss) / (fit - last_fit)
        slope, last_fit, last_miss = if_positive(secant, secant, slope), fit, miss
        better = fit - clamped(miss / slope, span + magnitude(fit))
        fit = if_positive(excess, if_positive(minimum(better - low, high - better), better, 0.5 * (low + high)), fit)
    put_guess(jobs, at, Guess(guess.south, guess.east, fit, guess.ingoing))


@inlined
def _entry(system: np.ndarray, k: int, row: int) -> Numbers:
    return load_wide(system, (k * EQUATIONS + row) * WIDE)


@inlined
def _set(system: np.ndarray, k: int, row: int, value: Numbers) -> None:
    store(system, (k * EQUATIONS + row) * WIDE, value)
