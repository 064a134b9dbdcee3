"""Solve a system of differential equations for many starts, by the method of Gragg, Bulirsch and Stoer.

A step is taken by the midpoint rule with 2, 4, 6, … substeps, and the results are extrapolated to infinitely many. The
last two extrapolations differ by more than the error, which sets the next step. Each of 64 lanes follows one ray
with its own step, and takes the next ray when it is done. No step crosses a slice, or a kink of f.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from causalsets.formulas.program import WIDTH, Program, execute
from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import LANES, aligned, load, magnitude, maximum, minimum, square_root, store

# What is recorded of a ray on each slice. Once it has stopped, its last values are repeated.
# LOWEST is its least radius so far, and CROSSINGS counts the kinks in r that it has met. The state takes all the rest.
FATE, TIME, ERROR, LOWEST, CROSSINGS, STATE = range(6)
ALIVE, FALLEN, LOST = 0.0, 1.0, 2.0  # it has fallen below its floor; or the steps have failed, as where f is not finite
STALLED = 3.0  # it lingers within its core, as it does beside a tiny horizon, where the equations are stiff
# The results of a system's `control`.
RADIUS, PACE, LIMIT, SIDE, WEIGHT = range(5)
# What is kept for each lane. The time is the origin plus what has elapsed, so that short steps keep their digits.
ORIGIN, ELAPSED, STEP, EARLIEST, LATEST, REMAINING, PROPOSED, SUMMED, LEAST = range(9)
MISS, ALLOWED, GROWTH, CONTROL = range(9, 13)  # a step's error, what it may be, and the factor for the next step
FIRST_RATE, BEFORE, LAST, EXTRAPOLATED = range(4)  # for each variable; the middle two are the midpoint rule's values
RAY, SLICE, PIECE, STEPS, CROSSED, CORE_STEPS = range(6)
MOST_CORE_STEPS = 300
MOST_STEPS, ROUNDING, LOOSEST = 100_000, 2.0**-52, 1e-3


class System(NamedTuple):
    """Both programs take the time and the state.

    `control` gives the radius; the pace, which is the inverse of the time in which the state changes much; the longest
    safe step; the side of all kinks in r; and the weight with which a step's relative error is added to the ERROR.
    """

    rates: Program
    control: Program
    scales: np.ndarray  # the error of each variable is relative to its size plus this


class Rays(NamedTuple):
    times: np.ndarray  # at which they start
    states: np.ndarray  # a row for each
    floors: np.ndarray  # the radii below which they stop
    cores: np.ndarray  # the radii below which they may take only so many steps
    rows: np.ndarray  # of `slices`, for each ray
    slices: np.ndarray  # rows of rising times, at which the rays are recorded
    trap: tuple[float, float]  # a time, and a higher floor that holds from then on


class Lanes(NamedTuple):
    """The work space of the kernel. All arrays of floats have a column for each lane."""

    numbers: np.ndarray
    counts: np.ndarray
    state: np.ndarray
    sums: np.ndarray  # by variable, from FIRST_RATE to the last extrapolation
    rates: np.ndarray  # the registers of the two programs
    control: np.ndarray


@inlined
def _set_time(lanes: Lanes, at: int, registers: np.ndarray, fraction: float) -> None:
    """Give a program the time at a fraction of the step. It is kept on its own side of the kinks.

    This function and the next three work on the sixteen lanes from `at` on.
    """
    numbers = lanes.numbers
    elapsed = load(numbers, ELAPSED * WIDTH + at) + fraction * load(numbers, STEP * WIDTH + at)
    time = maximum(load(numbers, ORIGIN * WIDTH + at) + elapsed, load(numbers, EARLIEST * WIDTH + at))
    store(registers, at, minimum(time, load(numbers, LATEST * WIDTH + at)))


@inlined
def _substep(system: System, lanes: Lanes, at: int, done: int, count: int) -> None:
    """Take one of `count` substeps, and hand its state to `rates`. It sums the state's change, which rounds less."""
    sums, stride = lanes.sums, lanes.sums.shape[1] * WIDTH
    short = load(lanes.numbers, STEP * WIDTH + at) * (1 / count)
    _set_time(lanes, at, lanes.rates, (done + 1) / count)
    for k in range(len(sums)):
        own, rate = k * stride + at, load(lanes.rates, system.rates.outputs[k] + at)
        if done:
            last, following = load(sums, own + LAST * WIDTH), load(sums, own + BEFORE * WIDTH) + (short + short) * rate
        else:
            last, following = 0.0 * short, short * load(sums, own + FIRST_RATE * WIDTH)
        store(sums, own + BEFORE * WIDTH, last)
        store(sums, own + LAST * WIDTH, following)
    for k in range(len(sums)):  # apart, since a rate may stand in a variable's own register
        change = load(sums, k * stride + LAST * WIDTH + at)
        store(lanes.rates, (k + 1) * WIDTH + at, load(lanes.state, k * WIDTH + at) + change)


