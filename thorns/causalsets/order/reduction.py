"""The links: the related pairs with no element between them.

Go through an element's future in natural order. What is still standing is a link, and strikes out its own future.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from blackthorn import Workspace
from blackthorn.parallel.workspace import Results
from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import LANES, as_bits, load, lowest_bit, store
from causalsets.order.blocks import Blocks
from causalsets.order.forecast import PANEL
from causalsets.order.lists import ENTRIES_IN_A_BLOCK, Lists, joined, store_lists

# These keep a task to some twenty seconds: the blocks that it may have to read, and its steps along lists.
MOST_BYTES, MOST_BLOCKS, MOST_STEPS = 1 << 32, 1 << 16, 1 << 32
LinkTask = Callable[[int], tuple[Any, ...]]  # see `store_lists`
Found = dict[int, tuple[np.ndarray, np.ndarray]]  # by column of blocks: each row's offset, and its links there


class Rule(NamedTuple):
    """What a dense search looks for. Its kernels work on planes of bits, the first of which is what stands."""

    strike: Callable[..., bool]
    pick: Callable[..., None]
    planes: int
    counts: tuple[int, ...]  # the shape of what `pick` counts
    cost: int  # of a block, relative to the links
    weigh: Callable[..., np.ndarray] | None = None  # what was picked in a block; the sum then replaces the counts


@kernel
def _strike(state: np.ndarray, offsets: np.ndarray, links: np.ndarray, futures: np.ndarray) -> bool:
    """Strike out the futures of each row's links in an earlier block. Returns whether anything still stands."""
    standing, future_halves, anything = state[0].view(np.uint16), futures.view(np.uint16), False
    stride = standing.shape[1]
    for i in range(len(standing)):
        for start in range(0, stride, LANES):
            left = load(standing, i * stride + start)
            if as_bits(left != 0):
                struck = left ^ left
                for k in range(offsets[i], offsets[i + 1]):
                    struck = struck | load(future_halves, start + stride * links[np.uint64(k)])
                left = left ^ (left & struck)
                store(standing, i * stride + start, left)
                anything |= as_bits(left != 0) != 0
    return anything


@kernel
def _pick(state: np.ndarray, futures: np.ndarray, offsets: np.ndarray, links: np.ndarray, counts: np.ndarray) -> None:
    """The links among what stands, given the relation within the block's own columns."""
    standing, count = state[0], 0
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
    counts[0] += count


LINKS = Rule(_strike, _pick, 1, (), 1)


def _by_column(places: np.ndarray, links: np.ndarray, rows: int, size: int) -> Found:
    order = (links // size).argsort(kind="stable")
    columns, starts = np.unique(links[order] // size, return_index=True)
    return {
        column: (places[own].searchsorted(np.arange(rows + 1)), links[own] % np.int32(size))
        for column, own in zip(columns.tolist(), np.split(order, starts[1:]), strict=False)
    }


def _dense_task(relation: Blocks, rule: Rule, near: int, far: int, earlier: list[Results], keep: bool) -> LinkTask:
    """Find the links in the blocks from `near` to `far` right of the diagonal, given the links in the nearer ones."""
    size = relation.size
    height = min(size, PANEL)

    def words(row: int, column: int) -> np.ndarray:
        return relation.bits(row, column).view(np.int64)

    def task(number: int) -> tuple[Any, ...]:
        row, top = divmod(number * height, size)
        rows = min(height, relation.elements - number * height)
        found = _by_column(*joined(earlier, number), rows, size) if earlier else {}
        keys, counts, weighed = [np.empty(0, np.int64)], np.zeros(rule.counts, np.int64), np.zeros(())
        for column in range(row + near, min(row + far, relation.side)):
            state = np.zeros((rule.planes, rows, size // 64), np.int64)
            state[0] = relation.bits(row, column, top, top + rows).view(np.int64)
            if state[0].any() and all(
                rule.strike(state, *links, words(middle, column)) for middle, links in found.items() if len(links[1])
            ):
                offsets = np.zeros(rows + 1, np.int64)
                links = np.empty(np.bitwise_count(state[0].view(np.uint64)).sum(), np.int32)
                rule.pick(state, words(column, column), offsets, links, counts.reshape(-1))
                found[column] = offsets, links[: offsets[-1]].copy()
                if rule.weigh:
                    weighed = weighed + rule.weigh(state, *found[column], number * height, column * size)
                if keep:
                    keys.append(np.repeat(np.arange(rows) << 32, np.diff(offsets)) + column * size + found[column][1])
        total = weighed if rule.weigh else counts
        if not keep:
            return (total,)
        pairs = np.sort(np.concatenate(keys))
        return total, np.bincount(pairs >> 32, minlength=rows).astype(np.int32), pairs.astype(np.int32)

    return task


def search_dense(relation: Blocks, workspace: Workspace, name: str, rule: Rule, keep: bool) -> list[Results]:
    """The block at distance d from the diagonal needs d others, so the stages end at the roots of even steps.

    Unless `keep`, the last stage returns only its counts.
    """
    size, side = relation.size, max(relation.side, 1)
    step = 2 * max(min(8 * MOST_BYTES // size**2, MOST_BLOCKS) // rule.cost, 1)
    cuts = sorted({side, *map(math.isqrt, range(0, side**2, step))})
    done: list[Results] = []
    for number, (near, far) in enumerate(pairwise(cuts), 1):
        panels = -(-min(relation.elements, (side - near) * size) // min(size, PANEL))
        part = f", part {number} of {len(cuts) - 1}" * (len(cuts) > 2)
        done.append(
            workspace.map(name + part, _dense_task(relation, rule, near, far, done[:], keep or far < side), panels)
        )
    return done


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
        return search_dense(relation, workspace, name, LINKS, keep)
    return [workspace.map(name, *_sparse_tasks(relation, workspace, keep))]


def find_links(relation: Blocks, workspace: Workspace) -> Lists:
    def rows() -> np.ndarray:
        return np.arange(relation.elements) if relation.storage == "dense" else relation.lists.rows[:]

    return store_lists(workspace, "links", rows, _search(relation, workspace, keep=True))


def count_links(relation: Blocks, workspace: Workspace) -> int:
    return sum(int(found.sum(0)) for found in _search(relation, workspace, keep=False))
