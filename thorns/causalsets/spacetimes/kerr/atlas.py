"""The throws of the best few rays, on a coarse grid of pairs. A pair's rays are near those of its box's corners."""

import itertools
from typing import NamedTuple

import numpy as np

from causalsets.spacetimes.kerr.marks import Place, place_of
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.rivals import FEW_VOLLEYS, HINTS, SPREADS, is_clear
from causalsets.spacetimes.kerr.shots import Pair, source_cosine
from causalsets.spacetimes.kerr.sieve import distinct, straight_rays, thrown_rays

RAYS = 3  # at most, for a node
WIDTH, GAP = 0.1, 1.5  # in time: the doubt in a ray, and how far it may be behind the best
CORNERS = np.array(list(itertools.product((0, 1), repeat=len(Place._fields))))


def best_throws(metric: Metric, pairs: np.ndarray) -> np.ndarray:
    """For each pair, those of its best rays, in order."""
    straight, found = straight_rays(metric, pairs, WIDTH), np.full((pairs.shape[1], RAYS), np.nan, np.complex64)
    is_safe = straight.most == straight.most_of_any
    found[is_safe, 0], others = straight.throws[is_safe], np.flatnonzero(~is_safe)
    rays = thrown_rays(metric, pairs, others, np.tile(SPREADS[:FEW_VOLLEYS].ravel(), (len(others), 1)), WIDTH)
    throws = np.where(rays.most > np.fmax.reduce(rays.least, axis=1, keepdims=True) - GAP, rays.throws, np.nan)
    found[others] = distinct(np.take_along_axis(throws, np.argsort(-rays.least, axis=1), axis=1), RAYS)
    return found


class Atlas(NamedTuple):
    metric: Metric
    axes: list[np.ndarray]  # of a `Place`
    deepest: float
    throws: np.ndarray  # `best_throws` of each node

    @np.errstate(invalid="ignore")
    def hints(self, pairs: np.ndarray) -> np.ndarray:
        """First the best ray of the nearest corner. A pair that is off the grid, or too near a horizon, has none."""
        pair, sizes = Pair(*pairs), np.array(self.throws.shape[:-1])
        place = zip(place_of(self.metric, pair, self.deepest), self.axes, strict=True)
        positions = np.stack([(value - axis[0]) / (axis[1] - axis[0]) for value, axis in place], axis=1)
        on_grid = np.flatnonzero((abs(positions - (sizes - 1) / 2) < sizes / 2 - 0.499).all(axis=1) & is_clear(pair))
        boxes = np.clip(positions[on_grid].astype(int), 0, sizes - 2)
        nearest = positions[on_grid] - boxes > 0.5
        corners = boxes[:, None] + (CORNERS[np.argsort(CORNERS.sum(axis=1), kind="stable")] ^ nearest[:, None])
        nearby = self.throws[*np.moveaxis(corners, -1, 0)].swapaxes(1, 2).reshape(len(boxes), RAYS * len(CORNERS))
        found = np.full((len(positions), HINTS), np.nan, np.complex64)
        found[on_grid] = distinct(nearby, HINTS)
        return np.where(source_cosine(pair)[:, None] < 0, -found.conj(), found)
