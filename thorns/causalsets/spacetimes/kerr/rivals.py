"""The time that a pair has to spare, from rough rays. Where one throw will not do, rays may come from several sides."""

from typing import NamedTuple

import numpy as np

from causalsets.kernels.vectors import LANES
from causalsets.spacetimes.kerr.bounds import MARGIN, RELATED, UNRELATED, UNSURE
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.points import oriented_pairs
from causalsets.spacetimes.kerr.rough import LEAST_CLEARANCE
from causalsets.spacetimes.kerr.search import ALL_SECTORS, GOLDEN_ANGLE, Hints, sectors
from causalsets.spacetimes.kerr.shots import DEEP, Pair
from causalsets.spacetimes.kerr.sieve import distinct, straight_rays, thrown_rays
from causalsets.spacetimes.kerr.windings import has_windings, open_throws

THROWS, VOLLEYS, FEW_VOLLEYS, ENOUGH_RAYS = LANES, 4, 2, 10
# Nearer to the horizons, throws may fail to lead to the best ray even though they lead to another.
RIVALS_CLEARANCE, RIVALS_HEIGHT_BY_CLEARANCE, LEAST_SUCCESS = 0.019, 1e-4, 0.6
WIDER = 30  # times the width, where rays compete
HINTS, NEAR_HINT = 16, 1.0  # at most, for a pair; and how far the first may be from its ray's throw
SUCCESS_BESIDE_HINTS = 0.45
_seeds = np.arange(THROWS * VOLLEYS).reshape(VOLLEYS, THROWS) + 0.5
SPREADS = (1.6 + 1.6 * ((_seeds / THROWS + _seeds // THROWS / 40) % 1)) * np.exp(1j * GOLDEN_ANGLE * _seeds)
PAIRS_AT_ONCE = 1 << 14
LIFT = 0.01  # of a target that is too near the inner horizon, in r


class Spare(NamedTuple):
    """Bounds on the time, or nan."""

    least: np.ndarray
    most: np.ndarray


def is_clear(pair: Pair) -> np.ndarray:
    return (pair.clearance > RIVALS_CLEARANCE) & (abs(pair.height) * pair.clearance > RIVALS_HEIGHT_BY_CLEARANCE)


def _is_settled(least: np.ndarray, most: np.ndarray, width: float | np.ndarray) -> np.ndarray:
    return np.where(width > 0, most - least < width, (least > 0) | (most < 0))


class _Contest:
    """Among the rays of some pairs. `best` bounds those that have been found, and `most` all. Methods take columns."""

    def __init__(self, metric: Metric, pairs: np.ndarray, width: float, spare: Spare) -> None:
        self.metric, self.pairs, self.width, (self.least, self.most) = metric, pairs, width, spare
        self.best, self.is_clear = np.full(pairs.shape[1], np.nan), is_clear(Pair(*pairs))

    def unsettled(self, some: np.ndarray) -> np.ndarray:
        return some[~_is_settled(self.least[some], self.most[some], self.width)]

    def _throw(self, some: np.ndarray, throws: np.ndarray) -> np.ndarray:
        """Returns the throws of the rays to which they have led, or nan."""
        throws = np.where(Pair(*self.pairs).clearance[some, None] > LEAST_CLEARANCE, throws, np.nan)
        rays = thrown_rays(self.metric, self.pairs, some, throws, self.width)
        self.least[some] = np.fmax(self.least[some], np.fmax.reduce(rays.least, axis=1))
        self.best[some] = np.fmax(self.best[some], np.fmax.reduce(rays.most, axis=1))
        self.most[some] = np.fmin(self.most[some], np.fmin.reduce(rays.most_of_any, axis=1))
        return rays.throws

    def _conclude(self, some: np.ndarray, are_enough: np.ndarray) -> np.ndarray:
        """Returns for which the best ray is known."""
        is_complete = are_enough & self.is_clear[some] & (self.best[some] >= self.least[some])
        self.most[some] = np.fmin(self.most[some], np.where(is_complete, self.best[some], np.nan))
        return is_complete

    def follow(self, some: np.ndarray, hints: np.ndarray) -> None:
        """The first hint must lead to a ray near it, and most others to any."""
        throws = self._throw(some, hints)
        are_most = np.isfinite(throws).sum(axis=1) >= LEAST_SUCCESS * np.isfinite(hints).sum(axis=1)
        self._conclude(some, are_most & (abs(throws - hints)[:, 0] < NEAR_HINT))

    def throw_to_all_sides(self, some: np.ndarray, most_volleys: int = VOLLEYS) -> np.ndarray:
        """Throws to each side must lead to rays, and most of all. Returns how many have, for every pair."""
        enough = np.where(Pair(*self.pairs).clearance < 2 * DEEP * self.metric.inner, 2 * ENOUGH_RAYS, ENOUGH_RAYS)
        rays, covered = np.zeros((2, len(enough)), int)
        for volleys, spread in enumerate(SPREADS[:most_volleys], 1):
            if not len(some):
                break
            has_led = np.isfinite(self._throw(some, np.tile(spread, (len(some), 1))))
            rays[some] += has_led.sum(axis=1)
            covered[some] |= sectors(np.angle(spread), has_led)
            are_enough = rays[some] >= np.maximum(enough[some], LEAST_SUCCESS * THROWS * volleys)
            is_complete = self._conclude(some, are_enough & (covered[some] == ALL_SECTORS))
            some = self.unsettled(some[~is_complete & self.is_clear[some]])
        return rays

    def search_windings(self, some: np.ndarray) -> None:
        """Their hints make up for a side from which no throw leads to a ray. Alone, they miss rays that swerve."""
        hints = distinct(open_throws(self.metric, self.pairs[:, some]), HINTS)
        self.most[some[np.isnan(hints[:, 0])]] = -np.inf
        success = self.throw_to_all_sides(self.unsettled(some), FEW_VOLLEYS)[some] / (FEW_VOLLEYS * THROWS)
        if (is_open := np.isin(some, self.unsettled(some)) & (success > SUCCESS_BESIDE_HINTS)).any():
            self.follow(some[is_open], hints[is_open])


def spare_times(metric: Metric, pairs: np.ndarray, width: float = 0.0, hints: Hints | None = None) -> Spare:
    """Bounds that are less than a `width` apart, if they can be had; by default, just close enough to tell the sign."""
    least, best, most, _, _ = straight_rays(metric, pairs, width)
    is_open = ~_is_settled(least, most, width and np.maximum(width, 2 * (best - least))) & (most != best)
    again = np.flatnonzero(is_open)
    if len(again):
        pairs, some = pairs.take(again, axis=1), np.arange(len(again))
        contest = _Contest(metric, pairs, WIDER * width, Spare(least[again], most[again]))
        if hints:
            contest.follow(some, hints(pairs))
            some = contest.unsettled(some)
        is_deep = has_windings(metric, Pair(*pairs[:, some])) & (not width)
        if is_deep.any():
            contest.search_windings(some[is_deep])
        contest.throw_to_all_sides(some[~is_deep])
        least[again], most[again] = contest.least, contest.most
    return Spare(least, most)


def _runs_backwards(pair: Pair) -> np.ndarray:
    """t grows along a causal curve, and along its mirror image too. So a pair in which t falls needs no ray."""
    return pair.dv + pair.drop < -MARGIN * (1 + abs(pair.dv)) - 16 * pair.rounding


def _is_reached_higher_up(metric: Metric, pairs: np.ndarray) -> np.ndarray:
    """Light falls at fixed v, θ and φ. So a target that is too deep for rough rays is reached if that line is."""
    pair, is_reached = Pair(*pairs), np.zeros(pairs.shape[1], bool)
    deep = np.flatnonzero((pair.clearance <= LEAST_CLEARANCE) & (pair.drop > 2 * LIFT))
    if len(deep):
        pair = Pair(*pairs[:, deep])
        lifted = np.array(pair._replace(clearance=pair.clearance + LIFT, drop=pair.drop - LIFT))
        is_reached[deep] = straight_rays(metric, lifted, 0.0).least > 0
    return is_reached


def sifted(
    metric: Metric, points: np.ndarray, first: np.ndarray, second: np.ndarray, hints: Hints | None = None
) -> np.ndarray:
    verdicts = np.empty(len(first), np.int8)
    for start in range(0, len(first), PAIRS_AT_ONCE):
        some = slice(start, start + PAIRS_AT_ONCE)
        pairs = oriented_pairs(metric, points, first[some], second[some])
        verdicts[some] = is_related = _is_reached_higher_up(metric, pairs)
        is_open = ~is_related & ~_runs_backwards(Pair(*pairs))
        least, most = spare_times(metric, pairs if is_open.all() else pairs.compress(is_open, axis=1), hints=hints)
        verdicts[some][is_open] = np.where(least > 0, RELATED, np.where(most < 0, UNRELATED, UNSURE))
    return verdicts