@inlined
def _extrapolate(lanes: Lanes, at: int, column: int) -> None:
    """Add a column's result to Neville's scheme, in the square of the substep."""
    sums, stride, count = lanes.sums, lanes.sums.shape[1] * WIDTH, 2 * column + 2
    for own in range(at, len(sums) * stride, stride):
        value = load(sums, own + LAST * WIDTH)
        for order in range(column):
            place, fewer = own + (EXTRAPOLATED + order) * WIDTH, count - 2 * order - 2
            better = value + (value - load(sums, place)) * (fewer * fewer / (count * count - fewer * fewer))
            store(sums, place, value)
            value = better
        store(sums, own + (EXTRAPOLATED + column) * WIDTH, value)


@inlined
def _end_step(system: System, lanes: Lanes, at: int, tolerance: float) -> None:
    """Measure the step's error, and hand its new state to `control`."""
    sums, stride, numbers = lanes.sums, lanes.sums.shape[1] * WIDTH, lanes.numbers
    miss = 0.0 * load(numbers, STEP * WIDTH + at)
    for k in range(len(sums)):
        before, change = load(lanes.state, k * WIDTH + at), load(sums, (k + 1) * stride - WIDTH + at)
        difference = magnitude(change - load(sums, (k + 1) * stride - 2 * WIDTH + at))
        miss = miss + difference / (magnitude(before) + system.scales[k])
        store(lanes.control, (k + 1) * WIDTH + at, before + change)
    # Very near the centre, the rounding of v alone may change f by more than the tolerance.
    time = magnitude(load(numbers, ORIGIN * WIDTH + at)) + load(numbers, ELAPSED * WIDTH + at)
    allowed = minimum(tolerance + ROUNDING * time / load(numbers, (CONTROL + RADIUS) * WIDTH + at), LOOSEST)
    store(numbers, MISS * WIDTH + at, miss)
    store(numbers, ALLOWED * WIDTH + at, allowed)
    store(numbers, GROWTH * WIDTH + at, minimum(4.0, 0.85 * square_root(square_root(square_root(allowed / miss)))))
    _set_time(lanes, at, lanes.control, 1.0)


@inlined
def _step(system: System, lanes: Lanes, used: int, tolerance: float) -> None:
    """Try a step in the first `used` lanes."""
    sums, stride = lanes.sums, lanes.sums.shape[1] * WIDTH
    for at in range(0, used, LANES):
        _set_time(lanes, at, lanes.rates, 0.0)
        for k in range(len(sums)):
            store(lanes.rates, (k + 1) * WIDTH + at, load(lanes.state, k * WIDTH + at))
    execute(system.rates.instructions, lanes.rates, used)
    for at in range(0, used, LANES):
        for k in range(len(sums)):
            store(sums, k * stride + FIRST_RATE * WIDTH + at, load(lanes.rates, system.rates.outputs[k] + at))
    for column in range(sums.shape[1] - EXTRAPOLATED):
        for done in range(2 * column + 2):
            if done:
                execute(system.rates.instructions, lanes.rates, used)
            for at in range(0, used, LANES):
                _substep(system, lanes, at, done, 2 * column + 2)
        for at in range(0, used, LANES):
            _extrapolate(lanes, at, column)
    for at in range(0, used, LANES):
        _end_step(system, lanes, at, tolerance)
    execute(system.control.instructions, lanes.control, used)


@inlined
def _record(lanes: Lanes, lane: int, fate: float, ends: np.ndarray) -> None:
    numbers, ray, place = lanes.numbers, lanes.counts[RAY, lane], lanes.counts[SLICE, lane]
    ends[ray, place, FATE], ends[ray, place, TIME] = fate, numbers[ORIGIN, lane] + numbers[ELAPSED, lane]
    ends[ray, place, ERROR], ends[ray, place, LOWEST] = numbers[SUMMED, lane], numbers[LEAST, lane]
    ends[ray, place, CROSSINGS] = lanes.counts[CROSSED, lane]
    for k in range(len(lanes.state)):
        ends[ray, place, STATE + k] = lanes.state[k, lane]
    lanes.counts[SLICE, lane] += 1


