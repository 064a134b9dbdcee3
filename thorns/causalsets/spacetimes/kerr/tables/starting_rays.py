"""The initial directions of the best few rays, on a coarse grid of pairs. A pair's rays are near those of its box's
corners.
"""

import itertools
from typing import NamedTuple

import numpy as np

from causalsets.spacetimes.kerr.float32.competing import FEW_BATCHES, MOST_STARTS, SPREADS, is_clear_of_horizons
from causalsets.spacetimes.kerr.float32.rounds import distinct, great_circle_rays, rays_from
from causalsets.spacetimes.kerr.geodesics.trials import Pair, source_cosine
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.tables.coordinates import GridCoordinates, grid_coordinates_of

RAYS = 3  # at most, for a node
WIDTH, GAP = 0.1, 1.5  # in time: the error in a ray's margin, and how far it may be behind the best
CORNERS = np.array(list(itertools.product((0, 1), repeat=len(GridCoordinates._fields))))


def best_directions(metric: Metric, pairs: np.ndarray) -> np.ndarray:
    """Return for each pair the directions of its best rays, in order."""
    straight, found = great_circle_rays(metric, pairs, WIDTH), np.full((pairs.shape[1], RAYS), np.nan, np.complex64)
    is_safe = straight.most == straight.most_of_any
    found[is_safe, 0], others = straight.directions[is_safe], np.flatnonzero(~is_safe)
    rays = rays_from(metric, pairs, others, np.tile(SPREADS[:FEW_BATCHES].ravel(), (len(others), 1)), WIDTH)
    directions = np.where(rays.most > np.fmax.reduce(rays.least, axis=1, keepdims=True) - GAP, rays.directions, np.nan)
    found[others] = distinct(np.take_along_axis(directions, np.argsort(-rays.least, axis=1), axis=1), RAYS)
    return found


class StartingRays(NamedTuple):
    """The table of those directions."""

    metric: Metric
    axes: list[np.ndarray]  # of a `GridCoordinates`
    deepest: float
    directions: np.ndarray  # `best_directions` of each node

    @np.errstate(invalid="ignore")
    def starting_directions(self, pairs: np.ndarray) -> np.ndarray:
        """Suggest directions for some pairs, starting with the best of the nearest corner. A pair off the grid, or near
        a horizon, gets none.
        """
        pair, sizes = Pair(*pairs), np.array(self.directions.shape[:-1])
        place = zip(grid_coordinates_of(self.metric, pair, self.deepest), self.axes, strict=True)
        positions = np.stack([(value - axis[0]) / (axis[1] - axis[0]) for value, axis in place], axis=1)
        inside = np.flatnonzero(
            (abs(positions - (sizes - 1) / 2) < sizes / 2 - 0.499).all(axis=1) & is_clear_of_horizons(pair)
        )
        boxes = np.clip(positions[inside].astype(int), 0, sizes - 2)
        nearest = positions[inside] - boxes > 0.5
        corners = boxes[:, None] + (CORNERS[np.argsort(CORNERS.sum(axis=1), kind="stable")] ^ nearest[:, None])
        nearby = self.directions[*np.moveaxis(corners, -1, 0)].swapaxes(1, 2).reshape(len(boxes), RAYS * len(CORNERS))
        found = np.full((len(positions), MOST_STARTS), np.nan, np.complex64)
        found[inside] = distinct(nearby, MOST_STARTS)
        return np.where(source_cosine(pair)[:, None] < 0, -found.conj(), found)
