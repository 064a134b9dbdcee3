"""Sines and cosines of a region's limits, which can be made the same on every system.

C libraries differ in the last digit. That is harmless in a coordinate, but not in a number that is rounded to a count,
where exact ties are common: a hemisphere has just half of the events. Counts are therefore taken from correctly
rounded values. Coordinates keep the C library's, so that a seed's events stay the same to the last digit.
"""

import contextlib
import math
from collections.abc import Iterator
from contextvars import ContextVar

BITS = 200  # of the fixed-point sums, against the 53 of the result
_is_exact = ContextVar("is_exact", default=False)


@contextlib.contextmanager
def correctly_rounded() -> Iterator[None]:
    """Within this, `sin` and `cos` return the float nearest to the true value."""
    token = _is_exact.set(True)
    try:
        yield
    finally:
        _is_exact.reset(token)


def _series(x: float, power: int) -> float:
    """Sum x^power (1/power! − x²/(power + 2)! + …) in integers, for |x| up to a few turns."""
    above, below = float(x).as_integer_ratio()
    term, total, order = 1 << BITS, 0, power
    while term:
        total += -term if (order - power) % 4 else term
        term = term * above**2 // (below**2 * (order + 1) * (order + 2))
        order += 2
    return total * above**power / (below**power << BITS)  # Python rounds a quotient of integers correctly


def sin(x: float) -> float:
    return _series(x, 1) if _is_exact.get() else math.sin(x)


def cos(x: float) -> float:
    return _series(x, 0) if _is_exact.get() else math.cos(x)
