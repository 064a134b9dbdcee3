"""The tiers after the sweep. Each takes the undecided pairs of a tile, decides most, and returns how many are left."""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import CELL, LANES, as_bits, bits_below, if_positive, load, lowest_bit
from causalsets.kernels.verdicts import POSSIBLE, RELATED, SURE, UNDECIDED, UNRELATED
from causalsets.spacetimes.spherical.dense.cells import M_X, M_Y, M_Z, S_OFFSET, V_OFFSET, Cells
from causalsets.spacetimes.spherical.dense.sweep import FLOAT32_ROUNDING, WORDS, expanded_max_separation
from causalsets.spacetimes.spherical.exact.pairs import (
    SAFETY_MARGIN,
    STAR,
    R,
    T,
    bounded,
    in_radial_cone,
    max_separation,
    separation,
)
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.tables.polynomials import (
    CONSTANT,
    TERM_INDEX,
    TERMS,
    Box,
    Point,
    Sizes,
    evaluate,
    evaluate_scaled,
    restrict,
)
from causalsets.spacetimes.spherical.tables.table import (
    BY_DV,
    BY_S1,
    BY_S2,
    DEMAND,
    ERROR,
    ERROR_BOUND,
    GRID_DV,
    GRID_S,
    MAX_SEPARATION,
    NO_ENTRY,
    ROOT,
    SOURCE,
    WORTH_A_FIT,
    Table,
    box_of,
    common_way,
    descend,
    holds,
    time_reflected,
)

QUEUE = 256  # pairs that are gathered at once
QUEUED_X, QUEUED_Y, QUEUED_Z, CHORD_SQUARED = range(4)  # the rows of a queue: the model's coordinates, and |Δm|²
CLEARLY_SPACELIKE = 1e-3  # in cells of the grid, below Δv = 0
TIME_ROUNDING = 1e-12  # relative; covers that of t + r
GRID_ROUNDING, LEAST_ERROR_BOUND = 1e-6, 1e-30  # relative and absolute; the grid is in single precision


class Tile(NamedTuple):
    """The pairs of two cells, while they are being decided."""

    words: np.ndarray  # its bits, in the planes SURE and POSSIBLE
    undecided_pairs: np.ndarray  # row·CELL + column
    queue: np.ndarray  # scratch space, in single precision
    coefficients: np.ndarray  # likewise


@helper
def list_undecided(tile: Tile, diagonal: bool, rows: int, columns: int) -> int:
    """List the pairs that are possibly related but not surely.

    Only pairs that exist count, as cells may be part full.
    """
    words, undecided_pairs, count = tile.words, tile.undecided_pairs, 0
    if diagonal or rows < CELL or columns < CELL:
        for at in range(CELL * WORDS):
            i, first = at // WORDS, 64 * (at % WORDS)
            wanted = bits_below((columns if i < rows else 0) - first) & ~bits_below((i + 1) * diagonal - first)
            words[SURE, at] &= wanted
            words[POSSIBLE, at] &= wanted
    for start in range(0, CELL * WORDS, 64):
        differing = 0
        for first in range(0, 64, LANES):
            differing |= as_bits(load(words, start + first) != load(words, CELL * WORDS + start + first)) << first
        while differing:
            at = start + lowest_bit(differing)
            differing &= differing - 1
            unknown = words[SURE, np.uint64(at)] ^ words[POSSIBLE, np.uint64(at)]
            while unknown:
                undecided_pairs[np.uint64(count)] = 64 * at + lowest_bit(unknown)
                unknown &= unknown - 1
                count += 1
    return count


@inlined
def labels_of(a: int, b: int, pair: int) -> tuple[np.uint64, np.uint64]:
    """The labels of a pair of the cells a and b."""
    row, column = np.uint32(pair) // np.uint32(CELL), np.uint32(pair) % np.uint32(CELL)
    return np.uint64(a * CELL) + row, np.uint64(b * CELL) + column


@inlined
def record(tile: Tile, pair: int, yes: int, no: int, remaining: int) -> int:
    """Set the pair's bit, or keep it in the list of undecided pairs, with no branch for the CPU to mispredict."""
    tile.words[SURE, np.uint64(pair >> 6)] |= np.int64(yes) << (pair & 63)
    tile.undecided_pairs[np.uint64(remaining)] = pair
    return remaining + 1 - (yes | no)


