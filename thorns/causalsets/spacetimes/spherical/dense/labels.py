"""The labelling, which makes every aligned run of labels a small cell of the (t, r) plane."""

import numpy as np

from blackthorn.parallel.spare_cores import in_parts
from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.sorting import order_by
from causalsets.kernels.vectors import CELL
from causalsets.spacetimes.spherical.exact.pairs import STAR, R, T
from causalsets.spacetimes.spherical.metric import Metric

ADVANCED, RADIUS, KEY = range(3)  # columns of the rows that are cut. KEY is an integer: the outgoing rank, then the row
INDEX_BITS = 32
IN_CACHE = 1 << 15  # rows


def _advanced_times(points: np.ndarray) -> np.ndarray:
    v = np.empty(len(points))
    in_parts(lambda part: np.add(points[part, T], points[part, R], out=v[part]), len(points))
    return v


def outgoing_ranks(metric: Metric, points: np.ndarray) -> np.ndarray:
    """Rank the points by `pairs.side` and `pairs.outgoing`, with ties in order of v and t."""
    v, outgoing, sides = _advanced_times(points), np.empty(len(points)), np.empty(len(points), np.int8)

    def place(part: slice) -> None:
        side = np.sign(metric.outer - points[part, R])
        sides[part], outgoing[part] = side + 1, side * (points[part, STAR] - v[part])

    in_parts(place, len(points))
    order, ranks = order_by(outgoing, v, points[:, T], groups=sides), outgoing.view(np.int64)
    in_parts(lambda part: ranks.put(order[part], np.arange(part.start, part.stop)), len(points))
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
def _fill_rows(points: np.ndarray, outgoing: np.ndarray, order: np.ndarray, rows: np.ndarray) -> None:
    keys = rows.view(np.int64)
    for k in range(len(order)):
        i = np.uint64(order[k])
        rows[k, ADVANCED], rows[k, RADIUS] = points[i, T] + points[i, R], points[i, R]
        keys[k, KEY] = outgoing[i] << INDEX_BITS | order[k]


@kernel
def _bisect(mass: float, rows: np.ndarray, other: np.ndarray, size: int, smallest: int) -> None:
    """Halve the runs of `size` rows again and again, in place. The rows stay in order of v within each part."""
    words, other_words = rows.view(np.int64), other.view(np.int64)
    flat, keys = words.reshape(-1), other_words.reshape(-1)
    while size > smallest:
        for start in range(0, len(rows) - size // 2, size):
            middle, stop = start + size // 2, min(start + size, len(rows))
            for k in range(start, stop):
                keys[np.uint64(k - start)] = words[np.uint64(k), KEY]
            median, early = _select(keys, stop - start, size // 2), 0
            for k in range(start, stop):
                is_early = words[np.uint64(k), KEY] < median
                to = np.uint64(start + early if is_early else middle + (k - start - early))
                for column in range(KEY + 1):
                    other_words[to, column] = words[np.uint64(k), column]
                early += is_early
            by_outgoing = _roughness(mass, other, start, middle) + _roughness(mass, other, middle, stop)
            if by_outgoing < _roughness(mass, rows, start, middle) + _roughness(mass, rows, middle, stop):
                for k in range((KEY + 1) * start, (KEY + 1) * stop):
                    flat[np.uint64(k)] = keys[np.uint64(k)]
        size //= 2


def natural_order(metric: Metric, points: np.ndarray) -> np.ndarray:
    """Cut the set in two again and again, along whichever null coordinate gives the smaller parts, down to cells.

    Both coordinates grow along causal curves, so no relation leads from a later part to an earlier one.
    """
    count, outgoing = len(points), outgoing_ranks(metric, points)
    order, rows = order_by(_advanced_times(points), outgoing), np.empty((count, KEY + 1))
    in_parts(lambda part: _fill_rows(points, outgoing, order[part], rows[part]), count)
    other, size = np.empty_like(rows), max(1 << (count - 1).bit_length(), CELL)

    def halve(size: int, smallest: int) -> None:
        in_parts(lambda part: _bisect(metric.mass, rows[part], other[part], size, smallest), count, size)

    while size > IN_CACHE:
        halve(size, size // 2)
        size //= 2
    halve(size, CELL)
    in_parts(lambda part: np.bitwise_and(rows.view(np.int64)[part, KEY], 2**INDEX_BITS - 1, out=order[part]), count)
    return order
