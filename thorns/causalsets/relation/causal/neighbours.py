"""Candidate pairs in thin regions: those within each other's flat light cones, found on a grid."""

from collections.abc import Iterator

import numpy as np

from blackthorn.parallel.spare_cores import ROWS_IN_A_PART, in_parts, on_spare_cores
from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import LANES, as_bits, bits_below, count_bits, load, lowest_bit, magnitude

CANDIDATES_AT_ONCE = 1 << 16  # few enough to stay in cache
SLACK = 2e-6  # covers single precision, with positions from 0 to 1
SPREAD = 3  # no light cone reaches more columns away
SHORT_RUN = 128
GROUP = 32  # events of one column that share their search ranges


class Grid:
    """Events sorted into square columns in x and y, and along each column by z. `order` is that sorting."""

    def __init__(self, positions: np.ndarray) -> None:
        least, most = positions.min(axis=1), positions.max(axis=1)
        unit = float((most - least).max() + 1e-6 * max(-least.min(), most.max())) or 1.0
        singles = np.empty(positions.shape, np.float32)
        in_parts(
            lambda part: np.copyto(singles[:, part], (positions[:, part] - least[:, None]) / unit), positions.shape[1]
        )
        high, count = ((most - least) / unit).astype(np.float32).astype(np.float64), positions.shape[1]
        self.last_time = high[0] + SLACK
        duration, breadth = high[0] + 3 * SLACK, max(high[1], high[2])
        # Columns are half a light cone wide, unless that would make more columns than events.
        self.width = max(duration / 2, breadth / np.sqrt(count))
        self.shape = int(high[1] / self.width) + 1, int(high[2] / self.width) + 1
        columns = np.empty(count, np.int64)

        def place(part: slice) -> None:
            x, y = (singles[1:3, part] / self.width).astype(np.int64)
            columns[part] = x * self.shape[1] + y

        in_parts(place, count)
        self.starts = np.append(0, np.bincount(columns, minlength=self.shape[0] * self.shape[1]).cumsum())
        self.order, self.sorted = np.empty(count, np.int64), np.zeros((5, count + LANES), np.float32)
        _by_column(singles[3].view(np.int32), columns, self.starts.copy(), self.order)
        cuts = np.append(self.starts.searchsorted(range(0, count, ROWS_IN_A_PART)), len(self.starts) - 1)
        on_spare_cores(
            lambda k: _arrange(singles, self.starts[cuts[k] : cuts[k + 1] + 1], self.order, self.sorted),
            len(cuts) - 1,
            count,
        )

    def candidates(self, start: int, stop: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Pairs of places in `order`, some at a time, whose first members run in order from `start` to `stop`."""
        room = CANDIDATES_AT_ONCE
        while start < stop:
            pairs = np.empty((2, room), np.int64)
            reached, count = _search(
                self.sorted, self.starts, self.shape, self.width, self.last_time, start, stop, pairs
            )
            if reached == start:
                room *= 2
                continue
            start = reached
            yield pairs[0, :count], pairs[1, :count]


@kernel
def _by_column(heights: np.ndarray, columns: np.ndarray, ends: np.ndarray, keys: np.ndarray) -> None:
    """Put each event's height and number among its column's keys. Positive floats sort as their bits do."""
    for i in range(len(columns)):
        keys[ends[columns[i]]] = np.int64(heights[i]) << 32 | i
        ends[columns[i]] += 1


@kernel
def _arrange(singles: np.ndarray, starts: np.ndarray, keys: np.ndarray, arranged: np.ndarray) -> None:
    """Sort some columns by height, turn their keys into the events' numbers, and put the positions in that order."""
    for column in range(len(starts) - 1):
        sort_run(keys, starts[column], starts[column + 1])
    for k in range(starts[0], starts[-1]):
        keys[k] &= 0xFFFFFFFF
        for axis in range(5):
            arranged[axis, k] = singles[axis, keys[k]]


@inlined
def sort_run(values: np.ndarray, start: int, stop: int) -> None:
    """Shell's sort, which for the many short runs here is far quicker than a call of the library's."""
    gap = 1
    while 12 * gap < stop - start:
        gap = 3 * gap + 1
    while gap:
        for k in range(start + gap, stop):
            value, place = values[np.uint64(k)], k
            while place >= start + gap and values[np.uint64(place - gap)] > value:
                values[np.uint64(place)] = values[np.uint64(place - gap)]
                place -= gap
            values[np.uint64(place)] = value
        gap //= 3


@inlined
def _copy_sorted(values: np.ndarray, start: int, stop: int, target: np.ndarray) -> None:
    """Sort a run of distinct values. In a short one, counting the smaller ones has no branches to mispredict."""
    if stop - start > SHORT_RUN:
        sort_run(values, start, stop)
    for k in range(start, stop):
        place = k
        if stop - start <= SHORT_RUN:
            place = start
            for first in range(start, stop, LANES):
                place += count_bits(as_bits(load(values, first) < values[np.uint64(k)]) & bits_below(stop - first))
        target[np.uint64(place)] = values[np.uint64(k)]


@kernel
def as_lists(
    first: np.ndarray, second: np.ndarray, verdicts: np.ndarray, labels: np.ndarray, start: int, lengths: np.ndarray
) -> np.ndarray:
    """The labels of the related candidates, sorted within each first member's list. Sets lengths[first − start]."""
    targets, found, count, begun = np.empty(len(first), np.int32), np.empty(len(first) + LANES, np.int32), 0, 0
    for k in range(len(first)):
        found[np.uint64(count)] = labels[np.uint64(second[k])]
        count += verdicts[k]
        if k + 1 == len(first) or first[k + 1] != first[k]:
            _copy_sorted(found, begun, count, targets)
            lengths[first[k] - start], begun = count - begun, count
    return targets[:count]


@inlined
def _first_above(heights: np.ndarray, low: int, high: int, height: float) -> int:
    while low < high:
        middle = (low + high) >> 1
        is_below = heights[np.uint64(middle)] < height
        low, high = (middle + 1 if is_below else low), (high if is_below else middle)
    return low


@kernel
def _search(
    events: np.ndarray,
    starts: np.ndarray,
    shape: tuple[int, int],
    width: float,
    last_time: float,
    start: int,
    stop: int,
    pairs: np.ndarray,
) -> tuple[int, int]:
    """Returns the first event whose pairs did not fit into `pairs`, and how many pairs there are before it."""
    stride, heights, count = events.shape[1], events[3], 0
    ranges = np.empty((2 * SPREAD + 1, 2 * SPREAD + 1, 2), np.int64)
    column = _first_above(starts, 0, len(starts), start + 1) - 1
    while start < stop:
        while starts[column + 1] <= start:
            column += 1
        own_x, own_y = divmod(column, shape[1])
        end = min(start + GROUP, starts[column + 1], stop)
        ranges[:, :, 0] = -1  # each is found when it is first needed
        for i in range(start, end):
            t, x, y, z, w = events[0, i] - SLACK, events[1, i], events[2, i], events[3, i], events[4, i]
            radius, before = (last_time - t) / width, count
            first_x, last_x = _columns_within(x / width, radius, own_x, shape[0])
            first_y, last_y = _columns_within(y / width, radius, own_y, shape[1])
            for p in range(first_x, last_x + 1):
                for q in range(first_y, last_y + 1):
                    a, b = np.uint64(p - own_x + SPREAD), np.uint64(q - own_y + SPREAD)
                    if ranges[a, b, 0] < 0:
                        low, high = starts[p * shape[1] + q], starts[p * shape[1] + q + 1]
                        ranges[a, b, 0] = _first_above(heights, low, high, heights[start] - 2 * width)
                        ranges[a, b, 1] = _first_above(heights, low, high, heights[end - 1] + 2 * width)
                    low, high = ranges[a, b, 0], ranges[a, b, 1]
                    if count + high - low > pairs.shape[1]:
                        return i, before
                    for first in range(low, high, 64):
                        inside = _in_flat_cone(events, stride, first, min(first + 64, high), t, x, y, z, w)
                        while inside:
                            j = first + lowest_bit(inside)
                            pairs[0, np.uint64(count)], pairs[1, np.uint64(count)] = i, j
                            count += j != i
                            inside &= inside - 1
        start = end
    return stop, count


@inlined
def _columns_within(place: float, radius: float, own: int, columns: int) -> tuple[int, int]:
    return max(int(place - radius), own - SPREAD, 0), min(int(place + radius), own + SPREAD, columns - 1)


@inlined
def _in_flat_cone(
    events: np.ndarray, stride: int, first: int, stop: int, t: float, x: float, y: float, z: float, w: float
) -> int:
    """Return one bit for each of up to 64 events, which is set if it lies in the flat future of a point."""
    inside = 0
    for j in range(first, stop, LANES):
        dt, dx, dy = load(events, j) - t, load(events, stride + j) - x, load(events, 2 * stride + j) - y
        dz, dw = load(events, 3 * stride + j) - z, load(events, 4 * stride + j) - w
        inside |= as_bits(dx * dx + dy * dy + (dz * dz + dw * dw) < dt * magnitude(dt)) << (j - first)
    return inside & bits_below(stop - first)
