"""N_k, the number of related pairs with exactly k elements between them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.parallel.workspace import Results
from causalsets.kernels.vectors import CELL, LANES
from causalsets.observables.intervals.near import DEPTH, count_near
from causalsets.observables.intervals.overlaps import add_middle, tally
from causalsets.order.blocks import Blocks
from causalsets.order.causet import Causet
from causalsets.order.reduction import count_between, merging_edges

WIDEST_STRIP = 2048  # later elements in one task
MOST_WORDS = 4 * 10**10  # of the matrix product in a task, if all its pairs are related: some twenty seconds
ADDED_IN_A_TASK = 512
MOST_REPORTED = 10**7
Task = Callable[[int], tuple[np.ndarray]]  # gives the abundances among some pairs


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


class Sliced(NamedTuple):
    """The sizes of the intervals from the labels after `top` to those after `left`, as `tally` takes them."""

    top: int
    left: int
    related: np.ndarray
    planes: np.ndarray
    to_all: np.ndarray


def sums_in_tile(relation: Blocks, left: int, top: int, bottom: int) -> Iterator[Sliced]:
    """Map the relation first: every tile goes through most of the blocks before it."""
    size, width, strips = relation.size, min(relation.size, WIDEST_STRIP), {}
    column, within = left // size, slice(left % size // 8, (left % size + width) // 8)
    for row in range(column, top // size - 1, -1):
        strips[row] = np.zeros((size + 1, width // 16), np.uint16)
        strips[row][:size] = relation.bits(row, column)[:, within].view(np.uint16)
        start, stop = max(top - row * size, 0), min(bottom - row * size, size)
        if start < stop and (related := strips[row][start:stop]).any():
            depth = 16 if left + width - row * size <= 1 << 16 else 32
            planes = np.zeros((stop - start, width // CELL, depth, LANES), np.uint16)
            to_all = np.zeros(stop - start, np.int64)
            for middle, strip in strips.items():
                add_middle(relation.bits(row, middle, start, stop).view(np.int64), strip, related, planes, to_all)
            yield Sliced(row * size + start, left, related, planes, to_all)
        elif not strips[row].any():
            del strips[row]


def _dense_tasks(relation: Blocks, workspace: Workspace) -> tuple[Task, int]:
    relation, tiles = relation.mapped(workspace=workspace), dense_tiles(relation.elements, relation.size)

    def task(number: int) -> tuple[np.ndarray]:
        counts = np.zeros(relation.elements, np.int64)
        for sums in sums_in_tile(relation, *tiles[number]):
            tally(sums.related, sums.planes, sums.to_all, counts, False)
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


def count_intervals(relation: Blocks, largest: int | None, workspace: Workspace) -> np.ndarray:
    """N_k up to the last that is not zero; or, if that is quicker, perhaps only up to `largest`."""
    if relation.storage == "dense" and largest is not None and largest < DEPTH:
        return count_near(relation, workspace)
    tasks = (_dense_tasks if relation.storage == "dense" else _sparse_tasks)(relation, workspace)
    results = found = workspace.map("intervals", *tasks)
    if len(found) > ADDED_IN_A_TASK:
        groups = -(-len(found) // ADDED_IN_A_TASK)
        results = workspace.map("adding intervals", lambda k: (_added(found, range(k, len(found), groups)),), groups)
    return workspace.shared(lambda: _added(results, range(len(results)))).copy()


@checked
def interval_abundances(
    causet: Causet, *, largest: int | None = None, workspace: Workspace | None = None, threads: int | None = None
) -> NDArray[np.int64]:
    """Count N_k, the related pairs that have exactly k elements between them. So N_0 counts the links.

    Parameters
    ----------
    causet : Causet
        The causal set.
    largest : int, optional
        The largest k that is wanted. Up to 3, that is far quicker in a large set.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    ndarray of int
        Entry k is N_k.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> cs.interval_abundances(diamond).tolist()
    [4, 0, 1]
    """
    relation, workspace = causet.blocks(), chosen_workspace(workspace, threads)
    if largest is not None and not 0 <= largest <= MOST_REPORTED:
        raise InputError(f"largest must be from 0 to {MOST_REPORTED:,}, not {largest}.")
    counts = count_intervals(relation, largest, workspace)
    return counts if largest is None else np.pad(counts, (0, max(largest + 1 - len(counts), 0)))[: largest + 1]
