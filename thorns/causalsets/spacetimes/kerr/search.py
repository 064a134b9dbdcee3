"""The exact solver: is there a light ray from the source's world line to the target that leaves after the source?

Any such ray proves the pair related. To prove it unrelated, the ray must be the last to leave. One of a low phase
always is. Otherwise rays compete, and they are sought from ever more throws, until no new ones turn up.
"""

import math
from collections.abc import Callable

import numpy as np

from blackthorn import InputError
from causalsets.spacetimes.kerr.aiming import Found, aims_at, held, pursue
from causalsets.spacetimes.kerr.bounds import RELATED, UNRELATED, UNSURE, bounded_pairs
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.points import described, oriented_pairs
from causalsets.spacetimes.kerr.shots import DEEP, Pair, source_cosine, source_sine

LAST_PHASE = 1.05  # at 1 a ray meets its mirror image in the heading, and so cannot be the last to leave
THROWS = (24, 96, 384, 1536, 6144)
LONGEST_FIRST_THROW, LONGEST_THROW = 2.5, 3.4
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
SECTORS = 6  # of the headings
ALL_SECTORS = (1 << SECTORS) - 1
AIMS_AT_ONCE = 1 << 13
Hints = Callable[[np.ndarray], np.ndarray]  # for each of some pairs, throws near all its best rays, padded with nan


def _straight_aims(metric: Metric, pairs: np.ndarray) -> np.ndarray:
    """Along the great circle to the target, which the world line has dragged round for the whole of dv."""
    pair, a = Pair(*pairs), metric.spin
    r1 = pair.clearance + metric.inner + pair.drop
    phi = pair.dphi - a * pair.dv / (r1 * np.where(pair.height > 0, r1, r1 - pair.drop) + a * a)
    sine, cosine, across = source_sine(pair), source_cosine(pair), pair.sine * np.cos(phi)
    throw = cosine * across - sine * pair.cosine + 1j * pair.sine * np.sin(phi)
    angle = np.arctan2(abs(throw), sine * across + cosine * pair.cosine)
    return aims_at(metric, pairs, np.minimum(angle, LONGEST_FIRST_THROW), np.angle(throw))


def _spread_aims(metric: Metric, pairs: np.ndarray, throws: int) -> np.ndarray:
    """Evenly over a disc, as the seeds of a sunflower."""
    seeds = np.tile(np.arange(throws) + 0.5, pairs.shape[1])
    return aims_at(metric, pairs.repeat(throws, axis=1), LONGEST_THROW * np.sqrt(seeds / throws), GOLDEN_ANGLE * seeds)


def sectors(headings: np.ndarray, have_led_to_rays: np.ndarray) -> np.ndarray:
    """For each pair, a bit for each sector from which a throw has. A whole side that fails might hide the best ray."""
    bits = 1 << np.floor(headings * (SECTORS / (2 * math.pi))).astype(int) % SECTORS
    return np.bitwise_or.reduce(bits * have_led_to_rays, axis=1)


def _is_exhausted(found: Found) -> np.ndarray:
    """By Boender and Rinnooy Kan's rule: after n searches have led to w rays, w(n − 1)/(n − w − 2) are expected."""
    order = np.argsort(-found.time, axis=1)
    time, doubt, phase, _ = (np.take_along_axis(values, order, axis=1) for values in found)
    searches, rays = np.isfinite(time).sum(axis=1), 1 + (-np.diff(time) > doubt[:, 1:] + doubt[:, :-1]).sum(axis=1)
    return (searches >= 2 * rays * rays + 3 * rays + 2) & (phase[:, 0] < LAST_PHASE)


def _attempt(metric: Metric, pairs: np.ndarray, throws: int) -> np.ndarray:
    aims = _straight_aims(metric, pairs) if throws == 1 else _spread_aims(metric, pairs, throws)
    if throws > THROWS[0]:
        aims[:, ::2] = held(pairs.repeat(throws, axis=1), aims)[:, ::2]
    found = pursue(metric, pairs, np.arange(pairs.shape[1]).repeat(throws), aims)
    found = Found(*(values.reshape(-1, throws) for values in found))
    is_covered = sectors(GOLDEN_ANGLE * (np.arange(throws) + 0.5), np.isfinite(found.time)) == ALL_SECTORS
    are_enough = (throws > THROWS[1]) | is_covered & (
        (throws > THROWS[0]) | (Pair(*pairs).clearance > DEEP * metric.inner)
    )
    is_complete = (found.phase < found.safe_phase).any(axis=1) | (are_enough & _is_exhausted(found))
    return np.where((found.time >= 0).any(axis=1), RELATED, np.where(is_complete, UNRELATED, UNSURE))


def _attempt_hints(metric: Metric, pairs: np.ndarray, throws: np.ndarray) -> np.ndarray:
    """All must lead to rays."""
    rows, columns = np.nonzero(np.isfinite(throws))
    chosen, times = throws[rows, columns].astype(complex), np.full(throws.shape, -np.inf)
    if len(rows):
        aims = aims_at(metric, pairs[:, rows], abs(chosen), np.angle(chosen))
        times[rows, columns] = pursue(metric, pairs, rows, aims).time
    is_complete = np.isfinite(times[:, 0]) & (times < 0).all(axis=1)
    return np.where((times >= 0).any(axis=1), RELATED, np.where(is_complete, UNRELATED, UNSURE))


def search(metric: Metric, pairs: np.ndarray, hints: Hints | None = None) -> np.ndarray:
    """The verdicts on the columns of `pairs`. UNSURE is left where the search has failed."""
    verdicts = np.full(pairs.shape[1], UNSURE, np.int8)
    for throws in (1, *THROWS):
        unsure, at_once = np.flatnonzero(verdicts == UNSURE), max(AIMS_AT_ONCE // throws, 1)
        for start in range(0, len(unsure), at_once):
            some = unsure[start : start + at_once]
            verdicts[some] = _attempt(metric, pairs[:, some], throws)
        if hints and throws == 1 and len(some := np.flatnonzero(verdicts == UNSURE)):
            verdicts[some] = _attempt_hints(metric, pairs[:, some], hints(pairs[:, some]))
    return verdicts


def solved(
    metric: Metric, points: np.ndarray, first: np.ndarray, second: np.ndarray, hints: Hints | None = None
) -> np.ndarray:
    """Whether each pair is related. Without `hints` this owes nothing to the faster tiers."""
    found = bounded_pairs(metric, points, first, second, True)
    unsure = np.flatnonzero(found == UNSURE)
    found[unsure] = search(metric, oriented_pairs(metric, points, first[unsure], second[unsure]), hints)
    for k in np.flatnonzero(found == UNSURE)[:1]:
        source, target = (described(points[i]) for i in (first[k], second[k]))
        raise InputError(
            f"The search for light rays from {source} to {target} (t/M, r/M, θ, φ) has failed, "
            f"at a/M = {metric.spin!r}, so that pair cannot be decided. "
            "Keep events further from the inner horizon, and please report this."
        )
    return found.view(bool)
