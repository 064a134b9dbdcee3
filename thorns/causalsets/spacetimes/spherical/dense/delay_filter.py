"""The tiers for two cells that have no model, if the earlier one reaches outside the horizon.

`filter_tile` compares all their pairs with the bounds of `delay_bounds`. `by_delay_grid` then interpolates the delay
grid for each pair that stays undecided.
"""

import math

import numpy as np

from causalsets.kernels.compiled import helper, inlined, merged
from causalsets.kernels.elementary import between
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
from causalsets.kernels.verdicts import POSSIBLE, SURE
from causalsets.spacetimes.spherical.dense.cells import (
    FLOAT_ROWS,
    GRID_POSITION,
    HALF_NORM,
    M_X,
    M_Y,
    M_Z,
    OUT_HIGH,
    S_LOW,
    SOURCE_HIGH,
    SOURCE_LOW,
    TARGET_HIGH,
    TARGET_LOW,
    V_HIGH,
    V_LOW,
    V_OFFSET,
    Cells,
    load_members,
)
from causalsets.spacetimes.spherical.dense.delay_bounds import (
    COLUMNS,
    FEW_ROUNDINGS,
    MOST_BANDS,
    ROWS,
    DelayBounds,
    Span,
    set_delay_bounds,
    time_slack,
)
from causalsets.spacetimes.spherical.dense.sweep import FLOAT32_ROUNDING
from causalsets.spacetimes.spherical.dense.tiers import Tile
from causalsets.spacetimes.spherical.exact.pairs import SAFETY_MARGIN, R, T, max_separation
from causalsets.spacetimes.spherical.metric import Metric, widest_angle
from causalsets.spacetimes.spherical.tables.delay_grid import BINS, DelayGrid

MINUS_LOW, MINUS_HIGH = 0xFFFF, -0x10000  # these pick and negate the lower or the upper bound in a word with both
ALL_BITS = 0xFFFF
THROAT = 0.8  # of the horizons' radii. Only in the throat of such a hole is W so far from a sum that bands pay.
MOST_NODES = 400  # that are searched at the finer spacing
# Rows are grouped by radius, and each group has its own bounds. The width is in units of GRID_POSITION.
MOST_GROUPS, GROUP_WIDTH = 6, 3


@inlined
def is_covered(extents: np.ndarray, a: int, b: int) -> bool:
    """Say whether both cells have events on the delay grid, and some of those in cell a are outside the horizon."""
    return extents[a, SOURCE_LOW] <= extents[a, SOURCE_HIGH] and extents[b, TARGET_LOW] <= extents[b, TARGET_HIGH]


@inlined
def _span(extents: np.ndarray, cell: int, low: int, first: int, refinement: int, nodes: int) -> Span:
    least, most = int(refinement * (extents[cell, low] - first)), int(refinement * (extents[cell, low + 1] - first))
    return Span(min(least, nodes - 2), min(most + 1, nodes - 1))


@inlined
def _separations(cells: Cells, a: int, i: int, b: int, first: int, unit: float) -> Numbers:
    """Return the separations of row i from sixteen columns, times `unit`."""
    rows = cells.floats[a]
    result = multiply_add(load_members(cells, b, HALF_NORM, first), unit, unit * rows[HALF_NORM, i])
    result = multiply_add(load_members(cells, b, M_X, first), -unit * rows[M_X, i], result)
    result = multiply_add(load_members(cells, b, M_Y, first), -unit * rows[M_Y, i], result)
    return multiply_add(load_members(cells, b, M_Z, first), -unit * rows[M_Z, i], result)


@inlined
def _separation_bound(metric: Metric, cells: Cells, i: int, b: int) -> float:
    """Bound the maximal separation of event i from all of cell b.

    From inside the horizon there are three bounds: the outgoing ray, the widest angle, and σ ≤ 2 Δu Δv.
    """
    r1, r2 = cells.points[i, R], max(cells.extents[b, S_LOW] ** 2, metric.inner)
    if r1 > metric.outer:
        return math.inf
    if cells.ranks[i] > cells.extents[b, OUT_HIGH] or r2 >= r1:
        return -math.inf
    dv = max(cells.extents[b, V_HIGH] - (cells.points[i, T] + r1), 0.0)
    return max_separation(min(widest_angle(metric, r1, r2) ** 2, 2 * dv * (1 / r2 - 1 / r1))) * (1 + SAFETY_MARGIN)


