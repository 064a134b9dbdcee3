"""How often this process will do work like that in hand. A one-off cost, such as compiling, is shared among those."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_repeats: ContextVar[int] = ContextVar("repeats", default=1)


def expected_repeats() -> int:
    """The present time included. It is a forecast, so no result may depend on it."""
    return _repeats.get()


@contextmanager
def repeated(times: int) -> Iterator[None]:
    """Mark a block as the first of so many that are alike: the tasks, realisations or runs that are still to come."""
    token = _repeats.set(_repeats.get() * max(times, 1))
    try:
        yield
    finally:
        _repeats.reset(token)
