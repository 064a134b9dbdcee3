"""Decide pairs in the metric of a formula. This keeps the surveys and tables, and chooses the way of each pair."""

import threading
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from blackthorn import InputError, Workspace
from causalsets.formulas.expression import Expression
from causalsets.spacetimes.base import fast_paths
from causalsets.spacetimes.base.pairwise import BlockKernel, pairwise_kernel
from causalsets.spacetimes.formula.dense.block_kernel import BlockFiller
from causalsets.spacetimes.formula.dense.radial import fill_radial
from causalsets.spacetimes.formula.exact import pairs, proper_times
from causalsets.spacetimes.formula.exact.points import R, T, V, X, angles_between, points_of
from causalsets.spacetimes.formula.geodesics.systems import Geodesics
from causalsets.spacetimes.formula.metric import Metric
from causalsets.spacetimes.formula.survey import STRIPS, Survey, survey
from causalsets.spacetimes.formula.tables.errors import bump_errors
from causalsets.spacetimes.formula.tables.lookup import look_up, new_cone
from causalsets.spacetimes.formula.tables.table import Extent, Table, by_table, grid_tables

SURVEYS_KEPT = 8
LATEST = 1e9  # time, in units of the size of the events' region
PADDING = 0.02  # of a table's ranges, so that it serves the other sets of an ensemble too


@dataclass
class Tabulated:
    """The tables for an extent, if there are any yet, and the number of pairs that they have been asked about."""

    extent: Extent
    nodes: int = 0
    tables: list[Table] = field(default_factory=list)
    pairs: int = 0

    def bump_errors(self, metric: Metric, points: np.ndarray) -> np.ndarray:
        spans = {"v": self.extent.v_max - self.extent.v_min, "r": self.extent.r_max - self.extent.r_min}
        return bump_errors(metric, {name: span / self.nodes for name, span in spans.items()}, *points[:, [V, R]].T)


def _widened(low: float, high: float, share: float) -> tuple[float, float]:
    return low - share * (high - low), high + share * (high - low)


