"""The root of a rising function, by secants within a bracket. The caller evaluates it, for many searches at once."""

import math
from typing import Any

import numpy as np

from causalsets.kernels.compiled import helper, inlined

# `scale` is the least size of the unknown that matters. Far above it, the search goes by factors.
FIELDS = ("value", "slope", "scale", "low", "high", "last_value", "last_miss")
SEARCH = np.dtype((np.record, [(name, float) for name in FIELDS]))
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
