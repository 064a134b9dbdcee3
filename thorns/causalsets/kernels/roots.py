"""Searches for the root of a rising function. The caller evaluates the function, so a kernel can run many at once.

`begin` and `has_ended` take secant steps, for a smooth function with a known slope to start from. `open_bracket` and
`narrowed` use false position, for one that may be infinite. `last_where` bisects whole arrays, outside kernels.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined

# `scale` is the least size of the unknown that matters. Far above it, the search goes by factors.
FIELDS = ("value", "slope", "scale", "low", "high", "last_value", "last_miss")
SEARCH = np.dtype((np.record, [(name, float) for name in FIELDS]))
NARROWEST_BRACKET = 1e-14  # relative
BISECTIONS = 64
SLOW, GROWTH = 0.7, 3.0  # a step that leaves this share of the miss is slow; the most by which a step may grow


@inlined
def begin(search: Any, scale: float) -> None:
    search.scale, search.low, search.high, search.last_miss = scale, -math.inf, math.inf, math.nan


@helper
def has_ended(search: Any, miss: float, tolerance: float) -> bool:
    """Given the function's value, move on to the next place, unless this one is within the relative `tolerance`."""
    value, scale = search.value, search.scale
    if miss < 0:
        search.low = value
    else:
        search.high = value
    size, width = abs(value) + scale, search.high - search.low
    slope = (miss - search.last_miss) / (value - search.last_value)
    if slope > 0 and abs(value - search.last_value) > 100 * tolerance * size:
        search.slope = slope
    step, is_slow = -miss / search.slope, abs(miss) > SLOW * abs(search.last_miss)
    if not min(abs(step), width) > tolerance * size:
        return True
    if width == math.inf:
        stride = max(abs(step), GROWTH * abs(value - search.last_value)) if is_slow else abs(step)
        step = math.copysign(min(stride, GROWTH * size), step)
    elif is_slow or not search.low < value + step < search.high:
        middle = scale * math.sinh(0.5 * (math.asinh(search.low / scale) + math.asinh(search.high / scale)))
        step = (middle if width > 0.1 * size else search.low + 0.5 * width) - value
    search.value, search.last_value, search.last_miss = value + step, value, miss
    return False


class Bracket(NamedTuple):
    """The state of a search by false position, for the zero of a rising function that may be infinite."""

    guess: float
    stride: float
    low: float
    low_value: float
    high: float
    high_value: float


@inlined
def open_bracket(guess: float) -> Bracket:
    return Bracket(guess, 0.5, -math.inf, -math.inf, math.inf, math.inf)


@helper
def narrowed(search: Bracket, value: float, step: int) -> Bracket:
    """Take the next step, given the function's `value` at the guess.

    Strides double until there is a bracket. Then it takes false position, with a bisection after every two steps.
    """
    at, stride, low, low_value, high, high_value = search
    if value < 0:
        low, low_value = at, value
    else:
        high, high_value = at, value
    if math.isinf(high - low):
        return Bracket(at + (stride if value < 0 else -stride), 2 * stride, low, low_value, high, high_value)
    fraction = low_value / (low_value - high_value)
    if step % 3 == 2:  # past the estimate, so that the far end of the bracket moves too
        fraction = min(2 * fraction, 0.5) if fraction < 0.5 else max(2 * fraction - 1, 0.5)
    guess = low + (high - low) * (fraction if 0 < fraction < 1 and step % 6 < 5 else 0.5)
    return Bracket(guess, stride, low, low_value, high, high_value)


@inlined
def is_closed(search: Bracket) -> bool:
    return search.high - search.low < NARROWEST_BRACKET * (1 + abs(search.guess))


def last_where(holds: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Find by bisection where a condition, which holds at `low` and not at `high`, ends."""
    for _ in range(BISECTIONS):
        is_below = holds(middle := (low + high) / 2)
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return low
