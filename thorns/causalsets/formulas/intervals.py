"""Interval arithmetic: bounds on a reduced formula over ranges of its variables.

The bounds hold up to rounding. They are nan where the formula may be undefined.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from causalsets.formulas.expression import Expression, evaluate, folded

Range = tuple[np.ndarray, np.ndarray]  # the least and the largest value
PARTS, MOST_RANGES = 16, 1 << 14
SIGN_BIT = np.int64(-(2**63))


def _hull(*values: np.ndarray) -> Range:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _undefined(where: np.ndarray, found: Range) -> Range:
    return np.where(where, np.nan, found[0]), np.where(where, np.nan, found[1])


def _magnitude(a: Range) -> Range:
    return np.maximum(np.maximum(a[0], -a[1]), 0), np.maximum(-a[0], a[1])


def _holds(a: Range, place: float, period: float) -> np.ndarray:
    """Say where a range holds place + k·period, for some whole k."""
    return np.floor((a[1] - place) / period) >= (a[0] - place) / period


def _bounds(node: Expression, *ranges: Range) -> Range:
    operation, a, b = node.operation, ranges[0], ranges[-1]
    if operation == "select":
        switch, if_positive, otherwise = node.operands
        if switch in (if_positive - otherwise, otherwise - if_positive):  # max or min
            extreme = np.maximum if switch is if_positive - otherwise else np.minimum
            return extreme(ranges[1][0], b[0]), extreme(ranges[1][1], b[1])
        if if_positive is switch and otherwise is -switch:
            return _magnitude(a)
        sides = zip(ranges[1], b, _hull(*ranges[1], *b), strict=True)
        low, high = (np.where(a[0] > 0, then, np.where(a[1] <= 0, other, both)) for then, other, both in sides)
        return _undefined(np.isnan(a[0]), (low, high))
    function = getattr(np, operation)
    if operation in ("add", "subtract"):
        return function(a[0], b[operation != "add"]), function(a[1], b[operation == "add"])
    if operation == "cosh" or (operation == "multiply" and a is b):  # these are even
        low, high = _magnitude(a)
        return (np.cosh(low), np.cosh(high)) if operation == "cosh" else (low * low, high * high)
    if len(ranges) == 2:
        corners = _hull(*(function(x, y) for x in a for y in b))
        is_singular = {"multiply": False, "divide": (b[0] <= 0) & (b[1] >= 0), "power": a[0] < 0}[operation]
        return _undefined(is_singular, corners)  # type: ignore[arg-type]
    low, high = _hull(function(a[0]), function(a[1]))
    if operation in ("sin", "cos"):
        peak = np.pi / 2 * (operation == "sin")
        return np.where(_holds(a, peak + np.pi, 2 * np.pi), -1, low), np.where(_holds(a, peak, 2 * np.pi), 1, high)
    return _undefined(_holds(a, np.pi / 2, np.pi), (low, high)) if operation == "tan" else (low, high)


def enclosure(formula: Expression, ranges: Mapping[str, Range]) -> Range:
    """Return a lower and an upper bound on the formula, for arrays of ranges."""

    def step(node: Expression, *operands: Range) -> Range:
        if operands:
            return _bounds(node, *operands)
        return ranges[node.value] if node.variables else (np.asarray(node.value),) * 2

    with np.errstate(all="ignore"):
        low, high = folded(formula, step)
    zeros = np.zeros(np.broadcast_shapes(*(np.shape(ends[0]) for ends in ranges.values())))
    return low + zeros, high + zeros


def _counted(values: np.ndarray) -> np.ndarray:
    """Number the floats in their order, so that neighbours differ by 1."""
    bits = np.array(values, float).view(np.int64)
    return np.where(bits < 0, SIGN_BIT - bits, bits)


def _floats(counts: np.ndarray) -> np.ndarray:
    return np.where(counts < 0, SIGN_BIT - counts, counts).view(float)


def sign_changes(
    switch: Expression, name: str, within: Range, others: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray] | None:
    """Find where switch > 0 starts or stops to hold, as the variable `name` runs through each of several ranges.

    `others` has the other variables' values for each range. The result is the number of the range and the last float
    before each change; or None, if there are too many.
    """
    which, low, high = np.arange(len(within[0])), _counted(within[0]), _counted(within[1])
    while (high > low + 1).any():
        step = np.maximum(high // PARTS - low // PARTS, 1)
        inner = np.minimum(low[:, None] + step[:, None] * np.arange(PARTS), high[:, None])
        which, low, high = which.repeat(PARTS), inner.ravel(), np.column_stack([inner[:, 1:], high]).ravel()
        fixed, ends = {key: values[which] for key, values in others.items()}, (_floats(low), _floats(high))
        least, most = enclosure(switch, {key: (values, values) for key, values in fixed.items()} | {name: ends})
        before, after = (evaluate(switch, fixed | {name: end}) for end in ends)
        changes = (before > 0) != (after > 0)
        is_defined = ~(np.isnan(before) & np.isnan(after))
        may_change = changes | (~((least > 0) | (most <= 0)) & is_defined & (high > low + 1))
        # Bounds never tell the sign of a switch that is 0 throughout, such as v − max(v, 0).
        keep = may_change if may_change.sum() <= MOST_RANGES else changes
        if keep.sum() > MOST_RANGES:
            return None
        which, low, high = which[keep], low[keep], high[keep]
    fixed = {key: values[which] for key, values in others.items()}
    before, after = (evaluate(switch, fixed | {name: _floats(end)}) > 0 for end in (low, high))
    return which[before != after], _floats(low[before != after])
