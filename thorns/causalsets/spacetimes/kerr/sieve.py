"""Rounds of rough shots, each at the pairs that the round before has left. They bound the time to spare.

Rays are aimed with long steps. Only those that are well aimed and still leave doubt are followed with short ones.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import LANES, as_bits, bits_below, lowest_bit, magnitude, maximum, store
from causalsets.spacetimes.kerr.guesses import Aim, aim_along, straight_throw
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.rough import (
    AIM,
    JOBS,
    LEAST,
    MOST,
    MOST_OF_ANY,
    OUTCOME,
    ROWS,
    aim_at,
    put_aim,
    shoot,
)
from causalsets.spacetimes.kerr.shots import PAIR_FIELDS, pair_at
from causalsets.spacetimes.kerr.steps import SYSTEM, improve, refit

AIMING, STRAYING = 24, 18  # rounds; after the latter, only rays that pass near their targets go on
FINENESS = (0.7, *[0.5] * (AIMING - 1), 0.22, 0.22, 0.1)  # of each round
STRAIGHT = np.empty((2, 0), np.float32)
ALIKE = 0.5  # throws that are nearer to each other count as one


class Rays(NamedTuple):
    """For each throw: the three bounds of an `Outcome`, and the last throw. `most` is nan if it has led to no ray."""

    least: np.ndarray
    most: np.ndarray
    most_of_any: np.ndarray
    south: np.ndarray
    east: np.ndarray

    @property
    def throws(self) -> np.ndarray:
        return np.where(np.isfinite(self.most), self.south + 1j * self.east, np.nan)


class Queue(NamedTuple):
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
    aimed: Queue,
    rounds: int,
    is_wide: bool,
    width: float,
    system: np.ndarray,
    found: np.ndarray,
) -> None:
    """Shoot at the jobs. Those that remain move to the front, or on to `aimed`."""
    jobs, count, queue.places[JOBS] = queue.jobs, queue.places[JOBS], 0
    for at in range(0, count, LANES):
        if rounds == 0:
            pair = pair_at(jobs, at)
            south, east = aim_at(jobs, at)[:2] if is_wide else straight_throw(metric, pair)
            aim = aim_along(metric, pair, south, east)
            put_aim(jobs, at, Aim(south, east, aim.fit, aim.plunge) if is_wide else aim)
        elif rounds != AIMING:
            improve(metric, jobs, at, FINENESS[rounds - 1], system)
        if (is_wide or rounds > 1) and rounds < AIMING:
            refit(metric, jobs, at, FINENESS[rounds])
        outcome = shoot(metric, jobs, at, aim_at(jobs, at), FINENESS[rounds])
        for row in range(len(outcome)):
            store(jobs, (OUTCOME + row) * JOBS + at, outcome[row])
        for k in range(at, min(at + LANES, count)):
            place = np.uint64(queue.places[k])
            found[0, place], found[1, place] = jobs[LEAST, k], jobs[MOST, k]
            found[2, place], found[3, place], found[4, place] = jobs[MOST_OF_ANY, k], jobs[AIM, k], jobs[AIM + 1, k]
        least, most = outcome.least, outcome.most
        is_late = (most if is_wide else outcome.most_of_any) < 0.0
        is_decided = (least > 0.0) | is_late | (most - least < -0.1 * most)  # the last cannot get any further
        remaining = ~as_bits(most - least < width if width else is_decided) & bits_below(min(LANES, count - at))
        harmless = maximum(0.25 * (0.0 * most + width if width else magnitude(least + most)), 0.01 * (most - least))
        well_aimed = remaining & as_bits(outcome.by_miss < harmless) if rounds < AIMING else 0
        remaining &= as_bits(most > least) if rounds >= STRAYING else -1
        _append(aimed, queue, at, well_aimed)
        _append(queue, queue, at, remaining & ~well_aimed)


@kernel
def _sift(metric: Metric, pairs: np.ndarray, which: np.ndarray, throws: np.ndarray, width: float) -> np.ndarray:
    total, is_wide = len(which), throws.shape[1] > 0
    found, system = np.empty((5, total), np.float32), np.zeros(SYSTEM, np.float32)
    fresh = Queue(np.zeros((ROWS, JOBS), np.float32), np.empty(JOBS + 1, np.int64))
    aimed = Queue(np.zeros((ROWS, JOBS), np.float32), np.empty(JOBS + 1, np.int64))
    for begun in range(0, total, JOBS):
        fresh.places[JOBS], aimed.places[JOBS] = min(JOBS, total - begun), 0
        for k in range(fresh.places[JOBS]):
            fresh.places[k] = begun + k
            for row in range(PAIR_FIELDS):
                fresh.jobs[row, k] = pairs[row, which[begun + k]]
            if is_wide:
                fresh.jobs[AIM, k], fresh.jobs[AIM + 1, k] = throws[0, begun + k], throws[1, begun + k]
        for rounds in range(len(FINENESS)):
            _round(metric, fresh if rounds < AIMING else aimed, aimed, rounds, is_wide, width, system, found)
        for k in range(fresh.places[JOBS]):  # these have led to no ray
            found[1, fresh.places[k]] = np.nan
    return found


def straight_rays(metric: Metric, pairs: np.ndarray, width: float) -> Rays:
    """Their bounds are less than a `width` apart, if that can be had; with none, just close enough to tell the sign."""
    return Rays(*_sift(metric, pairs, np.arange(pairs.shape[1]), STRAIGHT, width))


def thrown_rays(metric: Metric, pairs: np.ndarray, which: np.ndarray, throws: np.ndarray, width: float) -> Rays:
    """Likewise, with a row of `throws`, south + i east, for each of the pairs `which`. A throw of nan is left out."""
    rows, columns = np.nonzero(np.isfinite(throws))
    found, chosen = np.full((len(Rays._fields), *throws.shape), np.nan, np.float32), throws[rows, columns]
    found[:, rows, columns] = _sift(metric, pairs, which[rows], np.array([chosen.real, chosen.imag], np.float32), width)
    return Rays(*found)


@kernel
def _distinct(throws: np.ndarray, most: int) -> np.ndarray:
    kept = np.full((len(throws), most), np.nan, np.complex64)
    for row in range(len(throws)):
        count = 0
        for throw in throws[row]:
            is_new = count < most and not math.isnan(throw.real)
            for k in range(count):
                gap = throw - kept[row, k]
                is_new &= gap.real * gap.real + gap.imag * gap.imag > ALIKE * ALIKE
            if is_new:
                kept[row, count], count = throw, count + 1
    return kept


def distinct(throws: np.ndarray, most: int) -> np.ndarray:
    """The first few of each row that are unlike those before them, padded with nan."""
    return _distinct(np.ascontiguousarray(throws, np.complex64), most)
