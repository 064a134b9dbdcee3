"""One table of σ for each thread. A kernel changes its table as it runs, and a table that has grown is kept."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from causalsets.spacetimes.spherical.dense.cells import S_HIGH, S_LOW, V_HIGH, V_LOW
from causalsets.spacetimes.spherical.dense.tiles import Scratch, make_scratch
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.tables.table import Table, make_table

OVERLAP = 0.02  # relative; lets one table serve the sets of an ensemble, whose extents differ a little


@dataclass(frozen=True)
class ThreadTables:
    metric: Metric
    s_low: float
    s_high: float
    longest: float  # Δv
    idle: list[tuple[Table, Scratch]] = field(default_factory=list)

    def suits(self, metric: Metric, low: float, high: float, longest: float) -> bool:
        covers = metric == self.metric and self.s_low < low and high < self.s_high and longest < self.longest
        return covers and self.s_high - self.s_low < 2 * (high - low) and self.longest < 2 * longest

    @contextmanager
    def borrowed(self, budget: float) -> Iterator[tuple[Table, Scratch]]:
        try:
            tools = self.idle.pop()
        except IndexError:
            tools = make_table(self.s_low, self.s_high, self.longest, budget), make_scratch()
        yield tools
        self.idle.append(tools)


latest: ThreadTables | None = None


def tables_for(metric: Metric, extents: np.ndarray) -> ThreadTables:
    """Return the last set's tables if they suit this one, as they do within an ensemble, and otherwise new ones."""
    global latest
    low, high = extents[:, S_LOW].min(), extents[:, S_HIGH].max()
    longest, tables = extents[:, V_HIGH].max() - extents[:, V_LOW].min(), latest
    if tables is None or not tables.suits(metric, low, high, longest):
        margin = min(OVERLAP * (high - low), low / 2)
        tables = latest = ThreadTables(metric, low - margin, high + margin, (1 + OVERLAP) * longest)
    return tables