@helper
def by_model(
    cells: Cells, tile: Tile, a: int, b: int, count: int, polynomial: np.ndarray, error: float, row_share: float
) -> int:
    """Test sixteen undecided pairs at a time by the whole polynomial, of which the sweep used only the low orders."""
    floats = cells.floats
    undecided_pairs = tile.undecided_pairs
    queue = tile.queue
    coefficients = tile.coefficients
    remaining = 0
    size = 0.0
    for term in range(TERMS):
        coefficients[0, term] = polynomial[term]
        size += abs(polynomial[term])
    # The maximal separation grows by at most half as much as σ, where it is not negative.
    error_bound = 0.5 * error + FLOAT32_ROUNDING * (size + cells.spread)
    rows, columns, share = floats[a], floats[b], np.float32(row_share)
    for start in range(0, count, QUEUE):
        length = min(QUEUE, count - start)
        for k in range(length):
            i, j = labels_of(0, 0, undecided_pairs[np.uint64(start + k)])
            queue[QUEUED_X, k], queue[QUEUED_Y, k] = rows[S_OFFSET, i], columns[S_OFFSET, j]
            queue[QUEUED_Z, k] = columns[V_OFFSET, j] - share * (columns[V_OFFSET, j] + rows[V_OFFSET, i])
            dx, dy, dz = columns[M_X, j] - rows[M_X, i], columns[M_Y, j] - rows[M_Y, i], columns[M_Z, j] - rows[M_Z, i]
            queue[CHORD_SQUARED, k] = dx * dx + dy * dy + dz * dz
        for first in range(0, length, LANES):
            x, y = load(queue, QUEUED_X * QUEUE + first), load(queue, QUEUED_Y * QUEUE + first)
            z = load(queue, QUEUED_Z * QUEUE + first)
            sigma = evaluate_scaled(coefficients, 0, x, y, z)
            h = 0.5 * load(queue, CHORD_SQUARED * QUEUE + first)
            margin = if_positive(sigma, max_separation(sigma), 0.5 * sigma) - h
            yes, no = as_bits(margin > error_bound), as_bits(margin < -error_bound)
            for lane in range(min(LANES, length - first)):
                pair = undecided_pairs[np.uint64(start + first + lane)]
                remaining = record(tile, pair, yes >> lane & 1, no >> lane & 1, remaining)
    return remaining


@inlined
def _table_point(metric: Metric, points: np.ndarray, i: np.uint64, j: np.uint64) -> Point:
    r1, r2 = points[i, R], points[j, R]
    outside, inside = min(r1, r2) > metric.outer, max(r1, r2) < metric.outer
    dv, star = points[j, T] - points[i, T] + (r2 - r1), points[j, STAR] - points[i, STAR]
    return time_reflected(outside, inside, Point(math.sqrt(r1), math.sqrt(r2), dv), star)


@inlined
def _grid_position(root: Box, point: Point) -> tuple[float, float, float]:
    """Return a point's position in the linear grid, along s1, s2 and Δv."""
    x, y = (point.s1 - root.s1) * (0.5 / root.s1_width) + 0.5, (point.s2 - root.s2) * (0.5 / root.s2_width) + 0.5
    return GRID_S * x, GRID_S * y, point.dv * (GRID_DV / root.dv_width)


@inlined
def _grid_index(position: float, cells: int) -> np.uint64:
    return np.uint64(min(max(int(position), 0), cells - 1))


@helper
def by_linear_grid(metric: Metric, points: np.ndarray, table: Table, tile: Tile, a: int, b: int, count: int) -> int:
    """Test the undecided pairs of a tile with no model.

    Each box of a regular grid holds a linear approximation of the maximal separation, which is quicker to find than an
    entry of the table.
    """
    grid, root, remaining = table.grid, box_of(table.boxes, ROOT), 0
    spacelike = -CLEARLY_SPACELIKE - TIME_ROUNDING * abs(points[a * CELL, T]) * GRID_DV / root.dv_width
    for k in range(count):
        pair = tile.undecided_pairs[k]
        i, j = labels_of(a, b, pair)
        x, y, z = _grid_position(root, _table_point(metric, points, i, j))
        p, q, n = _grid_index(x, GRID_S), _grid_index(y, GRID_S), _grid_index(z, GRID_DV)
        margin = grid[p, q, n, MAX_SEPARATION] - separation(points, i, j)
        across = grid[p, q, n, BY_S1] * (x - p - 0.5) + grid[p, q, n, BY_S2] * (y - q - 0.5)
        margin += across + grid[p, q, n, BY_DV] * (z - n - 0.5)
        sure = (abs(margin) > grid[p, q, n, ERROR_BOUND]) & (grid[p, q, n, SOURCE] > 0) & (z >= 0)
        remaining = record(tile, pair, sure & (margin > 0), (z < spacelike) | (sure & (margin < 0)), remaining)
    return remaining


