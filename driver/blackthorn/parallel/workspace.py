"""Where work is done and large arrays are kept. This one is a single process and its memory."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import xxhash

from blackthorn.parallel.repeats import repeated

Task = Callable[[int], Sequence[Any]]  # from its number to a tuple of numeric arrays or numbers
Value = TypeVar("Value")
Lead = Callable[[Callable[..., Any]], Sequence[Any]]  # see `Workspace.steer`


def checksum(values: np.ndarray) -> np.uint64:
    """XXH3, 64 bits, of the bytes."""
    return np.uint64(xxhash.xxh3_64_intdigest(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data))


class Results:
    """What the tasks of one `map` returned: `results[task]` is one task's tuple, and a *part* is a place in it."""

    def __init__(self, parts: list[list[Any]]) -> None:
        self._parts = parts  # arrays, or what stands for one on disk

    def __len__(self) -> int:
        return len(self._parts)

    def __getitem__(self, task: int) -> tuple[np.ndarray, ...]:
        return tuple(np.asarray(part) for part in self._parts[task])

    def part(self, task: int, part: int) -> np.ndarray:
        return np.asarray(self._parts[task][part])

    def column(self, part: int) -> list[np.ndarray]:
        """Returns this `part` of every task's result."""
        return [np.asarray(parts[part]) for parts in self._parts]

    def sum(self, part: int) -> Any:
        """Returns the sum of a `part`, added in the order of the tasks, so that the ranks make no difference."""
        return sum(np.asarray(parts[part]) for parts in self._parts)


class Workspace:
    """Where work is done. Plain functions take one, and so run alike in a notebook and across the ranks of a job.

    `Workspace()` is one thread and its memory, and `run.workspace` is the job's.
    """

    is_on_disk = False  # are the arrays that it allocates?
    threads = 1
    ranks = 1  # that share its tasks

    def map(self, name: str, task: Task, count: int) -> Results:
        """Call `task(k)` for k from 0 to `count` − 1. `name` is unique within the thorn.

        Tasks must not depend on each other, and each returns a tuple of numbers or numeric arrays. Returns these, to
        be read by `[task]`, `.column(part)` and `.sum(part)`.
        """
        with repeated(count):
            return Results([[np.asarray(part) for part in task(number)] for number in range(count)])

    def gather(self, task: Callable[[int], Value], count: int) -> list[Value]:
        """As `map`, for short steps that are repeated often: there is no checkpoint, and the result is a list."""
        return [task(number) for number in range(count)]

    def steer(self, name: str, lead: Lead, serve: Callable[..., Any] = lambda: None) -> Results:
        """Call `lead(ask)` on one rank, as a single task. Each `ask(...)` in it has all ranks call `serve(...)`.

        So a solver decides alone how to go on, while its products are shared. A `name` may be used again.
        """
        from threadpoolctl import threadpool_limits

        with threadpool_limits(self.threads):
            return Results([[np.asarray(part) for part in lead(serve)]])

    def check(self, name: str, task: Callable[[int], object], count: int, on_each_node: bool) -> None:
        """Call tasks that return nothing, and that no checkpoint may vouch for; if asked, all of them on each node."""

        def without_result(number: int) -> tuple[()]:
            task(number)
            return ()

        self.map(name, without_result, count)

    def holds_on_all_ranks(self, condition: bool) -> bool:
        """Returns whether the `condition` does. What a rank has cached must not decide alone on work for all."""
        return condition

    def shared(self, function: Callable[[], Value]) -> Value:
        """Call a `function` on one rank. Returns its result on all, with one copy of its arrays for each node.

        Nothing may change these arrays, unless they are a cache that needs no lock, and that no result depends on.
        """
        return function()

    def allocate(self, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
        """An array that tasks may write, by `array[start:stop] = ...`, and that all may read after their `map`.

        Each row is written once. In a job, what is read is checked against the checksum of what was written.
        """
        return np.empty(shape, dtype)

    def write(self, array: Any, start: int, values: np.ndarray) -> np.uint64:
        """In a task: write rows of an allocated array from `start` on. Returns their checksum."""
        array[start : start + len(values)] = values
        return checksum(values)

    def holds(self, name: str) -> bool:
        """Is an array of this name stored here, as opposed to merely in memory?"""
        return False

    def keep(self, name: str, values: np.ndarray) -> None:
        """Store a small array, the same on all ranks, beside the allocated ones."""

    def annotate(self, group: str, attributes: dict[str, Any]) -> None:
        """Store numbers and texts about a group of arrays."""

    def publish(self, file_name: str) -> None:
        """Have the arrays become an HDF5 file among the results, once the run is complete."""
