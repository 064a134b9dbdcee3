"""The arithmetic of machine code, for kernels that run as plain Python.

Python's floats are IEEE doubles, so sums and products need nothing. The functions here cover the rest: Python raises
where the hardware gives inf or nan, its integers never overflow, and it has algorithms of its own for powers and hypot.
"""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

LARGEST_EXPONENT = 1 << 16  # beyond it numba calls pow too
SIGNED = (np.int8, np.int16, np.int32, np.int64)
UNSIGNED = (np.uint8, np.uint16, np.uint32, np.uint64)
_WIDENED: dict[type, Callable[[Any], Any]] = {np.float32: float, np.float64: float, np.bool_: bool}
_WIDENED |= dict.fromkeys([*SIGNED, *UNSIGNED[:-1]], int)


def widened(value: Any) -> Any:
    """Turn a NumPy scalar into a Python number, since machine code computes with 64 bits whatever an array holds.

    A uint64 stays as it is, because it overflows in the right way.
    """
    convert = _WIDENED.get(type(value))
    return convert(value) if convert else value


def wrapped(value: Any) -> Any:
    """Cut an integer down to 64 bits with a sign."""
    return (value + 2**63) % 2**64 - 2**63 if type(value) is int and value.bit_length() > 63 else value


def inverted(value: Any) -> Any:
    return not value if type(value) is bool else ~value


def quotient(above: Any, below: Any) -> Any:
    try:
        return above / below
    except ZeroDivisionError:
        return float(np.float64(above) / below)


def power(base: Any, exponent: int) -> Any:
    """Raise to a power by repeated squaring, as numba does. The C library's pow rounds differently."""
    if abs(exponent) > LARGEST_EXPONENT:
        return math.pow(base, exponent)
    result, remaining = 1, abs(exponent)
    while remaining:
        result = result * base if remaining & 1 else result
        base, remaining = base * base, remaining >> 1
    return quotient(1.0, result) if exponent < 0 else result


def _integer_cast(kind: Any) -> Callable[[Any], int]:
    lowest, count = int(np.iinfo(kind).min), 2 ** np.iinfo(kind).bits
    return lambda value: (int(value) - lowest) % count + lowest


CASTS = {kind.__name__: _integer_cast(kind) for kind in SIGNED + UNSIGNED}


class Entries:
    """An array on the left of an assignment. An integer that is too large for it loses its upper bits."""

    __slots__ = ("array",)

    def __init__(self, array: Any) -> None:
        self.array = array

    def __getitem__(self, index: Any) -> Any:
        return widened(self.array[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        try:
            self.array[index] = value
        except OverflowError:
            self.array[index] = CASTS[self.array.dtype.name](value)


def _without_errors(function: Callable[..., float], special: Callable[..., Any]) -> Callable[..., float]:
    """Both Python and numba call the C library. NumPy only supplies the inf or nan for which Python would raise."""

    def call(*arguments: float) -> float:
        try:
            return function(*arguments)
        except (ValueError, OverflowError):
            return float(special(*arguments))

    return call


# The members of `math` that are known to equal numba's. A kernel that uses another is compiled.
MATH = SimpleNamespace(
    **{name: getattr(math, name) for name in ("pi", "inf", "nan", "isnan", "isinf", "copysign", "atan2", "asinh")},
    **{name: getattr(math, name) for name in ("atan", "tanh")},
    **{
        name: _without_errors(getattr(math, name), getattr(np, name))
        for name in ("sqrt", "sin", "cos", "tan", "asin", "acos", "sinh", "cosh", "exp", "expm1", "log", "log1p", "pow")
    },
    hypot=lambda x, y: float(np.hypot(x, y)),  # NumPy's is the C library's
)
