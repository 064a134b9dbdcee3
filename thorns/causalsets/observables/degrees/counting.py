"""The sizes of every element's past and future."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blackthorn import Workspace
from blackthorn.arguments import checked
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.results import ByKey
from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import lowest_bit
from causalsets.order.blocks import Blocks
from causalsets.order.causet import Causet

ENTRIES_IN_A_TASK, BITS_IN_A_TASK = 1 << 22, 1 << 33


class _Sizes(NamedTuple):
    past: NDArray[np.int64]
    future: NDArray[np.int64]


class Degrees(ByKey, _Sizes):
    """The sizes of the past and the future of each element, as `degrees` returns them.

    It is a named tuple, and can also be read by key. `plot_histogram` draws it.

    Parameters
    ----------
    past, future : ndarray of int
        The numbers of elements that precede and that follow each label.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> cs.degrees(diamond)["future"].tolist()
    [3, 1, 1, 0]
    """

    @property
    def minimal(self) -> NDArray[np.intp]:
        """The labels of the elements with no past.

        Examples
        --------
        >>> cs.degrees(cs.from_order([(0, 1)], elements=3)).minimal.tolist()
        [0, 2]
        """
        return np.flatnonzero(self.past == 0)

    @property
    def maximal(self) -> NDArray[np.intp]:
        """The labels of the elements with no future.

        Examples
        --------
        >>> cs.degrees(cs.from_order([(0, 1)], elements=3)).maximal.tolist()
        [1, 2]
        """
        return np.flatnonzero(self.future == 0)


@kernel
def _add_columns(words: np.ndarray, counts: np.ndarray) -> None:
    for i in range(len(words)):
        for k in range(words.shape[1]):
            word = words[i, k]
            while word:
                counts[np.uint64(64 * k + lowest_bit(word))] += 1
                word &= word - 1


def _dense(relation: Blocks, workspace: Workspace, name: str) -> Callable[[], np.ndarray]:
    side, size = relation.side, relation.size
    parts = -(-side * size**2 // BITS_IN_A_TASK)  # of the blocks in a row and its column

    def task(number: int) -> tuple[np.ndarray, np.ndarray]:
        (own, part), (past, future) = divmod(number, parts), np.zeros((2, size), np.int32)
        for row in range(part, own + 1, parts):
            _add_columns(relation.bits(row, own).view(np.int64), past)
        for column in range(own + part, side, parts):
            future += np.bitwise_count(relation.bits(own, column).view(np.uint64)).sum(axis=1, dtype=np.int32)
        return past, future

    def gather() -> np.ndarray:
        counts = np.zeros((2, side, size), np.int64)
        for number in range(len(results)):
            counts[:, number // parts] += results[number]
        return counts.reshape(2, -1)[:, : relation.elements].copy()

    results = workspace.map(name, task, side * parts)
    return gather


def _sparse(relation: Blocks, workspace: Workspace, name: str) -> Callable[[], np.ndarray]:
    rows, offsets, targets = relation.lists

    def task(number: int) -> tuple[np.ndarray, np.ndarray]:
        counts = np.bincount(targets[number * ENTRIES_IN_A_TASK : (number + 1) * ENTRIES_IN_A_TASK])
        labels = np.flatnonzero(counts)
        return labels.astype(np.int32), counts[labels].astype(np.int32)

    def gather() -> np.ndarray:
        past = np.zeros(relation.elements, np.int64)
        for number in range(len(results)):
            labels, counts = results[number]
            past[labels] += counts
        return np.stack([past, np.diff(offsets[:])[rows[:]]])

    results = workspace.map(name, task, -(-relation.count // ENTRIES_IN_A_TASK))
    return gather


@checked
def degrees(
    causet: Causet, *, links: bool = False, workspace: Workspace | None = None, threads: int | None = None
) -> Degrees:
    """Count the past and the future of each element.

    Parameters
    ----------
    causet : Causet
        The causal set.
    links : bool
        Whether to count only the elements that are linked to it.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    Degrees
        The counts `past` and `future`, and the labels `minimal` and `maximal` of the elements that have none.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> cs.degrees(diamond).past.tolist()
    [0, 1, 1, 3]
    """
    workspace, name = chosen_workspace(workspace, threads), "degrees in links" if links else "degrees"
    relation = causet.blocks(links=links, workspace=workspace)
    gather = (_dense if relation.storage == "dense" else _sparse)(relation, workspace, name)
    return Degrees(*workspace.shared(gather).copy())
