"""The tiers after the sweep. Each takes the open pairs of two cells, decides most, and returns how many stay open."""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import CELL, LANES, as_bits, bits_below, if_positive, load, lowest_bit
from causalsets.spacetimes.spherical.cells import S_OFFSET, V_OFFSET, Cells
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.model import PLACE, TERMS, Box, evaluate, evaluate_scaled, restrict
from causalsets.spacetimes.spherical.pairs import (
    MARGIN,
    RELATED,
    STAR,
    UNRELATED,
    UNSURE,
    R,
    T,
    bounded,
    in_radial_cone,
    reach,
    separation,
)
from causalsets.spacetimes.spherical.sweep import SINGLE_ROUNDING, WORDS, quadratic_reach
from causalsets.spacetimes.spherical.table import DEMAND, ERROR, GRID, WORTH_A_FIT, Table, box_of, descend, fold, holds

QUEUE = 256
DOUBT, SOURCE = 4, 5  # in a cell of the grid, after the reach and its three slopes; SOURCE is 0 until it is filled


class Tile(NamedTuple):
    """The pairs of two cells, while they are being decided."""

    words: np.ndarray  # two rows of bits: surely related, and possibly related
    open_pairs: np.ndarray  # row·CELL + column
    queue: np.ndarray  # scratch space, in single precision
    coefficients: np.ndarray


@helper
def list_open_pairs(tile: Tile, diagonal: bool, rows: int, columns: int) -> int:
    words, open_pairs, count = tile.words, tile.open_pairs, 0
    if diagonal or rows < CELL or columns < CELL:
        for at in range(CELL * WORDS):
            i, first = at // WORDS, 64 * (at % WORDS)
            wanted = bits_below((columns if i < rows else 0) - first) & ~bits_below((i + 1) * diagonal - first)
            words[0, at] &= wanted
            words[1, at] &= wanted
    for start in range(0, CELL * WORDS, 64):
        differing = 0
        for first in range(0, 64, LANES):
            differing |= as_bits(load(words, start + first) != load(words, CELL * WORDS + start + first)) << first
        while differing:
            at = start + lowest_bit(differing)
            differing &= differing - 1
            unknown = words[0, np.uint64(at)] ^ words[1, np.uint64(at)]
            while unknown:
                open_pairs[np.uint64(count)] = 64 * at + lowest_bit(unknown)
                unknown &= unknown - 1
                count += 1
    return count


@inlined
def members(a: int, b: int, pair: int) -> tuple[np.uint64, np.uint64]:
    row, column = np.uint32(pair) // np.uint32(CELL), np.uint32(pair) % np.uint32(CELL)
    return np.uint64(a * CELL) + row, np.uint64(b * CELL) + column


@inlined
def record(tile: Tile, pair: int, yes: int, no: int, remaining: int) -> int:
    """Set the pair's bit, or keep it open, with no branch for the CPU to mispredict."""
    tile.words[0, np.uint64(pair >> 6)] |= np.int64(yes) << (pair & 63)
    tile.open_pairs[np.uint64(remaining)] = pair
    return remaining + 1 - (yes | no)


@helper
def by_model(
    cells: Cells, tile: Tile, a: int, b: int, count: int, polynomial: np.ndarray, error: float, row_share: float
) -> int:
    """The whole polynomial that the sweep cut short, for sixteen open pairs at a time."""
    singles = cells.singles
    open_pairs = tile.open_pairs
    queue = tile.queue
    coefficients = tile.coefficients
    remaining = 0
    size = 0.0
    for term in range(TERMS):
        coefficients[0, term] = polynomial[term]
        size += abs(polynomial[term])
    # The reach grows by at most half as much as σ, where it is not negative.
    doubt = 0.5 * error + SINGLE_ROUNDING * (size + cells.spread)
    rows, columns, share = singles[a], singles[b], np.float32(row_share)
    for start in range(0, count, QUEUE):
        length = min(QUEUE, count - start)
        for k in range(length):
            i, j = members(0, 0, open_pairs[np.uint64(start + k)])
            queue[0, k], queue[1, k] = rows[S_OFFSET, i], columns[S_OFFSET, j]
            queue[2, k] = columns[V_OFFSET, j] - share * (columns[V_OFFSET, j] + rows[V_OFFSET, i])
            dx, dy, dz = columns[0, j] - rows[0, i], columns[1, j] - rows[1, i], columns[2, j] - rows[2, i]
            queue[3, k] = dx * dx + dy * dy + dz * dz
        for first in range(0, length, LANES):
            sigma = evaluate_scaled(
                coefficients, 0, load(queue, first), load(queue, QUEUE + first), load(queue, 2 * QUEUE + first)
            )
            h = 0.5 * load(queue, 3 * QUEUE + first)
            spare = if_positive(sigma, reach(sigma), 0.5 * sigma) - h
            yes, no = as_bits(spare > doubt), as_bits(spare < -doubt)
            for lane in range(min(LANES, length - first)):
                pair = open_pairs[np.uint64(start + first + lane)]
                remaining = record(tile, pair, yes >> lane & 1, no >> lane & 1, remaining)
    return remaining


@inlined
def _table_point(metric: Metric, points: np.ndarray, i: np.uint64, j: np.uint64) -> tuple[float, float, float]:
    r1, r2 = points[i, R], points[j, R]
    outside, inside = min(r1, r2) > metric.outer, max(r1, r2) < metric.outer
    dv, star = points[j, T] - points[i, T] + (r2 - r1), points[j, STAR] - points[i, STAR]
    return fold(outside, inside, math.sqrt(r1), math.sqrt(r2), dv, star)


