"""What the lattice says of two cells. Within them the delay is nearly a sum, W ≈ A(r1) + B(r2) + C(angle).

A and B are cuts through the lattice. The rest of W is bounded in each bin of the separation and each *band* of r2, and
the two bounds are a *gate*: a pair is related if Δv − A − B is past it, and unrelated if that falls short of it.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import CELL, LANES, Numbers, floor, load, maximum, minimum, packed, store
from causalsets.spacetimes.spherical.cells import PLACE, S_HIGH, V_HIGH, V_LOW, Cells, sixteen
from causalsets.spacetimes.spherical.lattice import BINS, Binned
from causalsets.spacetimes.spherical.pairs import R, T

LEAST, MOST = 0, BINS  # where the two halves of `bounds` start
ROWS, COLUMNS = range(2)
MOST_BANDS, BAND_WIDTH = 15, 2  # the latter in places, at least
HALF_RANGE, LARGEST_GATE = 16000, 32700  # the integers for half the range of Δv − A − B, and for beyond all of it
FEW_ROUNDINGS = 8 * 2.0**-24
TIE_SHIFT = 4e-10  # relative to the coordinates; covers `ties`, and rounding


class Gates(NamedTuple):
    """Scratch space."""

    bounds: np.ndarray  # of W − A − B in each bin
    times: np.ndarray  # v + A of the rows, and v − B of the columns
    words: np.ndarray  # the bounds as integers, two to a word, band after band
    starts: np.ndarray  # of each column's band, in those
    ticks: np.ndarray  # the times likewise, one to a word


class Span(NamedTuple):
    """The first and the last node round some radii."""

    low: int
    high: int


class Gated(NamedTuple):
    """Rows with a tick below the first are related to all columns, and those from the second on to none."""

    all_below: float
    none_from: float


@inlined
def time_slack(extents: np.ndarray, a: int, b: int) -> float:
    times = max(-extents[a, V_LOW], -extents[b, V_LOW], extents[a, V_HIGH], extents[b, V_HIGH])
    return TIE_SHIFT * (times + 2 * max(extents[a, S_HIGH], extents[b, S_HIGH]) ** 2)


@inlined
def between(low: Numbers, high: Numbers, fraction: Numbers) -> Numbers:
    return low + fraction * (high - low)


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
    binned: Binned,
    ps: Span,
    qs: Span,
    soonest: float,
    last: float,
    cuts: tuple[np.ndarray, np.ndarray],
    bounds: np.ndarray,
) -> None:
    """For pairs with Δv from `soonest` to `last`."""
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
    cells: Cells, cell: int, first: int, fineness: int, span: Span, cut: np.ndarray, sign: int, times: np.ndarray
) -> tuple[float, float]:
    """v ± a cut through the lattice; an event off the span gets any value. Returns their middle and half-range."""
    low, high = math.inf, -math.inf
    for k in range(CELL):
        place = min(max(fineness * (cells.singles[cell, PLACE, k] - first), span.low), span.high)
        node, i = np.uint64(min(int(place), span.high - 1)), np.uint64(cell * CELL + k)
        delay = between(np.float64(cut[node]), cut[node + np.uint64(1)], place - node)
        times[k] = cells.points[i, T] + cells.points[i, R] + sign * delay
        low, high = min(low, times[k]), max(high, times[k])
    return 0.5 * (low + high), 0.5 * (high - low)


@inlined
def _limited(value: Numbers) -> Numbers:
    return maximum(minimum(value, LARGEST_GATE), -LARGEST_GATE)


@helper
def set_gates(
    cells: Cells, binned: Binned, first: int, a: int, b: int, ps: Span, qs: Span, bands: int, gates: Gates
) -> Gated:
    """For those rows of cell a that lie within `ps`, which counts from the place `first`."""
    extents, latest, slack = cells.extents, binned.latest, time_slack(cells.extents, a, b)
    soonest, last = extents[b, V_LOW] - extents[a, V_HIGH] - slack, extents[b, V_HIGH] - extents[a, V_LOW] + slack
    p_mid, q_mid = (ps.low + ps.high) // 2, (qs.low + qs.high) // 2
    cone = max(_bin_before(latest, p_mid, q_mid, 0.5 * (soonest + last)), 0)  # the cuts are best where the cone is
    by_source, by_target, times = latest[:, q_mid, cone], latest[p_mid, :, cone], gates.times
    row_middle, row_width = _fill_times(cells, a, first, binned.fineness, ps, by_source, 1, times[ROWS])
    column_middle, column_width = _fill_times(cells, b, 0, binned.fineness, qs, by_target, -1, times[COLUMNS])
    middle = column_middle - row_middle
    slack += FEW_ROUNDINGS * (4 * latest[ps.low, qs.high, BINS - 1] + abs(middle))
    scale = HALF_RANGE / (max(row_width, column_width) + slack)
    doubt = scale * slack + 2  # each of the three integers is rounded
    step, start = max(-(-(qs.high - qs.low) // bands), BAND_WIDTH * binned.fineness), 0
    for q in range(qs.low, qs.high, step):
        _bound_rest(binned, ps, Span(q, min(q + step, qs.high)), soonest, last, (by_source, by_target), gates.bounds)
        for k in range(0, BINS, LANES):
            low, high = load(gates.bounds, LEAST + k) - middle, load(gates.bounds, MOST + k) - middle
            store(gates.words, start + k, packed(_limited(scale * low - doubt), _limited(scale * high + doubt)))
        start += BINS
    lowest, highest = LARGEST_GATE, -LARGEST_GATE
    for k in range(start):
        lowest, highest = min(lowest, int(np.int16(gates.words[k]))), max(highest, gates.words[k] >> 16)
    for k in range(0, CELL, LANES):
        node = minimum(maximum(floor(binned.fineness * sixteen(cells, b, PLACE, k)), qs.low), qs.high - 1)
        store(gates.starts, k, BINS * floor((node - (qs.low - 0.5)) / step))
    for k in range(CELL):
        gates.ticks[ROWS, k] = np.rint(scale * (times[ROWS, k] - row_middle))
        gates.ticks[COLUMNS, k] = np.rint(scale * (times[COLUMNS, k] - column_middle))
    extreme = scale * column_width + 1
    return Gated(-extreme - highest, extreme - lowest)
