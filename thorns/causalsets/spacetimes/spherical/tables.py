"""Tables to lend: a kernel changes its table as it runs, so each thread needs its own, and a grown one is kept."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from causalsets.spacetimes.spherical.cells import S_HIGH, S_LOW, V_HIGH, V_LOW
from causalsets.spacetimes.spherical.metric import Metric
from causalsets.spacetimes.spherical.table import Table, make_table
from causalsets.spacetimes.spherical.tile import Scratch, make_scratch

MARGIN = 0.02  # relative; lets one table serve the sets of an ensemble, whose extents differ a little


@dataclass(frozen=True)
class Tables:
    metric: Metric
    s_low: float
    s_high: float
    longest: float  # Δv
    idle: list[tuple[Table, Scratch]] = field(default_factory=list)

    def suits(self, metric: Metric, low: float, high: float, longest: float) -> bool:
        covers = metric == self.metric and self.s_low < low and high < self.s_high and longest < self.longest
        return covers and self.s_high - self.s_low < 2 * (high - low) and self.longest < 2 * longest

    @contextmanager
    def borrowed(self, credit: float) -> Iterator[tuple[Table, Scratch]]:
        try:
            tools = self.idle.pop()
        except IndexError:
            tools = make_table(self.s_low, self.s_high, self.longest, credit), make_scratch()
        yield tools
        self.idle.append(tools)


latest: Tables | None = None


def tables_for(metric: Metric, extents: np.ndarray) -> Tables:
    """The last set's if they suit this one, as they do within an ensemble; otherwise new ones."""
    global latest
    low, high = extents[:, S_LOW].min(), extents[:, S_HIGH].max()
    longest, tables = extents[:, V_HIGH].max() - extents[:, V_LOW].min(), latest
    if tables is None or not tables.suits(metric, low, high, longest):
        margin = min(MARGIN * (high - low), low / 2)
        tables = latest = Tables(metric, low - margin, high + margin, (1 + MARGIN) * longest)
    return tables
