"""Rounds of trials in single precision, each at the pairs that the round before has left. They bound the margin.

A *job* is one ray for one pair. Its guess is improved with long steps along the ray. Only a ray that has converged, and
still leaves the sign open, is followed with short steps.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import WIDE, as_bits, bits_below, lowest_bit, magnitude, maximum, store
from causalsets.spacetimes.kerr.float32.error_bounds import (
    GUESS,
    JOBS,
    LEAST,
    LEAST_CLEARANCE,
    MOST,
    MOST_OF_ANY,
    OUTCOME,
    ROWS,
    guess_at,
    pair_of_job,
    put_guess,
    shoot,
)
from causalsets.spacetimes.kerr.float32.initial_guess import Guess, great_circle_direction, guess_along
from causalsets.spacetimes.kerr.float32.newton import SYSTEM, improve, refit
from causalsets.spacetimes.kerr.geodesics.trials import PAIR_FIELDS
from causalsets.spacetimes.kerr.metric import Metric

COARSE_ROUNDS, STRAYING_ROUNDS = 24, 18  # rounds; after the latter, only rays that pass near their targets go on
STEP_SIZE = (0.7, *[0.5] * (COARSE_ROUNDS - 1), 0.22, 0.22, 0.1)  # of each round
STRAIGHT = np.empty((2, 0), np.float32)
ALIKE = 0.5  # initial directions that are nearer to each other count as one


class Rays(NamedTuple):
    """The three bounds of an `Outcome` for each initial direction, and the last direction. `most` is nan if it has led
    to no ray.
    """

    least: np.ndarray
    most: np.ndarray
    most_of_any: np.ndarray
    south: np.ndarray
    east: np.ndarray

    @property
    def directions(self) -> np.ndarray:
        return np.where(np.isfinite(self.most), self.south + 1j * self.east, np.nan)


class Queue(NamedTuple):
    """The jobs that are still to be done."""

    jobs: np.ndarray
    places: np.ndarray  # of each job's result; the last entry is their number


@inlined
def _append(queue: Queue, source: Queue, at: int, lanes: int) -> None:
    count = queue.places[JOBS]
    while lanes:
        k, lanes = np.uint64(at + lowest_bit(lanes)), lanes & (lanes - 1)
        for row in range(LEAST):
            queue.jobs[row, np.uint64(count)] = source.jobs[row, k]
        queue.places[count], count = source.places[k], count + 1
    queue.places[JOBS] = count


@helper
def _round(
    metric: Metric,
    queue: Queue,
    converged: Queue,
    rounds: int,
    is_given: bool,
    width: float,
    system: np.ndarray,
    found: np.ndarray,
) -> None:
    """Do one round of trials. The jobs that remain move to the front, or on to the queue `converged`."""
    jobs, count, queue.places[JOBS] = queue.jobs, queue.places[JOBS], 0
    for at in range(0, count, WIDE):
        if rounds == 0:
            pair = pair_of_job(jobs, at)
            south, east = guess_at(jobs, at)[:2] if is_given else great_circle_direction(metric, pair)
            guess = guess_along(metric, pair, south, east)
            put_guess(jobs, at, Guess(south, east, guess.fit, guess.ingoing) if is_given else guess)
        elif rounds != COARSE_ROUNDS:
            improve(metric, jobs, at, STEP_SIZE[rounds - 1], system)
        if (is_given or rounds > 1) and rounds < COARSE_ROUNDS:
            refit(metric, jobs, at, STEP_SIZE[rounds])
        outcome = shoot(metric, jobs, at, guess_at(jobs, at), STEP_SIZE[rounds])
        for row in range(len(outcome)):
            store(jobs, (OUTCOME + row) * JOBS + at, outcome[row])
        for k in range(at, min(at + WIDE, count)):
            place = np.uint64(queue.places[k])
            found[0, place], found[1, place] = jobs[LEAST, k], jobs[MOST, k]
            found[2, place], found[3, place], found[4, place] = jobs[MOST_OF_ANY, k], jobs[GUESS, k], jobs[GUESS + 1, k]
        least, most = outcome.least, outcome.most
        is_late = (most if is_given else outcome.most_of_any) < 0.0
        is_decided = (least > 0.0) | is_late | (most - least < -0.1 * most)  # the last cannot get any further
        remaining = ~as_bits(most - least < width if width else is_decided) & bits_below(min(WIDE, count - at))
        remaining &= as_bits(pair_of_job(jobs, at).clearance > LEAST_CLEARANCE)
        harmless = maximum(0.25 * (0.0 * most + width if width else magnitude(least + most)), 0.01 * (most - least))
        is_converged = remaining & as_bits(outcome.by_miss < harmless) if rounds < COARSE_ROUNDS else 0
        remaining &= as_bits(most > least) if rounds >= STRAYING_ROUNDS else -1
        _append(converged, queue, at, is_converged)
        _append(queue, queue, at, remaining & ~is_converged)


@kernel
def _run_rounds(
    metric: Metric, pairs: np.ndarray, which: np.ndarray, directions: np.ndarray, width: float
) -> np.ndarray:
    """Do all rounds for the pairs `which`, from the given directions or else along the great circle."""
    total, is_given = len(which), directions.shape[1] > 0
    found, system = np.empty((5, total), np.float32), np.zeros(SYSTEM, np.float32)
    fresh = Queue(np.zeros((ROWS, JOBS), np.float32), np.empty(JOBS + 1, np.int64))
    converged = Queue(np.zeros((ROWS, JOBS), np.float32), np.empty(JOBS + 1, np.int64))
    for begun in range(0, total, JOBS):
        fresh.places[JOBS], converged.places[JOBS] = min(JOBS, total - begun), 0
        for k in range(fresh.places[JOBS]):
            fresh.places[k] = begun + k
            for row in range(PAIR_FIELDS):
                fresh.jobs[row, k] = pairs[row, which[begun + k]]
            if is_given:
                fresh.jobs[GUESS, k], fresh.jobs[GUESS + 1, k] = directions[0, begun + k], directions[1, begun + k]
        for rounds in range(len(STEP_SIZE)):
            _round(
                metric,
                fresh if rounds < COARSE_ROUNDS else converged,
                converged,
                rounds,
                is_given,
                width,
                system,
                found,
            )
        for k in range(fresh.places[JOBS]):  # these have led to no ray
            found[1, fresh.places[k]] = np.nan
    return found


def great_circle_rays(metric: Metric, pairs: np.ndarray, width: float, which: np.ndarray | None = None) -> Rays:
    """Find one ray for each pair, or for those in the columns `which`, starting along the great circle.

    Its bounds are less than a `width` apart, if that can be had. With no width they are just close enough to tell the
    sign.
    """
    return Rays(*_run_rounds(metric, pairs, np.arange(pairs.shape[1]) if which is None else which, STRAIGHT, width))


def rays_from(metric: Metric, pairs: np.ndarray, which: np.ndarray, directions: np.ndarray, width: float) -> Rays:
    """Do as `great_circle_rays`, from a row of `directions`, south + i east, for each of the pairs `which`. A nan is
    left out.
    """
    rows, columns = np.nonzero(np.isfinite(directions))
    found, chosen = np.full((len(Rays._fields), *directions.shape), np.nan, np.float32), directions[rows, columns]
    found[:, rows, columns] = _run_rounds(
        metric, pairs, which[rows], np.array([chosen.real, chosen.imag], np.float32), width
    )
    return Rays(*found)


@kernel
def _distinct(directions: np.ndarray, most: int) -> np.ndarray:
    kept = np.full((len(directions), most), np.nan, np.complex64)
    for row in range(len(directions)):
        count = 0
        for direction in directions[row]:
            is_new = count < most and not math.isnan(direction.real)
            for k in range(count):
                gap = direction - kept[row, k]
                is_new &= gap.real * gap.real + gap.imag * gap.imag > ALIKE * ALIKE
            if is_new:
                kept[row, count], count = direction, count + 1
    return kept


def distinct(directions: np.ndarray, most: int) -> np.ndarray:
    """Keep the first few directions of each row that are unlike those before them, and pad with nan."""
    return _distinct(np.ascontiguousarray(directions, np.complex64), most)
