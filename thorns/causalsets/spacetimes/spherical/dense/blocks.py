"""One block of the relation matrix: split it until a model fits, and fill in what whole cells decide."""

import math

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel_in_place, merged
from causalsets.kernels.vectors import CELL, LANES, bits_below, load, store
from causalsets.kernels.verdicts import SURE
from causalsets.spacetimes.spherical.dense.cells import OUT_LOW, S_LOW, V_LOW, Cells
from causalsets.spacetimes.spherical.dense.tiles import Scratch, decide_tile
from causalsets.spacetimes.spherical.exact.pairs import ANTIPODE, SAFETY_MARGIN, SHORTEST_DETOUR, detour_time
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.tables.delay_grid import DelayGrid
from causalsets.spacetimes.spherical.tables.polynomials import CONSTANT, Box, restrict
from causalsets.spacetimes.spherical.tables.table import Table, fit

NONE, ALL, SOME = range(3)  # of the pairs of two runs of cells are related
SAMPLE_TOLERANCE = 4e-5  # of the table's σ for a model, relative to the spread of the directions
WORTH_A_SPLIT = 600  # look-ups in the table that cost as much as four more fits
WORTH_THE_FILTER = 1000  # likewise, as much as doing without a model
EARNED_BY_MODEL, EARNED_BY_FILTER = (
    1 / 16,
    1 / 50,
)  # the table's budget for a tile: the more that models save, the more fits


@inlined
def _extent(extents: np.ndarray, first: int, size: int, low: int) -> tuple[float, float]:
    """The least and the most of a coordinate, over a run of cells."""
    least, most = math.inf, -math.inf
    for cell in range(first, min(first + size, len(extents))):
        least, most = min(least, extents[cell, low]), max(most, extents[cell, low + 1])
    return least, most


@helper
def _classify(metric: Metric, extents: np.ndarray, a: int, b: int, size: int) -> tuple[int, Box]:
    """Say whether NONE, ALL or SOME pairs of two runs of cells are related, and return the box of their ranges.

    It goes by the radial light cone, and by the detour along the photon sphere.
    """
    (s1_low, s1_high), (s2_low, s2_high) = _extent(extents, a, size, S_LOW), _extent(extents, b, size, S_LOW)
    (v1_low, v1_high), (v2_low, v2_high) = _extent(extents, a, size, V_LOW), _extent(extents, b, size, V_LOW)
    soonest, latest = v2_low - v1_high, v2_high - v1_low
    centres = 0.5 * (s1_low + s1_high), 0.5 * (s2_low + s2_high), 0.5 * (soonest + latest)
    box = Box(*centres, 0.5 * (s1_high - s1_low), 0.5 * (s2_high - s2_low), 0.5 * (latest - soonest))
    (out1_low, _), (_, out2_high) = _extent(extents, a, size, OUT_LOW), _extent(extents, b, size, OUT_LOW)
    if a > b or latest < 0 or out2_high < out1_low:
        return NONE, box
    r1, r2 = s1_low * s1_low, s2_high * s2_high  # in v, the detour takes longest between these
    if (
        r1 > metric.outer
        and soonest > SHORTEST_DETOUR * metric.mass
        and soonest > (detour_time(metric, r1, r2, math.pi) + (r2 - r1)) * (1 + SAFETY_MARGIN)
    ):
        return ALL, box
    return SOME, box


@helper
def _paste(bits: np.ndarray, a: int, b: int, source: np.ndarray, step: int) -> None:
    """Copy the rows of a tile into the block; with step 0, the same row for all."""
    for i in range(CELL):
        store(bits, (a * CELL + i) * bits.shape[1] + b * LANES, load(source, i * step))


@merged
def _fill_evenly(bits: np.ndarray, row: int, column: int, columns: int, scratch: Scratch) -> None:
    """Relate every row of a tile to its first `columns` columns, and to no others."""
    for word in range(LANES):
        scratch.verdicts[SURE, word] = bits_below(columns - 16 * word)
    _paste(bits, row, column, scratch.verdicts, 0)


@merged
def _classify_by_model(box: Box, part: Box, error: float, scratch: Scratch) -> int:
    """Restrict the model to two cells, and say whether its range relates NONE, ALL or SOME of their pairs."""
    sizes = restrict(scratch.model, box, part, scratch.local)
    sigma, swing = scratch.local[CONSTANT], sizes.linear + sizes.quadratic + sizes.higher + error
    return NONE if sigma + swing < 0 else ALL if sigma - swing > ANTIPODE else SOME


@kernel_in_place
def fill_block(
    metric: Metric,
    cells: Cells,
    table: Table,
    delay_grid: DelayGrid,
    first_row: int,
    first_column: int,
    bits: np.ndarray,
    scratch: Scratch,
    tally: np.ndarray,
) -> None:
    """Fill the square block `bits`, in 16-bit words, whose corner is at the given cells."""
    squares, pending = scratch.squares, 1
    squares[0, 0], squares[0, 1], squares[0, 2] = first_row, first_column, len(bits) // CELL
    while pending:
        pending -= 1
        top, left, size = squares[pending, 0], squares[pending, 1], squares[pending, 2]
        whole, box = _classify(metric, cells.extents, top, left, size)
        error = math.inf
        if whole == SOME:
            tolerance = SAMPLE_TOLERANCE * cells.spread
            is_inside = (box.s1 + box.s1_width) ** 2 < metric.outer
            model = fit(metric, table, box, tolerance, is_inside, scratch.cube, scratch.model)
            error = model.error
            look_ups = (size * CELL) ** 2 * (error - model.noise) / max(cells.spread, min(model.variation, 1.0))
            if size > 1 and not look_ups < WORTH_A_SPLIT:
                for corner in range(4):
                    squares[pending, 0], squares[pending, 1] = (
                        top + corner // 2 * size // 2,
                        left + corner % 2 * size // 2,
                    )
                    squares[pending, 2], pending = size // 2, pending + 1
                continue
            error = error if is_inside or look_ups < WORTH_THE_FILTER else math.inf
        for place in range(size * size):
            a, b = top + place // size, left + place % size
            verdict, part = (whole, box) if whole != SOME else _classify(metric, cells.extents, a, b, 1)
            if verdict == SOME and error < math.inf:
                verdict = _classify_by_model(box, part, error, scratch)
            if verdict == SOME:
                decide_tile(metric, cells, table, delay_grid, a, b, part, error, scratch, tally)
                table.budget[0] += EARNED_BY_MODEL if error < math.inf else EARNED_BY_FILTER
                _paste(bits, a - first_row, b - first_column, scratch.verdicts, LANES)
            else:
                columns = cells.elements - b * CELL if verdict == ALL else 0
                _fill_evenly(bits, a - first_row, b - first_column, columns, scratch)
