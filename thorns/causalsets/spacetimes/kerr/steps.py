"""One step of Newton's method for sixteen rough shots, in all four unknowns at once."""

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
from causalsets.spacetimes.kerr.rough import JOBS, OUTCOME, UNKNOWNS, aim_at, put_aim, shoot
from causalsets.spacetimes.kerr.shots import pair_at

NUDGE, LONGEST_STEP, POLAR_FROM = 3e-3, 0.7, 1.2
SYSTEM = UNKNOWNS + 1, UNKNOWNS, LANES  # the shape of the equations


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
    spread = pair.drop + angle * square_root(magnitude(pair.height) * (pair.clearance + pair.drop))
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
            for row in range(UNKNOWNS):
                _set(system, k, row, outcome[row])
    turn = if_positive(angle - POLAR_FROM, 0.0, by_angle / angle)  # misses turn with the heading
    ahead, left, norm = _entry(system, 3, 2), _entry(system, 3, 3), 1.0 / square_root(1.0 + turn * turn)
    _set(system, 3, 2, (ahead - turn * left) * norm)
    _set(system, 3, 3, (left + turn * ahead) * norm)
    for row in range(UNKNOWNS):
        own = load(jobs, (OUTCOME + row) * JOBS + at)
        _set(system, UNKNOWNS, row, own)
        for k in range(UNKNOWNS):
            _set(system, k, row, _entry(system, k, row) - own)
        _set(system, 1, row, if_positive(pair.height, 1.0 * (row == 1), _entry(system, 1, row)))
    for pivot in range(2):
        inverse = 1.0 / _entry(system, pivot, pivot)
        for row in range(pivot + 1, UNKNOWNS):
            factor = _entry(system, pivot, row) * inverse
            for k in range(pivot + 1, UNKNOWNS + 1):
                _set(system, k, row, _entry(system, k, row) - factor * _entry(system, k, pivot))
    # As in the exact solver, the heading moves away from a saddle.
    a, b, c, d = _entry(system, 2, 2), _entry(system, 3, 2), _entry(system, 2, 3), _entry(system, 3, 3)
    ahead, left, most = _entry(system, UNKNOWNS, 2), _entry(system, UNKNOWNS, 3), LONGEST_STEP / by_angle
    side = _within((c * ahead - a * left) / magnitude(a * d - b * c), most)
    length = _within(0.0 - (a * (ahead + b * side) + c * (left + d * side)) / (a * a + c * c), most)
    plunge = _entry(system, UNKNOWNS, 1) + _entry(system, 2, 1) * length + _entry(system, 3, 1) * side
    plunge = minimum(maximum(0.0 - plunge / _entry(system, 1, 1), -0.6 / NUDGE), 1.5 / NUDGE)
    fit = _entry(system, UNKNOWNS, 0) + _entry(system, 1, 0) * plunge + _entry(system, 2, 0) * length
    fit = _within(0.0 - (fit + _entry(system, 3, 0) * side) / _entry(system, 0, 0), 1 / NUDGE)
    put_aim(jobs, at, _turned(aim, length * by_angle, side * by_angle, fit * by_fit, plunge * by_plunge))


@inlined
def _within(value: Numbers, most: Numbers) -> Numbers:
    return minimum(maximum(value, 0.0 - most), most)


@inlined
def _entry(system: np.ndarray, k: int, row: int) -> Numbers:
    return load(system, (k * UNKNOWNS + row) * LANES)


@inlined
def _set(system: np.ndarray, k: int, row: int, value: Numbers) -> None:
    store(system, (k * UNKNOWNS + row) * LANES, value)
