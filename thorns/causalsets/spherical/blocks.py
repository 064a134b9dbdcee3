"""One block of the relation matrix: split it until a model fits, then pass its pairs down the tiers."""

import math

import numpy as np

from causalsets.core.compiled import helper, inlined, kernel, merged
from causalsets.core.vectors import CELL, LANES, bits_below, load, store
from causalsets.spherical.cells import OUT_LOW, S_LOW, V_HIGH, V_LOW, Cells
from causalsets.spherical.metric import Metric
from causalsets.spherical.model import SAMPLES, TERMS, Box, restrict
from causalsets.spherical.pairs import ANTIPODE, MARGIN, detour_time, solved
from causalsets.spherical.sweep import bound_terms, model_terms, sweep
from causalsets.spherical.table import Table, fit, improve
from causalsets.spherical.tiers import (
    QUEUE,
    Tile,
    by_grid,
    by_model,
    by_table,
    list_open_pairs,
    members,
    record,
)

# A tally counts the pairs that each tier decides; whole cells decide the rest.
TIERS = ("sweep", "model", "grid", "table", "solver")
SWEEP, MODEL, GRID, TABLE, SOLVER = range(5)
NONE, ALL, SOME = range(3)
SAMPLE_TOLERANCE = 4e-5
WORTH_A_SPLIT = 600  # look-ups in the table that cost as much as four more fits
BATCH = 2048  # open pairs between two improvements of the table


@inlined
def _extent(extents: np.ndarray, first: int, size: int, low: int) -> tuple[float, float]:
    least, most = math.inf, -math.inf
    for cell in range(first, min(first + size, len(extents))):
        least, most = min(least, extents[cell, low]), max(most, extents[cell, low + 1])
    return least, most


@helper
def _survey(metric: Metric, extents: np.ndarray, a: int, b: int, size: int) -> tuple[int, Box]:
    """The box of two runs of cells, and what the radial light cone and the detour by the photon sphere say of it."""
    (s1_low, s1_high), (s2_low, s2_high) = _extent(extents, a, size, S_LOW), _extent(extents, b, size, S_LOW)
    (v1_low, v1_high), (v2_low, v2_high) = _extent(extents, a, size, V_LOW), _extent(extents, b, size, V_LOW)
    soonest, latest = v2_low - v1_high, v2_high - v1_low
    centres = 0.5 * (s1_low + s1_high), 0.5 * (s2_low + s2_high), 0.5 * (soonest + latest)
    box = Box(*centres, 0.5 * (s1_high - s1_low), 0.5 * (s2_high - s2_low), 0.5 * (latest - soonest))
    if a > b or latest < 0 or _extent(extents, b, size, OUT_LOW)[1] < _extent(extents, a, size, OUT_LOW)[0]:
        return NONE, box
    r1, r2 = s1_low * s1_low, s2_high * s2_high  # in v, the detour takes longest between these
    if (
        r1 > metric.outer
        and soonest > 8 * metric.mass
        and soonest > (detour_time(metric, r1, r2, math.pi) + (r2 - r1)) * (1 + MARGIN)
    ):
        return ALL, box
    return SOME, box


@helper
def _paste(bits: np.ndarray, a: int, b: int, source: np.ndarray, step: int) -> None:
    """Copy the rows of a tile into the block; with step 0, the same row for all."""
    for i in range(CELL):
        store(bits, (a * CELL + i) * bits.shape[1] + b * LANES, load(source, i * step))


@helper
def _by_solver(metric: Metric, points: np.ndarray, tile: Tile, a: int, b: int, count: int) -> None:
    for k in range(count):
        i, j = members(a, b, tile.open_pairs[k])
        record(tile, tile.open_pairs[k], solved(metric, points, i, j), True, k)


@merged
def _settle(
    metric: Metric,
    points: np.ndarray,
    table: Table,
    tile: Tile,
    a: int,
    b: int,
    count: int,
    has_model: bool,
    local: np.ndarray,
    tally: np.ndarray,
) -> None:
    """The slow tiers, in batches, so that the table learns from the first pairs of a hard tile."""
    for start in range(0, count, BATCH):
        batch, size = (
            Tile(tile.words, tile.open_pairs[start:], tile.queue, tile.coefficients),
            min(BATCH, count - start),
        )
        looked_up = size if has_model else by_grid(metric, points, table, batch, a, b, size)
        unsolved, wanted = by_table(metric, points, table, batch, a, b, looked_up, local, not has_model)
        _by_solver(metric, points, batch, a, b, unsolved)
        if wanted >= 0:
            improve(metric, table, wanted)
        tally[GRID] += size - looked_up
        tally[TABLE] += looked_up - unsolved
        tally[SOLVER] += unsolved


