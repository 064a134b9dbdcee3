"""The tiers for two cells that have no model, if the earlier one reaches outside the horizon.

The *sieve* takes all their pairs through the `gates`, and the lattice is then interpolated for each that stays open.
"""

import math

import numpy as np

from causalsets.kernels.compiled import helper, inlined, merged
from causalsets.kernels.vectors import (
    CELL,
    LANES,
    Numbers,
    add_packed_products,
    as_bits,
    bits_below,
    floor,
    gather,
    load,
    lowest_bit,
    magnitude,
    maximum,
    minimum,
    multiply_add,
    rounded,
    square_root,
)
from causalsets.spacetimes.spherical.cells import (
    HALF_NORM,
    M_X,
    M_Y,
    M_Z,
    OUT_HIGH,
    PLACE,
    S_LOW,
    SINGLES,
    SOURCE_HIGH,
    SOURCE_LOW,
    TARGET_HIGH,
    TARGET_LOW,
    V_HIGH,
    V_LOW,
    V_OFFSET,
    Cells,
    sixteen,
)
from causalsets.spacetimes.spherical.gates import (
    COLUMNS,
    FEW_ROUNDINGS,
    MOST_BANDS,
    ROWS,
    Gates,
    Span,
    between,
    set_gates,
    time_slack,
)
from causalsets.spacetimes.spherical.lattice import BINS, Lattice
from causalsets.spacetimes.spherical.metric import Metric, widest_angle
from causalsets.spacetimes.spherical.pairs import MARGIN, R, T, reach
from causalsets.spacetimes.spherical.sweep import POSSIBLE, SINGLE_ROUNDING, SURE
from causalsets.spacetimes.spherical.tiers import Tile

MINUS_LOW, MINUS_HIGH = 0xFFFF, -0x10000  # packed factors that pick one half of a gate, negated
ALL_BITS = 0xFFFF
THROAT = 0.8  # of the horizons' radii. Only in the throat of such a hole is W so far from a sum that bands pay.
MOST_NODES = 400  # that are searched at the finer spacing
MOST_GROUPS, GROUP_WIDTH = 6, 3  # rows of different radii get gates of their own; the width is in places


@inlined
def is_covered(extents: np.ndarray, a: int, b: int) -> bool:
    """Have some events of both cells a place, and are some of those in cell a outside?"""
    return extents[a, SOURCE_LOW] <= extents[a, SOURCE_HIGH] and extents[b, TARGET_LOW] <= extents[b, TARGET_HIGH]


@inlined
def _span(extents: np.ndarray, cell: int, low: int, first: int, fineness: int, nodes: int) -> Span:
    least, most = int(fineness * (extents[cell, low] - first)), int(fineness * (extents[cell, low + 1] - first))
    return Span(min(least, nodes - 2), min(most + 1, nodes - 1))


@inlined
def _separations(cells: Cells, a: int, i: int, b: int, first: int, unit: float) -> Numbers:
    """Of a row from sixteen columns, times `unit`."""
    rows = cells.singles[a]
    result = multiply_add(sixteen(cells, b, HALF_NORM, first), unit, unit * rows[HALF_NORM, i])
    result = multiply_add(sixteen(cells, b, M_X, first), -unit * rows[M_X, i], result)
    result = multiply_add(sixteen(cells, b, M_Y, first), -unit * rows[M_Y, i], result)
    return multiply_add(sixteen(cells, b, M_Z, first), -unit * rows[M_Z, i], result)


@inlined
def _widest_reach(metric: Metric, cells: Cells, i: int, b: int) -> float:
    """A bound for all of cell b. From inside there are three: the outgoing ray, the widest angle, and σ ≤ 2 Δu Δv."""
    r1, r2 = cells.points[i, R], max(cells.extents[b, S_LOW] ** 2, metric.inner)
    if r1 > metric.outer:
        return math.inf
    if cells.ranks[i] > cells.extents[b, OUT_HIGH] or r2 >= r1:
        return -math.inf
    dv = max(cells.extents[b, V_HIGH] - (cells.points[i, T] + r1), 0.0)
    return reach(min(widest_angle(metric, r1, r2) ** 2, 2 * dv * (1 / r2 - 1 / r1))) * (1 + MARGIN)


