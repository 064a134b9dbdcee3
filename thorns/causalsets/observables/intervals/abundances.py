"""N_k, the number of related pairs with exactly k elements between them."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from blackthorn import Workspace
from blackthorn.arguments import checked
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.parallel.workspace import Results
from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import count_bits, lowest_bit
from causalsets.order.blocks import Blocks
from causalsets.order.causet import Causet
from causalsets.order.reduction import count_between, merging_edges

WIDEST_STRIP = 2048  # later elements in one task
MOST_WORDS = 4 * 10**10  # that a task compares if all its pairs are related: some twenty seconds
ADDED_IN_A_TASK = 512
Task = Callable[[int], tuple[np.ndarray]]  # gives the abundances among some pairs


@kernel
def _transpose(words: np.ndarray, first_word: int, result: np.ndarray, offset: int) -> None:
    """Write the bit columns from 64·first_word on as the rows of `result`, from its word `offset` on."""
    square = np.empty(64, np.uint64)
    for top in range(len(words) // 64):
        for word in range(len(result) // 64):
            for k in range(64):
                square[k] = words[64 * top + k, first_word + word]
            half, mask = 32, np.uint64(0xFFFFFFFF)
            while half:  # swap the two off-diagonal quarters of ever smaller squares
                for k in range(64):
                    if not k & half:
                        swapped = (square[k] >> np.uint64(half) ^ square[k + half]) & mask
                        square[k] ^= swapped << np.uint64(half)
                        square[k + half] ^= swapped
                half //= 2
                mask ^= mask << np.uint64(half)
            for k in range(64):
                result[64 * word + k, offset + top] = square[k]


@kernel
def _tally(futures: np.ndarray, top: int, pasts: np.ndarray, offset: int, first_word: int, counts: np.ndarray) -> None:
    """The size of future(i) ∩ past(j), for related i and j. The futures are a block's rows from `top`
    on, and start at word `offset` of the pasts.
    """
    for word in range(len(pasts) // 64):
        stop = first_word + word + 1  # in the futures; nothing later can lie between
        for i in range(len(futures)):
            related, start = futures[i, first_word + word], (top + i) // 64
            future = futures[i, start:stop]
            while related:
                past, size = pasts[64 * word + lowest_bit(related), offset + start : offset + stop], 0
                for k in range(len(future)):
                    size += count_bits(future[k] & past[k])
                counts[size] += 1
                related &= related - 1


def dense_tiles(elements: int, size: int) -> list[tuple[int, int, int]]:
    """Each task's first later element, and its earlier elements from `top` to `bottom`.

    A pair costs a word for each 64 labels between its ends, so a strip is cut at the roots of even steps.
    """
    width, tiles = min(size, WIDEST_STRIP), []
    step = 128 * MOST_WORDS // width
    for left in range(0, elements, width):
        end = left + width
        cuts = sorted({0, *((end - math.isqrt(square)) // 64 * 64 for square in range(0, end**2, step))})
        tiles += [(left, top, bottom) for top, bottom in pairwise(cuts)]
    return tiles


def _dense_tasks(relation: Blocks) -> tuple[Task, int]:
    size, tiles = relation.size, dense_tiles(relation.elements, relation.size)
    width, words = min(size, WIDEST_STRIP), size // 64

    def task(number: int) -> tuple[np.ndarray]:
        left, top, bottom = tiles[number]
        column, first_row = left // size, top // size
        pasts, counts = np.empty((width, (column + 1 - first_row) * words), np.int64), np.zeros(left + width, np.int64)
        for row in range(column, first_row - 1, -1):
            offset = (row - first_row) * words
            _transpose(relation.bits(row, column).view(np.int64), left % size // 64, pasts, offset)
            start, stop = max(top - row * size, 0), min(bottom - row * size, size)
            if start < stop:
                futures = np.empty((stop - start, column + 1 - row, words), np.int64)
                for later in range(row, column + 1):
                    futures[:, later - row] = relation.bits(row, later, start, stop).view(np.int64)
                _tally(futures.reshape(stop - start, -1), start, pasts, offset, left // 64 - row * words, counts)
        return (np.trim_zeros(counts, "b").astype(np.uint32),)

    return task, len(tiles)


def _sparse_tasks(relation: Blocks, workspace: Workspace) -> tuple[Task, int]:
    lists = [*map(np.asarray, relation.mapped(workspace=workspace).lists)]
    edges = merging_edges(relation, workspace)

    def task(number: int) -> tuple[np.ndarray]:
        return (np.bincount(count_between(*lists, *edges[number : number + 2], False)),)

    return task, len(edges) - 1


def _added(results: Results, tasks: range) -> np.ndarray:
    total = np.zeros(1, np.int64)
    for counts in (results.part(task, 0) for task in tasks):
        total = np.pad(total, (0, len(counts) - len(total))) if len(counts) > len(total) else total
        total[: len(counts)] += counts
    return total


@checked
def interval_abundances(
    causet: Causet, *, workspace: Workspace | None = None, threads: int | None = None
) -> NDArray[np.int64]:
    """Returns N_k, the number of related pairs of a `causet` with exactly k elements between them. N_0 counts links.

    It uses all cores, or at most `threads`, or a thorn's `workspace`.
    """
    relation, workspace = causet.blocks(), chosen_workspace(workspace, threads)
    tasks = _dense_tasks(relation) if relation.storage == "dense" else _sparse_tasks(relation, workspace)
    results = found = workspace.map("intervals", *tasks)
    if len(found) > ADDED_IN_A_TASK:
        groups = -(-len(found) // ADDED_IN_A_TASK)
        results = workspace.map("adding intervals", lambda k: (_added(found, range(k, len(found), groups)),), groups)
    return workspace.shared(lambda: _added(results, range(len(results)))).copy()
