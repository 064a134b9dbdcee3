"""The labelling, which makes every aligned run of labels a small cell of the (t, r) plane, and the cells' extents."""

from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import CELL, Numbers, aligned, load
from causalsets.spacetimes.spherical.exact.pairs import STAR, R, T, X, Z
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.tables.delay_axes import Axes

# Columns of Cells.extents; each low is followed by its high.
S_LOW, S_HIGH, V_LOW, V_HIGH, OUT_LOW, OUT_HIGH, SOURCE_LOW, SOURCE_HIGH, TARGET_LOW, TARGET_HIGH = range(10)
# Rows of Cells.floats: the direction m, measured from the mean; |m|²/2; the offsets in √r and v, from −1 to 1;
# and the place on the delay grid's axes.
M_X, M_Y, M_Z, HALF_NORM, S_OFFSET, V_OFFSET, GRID_POSITION = range(7)
FLOAT_ROWS = GRID_POSITION + 1
FEATURE_ROWS = 4
FEATURE_SCALE = 32767  # the 16-bit integer that stands for 1
EXTENT_SLACK = 1e-8  # relative; no extent is then empty, and rounding moves no member by more than 1e-7 of one
LEAST_SPREAD = 1e-20
ADVANCED, RADIUS, OUTGOING, INDEX = range(4)  # columns of the rows that are cut


def _order(keys: np.ndarray, *tie_breakers: np.ndarray) -> np.ndarray:
    order = np.argsort(keys)
    return order if np.diff(keys[order]).all() else np.lexsort((*reversed(tie_breakers), keys))


def outgoing_ranks(metric: Metric, points: np.ndarray) -> np.ndarray:
    """Rank the points by `pairs.side` and `pairs.outgoing`, with ties in order of v and t."""
    r = points[:, R]
    ranks, taken = np.empty(len(points), np.int64), 0
    for side, mask in ((-1, r > metric.outer), (0, r == metric.outer), (1, r < metric.outer)):
        here = np.flatnonzero(mask)
        t = points[here, T]
        v = t + r[here]
        ranks[here[_order(side * (points[here, STAR] - v), v, t)]] = np.arange(taken, taken + len(t))
        taken += len(t)
    return ranks


@inlined
def _select(values: np.ndarray, count: int, place: int) -> int:
    """The value that would stand at `place` if the first `count`, all different, were sorted. They get shuffled."""
    low, high, state = 0, count, 1
    while True:
        state = (state * 1103515245 + 12345) & 0x7FFFFFFF  # a congruential generator: any pivot gives the same value
        chosen = low + state % (high - low)
        pivot, values[chosen], below = values[chosen], values[high - 1], low
        for k in range(low, high - 1):
            value = values[np.uint64(k)]
            values[np.uint64(k)], values[np.uint64(below)] = values[np.uint64(below)], value
            below += value < pivot
        if below == place:
            return pivot
        values[high - 1] = values[below]
        low, high = (below + 1, high) if below < place else (low, below)


@inlined
def _roughness(mass: float, rows: np.ndarray, start: int, stop: int) -> float:
    """The squared size of a part, in units of the distances over which σ changes: r in radius, r + 3M in v."""
    low = high = rows[start, RADIUS]
    for k in range(start, stop):
        low, high = min(low, rows[np.uint64(k), RADIUS]), max(high, rows[np.uint64(k), RADIUS])
    across = (high - low) / (high + low)
    along = (rows[stop - 1, ADVANCED] - rows[start, ADVANCED]) / (high + low + 6 * mass)
    return (stop - start) * (across * across + along * along)