@inlined
def _set_row(verdicts: np.ndarray, i: int, word: int) -> None:
    for at in range(LANES * i, LANES * (i + 1)):
        verdicts[SURE, at] = verdicts[POSSIBLE, at] = word


@helper
def _sift_off_lattice(metric: Metric, cells: Cells, first_outside: int, a: int, b: int, verdicts: np.ndarray) -> None:
    """Rows inside, and events that have no place: some of their pairs can be ruled out."""
    for i in range(CELL):
        if cells.singles[a, PLACE, i] < first_outside:
            widest = _widest_reach(metric, cells, a * CELL + i, b) + 4 * SINGLE_ROUNDING * cells.spread
            _set_row(verdicts, i, 0)
            for word in range(LANES if widest > 0 else 0):
                verdicts[POSSIBLE, LANES * i + word] = as_bits(_separations(cells, a, i, b, LANES * word, 1.0) < widest)
    for word in range(LANES):
        unplaced = as_bits(sixteen(cells, b, PLACE, LANES * word) < 0.0)
        for i in range(CELL if unplaced else 0):
            verdicts[SURE, LANES * i + word] &= ~unplaced
            verdicts[POSSIBLE, LANES * i + word] |= unplaced


@inlined
def _sift_row(cells: Cells, a: int, i: int, b: int, per_bin: np.float32, gates: Gates, verdicts: np.ndarray) -> None:
    tick = gates.ticks[ROWS, i]
    for word in range(LANES):
        bins = _separations(cells, a, i, b, LANES * word, per_bin) + load(gates.starts, LANES * word)
        gate = gather(gates.words, 0, rounded(bins))
        columns, at = load(gates.ticks, COLUMNS * CELL + LANES * word), np.uint64(LANES * i + word)
        verdicts[SURE, at] = as_bits(add_packed_products(columns, gate, MINUS_HIGH) > tick)
        verdicts[POSSIBLE, at] = as_bits(add_packed_products(columns, gate, MINUS_LOW) > tick)


