"""A sparse relation, or the links: for each element, the sorted list of later elements."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from blackthorn.parallel.workspace import Results, Workspace
from blackthorn.storage.checked_array import mapped
from causalsets.order.checksums import store, store_pieces

FEW_QUERIES = 64  # up to so many, lists are read singly
ENTRIES_AT_ONCE = 1 << 22
ENTRIES_IN_A_BLOCK = 1 << 19


def read_only(array: Any) -> Any:
    """A view that cannot change the set. What lies on disk is that already."""
    if isinstance(array, np.ndarray):
        array = array.view()
        array.flags.writeable = False
    return array


class Lists:
    """Element i's list is targets[offsets[k]:offsets[k + 1]] with k = rows[i]. The arrays may lie on disk.

    Lists of elements that are close in space are stored close together, which is why `rows` is there.
    """

    storage = "sparse"

    def __init__(self, rows: Any, offsets: Any, targets: Any) -> None:
        self.rows, self.offsets, self.targets = map(read_only, (rows, offsets, targets))
        self.elements, self.count = len(rows), len(targets)

    @cached_property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """rows, offsets and targets for random access; from a file they are mapped, not read."""
        return np.asarray(self.rows), np.asarray(self.offsets), np.asarray(self.targets)

    @cached_property
    def owners(self) -> np.ndarray:
        """The element of each list."""
        return inverse(self.rows[:])

    def mapped(self, workspace: Workspace | None = None) -> "Lists":
        """Map the lists into memory, for many scattered queries."""
        return Lists(*(mapped(array, workspace) for array in (self.rows, self.offsets, self.targets)))

    def future(self, i: int) -> np.ndarray:
        row = int(self.rows[i : i + 1][0])
        start, stop = self.offsets[row : row + 2].tolist()
        return self.targets[start:stop].astype(np.int64)

    def past(self, j: int) -> np.ndarray:
        starts = range(0, self.count, ENTRIES_AT_ONCE)
        places = [start + np.flatnonzero(self.targets[start : start + ENTRIES_AT_ONCE] == j) for start in starts]
        return np.sort(
            self.owners[np.searchsorted(self.offsets, np.concatenate([np.empty(0, int), *places]), side="right") - 1]
        )

    def contains(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if len(first) <= FEW_QUERIES or not self.count:
            return np.array(
                [self.count and j in self.future(i) for i, j in zip(first.tolist(), second, strict=True)], bool
            )
        rows, offsets, targets = self.arrays
        low, end = offsets[rows[first]], offsets[rows[first] + 1]
        high = end.copy()
        while (searching := np.flatnonzero(low < high)).size:  # all bisections at once
            middle = (low[searching] + high[searching]) // 2
            is_below = targets[middle] < second[searching]
            low[searching[is_below]], high[searching[~is_below]] = middle[is_below] + 1, middle[~is_below]
        return (low < end) & (targets[np.minimum(low, self.count - 1)] == second)

    @cached_property
    def edges(self) -> np.ndarray:
        """They cut the lists into blocks of about ENTRIES_IN_A_BLOCK entries, or so many lists."""
        by_entries = np.searchsorted(np.asarray(self.offsets), np.arange(0, self.count, ENTRIES_IN_A_BLOCK))
        by_lists = np.arange(0, self.elements, ENTRIES_IN_A_BLOCK)
        return read_only(np.unique(np.concatenate([by_entries, by_lists, [0, self.elements]])))

    @property
    def blocks(self) -> int:
        return len(self.edges) - 1

    def pairs(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """The earlier and the later labels in one block."""
        start, stop = self.edges[number : number + 2].tolist()
        offsets = self.offsets[start : stop + 1]
        later = self.targets[int(offsets[0]) : int(offsets[-1])].astype(np.int64)
        return np.repeat(self.owners[start:stop], np.diff(offsets)), later

    def matrix(self) -> np.ndarray:
        matrix = np.zeros((self.elements, self.elements), bool)
        for number in range(self.blocks):
            matrix[self.pairs(number)] = True
        return matrix


def inverse(permutation: np.ndarray) -> np.ndarray:
    result = np.empty(len(permutation), np.int64)
    result[permutation] = np.arange(len(permutation))
    return result


def restricted(relation: Any, labels: np.ndarray) -> Lists:
    """A relation among some elements, given by sorted labels and relabelled from 0."""
    new_labels = np.full(relation.elements, -1, np.int32)
    new_labels[labels] = np.arange(len(labels))
    source = relation.mapped() if len(labels) > FEW_QUERIES else relation
    futures = [future[future >= 0] for future in (new_labels[source.future(i)] for i in labels.tolist())]
    offsets = np.cumsum([0, *map(len, futures)], dtype=np.int64)
    return Lists(np.arange(len(labels), dtype=np.int32), offsets, np.concatenate([np.empty(0, np.int32), *futures]))


def joined(stages: Sequence[Results], task: int) -> tuple[np.ndarray, np.ndarray]:
    """What one task found in all stages: for each entry, the place of its list in the run, and the entry."""
    parts = [found[task][1:] for found in stages if task < len(found)]
    places = np.concatenate([np.repeat(np.arange(len(lengths), dtype=np.int32), lengths) for lengths, _ in parts])
    return places, np.concatenate([entries for _, entries in parts])


def store_lists(workspace: Workspace, group: str, rows: Callable[[], np.ndarray], stages: Sequence[Results]) -> Lists:
    """Join the results of tasks that each returned (number of entries, the lengths of a run of lists, the entries).

    Each further stage continues the lists of the first few tasks. `rows` is called on one rank.
    """

    def total(task: int, part: int) -> Any:
        return sum(found.part(task, part) for found in stages if task < len(found))

    def index() -> tuple[np.ndarray, np.ndarray]:
        lengths = np.concatenate([np.zeros(1, np.int32), *(total(task, 1) for task in tasks)])
        return rows().astype(np.int32), lengths.cumsum(dtype=np.int64)

    def piece(task: int) -> tuple[np.ndarray]:
        if len(stages) == 1:
            return (stages[0].part(task, 2),)
        places, entries = joined(stages, task)
        return (entries[places.argsort(kind="stable")],)

    tasks = range(len(stages[0]))
    list_of, offsets = workspace.shared(index)
    ends = np.cumsum([total(task, 0) for task in tasks], dtype=np.int64)
    targets, _ = store_pieces(workspace, f"{group}/targets", (int(offsets[-1]),), np.int32, ends, piece)
    store(workspace, f"{group}/rows", list_of)
    store(workspace, f"{group}/offsets", offsets)
    workspace.annotate(group, {"count": len(targets)})
    return Lists(list_of, offsets, targets)