@kernel
def fill_block(
    metric: Metric, cells: Cells, table: Table, first_row: int, first_column: int, bits: np.ndarray, tally: np.ndarray
) -> None:
    """Fill the square block `bits`, in 16-bit words, whose corner is at the given cells."""
    verdicts = np.empty((2, CELL * CELL // 16), np.uint16)
    half_words = verdicts.view(np.uint32)
    tile = Tile(
        verdicts.view(np.int64),
        np.empty(CELL * CELL, np.int32),
        np.ones((4, QUEUE), np.float32),
        np.empty((1, TERMS), np.float32),
    )
    polynomials, cube = np.empty((2, TERMS)), np.empty(2 * SAMPLES)  # the model, and its restriction to two cells
    planes, terms, uniform = np.empty((6, 21), np.float32), np.empty(7 * CELL, np.int32), np.empty(LANES, np.uint16)
    own_features, delays = np.zeros((1, 4, CELL), np.int32), np.empty(CELL, np.float32)
    model, local, extents, points = polynomials[0], polynomials[1], cells.extents, cells.points
    pending = np.empty((64, 3), np.int64)  # squares of cells: first row, first column, size
    pending[0, 0], pending[0, 1], pending[0, 2], waiting = first_row, first_column, len(bits) // CELL, 1
    while waiting:
        waiting -= 1
        top, left, size = pending[waiting, 0], pending[waiting, 1], pending[waiting, 2]
        whole, box = _survey(metric, extents, top, left, size)
        error = math.inf
        if whole == SOME:
            error, variation, noise = fit(metric, table, box, SAMPLE_TOLERANCE * cells.spread, cube, model)
            look_ups = (size * CELL) ** 2 * (error - noise) / max(cells.spread, min(variation, 1.0))
            if size > 1 and not look_ups < WORTH_A_SPLIT:
                for corner in range(4):
                    pending[waiting, 0], pending[waiting, 1] = (
                        top + corner // 2 * size // 2,
                        left + corner % 2 * size // 2,
                    )
                    pending[waiting, 2] = size // 2
                    waiting += 1
                continue
        for place in range(size * size):
            a, b = top + place // size, left + place % size
            rows, columns = min(CELL, cells.elements - a * CELL), min(CELL, cells.elements - b * CELL)
            verdict, part = (whole, box) if whole != SOME else _survey(metric, extents, a, b, 1)
            if verdict == SOME and error < math.inf:
                linear, quadratic, rest = restrict(model, box, part, local)
                sigma, swing = local[TERMS - 1], linear + quadratic + rest + error
                verdict = NONE if sigma + swing < 0 else ALL if sigma - swing > ANTIPODE else SOME
            if verdict != SOME:
                for word in range(LANES):
                    uniform[word] = bits_below(columns - 16 * word) * (verdict == ALL)
                _paste(bits, a - first_row, b - first_column, uniform, 0)
                continue
            row_share = 0.5 * (extents[a, V_HIGH] - extents[a, V_LOW]) / part.dv_width
            if error < math.inf:
                model_terms(cells, a, b, local, error, row_share, planes, terms)
            else:
                bound_terms(metric, cells, a, b, terms, own_features, delays)
            sweep(cells.features if error < math.inf else own_features, b if error < math.inf else 0, terms, half_words)
            swept = list_open_pairs(tile, a == b, rows, columns)
            count = by_model(cells, tile, a, b, swept, local, error, row_share) if error < math.inf else swept
            tally[SWEEP] += (rows * (rows - 1) // 2 if a == b else rows * columns) - swept
            tally[MODEL] += swept - count
            _settle(metric, points, table, tile, a, b, count, error < math.inf, local, tally)
            _paste(bits, a - first_row, b - first_column, verdicts, LANES)