@helper
def _copy_to_grid(table: Table, entry: int, point: Point, local: np.ndarray) -> None:
    """Fill the linear grid's box at a point from an entry of the table, if that holds all of it and is new to it."""
    root, box, grid = box_of(table.boxes, ROOT), box_of(table.boxes, entry), table.grid
    x, y, z = _grid_position(root, point)
    p, q, n = _grid_index(x, GRID_S), _grid_index(y, GRID_S), _grid_index(z, GRID_DV)
    if grid[p, q, n, SOURCE] >= entry:  # a finer entry has a higher number
        return
    dx, dy, dz = root.s1_width / GRID_S, root.s2_width / GRID_S, 0.5 * root.dv_width / GRID_DV
    centre = Point(
        root.s1 - root.s1_width + (2 * p + 1.0) * dx,
        root.s2 - root.s2_width + (2 * q + 1.0) * dy,
        (2 * n + 1.0) * dz,
    )
    # Cells and entries both come from halving the root, so the ratio of their widths is a power of two, and one that
    # is no narrower and holds the centre holds it all.
    if not holds(box, centre) or min(box.s1_width / dx, box.s2_width / dy, box.dv_width / dz) < 0.9:
        return
    sizes = restrict(table.polynomials[entry], box, Box(centre.s1, centre.s2, centre.dv, dx, dy, dz), local)
    near = expanded_max_separation(
        local[CONSTANT], Sizes(sizes.linear, sizes.quadratic, sizes.higher + table.boxes[entry, ERROR])
    )
    error_bound = (
        0.5 * (near.high - near.low) + abs(near.slope) * sizes.quadratic + abs(near.bend) * sizes.linear * sizes.linear
    )
    grid[p, q, n, MAX_SEPARATION] = 0.5 * (near.low + near.high)
    grid[p, q, n, BY_S1] = 2 * near.gain * local[TERM_INDEX[1, 0, 0]]
    grid[p, q, n, BY_S2] = 2 * near.gain * local[TERM_INDEX[0, 1, 0]]
    grid[p, q, n, BY_DV] = 2 * near.gain * local[TERM_INDEX[0, 0, 1]]
    grid[p, q, n, ERROR_BOUND] = error_bound * (1 + GRID_ROUNDING) + LEAST_ERROR_BOUND
    grid[p, q, n, SOURCE] = entry


@helper
def by_table(
    metric: Metric,
    points: np.ndarray,
    table: Table,
    tile: Tile,
    a: int,
    b: int,
    count: int,
    local: np.ndarray,
    fill_grid: bool,
) -> tuple[int, int]:
    """Test the undecided pairs by the table's best polynomial, and then by the bounds.

    It also returns an entry that is worth improving, or NO_ENTRY.
    """
    low, high = Point(math.inf, math.inf, math.inf), Point(-math.inf, -math.inf, -math.inf)
    for k in range(count):
        i, j = labels_of(a, b, tile.undecided_pairs[k])
        point = _table_point(metric, points, i, j)
        low = Point(min(low.s1, point.s1), min(low.s2, point.s2), min(low.dv, point.dv))
        high = Point(max(high.s1, point.s1), max(high.s2, point.s2), max(high.dv, point.dv))
    remaining, wanted, best, last, way = 0, NO_ENTRY, ROOT, ROOT, common_way(table, low, high)
    for k in range(count):
        pair = tile.undecided_pairs[k]
        i, j = labels_of(a, b, pair)
        point, h = _table_point(metric, points, i, j), separation(points, i, j)
        verdict = UNDECIDED if in_radial_cone(metric, points, i, j) else UNRELATED
        if verdict == UNDECIDED and h > 0 and holds(box_of(table.boxes, ROOT), point):
            if last == ROOT or not holds(box_of(table.boxes, last), point):
                best, last = descend(table, point, 0.0, way)
            error = table.boxes[best, ERROR]
            if error < math.inf:
                sigma = evaluate(table.polynomials, best, box_of(table.boxes, best), point)
                verdict = RELATED if h < max_separation(sigma - error) * (1 - SAFETY_MARGIN) else verdict
                verdict = UNRELATED if h > max_separation(sigma + error) * (1 + SAFETY_MARGIN) else verdict
                if fill_grid:
                    _copy_to_grid(table, best, point, local)
            # An entry is improved once the later tiers have spent as much on its pairs as that costs.
            table.links[last, DEMAND] += verdict == UNDECIDED
            wanted = last if table.links[last, DEMAND] >= WORTH_A_FIT else wanted
        if verdict == UNDECIDED:
            verdict = bounded(metric, points, i, j)
        remaining = record(tile, pair, verdict == RELATED, verdict == UNRELATED, remaining)
    return remaining, wanted
