"""Follow one ray for each of 32 pairs, in single precision and few steps, and bound the error of its margin.

The margin is right to first order in the ray's miss, so a ray that only passes near its target mostly decides.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import (
    WIDE,
    Numbers,
    if_positive,
    load_rows,
    load_wide,
    magnitude,
    maximum,
    minimum,
    square_root,
    store,
)
from causalsets.spacetimes.kerr.float32.initial_guess import Guess
from causalsets.spacetimes.kerr.geodesics.integration import RadialEnd
from causalsets.spacetimes.kerr.geodesics.trials import (
    DEEP,
    PAIR_FIELDS,
    Direction,
    Pair,
    Start,
    Trial,
    assess,
    follow,
    launch,
    longest_linear_time,
    magnification,
    phase_of,
    safe_phase,
)
from causalsets.spacetimes.kerr.metric import Metric

# Rows of a job: its `Pair`, its `Guess`, and the `Outcome` of its last trial.
GUESS, OUTCOME, UNKNOWNS = PAIR_FIELDS, PAIR_FIELDS + len(Guess._fields), len(Guess._fields)
JOBS = 65 * WIDE  # rows that were a power of two apart would compete for the same lines of the cache
LEAST_DIRECTION, LEAST_CLEARANCE = 1e-9, 1e-3  # below these, single precision will not do
MOST_WINDING = 1e4  # in radians. Beyond it, single precision cannot tell by how much a ray misses
LONGEST_RAY = 30  # its steps times their length
# The error in `margin` is these times: miss² × stiffness; step⁴ × size; its terms; and the time of a detour.
SECOND_ORDER, TRUNCATION, ROUNDING, DETOUR, LONG_DETOUR = 4.0, 0.03, 2e-6, 1.2, 8.0
WIDEST_MISS, WIDEST_OFFSET, WIDEST_OFF_LINE, MOST_UNSAFE = 0.3, 0.25, 0.05, 0.2


class Outcome(NamedTuple):
    """Four misses and the winding, as in `Trial`; then bounds on the margin, or nan if the ray goes wide."""

    radial: Numbers
    off_line: Numbers
    ahead: Numbers
    left: Numbers
    winding: Numbers
    least: Numbers
    most: Numbers
    most_of_any: Numbers  # an upper bound on the margins of all rays, since another may be faster
    by_miss: Numbers  # the part of the error that a better initial direction would remove


LEAST, MOST, MOST_OF_ANY, BY_MISS, ROWS = range(OUTCOME + UNKNOWNS + 1, OUTCOME + len(Outcome._fields) + 1)


@inlined
def pair_of_job(jobs: np.ndarray, at: int) -> Pair:
    return Pair(*load_rows(jobs, at, PAIR_FIELDS, WIDE))


@inlined
def guess_at(jobs: np.ndarray, at: int) -> Guess:
    at += GUESS * JOBS
    return Guess(
        load_wide(jobs, at), load_wide(jobs, at + JOBS), load_wide(jobs, at + 2 * JOBS), load_wide(jobs, at + 3 * JOBS)
    )


@inlined
def direction_of(guess: Guess) -> Direction:
    south, east = if_positive(LEAST_DIRECTION - magnitude(guess.south), LEAST_DIRECTION, guess.south), guess.east
    angle = square_root(south * south + east * east)
    cos, sin = if_positive(south, angle + south, east), if_positive(south, east, angle - south)
    inverse = 1.0 / square_root(cos * cos + sin * sin)
    return Direction(angle, cos * inverse, sin * inverse)


@inlined
def span_of(pair: Pair, angle: Numbers) -> Numbers:
    """Estimate the range of radii that a ray covers."""
    return pair.drop + angle * square_root(magnitude(pair.height) * (pair.clearance + pair.drop))


@inlined
def _miss_squared(metric: Metric, pair: Pair, direction: Direction, end: RadialEnd, trial: Trial) -> Numbers:
    """Return the squared miss, or nan if it is too wide. A miss in r counts as the angle that the ray would cover
    meanwhile.
    """
    carter, factor = direction.angle * direction.angle, magnification(metric, pair)
    rise = carter / (end.speed * end.speed + carter * magnitude((pair.height - pair.drop) * pair.clearance))
    miss = (trial.ahead * trial.ahead + trial.left * trial.left) * (factor * factor) + rise * (end.offset * end.offset)
    span = span_of(pair, direction.angle)
    excess = maximum(magnitude(end.offset) - WIDEST_OFFSET * minimum(span, pair.clearance), end.left)
    excess = maximum(maximum(excess, magnitude(trial.off_line) - WIDEST_OFF_LINE * span), 0.5 - trial.facing)
    excess = maximum(maximum(excess, miss - WIDEST_MISS**2), LEAST_CLEARANCE - pair.clearance)
    return if_positive(maximum(magnitude(trial.winding) - 2 * MOST_WINDING, excess), math.nan, miss)


@inlined
def _outcome(
    metric: Metric, pair: Pair, direction: Direction, start: Start, end: RadialEnd, trial: Trial, step_size: float
) -> Outcome:
    """Bound the margin of a trial, and that of any other ray that might be faster."""
    angle, twist, miss = direction.angle, magnitude(trial.twist), _miss_squared(metric, pair, direction, end, trial)
    phase = phase_of(metric, pair, direction, trial.twist) + square_root(miss) * (1 / math.pi)
    # The cone bends more sharply where rays twist, linger at a horizon, or near their conjugate points.
    lingering = metric.gap**2 * (3.0 * start.rate * start.rate + 0.5 * end.rate * end.rate) / start.ray.carter
    stiffness = 1.0 + 2.0 * twist + lingering + 0.5 * phase * phase / maximum(1.0 - phase, 0.05)
    turns = (angle + twist + ROUNDING) * (magnitude(trial.winding) + magnitude(pair.dphi) + 8.0)
    by_miss = SECOND_ORDER * miss * stiffness + 2.0 * magnitude(start.rate * trial.off_line)
    by_miss = if_positive(longest_linear_time(metric, pair) * trial.energy - by_miss, by_miss, math.nan)
    by_rounding = (
        ROUNDING * (trial.size + trial.energy * (magnitude(pair.dv) + pair.drop) + turns) + 2.0 * trial.by_coordinates
    )
    error_bound = by_miss + TRUNCATION * step_size**4 * trial.size + by_rounding
    # A ray past the safe phase may be overtaken, but by no more than it would gain if the source were moved until it
    # is safe, and lose by that detour. A world line that waits for α can cover the angle α√Δ, or inside α·gap.
    # This estimate is of first order in the unsafe share; LONG_DETOUR covers the rest.
    unsafe = maximum(1.0 - safe_phase(metric, pair) / phase, 0.0)
    freedom = square_root(if_positive(pair.height, pair.height * (pair.clearance + pair.drop), metric.gap**2))
    pace = start.momentum + if_positive(pair.height, 0.0, metric.gap**2 * start.rate)
    unsafe = if_positive(pair.clearance - DEEP * metric.inner, unsafe, if_positive(unsafe, 1.0, 0.0))
    detour = if_positive(
        MOST_UNSAFE - unsafe, (DETOUR + LONG_DETOUR * unsafe) * unsafe * angle * (angle + pace / freedom), math.inf
    )
    time, stretch = 1.0 / trial.energy, 2.0 / (1.001 + trial.facing)  # stereographic, so that the antipode is no hit
    least, most = (trial.margin - error_bound) * time, (trial.margin + error_bound) * time
    return Outcome(
        trial.radial,
        trial.off_line,
        trial.ahead * stretch,
        trial.left * stretch,
        trial.winding,
        least,
        most,
        most + detour * time,
        by_miss * time,
    )


@helper
def shoot(metric: Metric, jobs: np.ndarray, at: int, guess: Guess, step_size: float) -> Outcome:
    """Follow the 32 rays of the jobs from `at` on, with this guess."""
    pair, direction = pair_of_job(jobs, at), direction_of(guess)
    start, steps = launch(metric, pair, direction, guess.fit, guess.ingoing), 0.0 * guess.fit + step_size
    end = follow(metric, pair, start, steps, int(LONGEST_RAY / step_size))
    trial = assess(metric, pair, direction, start, end, steps, int(LONGEST_RAY / step_size))
    return _outcome(metric, pair, direction, start, end, trial, step_size)


@inlined
def put_guess(jobs: np.ndarray, at: int, guess: Guess) -> None:
    for k in range(UNKNOWNS):
        store(jobs, (GUESS + k) * JOBS + at, guess[k])
