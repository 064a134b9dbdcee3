"""The CPU time of causal intervals with seeded tips: python benchmarks/intervals.py [TIPS FOR EACH SPIN]

It runs under a released version too. Equal digests show equal events.
"""

import hashlib
import math
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import causalsets as cs

SPINS, ELEMENTS = (0.3, -0.7, 0.9, 0.99, 1.0), 200
TESTED: Counter[str] = Counter()


@dataclass(frozen=True)
class Swift(cs.Spacetime):
    """A user's spacetime: flat, with light at speed 3, and nothing but the test of pairs."""

    def prepare(self, events: np.ndarray) -> np.ndarray:
        return self.to_coordinates(events, "cartesian")

    def related(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        TESTED["pairs"] += len(first)
        step = points[second] - points[first]
        return (step[:, 0] > 0) & (np.linalg.norm(step[:, 1:], axis=1) <= 3 * step[:, 0])


def random_tips(hole: cs.Kerr, count: int, seed: int) -> Iterator[np.ndarray]:
    """Related events, from 0.1 M above the inner horizon out to 5 M, and at most 10 M apart in t."""
    low, high = [0, hole.inner_horizon + 0.1, 0, 0], [10, 5, math.pi, 2 * math.pi]
    tips = np.random.RandomState(seed).uniform(low, high, (100 * count, 2, 4)).round(2)
    tips[:, 0, 0] = 0
    yield from tips[hole.precedes(tips[:, 0], tips[:, 1])][:count]


def measure(name: str, spacetime: cs.Spacetime, **region: Any) -> None:
    start = time.process_time()
    events = cs.sprinkle(spacetime, elements=ELEMENTS, **region)
    sprinkled, pairs = time.process_time() - start, TESTED["pairs"]
    volume = cs.generate(spacetime, elements=0, **region).volume
    counted = f"  {pairs:,} and {TESTED['pairs']:,} pairs" if pairs else ""
    print(
        f"{name:<64}{sprinkled:8.1f}{time.process_time() - start:13.1f}{volume:12.5g}  "
        f"{hashlib.sha256(events.tobytes()).hexdigest()[:8]}{counted}",
        flush=True,
    )


def main(count: int) -> None:
    cs.generate(hole := cs.Kerr(1, 0.9), elements=0, r_min=1)  # these load the kernels
    events = cs.sprinkle(hole, elements=200, r_min=0.58, r_max=2)
    hole.precedes(events[:, None], events)
    print(f"{'Seconds':<64}{'events':>8}{'with volume':>13}{'volume':>12}  digest")
    for seed, spin in enumerate(SPINS):
        for tips in random_tips(hole := cs.Kerr(1, spin), count, seed):
            measure(f"a = {spin}, {tips.tolist()}", hole, between=tips)
    measure("a user's spacetime", Swift(), between=[(0, 1, 1, 1), (1, 2, 1.5, 1)])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2)