@kernel
def _bisect(mass: float, rows: np.ndarray) -> None:
    """Split the rows again and again, in place. They are (v, r, outgoing rank, index), and stay in order of v within
    each part.
    """
    other, ranks, size = np.empty_like(rows), np.empty(len(rows), np.int64), CELL
    while size < len(rows):
        size *= 2
    while size > CELL:
        for start in range(0, len(rows) - size // 2, size):
            middle, stop = start + size // 2, min(start + size, len(rows))
            for k in range(start, stop):
                ranks[k - start] = rows[k, OUTGOING]
            median, early = _select(ranks, stop - start, size // 2), 0
            for k in range(start, stop):
                is_early = rows[k, OUTGOING] < median
                to = np.uint64(start + early if is_early else middle + (k - start - early))
                for column in range(INDEX + 1):
                    other[to, column] = rows[k, column]
                early += is_early
            by_outgoing = _roughness(mass, other, start, middle) + _roughness(mass, other, middle, stop)
            if by_outgoing < _roughness(mass, rows, start, middle) + _roughness(mass, rows, middle, stop):
                for k in range(start, stop):
                    for column in range(INDEX + 1):
                        rows[np.uint64(k), column] = other[np.uint64(k), column]
        size //= 2


def natural_order(metric: Metric, points: np.ndarray) -> np.ndarray:
    """Cut the set in two again and again, along whichever null coordinate gives the smaller parts, down to cells.

    Both coordinates grow along causal curves, so no relation leads from a later part to an earlier one.
    """
    outgoing, v = outgoing_ranks(metric, points), points[:, T] + points[:, R]
    order = _order(v, outgoing)
    rows = np.empty((len(points), INDEX + 1))
    rows[:, ADVANCED], rows[:, RADIUS], rows[:, OUTGOING], rows[:, INDEX] = (
        v[order],
        points[order, R],
        outgoing[order],
        order,
    )
    _bisect(metric.mass, rows)
    return rows[:, INDEX].astype(np.int64)


class Cells(NamedTuple):
    """The points of a set, cell by cell, in the forms that the tiers need."""

    points: np.ndarray  # padded to whole cells with copies of the last
    ranks: np.ndarray  # in the outgoing coordinate
    extents: np.ndarray  # of each cell: in √r, v and rank, and in the place of its events outside, and of all
    floats: np.ndarray  # (cell, row, member) in single precision
    features: np.ndarray  # (cell, row, member): eight numbers from −1 to 1 in 16 bits each, two to a row
    spread: float  # the largest squared distance of a direction from the mean direction
    elements: int


@inlined
def load_members(cells: Cells, cell: int, row: int, first: int) -> Numbers:
    """Load one row of `Cells.floats` for sixteen members of a cell, from the member `first` on."""
    return load(cells.floats, (cell * FLOAT_ROWS + row) * CELL + first)


def make_cells(metric: Metric, points: np.ndarray) -> tuple[Cells, Axes]:
    """Divide points in natural order into cells, and choose the axes of their delay grid."""
    count, padding = len(points), -len(points) % CELL
    outgoing = np.pad(outgoing_ranks(metric, points), (0, padding), mode="edge").reshape(-1, CELL)
    points = np.pad(points, ((0, padding), (0, 0)), mode="edge")
    s, v = np.sqrt(points[:, R]).reshape(-1, CELL), (points[:, T] + points[:, R]).reshape(-1, CELL)
    extents = np.empty((len(s), TARGET_HIGH + 1))
    extents[:, OUT_LOW], extents[:, OUT_HIGH] = outgoing.min(axis=1), outgoing.max(axis=1)
    floats = aligned((len(s), FLOAT_ROWS, CELL))
    for values, low, row, slack in ((s, S_LOW, S_OFFSET, s), (v, V_LOW, V_OFFSET, abs(v) + s * s)):
        least, most = (values - EXTENT_SLACK * slack).min(axis=1), (values + EXTENT_SLACK * slack).max(axis=1)
        extents[:, low], extents[:, low + 1] = least, most
        floats[:, row] = (2 * values - (least + most)[:, None]) / (most - least)[:, None]
    # Measured from their mean, the directions in a narrow cone keep their digits in single precision.
    directions = points[:, X : Z + 1] - points[:, X : Z + 1].mean(axis=0)
    squares = (directions**2).sum(axis=1)
    floats[:, M_X : M_Z + 1] = directions.reshape(-1, CELL, 3).transpose(0, 2, 1)
    floats[:, HALF_NORM] = 0.5 * squares.reshape(-1, CELL)
    spread = max(float(squares.max()), LEAST_SPREAD)
    mx, my, mz = (floats[:, row] / spread**0.5 for row in (M_X, M_Y, M_Z))
    y, z = floats[:, S_OFFSET], floats[:, V_OFFSET]
    features = aligned((len(s), FEATURE_ROWS, CELL)).view(np.int16).reshape(-1, FEATURE_ROWS, CELL, 2)
    for place, feature in enumerate((mx, my, mz, y, z, y * y, y * z, z * z)):
        features[:, place // 2, :, place % 2] = np.rint(FEATURE_SCALE * feature)
    axes = Axes.around(metric, points[:, R], spread)
    positions = floats[:, GRID_POSITION] = axes.positions(points).reshape(-1, CELL).astype(np.float32)
    extents[:, TARGET_LOW] = positions.min(axis=1, initial=np.inf, where=positions >= 0)
    extents[:, SOURCE_LOW] = positions.min(axis=1, initial=np.inf, where=positions >= axes.first_outside)
    extents[:, SOURCE_HIGH] = extents[:, TARGET_HIGH] = positions.max(axis=1)
    words = features.view(np.int32).reshape(-1, FEATURE_ROWS, CELL)
    return Cells(points, outgoing.ravel(), extents, floats, words, spread, count), axes
