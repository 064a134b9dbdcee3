"""Pass the pairs of a block through the tiers, each of which decides what it surely can."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from causalsets.spacetimes.base import fast_paths
from causalsets.spacetimes.base.pairwise import PairTest
from causalsets.spacetimes.formula.dense.sweep import Columns, columns_of, sweep
from causalsets.spacetimes.formula.exact.points import R, V
from causalsets.spacetimes.formula.geodesics.integration import FALLEN, FATE, LOST, STATE
from causalsets.spacetimes.formula.geodesics.systems import Geodesics
from causalsets.spacetimes.formula.tables.table import Extent, Table, by_table, own_table, piece_edges

TIERS = ("polynomial", "table", "own cone", "solver")
FINENESSES = (1, 5)  # of the slices of an own cone, at the first try and the second
PIECES_AT_ONCE = 512  # summed over the rows whose own cones are tabulated together
STATIONS = 9  # in a block's range of v, at which the radial rays are recorded


def _counts(words: np.ndarray) -> np.ndarray:
    return np.bitwise_count(words.view(np.uint64)).sum(axis=1, dtype=np.int64)


def _set_bits(words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows, places = np.nonzero(words)
    which, bits = np.nonzero(np.unpackbits(words[rows, places, None].view(np.uint8), axis=1, bitorder="little"))
    return rows[which], 64 * places[which] + bits


def _packed(matrix: np.ndarray) -> np.ndarray:
    return np.packbits(matrix, axis=1, bitorder="little").view(np.int64)


@dataclass(frozen=True)
class BlockFiller:
    geodesics: Geodesics
    points: np.ndarray
    extent: Extent
    nodes: int
    tables: list[Table]
    bumps: np.ndarray  # the points' `bump_errors`
    solve: PairTest

    def _from_tables(self, rows: np.ndarray, columns: Columns) -> tuple[np.ndarray, np.ndarray, int]:
        labels = columns.start + np.arange(columns.singles.shape[1])
        related, undecided = np.zeros((2, len(rows), len(labels) // 64), np.int64)
        if not self.tables:
            return related, _packed((rows[:, None] < labels) & (labels < columns.stop)), 0
        near = 0
        for table, part in by_table(self.tables, self.points[rows, V]):
            related[part], undecided[part], asked = sweep(table, self.points, self.bumps, rows[part], columns)
            near += asked
        return related, undecided, near

    def _within_reach(self, rows: np.ndarray, columns: Columns) -> np.ndarray:
        """Return the bits of the pairs whose target is not plainly outside the outgoing ray from the source."""
        v, r = self.points[rows, V], self.points[rows, R]
        times = np.linspace(self.points[columns.start, V], self.points[columns.stop - 1, V], STATIONS) + 0 * v[:, None]
        ends = self.geodesics.radial(v, r, times, self.extent.lowest / 2)
        radii = np.where(ends[..., FATE] == FALLEN, 0, np.where(ends[..., FATE] == LOST, np.inf, ends[..., STATE]))
        reach = radii.max(axis=1) + (times[:, 1] - times[:, 0])  # since dr/dv < 1
        return _packed(columns.singles[R] < (reach[:, None] * (1.00001 / self.extent.r_max)).astype(np.float32))

    def _use_own_cones(self, rows: np.ndarray, columns: Columns, related: np.ndarray, undecided: np.ndarray) -> None:
        """Take up the rows that are left with many pairs, as when their cones end in a singularity."""
        edges = piece_edges(self.geodesics.metric, *self.points[[columns.start, columns.stop - 1], V])
        if len(some := np.flatnonzero(_counts(undecided) > 2)):
            undecided[some] &= self._within_reach(rows[some], columns)
        step = max(PIECES_AT_ONCE // len(edges), 1)
        for fineness in FINENESSES if edges[-1] > edges[0] else ():
            crowded = np.flatnonzero(fast_paths.is_worth_own_cone(_counts(undecided), (len(edges) - 1) * fineness**0.5))
            for part in (crowded[start : start + step] for start in range(0, len(crowded), step)):
                v, r = self.points[rows[part], V], self.points[rows[part], R]
                table = own_table(self.geodesics, self.extent, self.nodes, v, r, edges, fineness)
                more, still, _ = sweep(table, self.points, self.bumps, rows[part], columns)
                related[part] |= more & undecided[part]
                undecided[part] &= still

    def __call__(self, first_row: int, first_column: int, bits: np.ndarray) -> Counter[str]:
        rows = np.arange(first_row, min(first_row + len(bits), len(self.points)))
        columns = columns_of(self.points, self.bumps, first_column, len(bits), self.extent.r_max)
        related, undecided, near = self._from_tables(rows, columns)
        pairs, left = np.maximum(columns.stop - np.maximum(rows + 1, first_column), 0).sum(), _counts(undecided).sum()
        self._use_own_cones(rows, columns, related, undecided)
        i, j = _set_bits(undecided)
        hits = np.flatnonzero(self.solve(self.points, rows[i], first_column + j))
        bits[:] = 0
        bits[: len(rows)] = related.view(np.uint8)[:, : bits.shape[1]]
        np.bitwise_or.at(bits, (i[hits], j[hits] // 8), (1 << j[hits] % 8).astype(np.uint8))
        return Counter(dict(zip(TIERS, (-np.diff([pairs, max(near, left), left, len(i), 0])).tolist(), strict=True)))
