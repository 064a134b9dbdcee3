"""Solve a system of differential equations for many starts, by the method of Gragg, Bulirsch and Stoer.

A step is taken by the midpoint rule with 2, 4, 6, … substeps, and the results are extrapolated to infinitely many. The
last two extrapolations differ by more than the error, which sets the next step. Each of sixteen lanes follows one ray
with its own step, and takes the next ray when it is done. No step crosses a slice, or a kink of f.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from causalsets.formulas.program import Program, execute
from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import LANES, load, magnitude, maximum, minimum, square_root, store

# What is recorded of a ray on each slice. Once it has stopped, its last values are repeated.
FATE, TIME, ERROR, LOWEST, STATE = range(5)  # LOWEST is its least radius so far, and the state takes all later columns
ALIVE, FALLEN, LOST = 0.0, 1.0, 2.0  # it has fallen below its floor; or the steps have failed, as where f is not finite
STALLED = 3.0  # it lingers within its core, as it does beside a tiny horizon, where the equations are stiff
# The results of a system's `control`.
RADIUS, PACE, LIMIT, SIDE, WEIGHT = range(5)
# What is kept for each lane. The time is the origin plus what has elapsed, so that short steps keep their digits.
ORIGIN, ELAPSED, STEP, EARLIEST, LATEST, REMAINING, PROPOSED, SUMMED, LEAST = range(9)
MISS, ALLOWED, GROWTH, CONTROL = range(9, 13)  # a step's error, what it may be, and the factor for the next step
RAY, SLICE, PIECE, STEPS, CORE_STEPS = range(5)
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
    sums: np.ndarray  # for each variable: its first rate, two midpoint values, and the extrapolations
    rates: np.ndarray  # the registers of the two programs
    control: np.ndarray


@inlined
def _set_time(lanes: Lanes, registers: np.ndarray, fraction: float) -> None:
    """Give a program the time at a fraction of the step. It is kept on its own side of the kinks."""
    numbers = lanes.numbers
    elapsed = load(numbers, ELAPSED * LANES) + fraction * load(numbers, STEP * LANES)
    time = maximum(load(numbers, ORIGIN * LANES) + elapsed, load(numbers, EARLIEST * LANES))
    store(registers, 0, minimum(time, load(numbers, LATEST * LANES)))


@inlined
def _step(system: System, lanes: Lanes, tolerance: float, columns: int) -> None:
    """Try a step in all lanes. The new state goes into the registers of `control`, which is then run."""
    sums, registers, outputs, size = lanes.sums, lanes.rates, system.rates.outputs, len(system.scales)
    stride, step = (3 + columns) * LANES, load(lanes.numbers, STEP * LANES)
    _set_time(lanes, registers, 0.0)
    for k in range(size):
        store(registers, (k + 1) * LANES, load(lanes.state, k * LANES))
    execute(system.rates.instructions, registers)
    for k in range(size):
        store(sums, k * stride, load(registers, outputs[k]))
    for column in range(columns):
        count = 2 * column + 2
        short = step * (1 / count)
        for k in range(size):  # the midpoint rule works on the change of the state, which rounds less
            store(sums, k * stride + LANES, 0.0 * step)
            store(sums, k * stride + 2 * LANES, short * load(sums, k * stride))
        for substep in range(1, count):
            _set_time(lanes, registers, substep / count)
            for k in range(size):
                store(registers, (k + 1) * LANES, load(lanes.state, k * LANES) + load(sums, k * stride + 2 * LANES))
            execute(system.rates.instructions, registers)
            for k in range(size):
                following = load(sums, k * stride + LANES) + (short + short) * load(registers, outputs[k])
                store(sums, k * stride + LANES, load(sums, k * stride + 2 * LANES))
                store(sums, k * stride + 2 * LANES, following)
        for k in range(size):  # Neville's scheme, in the square of the substep
            value = load(sums, k * stride + 2 * LANES)
            for order in range(column):
                place, fewer = k * stride + (3 + order) * LANES, count - 2 * order - 2
                better = value + (value - load(sums, place)) * (fewer * fewer / (count * count - fewer * fewer))
                store(sums, place, value)
                value = better
            store(sums, k * stride + (3 + column) * LANES, value)
    miss = 0.0 * step
    for k in range(size):
        before, change = load(lanes.state, k * LANES), load(sums, (k + 1) * stride - LANES)
        difference = magnitude(change - load(sums, (k + 1) * stride - 2 * LANES))
        miss = miss + difference / (magnitude(before) + system.scales[k])
        store(lanes.control, (k + 1) * LANES, before + change)
    # Very near the centre, the rounding of v alone may change f by more than the tolerance.
    time = magnitude(load(lanes.numbers, ORIGIN * LANES)) + load(lanes.numbers, ELAPSED * LANES)
    allowed = minimum(tolerance + ROUNDING * time / load(lanes.numbers, (CONTROL + RADIUS) * LANES), LOOSEST)
    store(lanes.numbers, MISS * LANES, miss)
    store(lanes.numbers, ALLOWED * LANES, allowed)
    store(lanes.numbers, GROWTH * LANES, minimum(4.0, 0.85 * square_root(square_root(square_root(allowed / miss)))))
    _set_time(lanes, lanes.control, 1.0)
    execute(system.control.instructions, lanes.control)


@inlined
def _record(lanes: Lanes, lane: int, fate: float, ends: np.ndarray) -> None:
    numbers, ray, place = lanes.numbers, lanes.counts[RAY, lane], lanes.counts[SLICE, lane]
    ends[ray, place, FATE], ends[ray, place, TIME] = fate, numbers[ORIGIN, lane] + numbers[ELAPSED, lane]
    ends[ray, place, ERROR], ends[ray, place, LOWEST] = numbers[SUMMED, lane], numbers[LEAST, lane]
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
        lanes.state[k, lane] = lanes.control[(k + 1) * LANES + lane]
    numbers[ELAPSED, lane] += step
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
    numbers[ORIGIN, lane], numbers[ELAPSED, lane], numbers[SUMMED, lane] = rays.times[ray], 0.0, 0.0
    numbers[REMAINING, lane] = numbers[PROPOSED, lane] = numbers[LEAST, lane] = math.inf
    for k in range(len(lanes.state)):
        lanes.state[k, lane] = rays.states[ray, k]
    while pieces[piece, 1] < rays.times[ray]:
        piece += 1
    _enter_piece(lanes, lane, piece, pieces)


@helper
def _integrate(
    system: System, rays: Rays, pieces: np.ndarray, tolerance: float, columns: int, lanes: Lanes, ends: np.ndarray
) -> None:
    """Fill ends[ray, slice]. `pieces` has the first and last time between each two kinks. The order is 2·columns."""
    numbers, counts, slices = lanes.numbers, lanes.counts, ends.shape[1]
    started = finished = 0
    for _ in range(len(ends) * 2 * (MOST_STEPS + slices + len(pieces) + 2)):
        for lane in range(LANES):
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
                    counts[RAY, lane], numbers[STEP, lane], finished = -1, 0.0, finished + 1
            if counts[RAY, lane] < 0 and started < len(ends):
                _start(lanes, lane, started, rays, pieces)
                started += 1
        if finished == len(ends):
            return
        _step(system, lanes, tolerance, columns)


@kernel
def integrate(*arguments: Any) -> None:
    _integrate(*arguments)


def solve(system: System, rays: Rays, kinks: np.ndarray, tolerance: float, columns: int) -> np.ndarray:
    """Return ends[ray, slice, column]. Each of the `kinks` is the last float before one."""
    size, pieces = len(system.scales), np.empty((len(kinks) + 1, 2))
    pieces[:, 0], pieces[:, 1] = [-np.inf, *np.nextafter(kinks, np.inf)], [*kinks, np.inf]
    lanes = Lanes(
        np.zeros((CONTROL + len(system.control.outputs), LANES)),
        np.full((CORE_STEPS + 1, LANES), -1),
        np.ones((size, LANES)),
        np.zeros((size * (3 + columns), LANES)),
        system.rates.registers.copy(),
        system.control.registers.copy(),
    )
    ends = np.empty((len(rays.times), rays.slices.shape[1], STATE + size))
    integrate(system, rays, pieces, tolerance, columns, lanes, ends)
    return ends
