"""Decide all pairs of two cells, by handing them down the tiers."""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, merged
from causalsets.kernels.vectors import CELL, aligned
from causalsets.kernels.verdicts import RELATED, UNRELATED
from causalsets.spacetimes.spherical.dense.cells import FEATURE_ROWS, V_HIGH, V_LOW, Cells
from causalsets.spacetimes.spherical.dense.delay_bounds import MOST_BANDS, DelayBounds
from causalsets.spacetimes.spherical.dense.delay_filter import by_delay_grid, filter_tile, is_covered
from causalsets.spacetimes.spherical.dense.sweep import COLUMN, KEPT, PLANE_TERMS, bound_terms, model_terms, sweep
from causalsets.spacetimes.spherical.dense.tiers import (
    CHORD_SQUARED,
    QUEUE,
    Tile,
    by_linear_grid,
    by_model,
    by_table,
    labels_of,
    list_undecided,
    record,
)
from causalsets.spacetimes.spherical.exact.pairs import bounded, in_radial_cone, solved
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.tables.delay_grid import BINS, DelayGrid
from causalsets.spacetimes.spherical.tables.polynomials import SAMPLES, TERMS, Box
from causalsets.spacetimes.spherical.tables.table import NO_ENTRY, Table, improve

# A tally counts the pairs that each tier decides; whole cells decide the rest.
TIERS = ("sweep", "model", "grid", "table", "solver")
SWEEP, MODEL, GRID, TABLE, SOLVER, LEFT_BY_DELAY_GRID = range(len(TIERS) + 1)  # the last are among the solver's
MOST_HALVINGS = 32  # of a block
BATCH = 2048  # open pairs between two improvements of the table


class Scratch(NamedTuple):
    """The memory that one thread works in."""

    verdicts: np.ndarray  # the bits of a tile in 16-bit words; `half_words` and `tile.words` are the same memory
    half_words: np.ndarray
    tile: Tile
    cube: np.ndarray  # σ at the nodes of a model
    model: np.ndarray
    local: np.ndarray  # the model, restricted to two cells
    planes: np.ndarray  # this and the next three are the sweep's
    terms: np.ndarray
    features: np.ndarray  # in place of the cell's own, where there is no model
    delays: np.ndarray
    delay_bounds: DelayBounds  # this and the next are the delay filter's
    for_solver: np.ndarray  # the pairs that the delay grid leaves to the solver
    squares: np.ndarray  # a stack of those still to be filled: the first row and column, and the side, in cells


def make_scratch() -> Scratch:
    verdicts = aligned((2, CELL * CELL // 32)).view(np.uint16)
    queue = aligned((CHORD_SQUARED + 1, QUEUE))
    return Scratch(
        verdicts,
        half_words=verdicts.view(np.uint32),
        tile=Tile(verdicts.view(np.int64), np.empty(CELL * CELL, np.int32), queue, aligned((1, TERMS))),
        cube=np.empty(2 * SAMPLES),
        model=np.empty(TERMS),
        local=np.empty(TERMS),
        planes=aligned((len(KEPT), PLANE_TERMS)),
        terms=aligned((COLUMN + CELL,)).view(np.int32),
        features=np.zeros((1, FEATURE_ROWS, CELL), np.int32),
        delays=aligned((CELL,)),
        delay_bounds=DelayBounds(
            aligned((2 * BINS,)),
            np.empty((2, CELL)),
            np.empty(MOST_BANDS * BINS, np.int32),
            aligned((CELL,)),
            aligned((2, CELL)).view(np.int32),
        ),
        for_solver=np.empty(CELL * CELL, np.int32),
        squares=np.empty((3 * MOST_HALVINGS + 1, 3), np.int64),
    )


@helper
def _by_bounds(metric: Metric, points: np.ndarray, tile: Tile, a: int, b: int, count: int) -> int:
    """Test the undecided pairs by the bounds in closed form, and return how many stay undecided."""
    remaining = 0
    for k in range(count):
        i, j = labels_of(a, b, tile.undecided_pairs[k])
        verdict = bounded(metric, points, i, j) if in_radial_cone(metric, points, i, j) else UNRELATED
        remaining = record(tile, tile.undecided_pairs[k], verdict == RELATED, verdict == UNRELATED, remaining)
    return remaining


@helper
def _by_solver(metric: Metric, points: np.ndarray, tile: Tile, a: int, b: int, count: int) -> None:
    """Decide the remaining pairs with the exact solver."""
    for k in range(count):
        i, j = labels_of(a, b, tile.undecided_pairs[k])
        record(tile, tile.undecided_pairs[k], solved(metric, points, i, j), True, k)


@merged
def _by_slow_tiers(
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
    """Apply the linear grid, the table and the solver, in batches, so that the table learns from the first pairs."""
    for start in range(0, count, BATCH):
        batch = Tile(tile.words, tile.undecided_pairs[start:], tile.queue, tile.coefficients)
        size = min(BATCH, count - start)
        looked_up = size if has_model else by_linear_grid(metric, points, table, batch, a, b, size)
        unsolved, wanted = by_table(metric, points, table, batch, a, b, looked_up, local, not has_model)
        _by_solver(metric, points, batch, a, b, unsolved)
        if wanted != NO_ENTRY:
            improve(metric, table, wanted)
        tally[GRID] += size - looked_up
        tally[TABLE] += looked_up - unsolved
        tally[SOLVER] += unsolved


@merged
def decide_tile(
    metric: Metric,
    cells: Cells,
    table: Table,
    delay_grid: DelayGrid,
    a: int,
    b: int,
    part: Box,
    error: float,
    scratch: Scratch,
    tally: np.ndarray,
) -> None:
    """Decide all pairs of the cells a and b, into `scratch.verdicts`.

    The model is `scratch.local`, and covers the box `part` with this `error`. If that is infinite, there is no model.
    """
    rows, columns = min(CELL, cells.elements - a * CELL), min(CELL, cells.elements - b * CELL)
    has_model, tile = error < math.inf, scratch.tile
    row_share = 0.5 * (cells.extents[a, V_HIGH] - cells.extents[a, V_LOW]) / part.dv_width
    is_filtered = not has_model and is_covered(cells.extents, a, b)
    if is_filtered:
        filter_tile(metric, cells, delay_grid, a, b, scratch.delay_bounds, scratch.verdicts)
    else:
        if has_model:
            model_terms(cells, a, b, scratch.local, error, row_share, scratch.planes, scratch.terms)
        else:
            bound_terms(metric, cells, a, b, scratch.terms, scratch.features, scratch.delays)
        sweep(cells.features if has_model else scratch.features, b * has_model, scratch.terms, scratch.half_words)
    count = swept = list_undecided(tile, a == b, rows, columns)
    tally[SWEEP] += (rows * (rows - 1) // 2 if a == b else rows * columns) - swept
    if has_model:
        count = by_model(cells, tile, a, b, swept, scratch.local, error, row_share)
        tally[MODEL] += swept - count
    elif is_filtered:
        for_solver = Tile(tile.words, scratch.for_solver, tile.queue, tile.coefficients)
        count, unsolved = by_delay_grid(cells, delay_grid, tile, a, b, swept, for_solver.undecided_pairs)
        unsolved = _by_bounds(metric, cells.points, for_solver, a, b, unsolved)
        _by_solver(metric, cells.points, for_solver, a, b, unsolved)
        tally[GRID] += swept - count - unsolved
        tally[SOLVER] += unsolved
        tally[LEFT_BY_DELAY_GRID] += unsolved
    _by_slow_tiers(metric, cells.points, table, tile, a, b, count, has_model, scratch.local, tally)