def _outline(points: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
    """Return v and r along the edge of a box in t and r, which is wider than the points' own by a share."""
    (t_min, t_max), (r_min, r_max) = (_widened(points[:, k].min(), points[:, k].max(), share) for k in (T, R))
    r_min = max(r_min, points[:, R].min() / 100)
    v = np.linspace(t_min + r_min, t_max + r_max, 8 * STRIPS)
    return np.tile(v, 2), np.clip([*(v - t_max), *(v - t_min)], r_min, r_max)


def _padded(extent: Extent) -> Extent:
    v_min, v_max = _widened(extent.v_min, extent.v_max, PADDING)
    margin = PADDING * max(extent.r_max - extent.r_min, 1e-3 * extent.r_max)
    r_min = max(extent.r_min - margin, extent.r_min / 4)
    return Extent(v_min, v_max, r_min, extent.r_max + margin, min(0.9 * extent.lowest, r_min))


def _is_radial(points: np.ndarray) -> bool:
    return bool((points[:, X:] == points[0, X:]).all())


def _ends(earlier: np.ndarray, later: np.ndarray) -> tuple[np.ndarray, ...]:
    return earlier[:, V], earlier[:, R], later[:, V], later[:, R], angles_between(earlier, later)


def _taking_part(points: np.ndarray, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the points that the pairs use, and the pairs as rows of those."""
    rows, places = np.unique(np.append(first, second), return_inverse=True)
    return points[rows], places[: len(first)], places[len(first) :]


class FormulaEngine:
    def __init__(self, f: Expression) -> None:
        self.metric = Metric(f)
        self.geodesics = Geodesics(self.metric)
        self._surveys: list[Survey] = []
        self._tabulated: Tabulated | None = None
        self._lock = threading.Lock()

    def survey(self, points: np.ndarray) -> Survey:
        """Return a survey that holds the points. A fault of f is refused only if it lies between the points."""
        v, r = points[:, V], points[:, R]
        if abs(v).max() > LATEST * (r.max() + np.ptp(v)):
            raise InputError(
                f"Events at t = {points[abs(v).argmax(), T]:.6g} are too late, or too early, for their small radii: "
                "v = t + r would lose too many digits. Move the origin of time nearer to them."
            )
        for known in self._surveys:
            if known.holds(v, r):
                return known
        try:
            found = survey(self.geodesics, *_outline(points, 0.1))
        except InputError:
            found = survey(self.geodesics, v, r)
        self._surveys = [found, *self._surveys[: SURVEYS_KEPT - 1]]
        return found

    def _extent(self, points: np.ndarray, known: Survey) -> Extent:
        v_min, _, r_min = points[:, :X].min(axis=0).tolist()
        v_max, _, r_max = points[:, :X].max(axis=0).tolist()
        return Extent(v_min, v_max, r_min, r_max, min(float(known.lowest.min()), r_min))

    def _solve(self, known: Survey, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return pairs.related(self.geodesics, known, *_ends(points[first], points[second]))

    def _table_for_pairs(self, extent: Extent, count: int) -> Tabulated:
        """Count pairs that are asked about one by one, and make a finer table whenever they have paid for it."""
        with self._lock:
            known = self._tabulated
            if known is None or not known.extent.holds(extent):
                if known and known.tables and not fast_paths.table_nodes(count):
                    return Tabulated(extent)
                known = self._tabulated = Tabulated(_padded(extent))
            known.pairs += count
            if (nodes := fast_paths.table_nodes(known.pairs)) > known.nodes:
                tables = grid_tables(self.geodesics, known.extent, nodes, Workspace().gather)
                known = self._tabulated = Tabulated(known.extent, nodes, tables, known.pairs)
            return known

    def _look_up(self, known: Survey, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        extent = self._extent(points, known)
        tabulated = self._table_for_pairs(extent, len(first)) if extent.v_min < extent.v_max else Tabulated(extent)
        if not tabulated.tables:
            return self._solve(known, points, first, second)
        bumps, verdicts = tabulated.bump_errors(self.metric, points), np.empty(len(first), np.int8)
        for table, part in by_table(tabulated.tables, points[first, V]):
            verdicts[part] = look_up(table, new_cone(table), points, bumps, first[part], second[part])
        rest = np.flatnonzero(verdicts == pairs.UNDECIDED)
        verdicts[rest] = self._solve(known, points, first[rest], second[rest])
        return verdicts == pairs.RELATED

    def related(
        self, points: np.ndarray, first: np.ndarray, second: np.ndarray, may_tabulate: bool = False
    ) -> np.ndarray:
        verdicts = points[first, V] <= points[second, V]
        if verdicts.any():
            points, first, second = _taking_part(points, first[verdicts], second[verdicts])
            decide = self._look_up if may_tabulate and not _is_radial(points) else self._solve
            verdicts[verdicts] = decide(self.survey(points), points, first, second)
        return verdicts

    def _tables_for_set(self, extent: Extent, nodes: int, workspace: Workspace) -> Tabulated:
        known = self._tabulated or Tabulated(extent)
        if not workspace.holds_on_all_ranks(known.extent.holds(extent) and known.nodes >= nodes):
            padded = _padded(extent)
            tables = grid_tables(self.geodesics, padded, nodes, workspace.gather)
            known = self._tabulated = Tabulated(padded, nodes, tables)
        return known

    def block_kernel(self, points: np.ndarray, workspace: Workspace) -> BlockKernel:
        nodes = fast_paths.table_nodes(len(points) ** 2 // 2)
        if not nodes or not np.ptp(points[:, V]):
            return pairwise_kernel(self.related, points)
        points, known = np.ascontiguousarray(points), self.survey(points)
        extent, solve = self._extent(points, known), partial(self._solve, known)
        if _is_radial(points):
            return partial(fill_radial, self.geodesics, points, solve)
        tabulated = self._tables_for_set(extent, nodes, workspace)
        extent, bumps = tabulated.extent._replace(lowest=extent.lowest), tabulated.bump_errors(self.metric, points)
        return BlockFiller(self.geodesics, points, extent, tabulated.nodes, tabulated.tables, bumps, solve)

    def flat_positions(self, points: np.ndarray) -> np.ndarray | None:
        """ds² = −dt² + dx² + (1 − f) dv². So √(1 − f) v is a fifth coordinate; and if f > 1, dx/dt ≤ f/(2 − f)."""
        f = survey(self.geodesics, points[:, V], points[:, R]).largest_f if len(points) else 1.0
        if f >= 2:
            return None
        space = (points[:, X:] * points[:, R, None]).T
        return np.vstack([points[:, T] * max(f / (2 - f), 1), space, np.sqrt(max(1 - f, 0)) * points[:, V]])

    def proper_times(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        points = points_of(np.concatenate([earlier, later]))
        return proper_times.longest(self.geodesics, *_ends(points[: len(earlier)], points[len(earlier) :]))
