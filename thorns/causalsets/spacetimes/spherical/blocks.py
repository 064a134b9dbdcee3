"""One block of the relation matrix: split it until a model fits, then pass its pairs down the tiers."""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel, merged
from causalsets.kernels.vectors import CELL, LANES, bits_below, load, store
from causalsets.spacetimes.spherical.cells import OUT_LOW, S_LOW, V_HIGH, V_LOW, Cells, aligned
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.model import SAMPLES, TERMS, Box, restrict
from causalsets.spacetimes.spherical.pairs import ANTIPODE, MARGIN, detour_time, solved
from causalsets.spacetimes.spherical.sweep import bound_terms, model_terms, sweep
from causalsets.spacetimes.spherical.table import Table, fit, improve
from causalsets.spacetimes.spherical.tiers import (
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


class Scratch(NamedTuple):
    verdicts: np.ndarray  # the bits of a tile in 16-bit words; `half_words` and `tile.words` are the same memory
    half_words: np.ndarray
    tile: Tile
    cube: np.ndarray
    model: np.ndarray
    local: np.ndarray  # the model, restricted to two cells
    planes: np.ndarray
    terms: np.ndarray
    features: np.ndarray  # in place of the cell's own, where there is no model
    delays: np.ndarray


def make_scratch() -> Scratch:
    verdicts = aligned((2, CELL * CELL // 32)).view(np.uint16)
    queue = aligned((4, QUEUE))
    queue.fill(0)
    return Scratch(
        verdicts,
        verdicts.view(np.uint32),
        Tile(verdicts.view(np.int64), np.empty(CELL * CELL, np.int32), queue, aligned((1, TERMS))),
        np.empty(2 * SAMPLES),
        np.empty(TERMS),
        np.empty(TERMS),
        aligned((6, 21)),
        aligned((7 * CELL,)).view(np.int32),
        np.zeros((1, 4, CELL), np.int32),
        aligned((CELL,)),
    )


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
        batch = Tile(tile.words, tile.open_pairs[start:], tile.queue, tile.coefficients)
        size = min(BATCH, count - start)
        looked_up = size if has_model else by_grid(metric, points, table, batch, a, b, size)
        unsolved, wanted = by_table(metric, points, table, batch, a, b, looked_up, local, not has_model)
        _by_solver(metric, points, batch, a, b, unsolved)
        if wanted >= 0:
            improve(metric, table, wanted)
        tally[GRID] += size - looked_up
        tally[TABLE] += looked_up - unsolved
        tally[SOLVER] += unsolved


@merged
def _fill_evenly(bits: np.ndarray, row: int, column: int, columns: int, scratch: Scratch) -> None:
    """Relate every row of a tile to its first `columns` columns, and to no others."""
    for word in range(LANES):
        scratch.verdicts[0, word] = bits_below(columns - 16 * word)
    _paste(bits, row, column, scratch.verdicts, 0)


@merged
def _decide_tile(
    metric: Metric,
    cells: Cells,
    table: Table,
    a: int,
    b: int,
    part: Box,
    error: float,
    scratch: Scratch,
    tally: np.ndarray,
) -> None:
    """All pairs of two cells, into scratch.verdicts: with the model `scratch.local`, or none if `error` is infinite."""
    rows, columns = min(CELL, cells.elements - a * CELL), min(CELL, cells.elements - b * CELL)
    has_model, tile = error < math.inf, scratch.tile
    row_share = 0.5 * (cells.extents[a, V_HIGH] - cells.extents[a, V_LOW]) / part.dv_width
    if has_model:
        model_terms(cells, a, b, scratch.local, error, row_share, scratch.planes, scratch.terms)
    else:
        bound_terms(metric, cells, a, b, scratch.terms, scratch.features, scratch.delays)
    sweep(cells.features if has_model else scratch.features, b * has_model, scratch.terms, scratch.half_words)
    swept = list_open_pairs(tile, a == b, rows, columns)
    count = by_model(cells, tile, a, b, swept, scratch.local, error, row_share) if has_model else swept
    tally[SWEEP] += (rows * (rows - 1) // 2 if a == b else rows * columns) - swept
    tally[MODEL] += swept - count
    _settle(metric, cells.points, table, tile, a, b, count, has_model, scratch.local, tally)


@merged
def _survey_model(box: Box, part: Box, error: float, scratch: Scratch) -> int:
    """Restrict the model to two cells, and see whether its range decides them."""
    linear, quadratic, rest = restrict(scratch.model, box, part, scratch.local)
    sigma, swing = scratch.local[TERMS - 1], linear + quadratic + rest + error
    return NONE if sigma + swing < 0 else ALL if sigma - swing > ANTIPODE else SOME


@kernel
def fill_block(
    metric: Metric,
    cells: Cells,
    table: Table,
    first_row: int,
    first_column: int,
    bits: np.ndarray,
    scratch: Scratch,
    tally: np.ndarray,
) -> None:
    """Fill the square block `bits`, in 16-bit words, whose corner is at the given cells."""
    pending = [(first_row, first_column, len(bits) // CELL)]  # squares of cells
    while pending:
        top, left, size = pending.pop()
        whole, box = _survey(metric, cells.extents, top, left, size)
        error = math.inf
        if whole == SOME:
            tolerance = SAMPLE_TOLERANCE * cells.spread
            error, variation, noise = fit(metric, table, box, tolerance, scratch.cube, scratch.model)
            look_ups = (size * CELL) ** 2 * (error - noise) / max(cells.spread, min(variation, 1.0))
            if size > 1 and not look_ups < WORTH_A_SPLIT:
                for corner in range(4):
                    pending.append((top + corner // 2 * size // 2, left + corner % 2 * size // 2, size // 2))
                continue
        for place in range(size * size):
            a, b = top + place // size, left + place % size
            verdict, part = (whole, box) if whole != SOME else _survey(metric, cells.extents, a, b, 1)
            if verdict == SOME and error < math.inf:
                verdict = _survey_model(box, part, error, scratch)
            if verdict == SOME:
                _decide_tile(metric, cells, table, a, b, part, error, scratch, tally)
                _paste(bits, a - first_row, b - first_column, scratch.verdicts, LANES)
            else:
                columns = cells.elements - b * CELL if verdict == ALL else 0
                _fill_evenly(bits, a - first_row, b - first_column, columns, scratch)
