"""The labelling, which makes every aligned run of labels a small cell of the (t, r) plane, and the cells' extents."""

from typing import NamedTuple

import numpy as np

from causalsets.core.vectors import CELL
from causalsets.spherical.metric import Metric
from causalsets.spherical.pairs import STAR, R, T, X, Z

# Columns of Cells.extents; each low is followed by its high.
S_LOW, S_HIGH, V_LOW, V_HIGH, OUT_LOW, OUT_HIGH = range(6)
# Rows of Cells.singles.
HALF_NORM, S_OFFSET, V_OFFSET = 3, 4, 5
FEATURE_SCALE = 32767


def _ranks(keys: np.ndarray, *tie_breakers: np.ndarray) -> np.ndarray:
    order = np.argsort(keys)
    if not np.diff(keys[order]).all():
        order = np.lexsort((*reversed(tie_breakers), keys))
    ranks = np.empty(len(keys), np.int64)
    ranks[order] = np.arange(len(keys), dtype=np.int64)
    return ranks


def _outgoing_ranks(metric: Metric, points: np.ndarray) -> np.ndarray:
    """Places in the order of `pairs.side` and `pairs.outgoing`, with ties in order of v and t."""
    r = points[:, R]
    ranks, taken = np.empty(len(points), np.int64), 0
    for side, here in ((-1, r > metric.outer), (0, r == metric.outer), (1, r < metric.outer)):
        t = points[here, T]
        v = t + r[here]
        ranks[here] = _ranks(side * (points[here, STAR] - v), v, t) + taken
        taken += len(t)
    return ranks


def natural_order(metric: Metric, points: np.ndarray) -> np.ndarray:
    """Cut the set in two again and again, along the ingoing or the outgoing null coordinate, down to single cells.

    Both coordinates grow along causal curves, so no relation leads from a later part to an earlier one.
    """
    outgoing = _outgoing_ranks(metric, points)
    v = points[:, T] + points[:, R]
    order = np.empty(len(points), np.int64)
    order[_ranks(v, outgoing)] = np.arange(len(points))
    v, r, outgoing = v[order], points[order, R], outgoing[order]

    def roughness(part: np.ndarray) -> float:
        """The squared size of a part, in units of the distances over which σ changes: r in radius, r + 3M in v."""
        radii = r[part]
        low, high = float(radii.min()), float(radii.max())
        across, along = (high - low) / (high + low), float(v[part[-1]] - v[part[0]]) / (high + low + 6 * metric.mass)
        return len(part) * (across * across + along * along)

    cells, pending = [], [np.arange(len(points))]
    while pending:
        part = pending.pop()  # always in order of v
        if len(part) <= CELL:
            cells.append(part)
            continue
        half = 1 << (len(part) - 1).bit_length() - 1
        ranks = outgoing[part]
        early = ranks < np.partition(ranks, half)[half]
        pending += min(
            (part[half:], part[:half]), (part[~early], part[early]), key=lambda cut: sum(map(roughness, cut))
        )
    return order[np.concatenate(cells)]


class Cells(NamedTuple):
    points: np.ndarray  # padded to whole cells with copies of the last
    extents: np.ndarray  # of each cell, in √r, in v and in outgoing rank
    singles: np.ndarray  # (cell, row, member) in single precision: direction, and offsets in the cell from −1 to 1
    features: np.ndarray  # (cell, row, member): eight numbers from −1 to 1 in 16 bits each, two to a row
    spread: float  # the largest squared distance of a direction from the mean direction
    count: int


def make_cells(metric: Metric, points: np.ndarray) -> Cells:
    count, padding = len(points), -len(points) % CELL
    outgoing = np.pad(_outgoing_ranks(metric, points), (0, padding), mode="edge").reshape(-1, CELL)
    points = np.pad(points, ((0, padding), (0, 0)), mode="edge")
    s, v = np.sqrt(points[:, R]).reshape(-1, CELL), (points[:, T] + points[:, R]).reshape(-1, CELL)
    extents = np.empty((len(s), 6))
    extents[:, OUT_LOW], extents[:, OUT_HIGH] = outgoing.min(axis=1), outgoing.max(axis=1)
    singles = _aligned((len(s), 6, CELL))
    # The extents are a little wide: none is empty, and rounding moves no member by more than 1e-7 of them.
    for values, low, row, slack in ((s, S_LOW, S_OFFSET, s), (v, V_LOW, V_OFFSET, abs(v) + s * s)):
        least, most = (values - 1e-8 * slack).min(axis=1), (values + 1e-8 * slack).max(axis=1)
        extents[:, low], extents[:, low + 1] = least, most
        singles[:, row] = (2 * values - (least + most)[:, None]) / (most - least)[:, None]
    # Measured from their mean, the directions in a narrow cone keep their digits in single precision.
    directions = points[:, X : Z + 1] - points[:, X : Z + 1].mean(axis=0)
    squares = (directions**2).sum(axis=1)
    singles[:, :3] = directions.reshape(-1, CELL, 3).transpose(0, 2, 1)
    singles[:, HALF_NORM] = 0.5 * squares.reshape(-1, CELL)
    spread = max(float(squares.max()), 1e-20)
    (mx, my, mz), y, z = singles.transpose(1, 0, 2)[:3] / spread**0.5, singles[:, S_OFFSET], singles[:, V_OFFSET]
    features = _aligned((len(s), 4, CELL)).view(np.int16).reshape(-1, 4, CELL, 2)
    for place, feature in enumerate((mx, my, mz, y, z, y * y, y * z, z * z)):
        features[:, place // 2, :, place % 2] = np.rint(FEATURE_SCALE * feature)
    return Cells(points, extents, singles, features.view(np.int32).reshape(-1, 4, CELL), spread, count)


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    size = int(np.prod(shape))
    memory = np.empty(size + 16, np.float32)
    return memory[-memory.ctypes.data % 64 // 4 :][:size].reshape(shape)