@inlined
def _set_row(verdicts: np.ndarray, i: int, word: int) -> None:
    for at in range(LANES * i, LANES * (i + 1)):
        verdicts[SURE, at] = verdicts[POSSIBLE, at] = word


@helper
def _filter_off_grid(metric: Metric, cells: Cells, first_outside: int, a: int, b: int, verdicts: np.ndarray) -> None:
    """Rule out some pairs of the rows that are inside the horizon, and of the events that are off the grid."""
    for i in range(CELL):
        if cells.floats[a, GRID_POSITION, i] < first_outside:
            widest = _separation_bound(metric, cells, a * CELL + i, b) + 4 * FLOAT32_ROUNDING * cells.spread
            _set_row(verdicts, i, 0)
            for word in range(LANES if widest > 0 else 0):
                verdicts[POSSIBLE, LANES * i + word] = as_bits(_separations(cells, a, i, b, LANES * word, 1.0) < widest)
    for word in range(LANES):
        unplaced = as_bits(load_members(cells, b, GRID_POSITION, LANES * word) < 0.0)
        for i in range(CELL if unplaced else 0):
            verdicts[SURE, LANES * i + word] &= ~unplaced
            verdicts[POSSIBLE, LANES * i + word] |= unplaced


@inlined
def _filter_row(
    cells: Cells, a: int, i: int, b: int, per_bin: np.float32, delay_bounds: DelayBounds, verdicts: np.ndarray
) -> None:
    quantised_time = delay_bounds.quantised_times[ROWS, i]
    for word in range(LANES):
        bins = _separations(cells, a, i, b, LANES * word, per_bin) + load(delay_bounds.starts, LANES * word)
        packed_bounds = gather(delay_bounds.words, 0, rounded(bins))
        columns, at = load(delay_bounds.quantised_times, COLUMNS * CELL + LANES * word), np.uint64(LANES * i + word)
        verdicts[SURE, at] = as_bits(add_packed_products(columns, packed_bounds, MINUS_HIGH) > quantised_time)
        verdicts[POSSIBLE, at] = as_bits(add_packed_products(columns, packed_bounds, MINUS_LOW) > quantised_time)