@inlined
def _keep_control(system: System, lanes: Lanes, lane: int) -> None:
    for k in range(len(system.control.outputs)):
        lanes.numbers[CONTROL + k, lane] = lanes.control[system.control.outputs[k] + lane]
    lanes.numbers[LEAST, lane] = min(lanes.numbers[LEAST, lane], lanes.numbers[CONTROL + RADIUS, lane])


@inlined
def _judge(system: System, lanes: Lanes, lane: int, tolerance: float, floor: float) -> float:
    """Accept or reject a lane's step, propose the next, and return the ray's fate."""
    numbers = lanes.numbers
    step, miss = numbers[STEP, lane], numbers[MISS, lane]
    radius = numbers[CONTROL + RADIUS, lane]
    is_unmoved = abs(lanes.control[system.control.outputs[RADIUS] + lane] - radius) <= 16 * ROUNDING * radius
    is_tiny = step * numbers[CONTROL + PACE, lane] <= (1e-7 if is_unmoved else 0) + 2 * tolerance  # it may cross a kink
    tolerance, growth, pace = numbers[ALLOWED, lane], numbers[GROWTH, lane], numbers[CONTROL + PACE, lane]
    has_crossed = lanes.control[system.control.outputs[SIDE] + lane] != numbers[CONTROL + SIDE, lane]
    lanes.counts[STEPS, lane] += step < numbers[REMAINING, lane]
    if not (miss <= 100 * (tolerance + step * pace) if is_tiny else miss <= tolerance and not has_crossed):
        numbers[PROPOSED, lane] = step * (min(growth, 0.5 if has_crossed else 0.8) if growth > 0.2 else 0.2)
        is_stuck = not numbers[PROPOSED, lane] * pace > ROUNDING / 16
        return LOST if is_stuck or lanes.counts[STEPS, lane] > MOST_STEPS else ALIVE
    for k in range(len(lanes.state)):
        lanes.state[k, lane] = lanes.control[(k + 1) * WIDTH + lane]
    numbers[ELAPSED, lane] += step
    lanes.counts[CROSSED, lane] += has_crossed
    numbers[REMAINING, lane] = 0.0 if step == numbers[REMAINING, lane] else math.inf
    is_shortened = step < numbers[PROPOSED, lane]
    numbers[PROPOSED, lane] = max(numbers[PROPOSED, lane], step * growth) if is_shortened else step * growth
    _keep_control(system, lanes, lane)
    numbers[PROPOSED, lane] *= min(pace / numbers[CONTROL + PACE, lane], 1.0)  # as a ray falls, its steps must shrink
    numbers[SUMMED, lane] += (miss + 2 * ROUNDING + tolerance * has_crossed) * numbers[CONTROL + WEIGHT, lane]
    if not numbers[CONTROL + RADIUS, lane] >= floor:
        return FALLEN
    return LOST if lanes.counts[STEPS, lane] > MOST_STEPS else ALIVE


@inlined
def _enter_piece(lanes: Lanes, lane: int, piece: int, pieces: np.ndarray) -> None:
    """Put a lane between two kinks. Its next step has the length 0, and only renews its `control`."""
    lanes.counts[PIECE, lane] = piece
    lanes.numbers[EARLIEST, lane], lanes.numbers[LATEST, lane] = pieces[piece, 0], pieces[piece, 1]
    lanes.numbers[STEP, lane] = 0.0


@inlined
def _plan(lanes: Lanes, lane: int, rays: Rays, pieces: np.ndarray, tolerance: float, ends: np.ndarray) -> None:
    """Record the slices that a lane has reached, and choose its next step."""
    numbers, counts = lanes.numbers, lanes.counts
    row = rays.rows[counts[RAY, lane]]
    while counts[SLICE, lane] < ends.shape[1]:
        time = rays.slices[row, counts[SLICE, lane]]
        stop = min(time, numbers[LATEST, lane])
        remaining = (stop - numbers[ORIGIN, lane]) - numbers[ELAPSED, lane]
        if remaining > 0 and numbers[REMAINING, lane] > 0:
            limit = max(numbers[CONTROL + LIMIT, lane], tolerance / numbers[CONTROL + PACE, lane])
            numbers[STEP, lane], numbers[REMAINING, lane] = min(remaining, limit, numbers[PROPOSED, lane]), remaining
            return
        numbers[ORIGIN, lane], numbers[ELAPSED, lane] = max(stop, numbers[ORIGIN, lane]), 0.0
        numbers[REMAINING, lane] = math.inf
        if stop < time:
            _enter_piece(lanes, lane, counts[PIECE, lane] + 1, pieces)
            return
        _record(lanes, lane, ALIVE, ends)


