"""Where work is done and large arrays are kept. This one is a single process and its memory."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

Task = Callable[[int], Sequence[Any]]  # from its number to a tuple of numeric arrays or numbers


class Results:
    """What the tasks of one `map` returned."""

    def __init__(self, parts: list[list[Any]]) -> None:
        self._parts = parts  # arrays, or what stands for one on disk

    def __len__(self) -> int:
        return len(self._parts)

    def __getitem__(self, task: int) -> tuple[np.ndarray, ...]:
        return tuple(np.asarray(part) for part in self._parts[task])

    def part(self, task: int, part: int) -> np.ndarray:
        return np.asarray(self._parts[task][part])

    def column(self, part: int) -> list[np.ndarray]:
        return [np.asarray(parts[part]) for parts in self._parts]

    def sum(self, part: int) -> Any:
        """Added in the order of the tasks, so that the ranks make no difference."""
        return sum(np.asarray(parts[part]) for parts in self._parts)


class Workspace:
    """Plain functions take one of these, and so run alike in a notebook and across the ranks of a job."""

    def map(self, name: str, task: Task, count: int) -> Results:
        """Do tasks 0 to count − 1, which must not depend on each other. `name` is unique within the thorn."""
        return Results([[np.asarray(part) for part in task(number)] for number in range(count)])

    def allocate(self, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
        """An array that tasks may write, by `array[start:stop] = ...`, and that all may read after their `map`."""
        return np.empty(shape, dtype)

    def keep(self, name: str, values: np.ndarray) -> None:
        """Store a small array, the same on all ranks, beside the allocated ones."""

    def annotate(self, group: str, attributes: dict[str, Any]) -> None:
        """Store numbers and texts about a group of arrays."""

    def publish(self, file_name: str) -> None:
        """Have the arrays become an HDF5 file among the results, once the run is complete."""
