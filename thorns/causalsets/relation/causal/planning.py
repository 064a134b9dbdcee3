"""Dense or sparse, and how large: judged from a sample of the events."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blackthorn import InputError
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from causalsets.geometry.events import MOST_ELEMENTS, EventSource
from causalsets.order.bit_matrix import block_size_for, dense_bytes
from causalsets.relation.causal.checking import flat_positions, prepared
from causalsets.relation.causal.neighbours import Grid
from causalsets.spacetimes.base.spacetime import Spacetime

SPARSE_BELOW = 0.005  # a candidate costs about as much as 200 pairs of a dense block
ENOUGH_CANDIDATES = 1000
FIRST_SAMPLE, LARGEST_SAMPLE = 256, 1 << 20
DENSE_BYTES, SPARSE_BYTES = 330, 290  # for each element on a node, at the peak


@dataclass(frozen=True)
class Plan:
    storage: str
    block_size: int
    square_size: int  # the side of the squares of blocks that are filled at once
    candidates: float  # expected for each element: pairs within the flat light cone


def table_bytes(elements: float) -> float:
    """What a block kernel may tabulate on each rank; it grows with the work that it saves."""
    return min(3e7 + 2000 * elements, 2.5e8)


def sample_pairs(
    spacetime: Spacetime, sample: Callable[[int], np.ndarray], elements: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Points of a sample, and their candidate pairs. The sample grows until it has enough of them."""
    size = FIRST_SAMPLE
    while True:
        points = prepared(spacetime, sample(size))
        positions = flat_positions(spacetime, points) if len(points) > 1 else None
        if positions is None:
            return None
        grid = Grid(positions)
        first, second = np.concatenate([np.stack(pairs) for pairs in grid.candidates(0, len(points))], axis=1)
        if len(first) >= ENOUGH_CANDIDATES or size >= min(elements, LARGEST_SAMPLE):
            return points[grid.order], np.ascontiguousarray(first), np.ascontiguousarray(second)
        size *= 4


def _is_plainly_dense(spacetime: Spacetime, events: np.ndarray) -> bool:
    """Say whether a first sample already has enough candidates. That spares a small set the neighbour search."""
    positions = flat_positions(spacetime, prepared(spacetime, events)) if 1 < len(events) <= FIRST_SAMPLE else None
    if positions is None:
        return False
    steps = positions[:, None] - positions[:, :, None]
    return int((np.linalg.norm(steps[1:], axis=0) < steps[0]).sum()) >= ENOUGH_CANDIDATES


def make_plan(
    spacetime: Spacetime,
    sample: Callable[[int], np.ndarray],
    elements: float,
    storage: str = "auto",
    block_size: int = 0,
) -> Plan:
    if storage == "auto" and _is_plainly_dense(spacetime, sample(FIRST_SAMPLE)):
        storage = "dense"
    sampled = sample_pairs(spacetime, sample, elements) if storage != "dense" else None
    share = 1.0 if sampled is None else len(sampled[1]) / (len(sampled[0]) * (len(sampled[0]) - 1) / 2)
    if storage == "auto":
        storage = "sparse" if share < SPARSE_BELOW else "dense"
    size = square = block_size or block_size_for(elements)
    while not block_size and 2 * square <= min(spacetime.largest_square, elements):
        square *= 2
    return Plan(storage, size, square, share * elements / 2)


def expected_relations(spacetime: Spacetime, sample: Callable[[int], np.ndarray], elements: float) -> float:
    sampled = sample_pairs(spacetime, sample, elements)
    if sampled is None:
        return elements * elements / 2
    return float(spacetime.related(*sampled).sum()) * (elements / len(sampled[0])) ** 2


def refuse_if_too_many(elements: float) -> None:
    if elements > 0.999 * MOST_ELEMENTS:
        raise InputError(
            f"{elements:,.0f} elements are too many to relate: the limit is {MOST_ELEMENTS:,}. Use fewer elements."
        )


def checked_plan(spacetime: Spacetime, source: EventSource, storage: str, is_on_disk: bool) -> Plan:
    """Plan the relation for a plain function, and refuse it if it cannot fit.

    Mostly that holds the relation in memory.
    """
    if storage not in ("auto", "dense", "sparse"):
        raise InputError(f'storage must be "auto", "dense" or "sparse", not {storage!r}.')
    elements = source.expected_count
    refuse_if_too_many(elements)
    refuse_if_larger_than_memory(SPARSE_BYTES * elements, f"{elements:,.0f} elements", "Use fewer elements.")
    plan = make_plan(spacetime, source.sample, elements, storage)
    if is_on_disk:
        return plan
    if plan.storage == "dense":
        size = DENSE_BYTES * elements + dense_bytes(elements)
    else:
        size = SPARSE_BYTES * elements + 8 * expected_relations(spacetime, source.sample, elements)
    advice = "Use fewer elements, or `blackthorn run`, which writes it to disk block by block."
    refuse_if_larger_than_memory(size, f"The relation of {elements:,.0f} elements", advice)
    return plan
