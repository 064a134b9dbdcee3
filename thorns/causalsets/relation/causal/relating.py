"""From events to their causal relation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blackthorn import InputError, Workspace
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from causalsets.geometry.events import EventList, checked_events
from causalsets.geometry.spacetime import PAIRS_AT_ONCE, Spacetime
from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import count_bits
from causalsets.order.bit_matrix import BitMatrix, block_at, block_count
from causalsets.order.causet import Causet
from causalsets.order.checksums import checksum, store_pieces
from causalsets.order.lists import Lists, inverse, store_lists
from causalsets.relation.causal.neighbours import Grid, as_lists
from causalsets.relation.causal.planning import Plan, expected_relations, make_plan

CANDIDATES_IN_A_TASK = 1 << 21


@dataclass
class Outcome:
    relations: int
    decided: Counter[str]  # pairs, by the tier that decided them
    causet: Causet | None = None


@kernel
def _count_set_bits(words: np.ndarray) -> int:
    count = 0
    for word in words:
        count += count_bits(word)
    return count


def _dense(
    spacetime: Spacetime, points: np.ndarray, size: int, workspace: Workspace, keep: bool
) -> tuple[Outcome, Any]:
    blocks, bits = block_count(len(points), size), np.empty((size, size // 8), np.uint8)
    fill = spacetime.block_kernel(points) if blocks else None

    def task(number: int) -> tuple[np.ndarray, list[int]]:
        row, column = block_at(number)
        decided = fill(row * size, column * size, bits)  # type: ignore[misc]
        return bits, [_count_set_bits(bits.reshape(-1).view(np.int64)), *(decided[tier] for tier in spacetime.tiers)]

    if keep:
        ends = size * np.arange(1, blocks + 1)
        stored, results = store_pieces(workspace, "relation/blocks", (blocks * size, size // 8), np.uint8, ends, task)
    else:
        results = workspace.map("counting relations", lambda number: (0, task(number)[1]), blocks)
    relations, *decided = (results.sum(1) + np.zeros(1 + len(spacetime.tiers), np.int64)).tolist()
    outcome = Outcome(relations, Counter(dict(zip(spacetime.tiers, decided, strict=True))))
    if not keep:
        return outcome, None
    workspace.annotate("relation", {"count": relations, "block_size": size})
    return outcome, BitMatrix(stored, len(points), relations)


class _AllPairs:
    """Stands in for the grid in a spacetime that has no flat positions."""

    def __init__(self, count: int) -> None:
        self.order = np.arange(count)

    def candidates(self, start: int, stop: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        step = max(PAIRS_AT_ONCE // len(self.order), 1)
        for top in range(start, stop, step):
            first, second = np.nonzero(self.order[top : min(top + step, stop), None] < self.order)
            yield top + first, second.copy()


def _sparse(
    spacetime: Spacetime, points: np.ndarray, candidates: float, workspace: Workspace, keep: bool
) -> tuple[Outcome, Any]:
    positions = spacetime.flat_positions(points) if len(points) else None
    grid = _AllPairs(len(points)) if positions is None else Grid(positions)
    del positions
    nearby, step = points.take(grid.order, axis=0), max(int(CANDIDATES_IN_A_TASK / (candidates + 16)), 1)

    def task(number: int) -> tuple:
        start, stop = number * step, min((number + 1) * step, len(points))
        lengths = np.zeros(stop - start, np.int32)
        found = [
            as_lists(first, second, spacetime.related(nearby, first, second), grid.order, start, lengths)
            for first, second in grid.candidates(start, stop)
        ]
        return (lengths.sum(dtype=np.int64), lengths, np.concatenate(found))[: 3 if keep else 1]

    results = workspace.map("finding relations", task, -(-len(points) // step))
    relation: Lists | None = store_lists(workspace, "relation", inverse(grid.order), results) if keep else None
    return Outcome(int(results.sum(0)), Counter()), relation


def compute(spacetime: Spacetime, events: np.ndarray, plan: Plan, workspace: Workspace, keep: bool = True) -> Outcome:
    """The relation of valid events; unless `keep`, only its size."""
    points = spacetime.prepare(events)
    order = spacetime.natural_order(points) if len(points) else np.arange(0)
    events, points = events.take(order, axis=0), points.take(order, axis=0)
    labelling = checksum(events)
    if workspace.map("labelling", lambda _: (labelling,), 1)[0][0] != labelling:
        raise InputError(
            "This rank's events differ from another rank's or from the checkpoint's, "
            "as they can under another C library. "
            "Use the same system throughout; IO::recover = no starts afresh."
        )
    if plan.storage == "dense":
        outcome, relation = _dense(spacetime, points, plan.block_size, workspace, keep)
    else:
        outcome, relation = _sparse(spacetime, points, plan.candidates, workspace, keep)
    outcome.causet = Causet(events, order, relation, lambda: spacetime) if keep else None
    return outcome


def relate(spacetime: Spacetime, events: ArrayLike, *, storage: str = "auto") -> Causet:
    """Returns the causal set of `events` in a `spacetime`. They are rows of t, r, θ, φ, with shape (N, 4).

    `storage` is "dense" (a bit for each pair), "sparse" (lists) or "auto". The set is the same either way.
    """
    if not isinstance(spacetime, Spacetime):
        raise InputError(
            f"The first argument must be a spacetime, such as Schwarzschild(mass=1.0), not {type(spacetime).__name__}."
        )
    if storage not in ("auto", "dense", "sparse"):
        raise InputError(f'storage must be "auto", "dense" or "sparse", not {storage!r}.')
    events = checked_events(spacetime, events)
    source = EventList(events)
    plan = make_plan(spacetime, source.sample, len(events), storage)
    size = (
        plan.dense_bytes(len(events))
        if plan.storage == "dense"
        else 8 * expected_relations(spacetime, source.sample, len(events))
    )
    refuse_if_larger_than_memory(size, "The relation", "`blackthorn run` writes it to disk block by block.")
    return compute(spacetime, events, plan, Workspace()).causet  # type: ignore[return-value]
