"""The exact solver: is there a light ray from the source's world line to the target that leaves after the source?

Any such ray proves the pair related. To prove it unrelated, the ray that was found must be the last to leave. One of a
low phase always is. Otherwise several rays compete, and they are sought from ever more initial directions, until no new
ones turn up.
"""

import math
from collections.abc import Callable

import numpy as np

from blackthorn import InputError
from causalsets.kernels.verdicts import RELATED, UNDECIDED, UNRELATED
from causalsets.spacetimes.kerr.exact.bounds import bounded_pairs
from causalsets.spacetimes.kerr.exact.newton import Found, converge, initial_guesses, with_fixed_ingoing
from causalsets.spacetimes.kerr.exact.points import described, oriented_pairs
from causalsets.spacetimes.kerr.geodesics.trials import DEEP, Pair, source_cosine, source_sine
from causalsets.spacetimes.kerr.metric import Metric

LAST_PHASE = 1.05  # at 1 a ray meets its mirror image in the heading, and so cannot be the last to leave
DIRECTIONS = (24, 96, 384, 1536, 6144)
LONGEST_FIRST_DIRECTION, LONGEST_DIRECTION = 2.5, 3.4
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
SECTORS = 6  # of the headings
ALL_SECTORS = (1 << SECTORS) - 1
GUESSES_AT_ONCE = 1 << 13
# For each of some pairs, initial directions near all its best rays, padded with nan.
StartingDirections = Callable[[np.ndarray], np.ndarray]


def _great_circle_guesses(metric: Metric, pairs: np.ndarray) -> np.ndarray:
    """Guess the great circle to the target, which the world line has dragged round for the whole of dv."""
    pair, a = Pair(*pairs), metric.spin
    r1 = pair.clearance + metric.inner + pair.drop
    phi = pair.dphi - a * pair.dv / (r1 * np.where(pair.height > 0, r1, r1 - pair.drop) + a * a)
    sine, cosine, across = source_sine(pair), source_cosine(pair), pair.sine * np.cos(phi)
    direction = cosine * across - sine * pair.cosine + 1j * pair.sine * np.sin(phi)
    angle = np.arctan2(abs(direction), sine * across + cosine * pair.cosine)
    return initial_guesses(metric, pairs, np.minimum(angle, LONGEST_FIRST_DIRECTION), np.angle(direction))


def _spread_guesses(metric: Metric, pairs: np.ndarray, directions: int) -> np.ndarray:
    """Spread so many initial directions evenly over a disc, by steps of the golden angle."""
    numbers = np.tile(np.arange(directions) + 0.5, pairs.shape[1])
    return initial_guesses(
        metric,
        pairs.repeat(directions, axis=1),
        LONGEST_DIRECTION * np.sqrt(numbers / directions),
        GOLDEN_ANGLE * numbers,
    )


def sectors(headings: np.ndarray, have_led_to_rays: np.ndarray) -> np.ndarray:
    """Return for each pair a bit for each sector of headings that has led to a ray. A side that fails might hide the
    best.
    """
    bits = 1 << np.floor(headings * (SECTORS / (2 * math.pi))).astype(int) % SECTORS
    return np.bitwise_or.reduce(bits * have_led_to_rays, axis=1)


def _is_exhausted(found: Found) -> np.ndarray:
    """Say whether all rays have been found. By Boender and Rinnooy Kan's rule, w(n − 1)/(n − w − 2) are expected once n
    searches have led to w.
    """
    order = np.argsort(-found.time, axis=1)
    time, error_bound, phase, _ = (np.take_along_axis(values, order, axis=1) for values in found)
    searches, rays = (
        np.isfinite(time).sum(axis=1),
        1 + (-np.diff(time) > error_bound[:, 1:] + error_bound[:, :-1]).sum(axis=1),
    )
    return (searches >= 2 * rays * rays + 3 * rays + 2) & (phase[:, 0] < LAST_PHASE)


def attempt(metric: Metric, pairs: np.ndarray, directions: int) -> np.ndarray:
    """Search each pair from so many initial directions, and return the verdicts."""
    guesses = _great_circle_guesses(metric, pairs) if directions == 1 else _spread_guesses(metric, pairs, directions)
    if directions > DIRECTIONS[0]:
        guesses[:, ::2] = with_fixed_ingoing(pairs.repeat(directions, axis=1), guesses)[:, ::2]
    found = converge(metric, pairs, np.arange(pairs.shape[1]).repeat(directions), guesses)
    found = Found(*(values.reshape(-1, directions) for values in found))
    is_covered = sectors(GOLDEN_ANGLE * (np.arange(directions) + 0.5), np.isfinite(found.time)) == ALL_SECTORS
    are_enough = (directions > DIRECTIONS[1]) | is_covered & (
        (directions > DIRECTIONS[0]) | (Pair(*pairs).clearance > DEEP * metric.inner)
    )
    is_complete = (found.phase < found.safe_phase).any(axis=1) | (are_enough & _is_exhausted(found))
    return np.where((found.time >= 0).any(axis=1), RELATED, np.where(is_complete, UNRELATED, UNDECIDED))


def _attempt_from(metric: Metric, pairs: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Search each pair from the given directions. It counts as unrelated only if all of them lead to rays."""
    rows, columns = np.nonzero(np.isfinite(directions))
    chosen, times = directions[rows, columns].astype(complex), np.full(directions.shape, -np.inf)
    if len(rows):
        guesses = initial_guesses(metric, pairs[:, rows], abs(chosen), np.angle(chosen))
        times[rows, columns] = converge(metric, pairs, rows, guesses).time
    is_complete = np.isfinite(times[:, 0]) & (times < 0).all(axis=1)
    return np.where((times >= 0).any(axis=1), RELATED, np.where(is_complete, UNRELATED, UNDECIDED))


def search(metric: Metric, pairs: np.ndarray, starting_directions: StartingDirections | None = None) -> np.ndarray:
    """Return the verdicts on the columns of `pairs`. UNDECIDED is left where the search has failed."""
    verdicts = np.full(pairs.shape[1], UNDECIDED, np.int8)
    for directions in (1, *DIRECTIONS):
        undecided, at_once = np.flatnonzero(verdicts == UNDECIDED), max(GUESSES_AT_ONCE // directions, 1)
        for start in range(0, len(undecided), at_once):
            some = undecided[start : start + at_once]
            verdicts[some] = attempt(metric, pairs[:, some], directions)
        if starting_directions and directions == 1 and len(some := np.flatnonzero(verdicts == UNDECIDED)):
            verdicts[some] = _attempt_from(metric, pairs[:, some], starting_directions(pairs[:, some]))
    return verdicts


def solved(
    metric: Metric,
    points: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    starting_directions: StartingDirections | None = None,
) -> np.ndarray:
    """Decide whether each pair is related. Without `starting_directions` this owes nothing to the faster tiers."""
    found = bounded_pairs(metric, points, first, second, True)
    undecided = np.flatnonzero(found == UNDECIDED)
    found[undecided] = search(
        metric, oriented_pairs(metric, points, first[undecided], second[undecided]), starting_directions
    )
    for k in np.flatnonzero(found == UNDECIDED)[:1]:
        source, target = (described(points[i]) for i in (first[k], second[k]))
        raise InputError(
            f"The search for light rays from {source} to {target} (t/M, r/M, θ, φ) has failed, "
            f"at a/M = {metric.spin!r}, so that pair cannot be decided. "
            "Keep events further from the inner horizon, and please report this."
        )
    return found.view(bool)
