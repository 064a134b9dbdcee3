"""Sprinkling a causal interval: a Poisson process in its envelope, less the events outside, is one within it."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from causalsets.geometry.cover import EVENTS_AT_ONCE
from causalsets.geometry.effort import effort
from causalsets.geometry.interval import Interval
from causalsets.sources.sprinkler.amount import (
    INTERVAL_COUNT,
    INTERVAL_EVENTS,
    Amount,
    stream,
)


@dataclasses.dataclass(frozen=True)
class IntervalSprinkler(Amount[Interval]):
    """The `EventSource` of a causal interval."""

    def _kept(self, realisation: int) -> Iterator[np.ndarray]:
        shape, share, _ = self.region.envelope
        bits, missing = (
            stream(self.seed, realisation, INTERVAL_EVENTS),
            math.inf if self.elements is None else self.elements,
        )
        counting = np.random.RandomState(stream(self.seed, realisation, INTERVAL_COUNT))
        draws = math.inf if self.density is None else counting.poisson(self.density * shape.volume)
        while draws and missing:
            size = int(min(draws, missing / share + 16, EVENTS_AT_ONCE))
            events = shape.place(((bits.random_raw((size, 5)) >> np.uint64(12)) + 0.5) * 2.0**-52)  # never 0 or 1
            events[:, 3] %= 2 * math.pi
            kept = events[self.region.holds(events)][: int(min(missing, size))]
            draws, missing = draws - size, missing - len(kept)
            yield kept

    def _told(self, realisation: int) -> Iterator[np.ndarray]:
        """`_kept`, with its progress shown."""
        with effort("sprinkling the interval") as work:
            done = 0
            for kept in self._kept(realisation):
                done += len(kept)
                work.state = f"{done:,} of about {self.rough_count:,.0f} events"
                yield kept

    def count(self, realisation: int) -> int:
        return sum(map(len, self._told(realisation))) if self.elements is None else self.elements

    def events(self, realisation: int) -> np.ndarray:
        return np.concatenate([np.empty((0, 4)), *self._told(realisation)])

    def sample(self, count: int) -> np.ndarray:
        return IntervalSprinkler(self.region, elements=count, seed=0).events(0)
