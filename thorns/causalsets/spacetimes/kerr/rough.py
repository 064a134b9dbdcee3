"""A rough shot: one ray for each of sixteen pairs, in single precision and few steps, and what it proves.

`spare` is right to first order in the ray's miss, so a ray that only passes near its target mostly decides.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import (
    Numbers,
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
from causalsets.spacetimes.kerr.rays import Fall
from causalsets.spacetimes.kerr.shots import (
    DEEP,
    PAIR_FIELDS,
    Pair,
    Shot,
    Start,
    Throw,
    follow,
    judge,
    launch,
    leverage,
    pair_at,
    phase_of,
    safe_phase,
    steady_time,
)

# Rows of a job: its `Pair`, its `Aim`, and the `Outcome` of its last shot.
AIM, OUTCOME, UNKNOWNS = PAIR_FIELDS, PAIR_FIELDS + len(Aim._fields), len(Aim._fields)
JOBS = 2048
LEAST_THROW, LEAST_CLEARANCE = 1e-9, 1e-3  # below these, single precision will not do
LONGEST_RAY = 30  # its steps times their fineness
# The doubt in `spare` is these times: miss² × stiffness; fineness⁴ × size; its terms; and the time of a detour.
SECOND_ORDER, TRUNCATION, ROUNDING, DETOUR, LONG_DETOUR = 4.0, 0.03, 2e-6, 1.2, 8.0
WIDEST_MISS, WIDEST_OFFSET, WIDEST_ASIDE, MOST_UNSAFE = 0.3, 0.25, 0.05, 0.2


class Outcome(NamedTuple):
    """Four misses and the winding, as in `Shot`; then bounds on the time to spare, or nan if the ray goes wide."""

    radial: Numbers
    aside: Numbers
    ahead: Numbers
    left: Numbers
    winding: Numbers
    least: Numbers
    most: Numbers
    most_of_any: Numbers  # ray, for this one might be overtaken
    by_miss: Numbers  # the part of the doubt that a better aim would remove


LEAST, MOST, MOST_OF_ANY, BY_MISS, ROWS = range(OUTCOME + UNKNOWNS + 1, OUTCOME + len(Outcome._fields) + 1)


@inlined
def aim_at(jobs: np.ndarray, at: int) -> Aim:
    at += AIM * JOBS
    return Aim(load(jobs, at), load(jobs, at + JOBS), load(jobs, at + 2 * JOBS), load(jobs, at + 3 * JOBS))


@inlined
def throw_of(aim: Aim) -> Throw:
    south, east = if_positive(LEAST_THROW - magnitude(aim.south), LEAST_THROW, aim.south), aim.east
    angle = square_root(south * south + east * east)
    cos, sin = if_positive(south, angle + south, east), if_positive(south, east, angle - south)
    inverse = 1.0 / square_root(cos * cos + sin * sin)
    return Throw(angle, cos * inverse, sin * inverse)


@inlined
def span_of(pair: Pair, angle: Numbers) -> Numbers:
    """Roughly the range of radii that a ray covers."""
    return pair.drop + angle * square_root(magnitude(pair.height) * (pair.clearance + pair.drop))


@inlined
def _miss_squared(metric: Metric, pair: Pair, throw: Throw, end: Fall, shot: Shot) -> Numbers:
    """A miss in r counts as the angle that the ray would cover meanwhile, or, at a turning point, as that across it."""
    carter, lever = throw.angle * throw.angle, leverage(metric, pair)
    rise = carter / (end.speed * end.speed + carter * magnitude((pair.height - pair.drop) * pair.clearance))
    miss = (shot.ahead * shot.ahead + shot.left * shot.left) * (lever * lever) + rise * (end.offset * end.offset)
    span = span_of(pair, throw.angle)
    excess = maximum(magnitude(end.offset) - WIDEST_OFFSET * minimum(span, pair.clearance), end.left)
    excess = maximum(maximum(excess, magnitude(shot.aside) - WIDEST_ASIDE * span), 0.5 - shot.facing)
    excess = maximum(maximum(excess, miss - WIDEST_MISS**2), LEAST_CLEARANCE - pair.clearance)
    return if_positive(excess, math.nan, miss)


@inlined
def _outcome(metric: Metric, pair: Pair, throw: Throw, start: Start, end: Fall, shot: Shot, fineness: float) -> Outcome:
    angle, twist, miss = throw.angle, magnitude(shot.twist), _miss_squared(metric, pair, throw, end, shot)
    phase = phase_of(metric, pair, throw, shot.twist) + square_root(miss) * (1 / math.pi)
    # The cone bends more sharply where rays twist, linger at a horizon, or near their conjugate points.
    lingering = metric.gap**2 * (3.0 * start.rate * start.rate + 0.5 * end.rate * end.rate) / start.ray.carter
    stiffness = 1.0 + 2.0 * twist + lingering + 0.5 * phase * phase / maximum(1.0 - phase, 0.05)
    turns = (angle + twist + ROUNDING) * (magnitude(shot.winding) + magnitude(pair.dphi) + 8.0)
    by_miss = SECOND_ORDER * miss * stiffness + 2.0 * magnitude(start.rate * shot.aside)
    by_miss = if_positive(steady_time(metric, pair) * shot.energy - by_miss, by_miss, math.nan)
    by_rounding = ROUNDING * (shot.size + shot.energy * (magnitude(pair.dv) + pair.drop) + turns) + 2.0 * shot.blur
    doubt = by_miss + TRUNCATION * fineness**4 * shot.size + by_rounding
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
    time, stretch = 1.0 / shot.energy, 2.0 / (1.001 + shot.facing)  # stereographic, so that the antipode is no hit
    least, most = (shot.spare - doubt) * time, (shot.spare + doubt) * time
    return Outcome(
        shot.radial,
        shot.aside,
        shot.ahead * stretch,
        shot.left * stretch,
        shot.winding,
        least,
        most,
        most + detour * time,
        by_miss * time,
    )


@helper
def shoot(metric: Metric, jobs: np.ndarray, at: int, aim: Aim, fineness: float) -> Outcome:
    pair, throw = pair_at(jobs, at), throw_of(aim)
    start, steps = launch(metric, pair, throw, aim.fit, aim.plunge), 0.0 * aim.fit + fineness
    end = follow(metric, pair, start, steps, int(LONGEST_RAY / fineness))
    shot = judge(metric, pair, throw, start, end, steps, int(LONGEST_RAY / fineness))
    return _outcome(metric, pair, throw, start, end, shot, fineness)


@inlined
def put_aim(jobs: np.ndarray, at: int, aim: Aim) -> None:
    for k in range(UNKNOWNS):
        store(jobs, (AIM + k) * JOBS + at, aim[k])
