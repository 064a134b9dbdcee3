"""The links: the related pairs with no element between them. `near_pairs` finds those of a dense relation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from blackthorn import Workspace
from blackthorn.parallel.workspace import Results
from causalsets.kernels.compiled import kernel
from causalsets.order.blocks import Blocks
from causalsets.order.lists import ENTRIES_IN_A_BLOCK, Lists, store_lists
from causalsets.order.near_pairs import Rule, search_dense

MOST_STEPS = 1 << 32  # along lists. This keeps a task to some twenty seconds
LinkTask = Callable[[int], tuple[Any, ...]]  # see `store_lists`


@kernel
def count_between(
    rows: np.ndarray, offsets: np.ndarray, targets: np.ndarray, start: int, stop: int, links_only: bool
) -> np.ndarray:
    """Count the elements between each pair in a run of lists. With `links_only`, only tell whether there are any."""
    base = offsets[start]
    between, their_rows = np.zeros(offsets[stop] - base, np.int32), np.empty(offsets[stop] - base, np.int32)
    for k in range(len(between)):  # apart, so that these scattered reads overlap
        their_rows[k] = rows[targets[base + k]]
    for row in range(start, stop):
        end = offsets[row + 1]
        for k in range(offsets[row], end):
            if not (links_only and between[k - base]):
                mine = k + 1
                for theirs in range(offsets[their_rows[k - base]], offsets[their_rows[k - base] + 1]):
                    while mine < end and targets[mine] < targets[theirs]:
                        mine += 1
                    if mine < end and targets[mine] == targets[theirs]:
                        between[mine - base] += 1
    return between


def merging_edges(relation: Blocks, workspace: Workspace) -> np.ndarray:
    """The lists at which the tasks of `count_between` start: the blocks, cut finer if some lists are very long."""

    def cut() -> np.ndarray:
        offsets = np.asarray(relation.lists.offsets)
        step = max(MOST_STEPS // int(np.diff(offsets).max(initial=1) or 1), 1)
        finer = offsets.searchsorted(range(0, relation.count, step)) if step < ENTRIES_IN_A_BLOCK else ()
        return np.union1d(relation.edges, finer).astype(np.int64)

    return workspace.shared(cut)


def _sparse_tasks(relation: Blocks, workspace: Workspace, keep: bool) -> tuple[LinkTask, int]:
    rows, offsets, targets = map(np.asarray, relation.mapped(workspace=workspace).lists)
    edges = merging_edges(relation, workspace)

    def task(number: int) -> tuple[Any, ...]:
        start, stop = edges[number : number + 2]
        places = np.flatnonzero(count_between(rows, offsets, targets, start, stop, True) == 0) + offsets[start]
        if not keep:
            return (len(places),)
        return (
            len(places),
            np.diff(np.searchsorted(places, offsets[start : stop + 1])).astype(np.int32),
            targets[places],
        )

    return task, len(edges) - 1


def _search(relation: Blocks, workspace: Workspace, keep: bool) -> list[Results]:
    name = f"{'finding' if keep else 'counting'} links"
    if relation.storage == "dense":
        return search_dense(relation, workspace, name, Rule(depth=1), keep)
    return [workspace.map(name, *_sparse_tasks(relation, workspace, keep))]


def find_links(relation: Blocks, workspace: Workspace) -> Lists:
    def rows() -> np.ndarray:
        return np.arange(relation.elements) if relation.storage == "dense" else relation.lists.rows[:]

    return store_lists(workspace, "links", rows, _search(relation, workspace, keep=True))


def count_links(relation: Blocks, workspace: Workspace) -> int:
    return sum(int(found.sum(0)) for found in _search(relation, workspace, keep=False))
