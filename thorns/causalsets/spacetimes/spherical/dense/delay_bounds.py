"""Bound the delay W for all pairs of two cells. Within them it is nearly a sum, W ≈ A(r1) + B(r2) + C(angle).

A and B are cuts through the delay grid. The rest of W is bounded from below and above, in each bin of the separation
and each *band* of r2. A pair is related if Δv − A − B exceeds the upper bound, and unrelated if it falls short of the
lower. Times and bounds are quantised to 16-bit integers, so that a vector compares many at once.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.elementary import between, clamped
from causalsets.kernels.vectors import CELL, LANES, floor, load, maximum, minimum, packed, store
from causalsets.spacetimes.spherical.dense.cells import GRID_POSITION, S_HIGH, V_HIGH, V_LOW, Cells, load_members
from causalsets.spacetimes.spherical.exact.pairs import R, T
from causalsets.spacetimes.spherical.tables.delay_grid import BINS, BinnedDelays

LEAST, MOST = 0, BINS  # where the two halves of `bounds` start
ROWS, COLUMNS = range(2)
MOST_BANDS, BAND_WIDTH = 15, 2  # the latter in places, at least
HALF_RANGE, LARGEST_BOUND = 16000, 32700  # the integers for half the range of Δv − A − B, and for beyond all of it
FEW_ROUNDINGS = 8 * 2.0**-24
TIE_SHIFT = 4e-10  # relative to the coordinates; covers rounding, and the shifts by `align_null_pairs`


class DelayBounds(NamedTuple):
    """The bounds and the quantised times of one tile, in memory that is used again for the next."""

    bounds: np.ndarray  # of W − A − B in each bin
    times: np.ndarray  # v + A of the rows, and v − B of the columns
    words: np.ndarray  # the bounds as integers, two to a word, band after band
    starts: np.ndarray  # of each column's band, in those
    quantised_times: np.ndarray  # the times likewise, one to a word


class Span(NamedTuple):
    """The first and the last node round some radii."""

    low: int
    high: int


class RowThresholds(NamedTuple):
    """Rows whose quantised time is below the first are related to all columns, and those from the second on to none."""

    all_below: float
    none_from: float


@inlined
def time_slack(extents: np.ndarray, a: int, b: int) -> float:
    times = max(-extents[a, V_LOW], -extents[b, V_LOW], extents[a, V_HIGH], extents[b, V_HIGH])
    return TIE_SHIFT * (times + 2 * max(extents[a, S_HIGH], extents[b, S_HIGH]) ** 2)


@inlined
def _bin_before(bounds: np.ndarray, p: int, q: int, dv: float) -> int:
    """A bin whose bound is below Δv, while the next one's is not; or −1."""
    found, step = -1, BINS
    while step:
        if found + step < BINS and bounds[p, q, found + step] < dv:
            found += step
        step //= 2
    return found


