"""While one rank does what is not a task, the other ranks of its node wait. Its threads may then use their cores."""

import os
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

Value = TypeVar("Value")
ROWS_IN_A_PART = 1 << 17


class Spare(NamedTuple):
    threads: int
    cores: Collection[int] = ()  # on which they may run, if that is more than this process is bound to


_spare: ContextVar[Spare | None] = ContextVar("spare", default=None)


def own_cores() -> set[int]:
    """Return the cores that this process is bound to, or none if the system does not say."""
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()


@contextmanager
def lending(spare: Spare) -> Iterator[None]:
    token = _spare.set(spare)
    try:
        yield
    finally:
        _spare.reset(token)


def _move_to(cores: Collection[int]) -> None:
    """On Linux this binds only the calling thread. Cores that its control group does not allow are passed over."""
    if cores:
        with suppress(OSError):
            os.sched_setaffinity(0, cores)


def on_spare_cores(task: Callable[[int], Value], count: int, rows: int) -> list[Value]:
    """Do numbered tasks, in several threads if cores have been lent and the tasks have many `rows` between them.

    They must release Python's lock to gain by it.
    """
    spare = _spare.get()
    if spare is None or min(spare.threads, count) < 2 or rows < ROWS_IN_A_PART:
        return [task(number) for number in range(count)]
    with ThreadPoolExecutor(spare.threads, initializer=_move_to, initargs=(spare.cores,)) as pool:
        return list(pool.map(task, range(count)))


def in_parts(task: Callable[[slice], Value], rows: int, step: int = ROWS_IN_A_PART) -> list[Value]:
    """Call a function with each of the slices that cover so many rows, on the spare cores."""
    return on_spare_cores(
        lambda number: task(slice(number * step, min((number + 1) * step, rows))), -(-rows // step), rows
    )
