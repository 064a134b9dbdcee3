"""Candidate pairs in thin regions: those within each other's flat light cones, found on a grid."""

from collections.abc import Iterator

import numpy as np

from causalsets.core.compiled import inlined, kernel
from causalsets.core.vectors import LANES, as_bits, load, lowest_bit

CANDIDATES_AT_ONCE = 1 << 16  # few enough to stay in cache
GROUP = 32  # events of one column that share their search ranges


class Grid:
    """Events sorted into square columns in x and y, and along each column by z. `order` is that sorting."""

    def __init__(self, positions: np.ndarray) -> None:
        t, x, y, z = positions.T
        low, high = positions.min(axis=0), positions.max(axis=0)
        self.slack = 1e-12 * float(max(-low.min(), high.max()))  # covers rounding, here and in the positions
        self.last_time = float(high[0]) + self.slack
        duration, breadth = self.last_time - low[0], max(high[1] - low[1], high[2] - low[2])
        # Columns are half a light cone wide, unless that would make more columns than events.
        self.width = float(max(duration / 2, breadth / np.sqrt(len(t)), 1e-300))
        self.shape = tuple(int(extent / self.width) + 1 for extent in high[1:3] - low[1:3])
        self.corner = float(low[1]), float(low[2])
        columns = ((x - low[1]) / self.width).astype(np.int64) * self.shape[1] + ((y - low[2]) / self.width).astype(
            np.int64
        )
        # One sort of packed keys: column, height in 2^bits steps, index. Heights are thus in order only to one step.
        index_bits, column_bits = len(t).bit_length(), (self.shape[0] * self.shape[1]).bit_length()
        steps = 2 ** max(min(63 - index_bits - column_bits, 30), 0)
        self.step = float(high[3] - low[3]) / steps * (1 + 1e-9) + 1e-300
        keys = (columns * steps + ((z - low[3]) / self.step).astype(np.int64)) << index_bits | np.arange(len(t))
        keys.sort()
        self.order = keys & (1 << index_bits) - 1
        self.starts = np.append(0, np.bincount(columns, minlength=self.shape[0] * self.shape[1]).cumsum())
        self.sorted = np.zeros((4, len(t) + LANES))
        self.sorted[:, : len(t)] = positions.take(self.order, axis=0).T

    def candidates(self, start: int, stop: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Pairs of places in `order`, some at a time, whose first members run in order from `start` to `stop`."""
        room = CANDIDATES_AT_ONCE
        while start < stop:
            pairs = np.empty((2, room), np.int64)
            reached, count = _search(
                self.sorted,
                self.starts,
                self.shape,
                self.corner,
                self.width,
                self.step,
                self.last_time,
                self.slack,
                start,
                stop,
                pairs,
            )
            if reached == start:
                room *= 2
                continue
            start = reached
            yield pairs[0, :count], pairs[1, :count]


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
    corner: tuple[float, float],
    width: float,
    step: float,
    last_time: float,
    slack: float,
    start: int,
    stop: int,
    pairs: np.ndarray,
) -> tuple[int, int]:
    """Returns the first event whose pairs did not fit into `pairs`, and how many pairs there are before it."""
    stride, heights, count = events.shape[1], events[3], 0
    ranges = np.empty((7, 7, 2), np.int64)  # no light cone reaches more than three columns away
    while start < stop:
        column = _first_above(starts, 0, len(starts), start + 1) - 1
        own_x, own_y = divmod(column, shape[1])
        end = min(start + GROUP, starts[column + 1], stop)
        farthest = 2 * width + 2 * step + slack
        for p in range(max(own_x - 3, 0), min(own_x + 4, shape[0])):
            for q in range(max(own_y - 3, 0), min(own_y + 4, shape[1])):
                ranges[p - own_x + 3, q - own_y + 3, 0] = -1  # searched when first needed
        for i in range(start, end):
            t, x, y, z = events[0, i] - slack, events[1, i], events[2, i], events[3, i]
            radius, across, along, before = (
                (last_time - t) / width,
                (x - corner[0]) / width,
                (y - corner[1]) / width,
                count,
            )
            for p in range(
                max(int(across - radius), own_x - 3, 0), min(int(across + radius), own_x + 3, shape[0] - 1) + 1
            ):
                for q in range(
                    max(int(along - radius), own_y - 3, 0), min(int(along + radius), own_y + 3, shape[1] - 1) + 1
                ):
                    at = p - own_x + 3, q - own_y + 3
                    if ranges[(*at, 0)] < 0:
                        low, high = starts[p * shape[1] + q], starts[p * shape[1] + q + 1]
                        low = _first_above(heights, low, high, heights[start] - farthest)
                        ranges[(*at, 0)], ranges[(*at, 1)] = (
                            low,
                            _first_above(heights, low, high, heights[end - 1] + farthest),
                        )
                    low, high = ranges[(*at, 0)], ranges[(*at, 1)]
                    if count + high - low > pairs.shape[1]:
                        return i, before
                    for first in range(low, high, 4 * LANES):
                        inside = 0
                        for j in range(first, min(first + 4 * LANES, high), LANES):
                            dt, dx = load(events, j) - t, load(events, stride + j) - x
                            dy, dz = load(events, 2 * stride + j) - y, load(events, 3 * stride + j) - z
                            inside |= (as_bits(dx * dx + dy * dy + dz * dz < dt * dt) & as_bits(dt > 0.0)) << (
                                j - first
                            )
                        inside &= -1 if high - first >= 64 else (1 << (high - first)) - 1
                        while inside:
                            pairs[0, np.uint64(count)], pairs[1, np.uint64(count)] = i, first + lowest_bit(inside)
                            count += first + lowest_bit(inside) != i
                            inside &= inside - 1
        start = end
    return stop, count