@inlined
def _grid_position(root: Box, point: tuple[float, float, float]) -> tuple[float, float, float]:
    x, y = (point[0] - root.s1) * (0.5 / root.s1_width) + 0.5, (point[1] - root.s2) * (0.5 / root.s2_width) + 0.5
    return GRID[0] * x, GRID[1] * y, point[2] * (GRID[2] / root.dv_width)


@inlined
def _grid_index(position: float, cells: int) -> np.uint64:
    return np.uint64(min(max(int(position), 0), cells - 1))


@helper
def by_grid(metric: Metric, points: np.ndarray, table: Table, tile: Tile, a: int, b: int, count: int) -> int:
    """A linear model of the reach in each cell of a regular grid: quick to find, for the cells that have no model."""
    grid, root, remaining = table.grid, box_of(table.boxes, 0), 0
    spacelike = -1e-3 - 1e-12 * abs(points[a * CELL, T]) * GRID[2] / root.dv_width  # clear of rounding in t + r
    for k in range(count):
        pair = tile.open_pairs[k]
        i, j = members(a, b, pair)
        x, y, z = _grid_position(root, _table_point(metric, points, i, j))
        p, q, n = _grid_index(x, GRID[0]), _grid_index(y, GRID[1]), _grid_index(z, GRID[2])
        spare = grid[p, q, n, 0] - separation(points, i, j)
        spare += grid[p, q, n, 1] * (x - p - 0.5) + grid[p, q, n, 2] * (y - q - 0.5) + grid[p, q, n, 3] * (z - n - 0.5)
        sure = (abs(spare) > grid[p, q, n, DOUBT]) & (grid[p, q, n, SOURCE] > 0) & (z >= 0)
        remaining = record(tile, pair, sure & (spare > 0), (z < spacelike) | (sure & (spare < 0)), remaining)
    return remaining


@helper
def _copy_to_grid(table: Table, entry: int, point: tuple[float, float, float], local: np.ndarray) -> None:
    """Fill the grid's cell at a point from an entry of the table, if that holds all of it and is new to it."""
    root, box, grid = box_of(table.boxes, 0), box_of(table.boxes, entry), table.grid
    x, y, z = _grid_position(root, point)
    p, q, n = _grid_index(x, GRID[0]), _grid_index(y, GRID[1]), _grid_index(z, GRID[2])
    if grid[p, q, n, SOURCE] >= entry:  # a finer entry has a higher number
        return
    dx, dy, dz = root.s1_width / GRID[0], root.s2_width / GRID[1], 0.5 * root.dv_width / GRID[2]
    centre = (
        root.s1 - root.s1_width + (2 * p + 1.0) * dx,
        root.s2 - root.s2_width + (2 * q + 1.0) * dy,
        (2 * n + 1.0) * dz,
    )
    # Cells and entries both come from halving the root, so one that is no narrower and holds the centre holds it all.
    if not holds(box, centre) or min(box.s1_width / dx, box.s2_width / dy, box.dv_width / dz) < 0.9:
        return
    linear, quadratic, rest = restrict(table.polynomials[entry], box, Box(*centre, dx, dy, dz), local)
    low, high, gain, slope, bend = quadratic_reach(
        local[TERMS - 1], linear, quadratic, rest + table.boxes[entry, ERROR]
    )
    grid[p, q, n, 0], grid[p, q, n, 1] = 0.5 * (low + high), 2 * gain * local[PLACE[1, 0, 0]]
    grid[p, q, n, 2], grid[p, q, n, 3] = 2 * gain * local[PLACE[0, 1, 0]], 2 * gain * local[PLACE[0, 0, 1]]
    grid[p, q, n, DOUBT] = (0.5 * (high - low) + abs(slope) * quadratic + abs(bend) * linear * linear) * (
        1 + 1e-6
    ) + 1e-30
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
    """Bounds, then the table's best polynomial. Also returns an entry that is worth improving, or −1."""
    remaining, wanted, best, last = 0, -1, 0, 0
    for k in range(count):
        pair = tile.open_pairs[k]
        i, j = members(a, b, pair)
        point, h = _table_point(metric, points, i, j), separation(points, i, j)
        verdict = UNSURE if in_radial_cone(metric, points, i, j) else UNRELATED
        if verdict == UNSURE and h > 0 and holds(box_of(table.boxes, 0), point):
            if last == 0 or not holds(box_of(table.boxes, last), point):
                best, last = descend(table, point, 0.0)
            error = table.boxes[best, ERROR]
            if error < math.inf:
                sigma = evaluate(table.polynomials, best, box_of(table.boxes, best), *point)
                verdict = RELATED if h < reach(sigma - error) * (1 - MARGIN) else verdict
                verdict = UNRELATED if h > reach(sigma + error) * (1 + MARGIN) else verdict
                if fill_grid:
                    _copy_to_grid(table, best, point, local)
            # An entry is improved once the later tiers have spent as much on its pairs as that costs.
            table.links[last, DEMAND] += verdict == UNSURE
            wanted = last if table.links[last, DEMAND] >= WORTH_A_FIT else wanted
        if verdict == UNSURE:
            verdict = bounded(metric, points, i, j)
        remaining = record(tile, pair, verdict == RELATED, verdict == UNRELATED, remaining)
    return remaining, wanted
