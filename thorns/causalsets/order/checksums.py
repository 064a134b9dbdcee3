"""Large arrays are stored in pieces, each with a checksum."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from blackthorn.parallel.workspace import GroupTask, Results, Workspace

PIECE_BYTES = 1 << 22


def keep_checksums(workspace: Workspace, name: str, ends: Sequence[int] | np.ndarray, checksums: Any) -> None:
    workspace.keep(f"checksums/{name}", np.stack([np.array(ends, np.uint64), np.array(checksums, np.uint64)], axis=1))


def store_pieces(
    workspace: Workspace,
    name: str,
    shape: tuple[int, ...],
    dtype: Any,
    ends: Sequence[int] | np.ndarray,
    make: Callable[[int], tuple],
) -> tuple[Any, Results]:
    """Make and store an array whose piece k ends at row ends[k].

    `make(k)` returns the piece and any further results. Returns the array, and the tasks' checksums and further
    results.
    """
    singly = [[number] for number in range(len(ends))]
    return store_groups(workspace, name, shape, dtype, ends, lambda numbers: [make(*numbers)], singly)


def store_groups(
    workspace: Workspace,
    name: str,
    shape: tuple[int, ...],
    dtype: Any,
    ends: Sequence[int] | np.ndarray,
    make: GroupTask,
    groups: list[list[int]],
) -> tuple[Any, Results]:
    """Do as `store_pieces`, with pieces that are made in groups, as in `Workspace.map_groups`."""
    array = workspace.allocate(name, shape, dtype)

    def written(number: int, piece: np.ndarray, *further: Any) -> tuple:
        return workspace.write(array, int(ends[number - 1]) if number else 0, np.asarray(piece, dtype)), *further

    def tasks(numbers: list[int]) -> list[tuple]:
        return [written(number, *made) for number, made in zip(numbers, make(numbers), strict=True)]

    results = workspace.map_groups(name, tasks, groups)
    keep_checksums(workspace, name, ends, results.column(0))
    return array, results


def store(workspace: Workspace, name: str, values: Any) -> None:
    """Store an array that every rank has, or can read."""
    step = max(PIECE_BYTES // (int(np.prod(values.shape[1:])) * values.dtype.itemsize), 1)
    ends = np.minimum(np.arange(step, len(values) + step, step), len(values))
    store_pieces(workspace, name, values.shape, values.dtype, ends, lambda k: (values[k * step : (k + 1) * step],))