@merged
def sift(metric: Metric, cells: Cells, lattice: Lattice, a: int, b: int, gates: Gates, verdicts: np.ndarray) -> None:
    """Fill both planes of `verdicts`, in 16-bit words."""
    extents, first, per_bin = cells.extents, lattice.first_outside, np.float32((BINS - 1) / lattice.widest)
    height, width = extents[a, SOURCE_HIGH] - extents[a, SOURCE_LOW], extents[b, TARGET_HIGH] - extents[b, TARGET_LOW]
    binned = lattice.fine if (height + 1) * (width + 1) * lattice.fine.fineness**2 < MOST_NODES else lattice.coarse
    ps = _span(extents, a, SOURCE_LOW, first, binned.fineness, binned.latest.shape[0])
    qs = _span(extents, b, TARGET_LOW, 0, binned.fineness, binned.latest.shape[1])
    step = -(-(ps.high - ps.low) // min(int(height / GROUP_WIDTH) + 1, MOST_GROUPS))
    bands = MOST_BANDS if metric.inner > THROAT * metric.outer else 1
    for low in range(ps.low, ps.high, step):
        group = Span(low, min(low + step, ps.high))
        gated = set_gates(cells, binned, first, a, b, group, qs, bands, gates)
        for i in range(CELL):
            if group.low <= binned.fineness * (cells.singles[a, PLACE, i] - first) <= group.high:
                tick = gates.ticks[ROWS, i]
                if gated.all_below <= tick < gated.none_from:
                    _sift_row(cells, a, i, b, per_bin, gates, verdicts)
                else:
                    _set_row(verdicts, i, ALL_BITS * (tick < gated.all_below))
    _sift_off_lattice(metric, cells, first, a, b, verdicts)


@inlined
def _split(position: Numbers, nodes: int) -> tuple[Numbers, Numbers]:
    node = floor(minimum(maximum(position, 0.0), nodes - 2))
    return node, position - node


@inlined
def _of(cells: Cells, cell: int, row: int, members: Numbers) -> Numbers:
    return gather(cells.singles, (cell * SINGLES + row) * CELL, members)


@inlined
def _along_angle(delays: np.ndarray, corner: int, nodes: Numbers, fraction: Numbers) -> Numbers:
    return between(gather(delays, corner, nodes), gather(delays, corner + 1, nodes), fraction)


@helper
def by_lattice(
    cells: Cells, lattice: Lattice, tile: Tile, a: int, b: int, count: int, unsure: np.ndarray
) -> tuple[int, int]:
    """Interpolate W for each open pair. Returns how many stay open, being off the lattice, and how many `unsure`."""
    extents, delays, open_pairs, kept, unsolved = cells.extents, lattice.delays, tile.open_pairs, 0, 0
    sources, targets, angles = delays.shape
    row_width, column_width = (
        0.5 * (extents[a, V_HIGH] - extents[a, V_LOW]),
        0.5 * (extents[b, V_HIGH] - extents[b, V_LOW]),
    )
    middle = extents[b, V_LOW] + column_width - (extents[a, V_LOW] + row_width)
    slack = time_slack(extents, a, b) + FEW_ROUNDINGS * (abs(middle) + row_width + column_width)
    for start in range(0, count, LANES):
        pairs = load(open_pairs, start)
        i, j = pairs >> 8 & CELL - 1, pairs & CELL - 1  # the lanes past the last pair are then harmless
        dx, dy = _of(cells, b, M_X, j) - _of(cells, a, M_X, i), _of(cells, b, M_Y, j) - _of(cells, a, M_Y, i)
        dz, source = _of(cells, b, M_Z, j) - _of(cells, a, M_Z, i), _of(cells, a, PLACE, i) - lattice.first_outside
        target, chord_squared = _of(cells, b, PLACE, j), dx * dx + dy * dy + dz * dz
        sine, cosine = square_root(chord_squared), square_root(maximum(4.0 - chord_squared, 0.0))
        (p, x), (q, y) = _split(lattice.fineness * source, sources), _split(lattice.fineness * target, targets)
        n, z = _split(lattice.per_turn * sine / (sine + cosine), angles)
        nodes, step = rounded((p * targets + q) * angles + n), targets * angles
        near = between(_along_angle(delays, 0, nodes, z), _along_angle(delays, angles, nodes, z), y)
        far = between(_along_angle(delays, step, nodes, z), _along_angle(delays, step + angles, nodes, z), y)
        dv = middle + (column_width * _of(cells, b, V_OFFSET, j) - row_width * _of(cells, a, V_OFFSET, i))
        spare, doubt = dv - between(near, far, x), gather(lattice.doubts, 0, nodes) + slack
        real, is_off = bits_below(min(count - start, LANES)), as_bits(minimum(source, target) < 0.0)
        yes = as_bits(spare > doubt) & real & ~is_off
        left = (~as_bits(magnitude(spare) > doubt) | is_off) & real
        for lane in range(LANES):
            pair = open_pairs[np.uint64(start + lane)] & CELL * CELL - 1
            tile.words[SURE, np.uint64(pair >> 6)] |= (yes >> lane & 1) << (pair & 63)
        while left:
            lane = lowest_bit(left)
            open_pairs[kept] = unsure[unsolved] = open_pairs[start + lane]
            kept += is_off >> lane & 1
            unsolved += ~is_off >> lane & 1
            left &= left - 1
    return kept, unsolved
