"""Rounds of rough shots, each at the pairs that the round before has left. They bound the time to spare.

Rays are aimed with long steps. Only those that are well aimed and still leave doubt are followed with short ones.
"""

from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import LANES, as_bits, bits_below, load, lowest_bit, magnitude, maximum, store
from causalsets.spacetimes.kerr.bounds import RELATED, UNRELATED, UNSURE
from causalsets.spacetimes.kerr.guesses import aim_along, straight_throw
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.points import oriented_pairs
from causalsets.spacetimes.kerr.rough import (
    JOBS,
    LEAST,
    LEAST_CLEARANCE,
    MOST,
    MOST_OF_ANY,
    OUTCOME,
    ROWS,
    aim_at,
    put_aim,
    shoot,
)
from causalsets.spacetimes.kerr.search import ALL_SECTORS, GOLDEN_ANGLE, sectors
from causalsets.spacetimes.kerr.shots import DEEP, PAIR_FIELDS, Pair, pair_at
from causalsets.spacetimes.kerr.steps import SYSTEM, improve, refit

AIMING, STRAYING = 24, 18  # rounds; after the latter, only rays that pass near their targets go on
FINENESS = (0.7, *[0.5] * (AIMING - 1), 0.22, 0.22, 0.1)  # of each round
THROWS, VOLLEYS, ENOUGH_RAYS = LANES, 4, 10
# Nearer to the horizons, throws may fail to lead to the best ray even though they lead to another.
RIVALS_CLEARANCE, RIVALS_HEIGHT_BY_CLEARANCE, LEAST_SUCCESS = 0.019, 1e-4, 0.6
WIDER = 30  # times the width, where rays compete
_seeds = np.arange(THROWS * VOLLEYS).reshape(VOLLEYS, THROWS) + 0.5
_throws = (1.6 + 1.6 * ((_seeds / THROWS + _seeds // THROWS / 40) % 1)) * np.exp(1j * GOLDEN_ANGLE * _seeds)
SPREADS = np.stack([_throws.real, _throws.imag], axis=1).astype(np.float32)  # south and east, for each volley
STRAIGHT = np.empty((2, 0), np.float32)
PAIRS_AT_ONCE = 1 << 14


class Spare(NamedTuple):
    """Bounds on the time, or nan."""

    least: np.ndarray
    most: np.ndarray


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
    spread: np.ndarray,
    width: float,
    system: np.ndarray,
    found: np.ndarray,
) -> None:
    """Shoot at the jobs. Those that remain move to the front, or on to `aimed`."""
    jobs, count, queue.places[JOBS] = queue.jobs, queue.places[JOBS], 0
    is_wide = spread.shape[1] > 0
    for at in range(0, count, LANES):
        if rounds == 0:
            pair = pair_at(jobs, at)
            south, east = (load(spread, 0), load(spread, LANES)) if is_wide else straight_throw(metric, pair)
            put_aim(jobs, at, aim_along(metric, pair, south, east))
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
            found[2, place] = jobs[MOST_OF_ANY, k]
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
def _sift(metric: Metric, pairs: np.ndarray, spread: np.ndarray, width: float) -> np.ndarray:
    """The three bounds of an `Outcome`, for each throw of the `spread` at each pair, or for one straight throw."""
    throws = max(spread.shape[1], 1)
    total = pairs.shape[1] * throws
    found, system = np.empty((3, total), np.float32), np.zeros(SYSTEM, np.float32)
    fresh = Queue(np.zeros((ROWS, JOBS), np.float32), np.empty(JOBS + 1, np.int64))
    aimed = Queue(np.zeros((ROWS, JOBS), np.float32), np.empty(JOBS + 1, np.int64))
    for begun in range(0, total, JOBS):
        fresh.places[JOBS], aimed.places[JOBS] = min(JOBS, total - begun), 0
        for k in range(fresh.places[JOBS]):
            fresh.places[k], pair = begun + k, (begun + k) // throws
            for row in range(PAIR_FIELDS):
                fresh.jobs[row, k] = pairs[row, pair]
        for rounds in range(len(FINENESS)):
            _round(metric, fresh if rounds < AIMING else aimed, aimed, rounds, spread, width, system, found)
        for k in range(fresh.places[JOBS]):  # these have led to no ray
            found[1, fresh.places[k]] = np.nan
    return found


def _is_settled(least: np.ndarray, most: np.ndarray, width: float | np.ndarray) -> np.ndarray:
    return np.where(width > 0, most - least < width, (least > 0) | (most < 0))


def spare_times(metric: Metric, pairs: np.ndarray, width: float = 0.0) -> Spare:
    """Bounds that are less than a `width` apart, if they can be had; by default, just close enough to tell the sign.

    Where one throw will not do, rays may come from several sides. If throws to all sides lead to rays, those are all.
    """
    pair, (least, best, most) = Pair(*pairs), _sift(metric, pairs, STRAIGHT, width)
    is_open = ~_is_settled(least, most, width and np.maximum(width, 2 * (best - least))) & (most != best)
    again = np.flatnonzero(is_open & (pair.clearance > LEAST_CLEARANCE))
    is_clear = (pair.clearance > RIVALS_CLEARANCE) & (abs(pair.height) * pair.clearance > RIVALS_HEIGHT_BY_CLEARANCE)
    enough = np.where(pair.clearance < 2 * DEEP * metric.inner, 2 * ENOUGH_RAYS, ENOUGH_RAYS)
    rays, covered = np.zeros((2, len(least)), int)
    for volleys, spread in enumerate(SPREADS, 1):
        if not len(again):
            break
        leasts, mosts, of_any = _sift(metric, pairs.take(again, axis=1), spread, WIDER * width).reshape(3, -1, THROWS)
        least[again] = np.fmax(least[again], np.fmax.reduce(leasts, axis=1))
        best[again] = np.fmax(best[again], np.fmax.reduce(mosts, axis=1))
        rays[again] += np.isfinite(mosts).sum(axis=1)
        covered[again] |= sectors(np.arctan2(spread[1], spread[0]), np.isfinite(mosts))
        is_complete = rays[again] >= np.maximum(enough[again], LEAST_SUCCESS * THROWS * volleys)
        is_complete &= is_clear[again] & (covered[again] == ALL_SECTORS) & (best[again] >= least[again])
        most[again] = np.fmin.reduce([most[again], *of_any.T, np.where(is_complete, best[again], np.nan)])
        again = again[~_is_settled(least[again], most[again], WIDER * width) & ~is_complete & is_clear[again]]
    return Spare(least, most)


def sifted(metric: Metric, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    verdicts = np.empty(len(first), np.int8)
    for start in range(0, len(first), PAIRS_AT_ONCE):
        some = slice(start, start + PAIRS_AT_ONCE)
        least, most = spare_times(metric, oriented_pairs(metric, points, first[some], second[some]))
        verdicts[some] = np.where(least > 0, RELATED, np.where(most < 0, UNRELATED, UNSURE))
    return verdicts
