"""The block kernel of a hole: what it needs beside the cells, and when it is worth having."""

from collections import Counter
from itertools import count

import numpy as np

from blackthorn import Workspace
from causalsets.geometry.spacetime import BlockKernel
from causalsets.kernels.compiled import is_at_hand
from causalsets.kernels.vectors import CELL
from causalsets.spacetimes.spherical import memo
from causalsets.spacetimes.spherical.blocks import fill_block
from causalsets.spacetimes.spherical.cells import make_cells
from causalsets.spacetimes.spherical.lattice import FINEST, blank_notes, lattice_on
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.tables import tables_for
from causalsets.spacetimes.spherical.tile import LEFT_BY_LATTICE, TIERS

# The bounds and the solver take this many pairs in the time that the tiers need to start, or in a tenth of the time
# that they need to be compiled.
WORTH_STARTING, WORTH_COMPILING = 5e5, 3e7
FIRST_CREDIT, MOST_CREDIT = 1 / 80, 4000  # fits, for each tile of the set and in all
MOST_MEMO_ROWS = 1 << 15
FINER_NOTES, FINEST_NOTES = 20_000, 100_000  # elements from which a set is likely to need these lattices

pairs_so_far = 0.0  # in this process; many small sets are worth as much as a large one


def is_worth_tiers(elements: int) -> bool:
    global pairs_so_far
    pairs_so_far += elements * elements / 2
    return pairs_so_far > WORTH_COMPILING or (pairs_so_far > WORTH_STARTING and is_at_hand(fill_block))


def tiered_kernel(metric: Metric, points: np.ndarray, workspace: Workspace) -> BlockKernel:
    cells, axes = workspace.shared(lambda: make_cells(metric, points))
    tiles = len(cells.extents) ** 2 // 2 + 1
    finest = FINEST if len(points) >= FINEST_NOTES else 2 if len(points) >= FINER_NOTES else 1
    memo_rows, notes = workspace.shared(
        lambda: (memo.blank_rows(min(tiles, MOST_MEMO_ROWS)), blank_notes(axes, finest))
    )
    tables, growing = tables_for(metric, cells.extents), lattice_on(axes)
    blocks = count(1)

    def fill(first_row: int, first_column: int, bits: np.ndarray) -> Counter[str]:
        tally, row, column = np.zeros(LEFT_BY_LATTICE + 1, np.int64), first_row // CELL, first_column // CELL
        with tables.borrowed(min(FIRST_CREDIT * tiles, MOST_CREDIT)) as (table, scratch):
            table = table._replace(memo=table.memo._replace(rows=memo_rows))
            fill_block(metric, cells, table, growing.lattice, row, column, bits.view(np.uint16), scratch, tally)
        growing.note_unsolved(int(tally[LEFT_BY_LATTICE]), notes, next(blocks) * 2 * (len(bits) / len(points)) ** 2)
        return Counter(dict(zip(TIERS, tally.tolist(), strict=False)))

    return fill
