"""The block kernel of a hole: what it needs beside the cells, and when it is worth having."""

from collections import Counter
from itertools import count

import numpy as np

from blackthorn import Workspace
from causalsets.geometry.spacetime import BlockKernel
from causalsets.kernels.vectors import CELL
from causalsets.spacetimes.spherical import memo
from causalsets.spacetimes.spherical.blocks import fill_block
from causalsets.spacetimes.spherical.cells import make_cells
from causalsets.spacetimes.spherical.lattice import FINEST, blank_notes, lattice_on
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.pairs import UNSURE, bounded_pairs, solved_pairs
from causalsets.spacetimes.spherical.tables import tables_for
from causalsets.spacetimes.spherical.tile import LEFT_BY_LATTICE, TIERS

BOUNDING, SOLVING = 5e-8, 8e-7  # seconds that a pair takes with no tiers: in the bounds, and in the solver
SAMPLED_PAIRS = 500
FIRST_CREDIT, MOST_CREDIT = 1 / 80, 4000  # fits, for each tile of the set and in all
MOST_MEMO_ROWS = 1 << 15
FINER_NOTES, FINEST_NOTES = 20_000, 100_000  # elements from which a set is likely to need these lattices


def is_worth_tiers(metric: Metric, points: np.ndarray, cores: int) -> bool:
    """Would it take longer to decide each pair by the bounds and the solver, than to get the tiers ready?"""

    def is_worth(solved_share: float) -> bool:
        seconds = len(points) ** 2 / 2 * (BOUNDING + SOLVING * solved_share) / cores
        return fill_block.is_worth_compiling(seconds, instead_of=[bounded_pairs, solved_pairs])

    if is_worth(0) == is_worth(1):
        return is_worth(0)
    first, second = np.sort(np.random.RandomState(0).randint(len(points), size=(2, SAMPLED_PAIRS)), axis=0)
    return is_worth(np.mean(bounded_pairs(metric, points, first, second) == UNSURE))


def timed(fill: BlockKernel) -> BlockKernel:
    """A block kernel with no tiers. Its time counts towards compiling them, so many small sets do as a large one."""
    return fill_block.losing_time()(fill)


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
            fill_block.compiled(
                metric, cells, table, growing.lattice, row, column, bits.view(np.uint16), scratch, tally
            )
        growing.note_unsolved(int(tally[LEFT_BY_LATTICE]), notes, next(blocks) * 2 * (len(bits) / len(points)) ** 2)
        return Counter(dict(zip(TIERS, tally.tolist(), strict=False)))

    return fill
