"""Dense or sparse, and how large: judged from a sample of the events."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from causalsets.geometry.spacetime import Spacetime
from causalsets.kernels.vectors import CELL
from causalsets.order.bit_matrix import block_count
from causalsets.relation.causal.neighbours import Grid

LARGEST_BLOCK = 4096
MOST_BLOCKS = 200_000  # beyond this blocks grow, since every rank keeps a few numbers for each
SPARSE_BELOW = 0.005  # a candidate costs about as much as 200 pairs of a dense block
ENOUGH_CANDIDATES = 1000
LARGEST_SAMPLE = 1 << 20
DENSE_BYTES, SPARSE_BYTES = 330, 290  # for each element on each rank, at the peak


@dataclass(frozen=True)
class Plan:
    storage: str
    block_size: int
    candidates: float  # expected for each element: pairs within the flat light cone

    def dense_bytes(self, elements: float) -> float:
        return block_count(int(elements), self.block_size) * self.block_size**2 / 8


def block_size_for(elements: float) -> int:
    """At most N/32, which keeps the padding of the triangle under a tenth."""
    size = CELL
    while (size < LARGEST_BLOCK and 64 * size <= elements) or block_count(int(elements), size) > MOST_BLOCKS:
        size *= 2
    return size


def sample_pairs(
    spacetime: Spacetime, sample: Callable[[int], np.ndarray], elements: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Points of a sample, and their candidate pairs. The sample grows until it has enough of them."""
    size = 256
    while True:
        points = spacetime.prepare(sample(size))
        positions = spacetime.flat_positions(points) if len(points) > 1 else None
        if positions is None:
            return None
        grid = Grid(positions)
        first, second = np.concatenate([np.stack(pairs) for pairs in grid.candidates(0, len(points))], axis=1)
        if len(first) >= ENOUGH_CANDIDATES or size >= min(elements, LARGEST_SAMPLE):
            return points[grid.order], np.ascontiguousarray(first), np.ascontiguousarray(second)
        size *= 4


def make_plan(
    spacetime: Spacetime,
    sample: Callable[[int], np.ndarray],
    elements: float,
    storage: str = "auto",
    block_size: int = 0,
) -> Plan:
    sampled = sample_pairs(spacetime, sample, elements) if storage != "dense" else None
    share = 1.0 if sampled is None else len(sampled[1]) / (len(sampled[0]) * (len(sampled[0]) - 1) / 2)
    if storage == "auto":
        storage = "sparse" if share < SPARSE_BELOW else "dense"
    return Plan(storage, block_size or block_size_for(elements), share * elements / 2)


def expected_relations(spacetime: Spacetime, sample: Callable[[int], np.ndarray], elements: float) -> float:
    sampled = sample_pairs(spacetime, sample, elements)
    if sampled is None:
        return elements * elements / 2
    return float(spacetime.related(*sampled).sum()) * (elements / len(sampled[0])) ** 2
