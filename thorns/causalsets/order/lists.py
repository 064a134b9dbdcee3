"""A sparse relation, or the links: for each element, the sorted list of later elements."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from blackthorn.parallel.workspace import Results, Workspace
from causalsets.order.checksums import store, store_pieces

FEW_QUERIES = 64  # up to so many, lists are read singly
ENTRIES_AT_ONCE = 1 << 22


class Lists:
    """Element i's list is targets[offsets[k]:offsets[k + 1]] with k = rows[i]. The arrays may lie on disk.

    Lists of elements that are close in space are stored close together, which is why `rows` is there.
    """

    storage = "sparse"

    def __init__(self, rows: Any, offsets: Any, targets: Any) -> None:
        self.rows, self.offsets, self.targets = rows, offsets, targets
        self.elements, self.count = len(rows), len(targets)

    @cached_property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """rows, offsets and targets for random access; from a file they are mapped, not read."""
        return np.asarray(self.rows), np.asarray(self.offsets), np.asarray(self.targets)

    @cached_property
    def owners(self) -> np.ndarray:
        """The element of each list."""
        return inverse(self.rows[:])

    def mapped(self) -> "Lists":
        """For many scattered queries."""
        return Lists(*self.arrays)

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

    def row_ranges(self, entries: int = ENTRIES_AT_ONCE) -> np.ndarray:
        """Edges that cut the lists into runs of about so many entries, or so many lists."""
        by_entries = np.searchsorted(np.asarray(self.offsets), np.arange(0, self.count, entries))
        return np.unique(np.concatenate([by_entries, np.arange(0, self.elements, entries), [0, self.elements]]))

    def pairs(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """All pairs, some at a time."""
        edges = self.row_ranges().tolist()
        for start, stop in itertools.pairwise(edges):
            offsets = self.offsets[start : stop + 1]
            yield (
                np.repeat(self.owners[start:stop], np.diff(offsets)),
                self.targets[int(offsets[0]) : int(offsets[-1])].astype(np.int64),
            )

    def matrix(self) -> np.ndarray:
        matrix = np.zeros((self.elements, self.elements), bool)
        for pairs in self.pairs():
            matrix[pairs] = True
        return matrix


def inverse(permutation: np.ndarray) -> np.ndarray:
    result = np.empty(len(permutation), np.int64)
    result[permutation] = np.arange(len(permutation))
    return result


def sorted_pairs(relation: Any) -> np.ndarray:
    """All pairs of a relation as an array of shape (L, 2), in order."""
    keys = np.concatenate([np.empty(0, np.int64), *(i << 32 | j for i, j in relation.pairs())])
    keys.sort()
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1)


def restricted(relation: Any, labels: np.ndarray) -> Lists:
    """A relation among some elements, given by sorted labels and relabelled from 0."""
    new_labels = np.full(relation.elements, -1, np.int32)
    new_labels[labels] = np.arange(len(labels))
    source = relation.mapped() if len(labels) > FEW_QUERIES else relation
    futures = [future[future >= 0] for future in (new_labels[source.future(i)] for i in labels.tolist())]
    offsets = np.cumsum([0, *map(len, futures)], dtype=np.int64)
    return Lists(np.arange(len(labels), dtype=np.int32), offsets, np.concatenate([np.empty(0, np.int32), *futures]))


def store_lists(workspace: Workspace, group: str, rows: np.ndarray, found: Results) -> Lists:
    """Join the results of tasks that each returned (number of entries, the lengths of a run of lists, the entries)."""
    lengths = np.concatenate([np.zeros(1, np.int32), *found.column(1)])
    ends = np.cumsum(found.column(0), dtype=np.int64)
    rows, offsets = rows.astype(np.int32), lengths.cumsum(dtype=np.int64)
    targets, _ = store_pieces(
        workspace, f"{group}/targets", (int(offsets[-1]),), np.int32, ends, lambda k: (found.part(k, 2),)
    )
    store(workspace, f"{group}/rows", rows)
    store(workspace, f"{group}/offsets", offsets)
    workspace.annotate(group, {"count": len(targets)})
    return Lists(rows, offsets, targets)
