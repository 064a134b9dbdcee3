"""The block kernel of a hole: what it needs beside the cells, and when it is worth having."""

from collections import Counter
from itertools import count

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.vectors import CELL
from causalsets.spacetimes.base import fast_paths
from causalsets.spacetimes.base.spacetime import BlockKernel
from causalsets.spacetimes.spherical import memo
from causalsets.spacetimes.spherical.blocks import fill_block
from causalsets.spacetimes.spherical.cells import make_cells
from causalsets.spacetimes.spherical.lattice import blank_notes, lattice_on
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.tables import tables_for
from causalsets.spacetimes.spherical.tile import LEFT_BY_LATTICE, TIERS

FIRST_CREDIT, MOST_CREDIT = 1 / 80, 4000  # fits, for each tile of the set and in all
MOST_MEMO_ROWS = 1 << 15


def tiered_kernel(metric: Metric, points: np.ndarray, workspace: Workspace) -> BlockKernel:
    cells, axes = workspace.shared(lambda: make_cells(metric, points))
    tiles = len(cells.extents) ** 2 // 2 + 1
    finest = 2 ** fast_paths.likely_refinements(len(points))
    memo_rows, notes = workspace.shared(
        lambda: (memo.blank_rows(min(tiles, MOST_MEMO_ROWS)), blank_notes(axes, finest))
    )
    tables, growing = tables_for(metric, cells.extents), lattice_on(axes)
    blocks = count(1)

    def fill(first_row: int, first_column: int, bits: np.ndarray) -> Counter[str]:
        tally, row, column = np.zeros(LEFT_BY_LATTICE + 1, np.int64), first_row // CELL, first_column // CELL
        with tables.borrowed(min(FIRST_CREDIT * tiles, MOST_CREDIT)) as (table, scratch):
            table = table._replace(memo=table.memo._replace(rows=memo_rows))
            fill_block.compiled(
                metric, cells, table, growing.lattice, row, column, bits.view(np.uint16), scratch, tally
            )
        growing.note_unsolved(int(tally[LEFT_BY_LATTICE]), notes, next(blocks) * 2 * (len(bits) / len(points)) ** 2)
        return Counter(dict(zip(TIERS, tally.tolist(), strict=False)))

    return fill
