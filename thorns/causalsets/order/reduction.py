"""The links: the related pairs with no element between them.

Go through an element's future in natural order. What is still standing is a link, and strikes out its own future.
"""

from collections.abc import Callable

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import lowest_bit
from causalsets.order.blocks import Blocks
from causalsets.order.lists import Lists, store_lists

PANEL = 2048  # rows of a dense set in one task
LinkTask = Callable[[int], tuple[int, np.ndarray, np.ndarray]]  # see `store_lists`


@kernel
def _strike(standing: np.ndarray, offsets: np.ndarray, links: np.ndarray, futures: np.ndarray) -> bool:
    """Strike out the futures of each row's links in an earlier block. Returns whether anything still stands."""
    anything = 0
    for i in range(len(standing)):
        row = standing[i]
        for k in range(offsets[i], offsets[i + 1]):
            future, left = futures[links[k]], 0
            for word in range(len(row)):
                row[word] &= ~future[word]
                left |= row[word]
            if not left:
                break
        for word in range(len(row)):
            anything |= row[word]
    return anything != 0


@kernel
def _pick(standing: np.ndarray, futures: np.ndarray, offsets: np.ndarray, links: np.ndarray) -> None:
    """The links among what stands, given the relation within the block's own columns."""
    count = 0
    for i in range(len(standing)):
        row = standing[i]
        for word in range(len(row)):
            while row[word]:
                j = 64 * word + lowest_bit(row[word])
                links[count] = j
                count += 1
                row[word] &= row[word] - 1
                future = futures[j]
                for other in range(len(row)):
                    row[other] &= ~future[other]
        offsets[i + 1] = count


def _dense_tasks(relation: Blocks) -> tuple[LinkTask, int]:
    size = relation.size
    height = min(size, PANEL)

    def words(row: int, column: int) -> np.ndarray:
        return relation.bits(row, column).view(np.int64)

    def task(number: int) -> tuple[int, np.ndarray, np.ndarray]:
        row, top = divmod(number * height, size)
        rows = min(height, relation.elements - number * height)
        found: dict[int, tuple[np.ndarray, np.ndarray]] = {}  # by column of blocks
        for column in range(row, relation.side):
            standing = relation.bits(row, column, top, top + rows).view(np.int64).copy()
            if standing.any() and all(
                _strike(standing, *links, words(middle, column)) for middle, links in found.items()
            ):
                offsets = np.zeros(rows + 1, np.int64)
                links = np.empty(np.bitwise_count(standing.view(np.uint64)).sum(), np.int32)
                _pick(standing, words(column, column), offsets, links)
                found[column] = offsets, links[: offsets[-1]].copy()
        keys = [
            np.repeat(np.arange(rows) << 32, np.diff(offsets)) + column * size + links
            for column, (offsets, links) in found.items()
        ]
        pairs = np.sort(np.concatenate([np.empty(0, np.int64), *keys]))
        return len(pairs), np.bincount(pairs >> 32, minlength=rows).astype(np.int32), pairs.astype(np.int32)

    return task, -(-relation.elements // height)


@kernel
def count_between(
    rows: np.ndarray, offsets: np.ndarray, targets: np.ndarray, start: int, stop: int, links_only: bool
) -> np.ndarray:
    """For each pair in a run of lists, the number of elements between; with `links_only`, only whether it is zero."""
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


def _sparse_tasks(relation: Blocks) -> tuple[LinkTask, int]:
    edges = relation.edges

    def task(number: int) -> tuple[int, np.ndarray, np.ndarray]:
        rows, offsets, targets = map(np.asarray, relation.lists)
        start, stop = edges[number : number + 2]
        places = np.flatnonzero(count_between(rows, offsets, targets, start, stop, True) == 0) + offsets[start]
        return (
            len(places),
            np.diff(np.searchsorted(places, offsets[start : stop + 1])).astype(np.int32),
            targets[places],
        )

    return task, len(relation)


def _tasks(relation: Blocks) -> tuple[LinkTask, int]:
    return _dense_tasks(relation) if relation.storage == "dense" else _sparse_tasks(relation)


def find_links(relation: Blocks, workspace: Workspace) -> Lists:
    rows = np.arange(relation.elements) if relation.storage == "dense" else relation.lists.rows[:]
    return store_lists(workspace, "links", rows, workspace.map("finding links", *_tasks(relation)))


def count_links(relation: Blocks, workspace: Workspace) -> int:
    task, count = _tasks(relation)
    return int(workspace.map("counting links", lambda number: task(number)[:1], count).sum(0))
