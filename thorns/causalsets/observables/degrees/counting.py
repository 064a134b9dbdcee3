"""The sizes of every element's past and future."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blackthorn import Workspace
from blackthorn.arguments import checked
from blackthorn.parallel.threads import chosen_workspace
from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import lowest_bit
from causalsets.order.blocks import Blocks
from causalsets.order.causet import Causet

ENTRIES_IN_A_TASK = 1 << 22


class Degrees(NamedTuple):
    """The number of elements in the past and in the future of each element."""

    past: NDArray[np.int64]
    future: NDArray[np.int64]

    @property
    def minimal(self) -> NDArray[np.intp]:
        """The labels of the elements with no past."""
        return np.flatnonzero(self.past == 0)

    @property
    def maximal(self) -> NDArray[np.intp]:
        """The labels of the elements with no future."""
        return np.flatnonzero(self.future == 0)


@kernel
def _add_columns(words: np.ndarray, counts: np.ndarray) -> None:
    for i in range(len(words)):
        for k in range(words.shape[1]):
            word = words[i, k]
            while word:
                counts[np.uint64(64 * k + lowest_bit(word))] += 1
                word &= word - 1


def _dense(relation: Blocks, workspace: Workspace, name: str) -> Degrees:
    def task(number: int) -> tuple[np.ndarray, np.ndarray]:
        past, future = np.zeros((2, relation.size), np.int32)
        for row in range(number + 1):
            _add_columns(relation.bits(row, number).view(np.int64), past)
        for column in range(number, relation.side):
            future += np.bitwise_count(relation.bits(number, column).view(np.uint64)).sum(axis=1, dtype=np.int32)
        return past, future

    results = workspace.map(name, task, relation.side)
    return Degrees(
        *(np.concatenate([np.empty(0, np.int64), *results.column(part)])[: relation.elements] for part in (0, 1))
    )


def _sparse(relation: Blocks, workspace: Workspace, name: str) -> Degrees:
    rows, offsets, targets = relation.lists

    def task(number: int) -> tuple[np.ndarray, np.ndarray]:
        counts = np.bincount(targets[number * ENTRIES_IN_A_TASK : (number + 1) * ENTRIES_IN_A_TASK])
        labels = np.flatnonzero(counts)
        return labels.astype(np.int32), counts[labels].astype(np.int32)

    results = workspace.map(name, task, -(-relation.count // ENTRIES_IN_A_TASK))
    past = np.zeros(relation.elements, np.int64)
    for number in range(len(results)):
        labels, counts = results[number]
        past[labels] += counts
    return Degrees(past, np.diff(offsets[:])[rows[:]])


@checked
def degrees(
    causet: Causet, *, links: bool = False, workspace: Workspace | None = None, threads: int | None = None
) -> Degrees:
    """Count the past and the future of each element of a `causet`; with `links`, only the elements linked to it.

    Returns the counts as `.past` and `.future`, and the labels of the elements with none as `.minimal` and `.maximal`.
    It uses all cores, or at most `threads`, or a thorn's `workspace`.
    """
    workspace, name = chosen_workspace(workspace, threads), "degrees in links" if links else "degrees"
    relation = causet.blocks(links=links, workspace=workspace)
    return _dense(relation, workspace, name) if relation.storage == "dense" else _sparse(relation, workspace, name)
