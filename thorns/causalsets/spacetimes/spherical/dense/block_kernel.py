"""The block kernel of a large set: it gathers the cells, the table and the delay grid, and
calls `blocks.fill_block`.
"""

from collections import Counter
from itertools import count

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.vectors import CELL
from causalsets.spacetimes.base import fast_paths
from causalsets.spacetimes.base.pairwise import BlockKernel
from causalsets.spacetimes.spherical.dense.blocks import fill_block
from causalsets.spacetimes.spherical.dense.cells import make_cells
from causalsets.spacetimes.spherical.dense.thread_tables import tables_for
from causalsets.spacetimes.spherical.dense.tiles import LEFT_BY_DELAY_GRID, TIERS
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.tables import fit_cache
from causalsets.spacetimes.spherical.tables.delay_grid import blank_shared_delays, delay_grid_on

FIRST_BUDGET, MOST_BUDGET = 1 / 80, 4000  # fits, for each tile of the set and in all
MOST_FIT_CACHE_ROWS = 1 << 15


def tiered_kernel(metric: Metric, points: np.ndarray, workspace: Workspace) -> BlockKernel:
    cells, axes = workspace.shared(lambda: make_cells(metric, points))
    tiles = len(cells.extents) ** 2 // 2 + 1
    finest = 2 ** fast_paths.likely_refinements(len(points))
    fit_cache_rows, shared_delays = workspace.shared(
        lambda: (fit_cache.blank_rows(min(tiles, MOST_FIT_CACHE_ROWS)), blank_shared_delays(axes, finest))
    )
    tables, refining = tables_for(metric, cells.extents), delay_grid_on(axes)
    blocks = count(1)

    def fill(first_row: int, first_column: int, bits: np.ndarray) -> Counter[str]:
        tally, row, column = np.zeros(LEFT_BY_DELAY_GRID + 1, np.int64), first_row // CELL, first_column // CELL
        with tables.borrowed(min(FIRST_BUDGET * tiles, MOST_BUDGET)) as (table, scratch):
            table = table._replace(fits=table.fits._replace(rows=fit_cache_rows))
            fill_block.compiled(
                metric, cells, table, refining.delay_grid, row, column, bits.view(np.uint16), scratch, tally
            )
        refining.count_unsolved(
            int(tally[LEFT_BY_DELAY_GRID]), shared_delays, next(blocks) * 2 * (len(bits) / len(points)) ** 2
        )
        return Counter(dict(zip(TIERS, tally.tolist(), strict=False)))

    return fill