@merged
def filter_tile(
    metric: Metric, cells: Cells, delay_grid: DelayGrid, a: int, b: int, delay_bounds: DelayBounds, verdicts: np.ndarray
) -> None:
    """Test all pairs of a tile. It fills the planes SURE and POSSIBLE of `verdicts`, in 16-bit words."""
    extents, first, per_bin = cells.extents, delay_grid.first_outside, np.float32((BINS - 1) / delay_grid.widest)
    height, width = extents[a, SOURCE_HIGH] - extents[a, SOURCE_LOW], extents[b, TARGET_HIGH] - extents[b, TARGET_LOW]
    binned = (
        delay_grid.fine
        if (height + 1) * (width + 1) * delay_grid.fine.refinement**2 < MOST_NODES
        else delay_grid.coarse
    )
    ps = _span(extents, a, SOURCE_LOW, first, binned.refinement, binned.latest.shape[0])
    qs = _span(extents, b, TARGET_LOW, 0, binned.refinement, binned.latest.shape[1])
    step = -(-(ps.high - ps.low) // min(int(height / GROUP_WIDTH) + 1, MOST_GROUPS))
    bands = MOST_BANDS if metric.inner > THROAT * metric.outer else 1
    for low in range(ps.low, ps.high, step):
        group = Span(low, min(low + step, ps.high))
        thresholds = set_delay_bounds(cells, binned, first, a, b, group, qs, bands, delay_bounds)
        for i in range(CELL):
            if group.low <= binned.refinement * (cells.floats[a, GRID_POSITION, i] - first) <= group.high:
                quantised_time = delay_bounds.quantised_times[ROWS, i]
                if thresholds.all_below <= quantised_time < thresholds.none_from:
                    _filter_row(cells, a, i, b, per_bin, delay_bounds, verdicts)
                else:
                    _set_row(verdicts, i, ALL_BITS * (quantised_time < thresholds.all_below))
    _filter_off_grid(metric, cells, first, a, b, verdicts)


@inlined
def _split(position: Numbers, nodes: int) -> tuple[Numbers, Numbers]:
    node = floor(minimum(maximum(position, 0.0), nodes - 2))
    return node, position - node


@inlined
def _of(cells: Cells, cell: int, row: int, members: Numbers) -> Numbers:
    return gather(cells.floats, (cell * FLOAT_ROWS + row) * CELL, members)


@inlined
def _along_angle(delays: np.ndarray, corner: int, nodes: Numbers, fraction: Numbers) -> Numbers:
    return between(gather(delays, corner, nodes), gather(delays, corner + 1, nodes), fraction)


@helper
def by_delay_grid(
    cells: Cells, delay_grid: DelayGrid, tile: Tile, a: int, b: int, count: int, for_solver: np.ndarray
) -> tuple[int, int]:
    """Interpolate W for each undecided pair, and decide it if Δv differs by more than the error bound.

    It returns how many pairs stay undecided because they are off the grid, and how many it has put into `for_solver`.
    """
    extents, delays, undecided_pairs, kept, unsolved = cells.extents, delay_grid.delays, tile.undecided_pairs, 0, 0
    sources, targets, angles = delays.shape
    row_width, column_width = (
        0.5 * (extents[a, V_HIGH] - extents[a, V_LOW]),
        0.5 * (extents[b, V_HIGH] - extents[b, V_LOW]),
    )
    middle = extents[b, V_LOW] + column_width - (extents[a, V_LOW] + row_width)
    slack = time_slack(extents, a, b) + FEW_ROUNDINGS * (abs(middle) + row_width + column_width)
    for start in range(0, count, LANES):
        pairs = load(undecided_pairs, start)
        i, j = pairs >> 8 & CELL - 1, pairs & CELL - 1  # the lanes past the last pair are then harmless
        dx, dy = _of(cells, b, M_X, j) - _of(cells, a, M_X, i), _of(cells, b, M_Y, j) - _of(cells, a, M_Y, i)
        dz, source = (
            _of(cells, b, M_Z, j) - _of(cells, a, M_Z, i),
            _of(cells, a, GRID_POSITION, i) - delay_grid.first_outside,
        )
        target, chord_squared = _of(cells, b, GRID_POSITION, j), dx * dx + dy * dy + dz * dz
        sine, cosine = square_root(chord_squared), square_root(maximum(4.0 - chord_squared, 0.0))
        (p, x), (q, y) = (
            _split(delay_grid.refinement * source, sources),
            _split(delay_grid.refinement * target, targets),
        )
        n, z = _split(delay_grid.per_angle_coordinate * sine / (sine + cosine), angles)
        nodes, step = rounded((p * targets + q) * angles + n), targets * angles
        near = between(_along_angle(delays, 0, nodes, z), _along_angle(delays, angles, nodes, z), y)
        far = between(_along_angle(delays, step, nodes, z), _along_angle(delays, step + angles, nodes, z), y)
        dv = middle + (column_width * _of(cells, b, V_OFFSET, j) - row_width * _of(cells, a, V_OFFSET, i))
        margin, error_bound = dv - between(near, far, x), gather(delay_grid.error_bounds, 0, nodes) + slack
        real, is_off = bits_below(min(count - start, LANES)), as_bits(minimum(source, target) < 0.0)
        yes = as_bits(margin > error_bound) & real & ~is_off
        left = (~as_bits(magnitude(margin) > error_bound) | is_off) & real
        for lane in range(LANES):
            pair = undecided_pairs[np.uint64(start + lane)] & CELL * CELL - 1
            tile.words[SURE, np.uint64(pair >> 6)] |= (yes >> lane & 1) << (pair & 63)
        while left:
            lane = lowest_bit(left)
            undecided_pairs[kept] = for_solver[unsolved] = undecided_pairs[start + lane]
            kept += is_off >> lane & 1
            unsolved += ~is_off >> lane & 1
            left &= left - 1
    return kept, unsolved
