"""N_k, the number of related pairs with exactly k elements between them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from blackthorn import Workspace
from blackthorn.arguments import checked
from blackthorn.parallel.threads import chosen_workspace
from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import count_bits, lowest_bit
from causalsets.order.blocks import Blocks
from causalsets.order.causet import Causet
from causalsets.order.reduction import count_between

WIDEST_STRIP = 2048  # later elements in one task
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
def _tally(futures: np.ndarray, pasts: np.ndarray, offset: int, first_word: int, counts: np.ndarray) -> None:
    """The size of future(i) ∩ past(j), for related i and j. The futures start at word `offset` of the pasts."""
    for word in range(len(pasts) // 64):
        stop = first_word + word + 1  # in the futures; nothing later can lie between
        for i in range(len(futures)):
            related, start = futures[i, first_word + word], i // 64
            future = futures[i, start:stop]
            while related:
                past, size = pasts[64 * word + lowest_bit(related), offset + start : offset + stop], 0
                for k in range(len(future)):
                    size += count_bits(future[k] & past[k])
                counts[size] += 1
                related &= related - 1


def _dense_tasks(relation: Blocks) -> tuple[Task, int]:
    size = relation.size
    width, words = min(size, WIDEST_STRIP), size // 64

    def task(number: int) -> tuple[np.ndarray]:
        column, left = divmod(number * width, size)
        pasts, counts = np.empty((width, (column + 1) * words), np.int64), np.zeros(relation.elements, np.int64)
        for row in range(column, -1, -1):
            futures = np.concatenate([relation.bits(row, later) for later in range(row, column + 1)], axis=1).view(
                np.int64
            )
            first_word = (column - row) * words + left // 64
            _transpose(futures, first_word, pasts, row * words)
            _tally(futures, pasts, row * words, first_word, counts)
        return (np.trim_zeros(counts, "b"),)

    return task, -(-relation.elements // width)


def _sparse_tasks(relation: Blocks) -> tuple[Task, int]:
    def task(number: int) -> tuple[np.ndarray]:
        start, stop = relation.edges[number : number + 2]
        return (np.bincount(count_between(*map(np.asarray, relation.lists), start, stop, False)),)

    return task, len(relation)


@checked
def interval_abundances(
    causet: Causet, *, workspace: Workspace | None = None, threads: int | None = None
) -> NDArray[np.int64]:
    """Returns N_k, the number of related pairs of a `causet` with exactly k elements between them. N_0 counts links.

    It uses all cores, or at most `threads`, or a thorn's `workspace`.
    """
    relation = causet.blocks()
    tasks = _dense_tasks(relation) if relation.storage == "dense" else _sparse_tasks(relation)
    results, total = chosen_workspace(workspace, threads).map("intervals", *tasks), np.zeros(len(causet) + 1, np.int64)
    for number in range(len(results)):
        (counts,) = results[number]
        total[: len(counts)] += counts
    return total[: max(len(np.trim_zeros(total, "b")), 1)]