@inlined
def _bound_rest(
    binned: BinnedDelays,
    ps: Span,
    qs: Span,
    soonest: float,
    last: float,
    cuts: tuple[np.ndarray, np.ndarray],
    bounds: np.ndarray,
) -> None:
    """Fill `bounds` with the least and the most of W − A − B in each bin, for pairs with Δv from `soonest`
    to `last`.
    """
    earliest, latest = binned.earliest, binned.latest
    # As W is monotonic, two corners show which bins are related, or unrelated, for all of them.
    start, stop = _bin_before(latest, ps.low, qs.high, soonest) + 1, _bin_before(earliest, ps.high, qs.low, last) + 1
    for k in range(BINS):
        bounds[LEAST + k], bounds[MOST + k] = math.inf, -math.inf
    for p in range(ps.low, ps.high + 1):
        for q in range(qs.low, qs.high + 1):
            both, at = cuts[0][p] + cuts[1][q], (p * latest.shape[1] + q) * BINS
            for k in range(start // LANES * LANES, stop, LANES):
                store(bounds, LEAST + k, minimum(load(bounds, LEAST + k), load(earliest, at + k) - both))
                store(bounds, MOST + k, maximum(load(bounds, MOST + k), load(latest, at + k) - both))
    for k in range(BINS):
        if not start <= k < stop:
            bounds[LEAST + k] = bounds[MOST + k] = -math.inf if k < start else math.inf


@inlined
def _fill_times(
    cells: Cells, cell: int, first: int, refinement: int, span: Span, cut: np.ndarray, sign: int, times: np.ndarray
) -> tuple[float, float]:
    """Fill `times` with v ± a cut through the grid, and return their middle and half-range. An event off the span gets
    any value.
    """
    low, high = math.inf, -math.inf
    for k in range(CELL):
        position = min(max(refinement * (cells.floats[cell, GRID_POSITION, k] - first), span.low), span.high)
        node, i = np.uint64(min(int(position), span.high - 1)), np.uint64(cell * CELL + k)
        delay = between(np.float64(cut[node]), cut[node + np.uint64(1)], position - node)
        times[k] = cells.points[i, T] + cells.points[i, R] + sign * delay
        low, high = min(low, times[k]), max(high, times[k])
    return 0.5 * (low + high), 0.5 * (high - low)


@helper
def set_delay_bounds(
    cells: Cells,
    binned: BinnedDelays,
    first: int,
    a: int,
    b: int,
    ps: Span,
    qs: Span,
    bands: int,
    delay_bounds: DelayBounds,
) -> RowThresholds:
    """Fill `delay_bounds` for those rows of cell a that lie within `ps`, which counts from the position `first`."""
    extents, latest, slack = cells.extents, binned.latest, time_slack(cells.extents, a, b)
    soonest, last = extents[b, V_LOW] - extents[a, V_HIGH] - slack, extents[b, V_HIGH] - extents[a, V_LOW] + slack
    p_mid, q_mid = (ps.low + ps.high) // 2, (qs.low + qs.high) // 2
    cone = max(_bin_before(latest, p_mid, q_mid, 0.5 * (soonest + last)), 0)  # the cuts are best where the cone is
    by_source, by_target, times = latest[:, q_mid, cone], latest[p_mid, :, cone], delay_bounds.times
    row_middle, row_width = _fill_times(cells, a, first, binned.refinement, ps, by_source, 1, times[ROWS])
    column_middle, column_width = _fill_times(cells, b, 0, binned.refinement, qs, by_target, -1, times[COLUMNS])
    middle = column_middle - row_middle
    slack += FEW_ROUNDINGS * (4 * latest[ps.low, qs.high, BINS - 1] + abs(middle))
    scale = HALF_RANGE / (max(row_width, column_width) + slack)
    error_bound = scale * slack + 2  # each of the three integers is rounded
    step, start = max(-(-(qs.high - qs.low) // bands), BAND_WIDTH * binned.refinement), 0
    for q in range(qs.low, qs.high, step):
        _bound_rest(
            binned, ps, Span(q, min(q + step, qs.high)), soonest, last, (by_source, by_target), delay_bounds.bounds
        )
        for k in range(0, BINS, LANES):
            low, high = load(delay_bounds.bounds, LEAST + k) - middle, load(delay_bounds.bounds, MOST + k) - middle
            store(
                delay_bounds.words,
                start + k,
                packed(
                    clamped(scale * low - error_bound, LARGEST_BOUND),
                    clamped(scale * high + error_bound, LARGEST_BOUND),
                ),
            )
        start += BINS
    lowest, highest = LARGEST_BOUND, -LARGEST_BOUND
    for k in range(start):
        lowest, highest = min(lowest, int(np.int16(delay_bounds.words[k]))), max(highest, delay_bounds.words[k] >> 16)
    for k in range(0, CELL, LANES):
        node = minimum(
            maximum(floor(binned.refinement * load_members(cells, b, GRID_POSITION, k)), qs.low), qs.high - 1
        )
        store(delay_bounds.starts, k, BINS * floor((node - (qs.low - 0.5)) / step))
    for k in range(CELL):
        delay_bounds.quantised_times[ROWS, k] = np.rint(scale * (times[ROWS, k] - row_middle))
        delay_bounds.quantised_times[COLUMNS, k] = np.rint(scale * (times[COLUMNS, k] - column_middle))
    extreme = scale * column_width + 1
    return RowThresholds(-extreme - highest, extreme - lowest)