@inlined
def _start(lanes: Lanes, lane: int, ray: int, rays: Rays, pieces: np.ndarray) -> None:
    numbers, counts, piece = lanes.numbers, lanes.counts, 0
    counts[RAY, lane], counts[SLICE, lane], counts[STEPS, lane], counts[CORE_STEPS, lane] = ray, 0, 0, 0
    counts[CROSSED, lane] = 0
    numbers[ORIGIN, lane], numbers[ELAPSED, lane], numbers[SUMMED, lane] = rays.times[ray], 0.0, 0.0
    numbers[REMAINING, lane] = numbers[PROPOSED, lane] = numbers[LEAST, lane] = math.inf
    for k in range(len(lanes.state)):
        lanes.state[k, lane] = rays.states[ray, k]
    while pieces[piece, 1] < rays.times[ray]:
        piece += 1
    _enter_piece(lanes, lane, piece, pieces)


@inlined
def _close_up(lanes: Lanes, used: int) -> int:
    """Move the last rays into the lanes that have run out of work. Return how many lanes are then in use."""
    for lane in range(used - 1, -1, -1):
        if lanes.counts[RAY, lane] < 0:
            used -= 1
            for values in (lanes.numbers, lanes.state):
                for k in range(len(values)):
                    values[k, lane] = values[k, used]
            for k in range(len(lanes.counts)):
                lanes.counts[k, lane] = lanes.counts[k, used]
    return used


@helper
def _integrate(
    system: System, rays: Rays, pieces: np.ndarray, tolerance: float, lanes: Lanes, ends: np.ndarray
) -> None:
    """Fill ends[ray, slice]. `pieces` has the first and last time between each two kinks."""
    numbers, counts, slices = lanes.numbers, lanes.counts, ends.shape[1]
    started, used = 0, min(len(ends), WIDTH)
    for _ in range(len(ends) * 2 * (MOST_STEPS + slices + len(pieces) + 2)):
        for lane in range(used):
            if counts[RAY, lane] >= 0:
                fate = ALIVE
                if numbers[STEP, lane] > 0:
                    floor = max(rays.floors[counts[RAY, lane]], rays.trap[1] * (numbers[ORIGIN, lane] >= rays.trap[0]))
                    fate = _judge(system, lanes, lane, tolerance, floor)
                    is_in_core = numbers[CONTROL + RADIUS, lane] < rays.cores[counts[RAY, lane]]
                    counts[CORE_STEPS, lane] += is_in_core and numbers[REMAINING, lane] > 0
                    fate = STALLED if fate == ALIVE and counts[CORE_STEPS, lane] > MOST_CORE_STEPS else fate
                else:
                    _keep_control(system, lanes, lane)
                    numbers[PROPOSED, lane] = min(numbers[PROPOSED, lane], 1 / numbers[CONTROL + PACE, lane])
                    fate = ALIVE if numbers[PROPOSED, lane] > 0 and numbers[CONTROL + PACE, lane] > 0 else LOST
                if fate == ALIVE:
                    _plan(lanes, lane, rays, pieces, tolerance, ends)
                while fate != ALIVE and counts[SLICE, lane] < slices:
                    _record(lanes, lane, fate, ends)
                if counts[SLICE, lane] == slices:
                    counts[RAY, lane], numbers[STEP, lane] = -1, 0.0
            if counts[RAY, lane] < 0 and started < len(ends):
                _start(lanes, lane, started, rays, pieces)
                started += 1
        used = _close_up(lanes, used)
        if not used:
            return
        _step(system, lanes, used, tolerance)


@kernel
def integrate(*arguments: Any) -> None:
    _integrate(*arguments)


def solve(system: System, rays: Rays, kinks: np.ndarray, tolerance: float, columns: int) -> np.ndarray:
    """Return ends[ray, slice, column]. Each of the `kinks` is the last float before one. The order is 2·columns."""
    size, pieces = len(system.scales), np.empty((len(kinks) + 1, 2))
    pieces[:, 0], pieces[:, 1] = [-np.inf, *np.nextafter(kinks, np.inf)], [*kinks, np.inf]
    lanes = Lanes(
        aligned((CONTROL + len(system.control.outputs), WIDTH), float),
        np.full((CORE_STEPS + 1, WIDTH), -1),
        aligned((size, WIDTH), float, 1.0),
        aligned((size, EXTRAPOLATED + columns, WIDTH), float),
        *(aligned(each.registers.shape, float, each.registers) for each in (system.rates, system.control)),
    )
    ends = np.empty((len(rays.times), rays.slices.shape[1], STATE + size))
    integrate(system, rays, pieces, tolerance, lanes, ends)
    return ends
