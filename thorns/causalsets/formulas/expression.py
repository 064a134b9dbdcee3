"""A parsed formula, as a graph of operations in which equal parts are one object."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

Value = TypeVar("Value")

_known: WeakValueDictionary[tuple, Expression] = WeakValueDictionary()
_lock = threading.Lock()


class Expression:
    """A "number", a "variable", a "select", or the NumPy function of that name, applied to its `operands`.

    select(g, a, b) is a where g > 0, and b elsewhere. The operators leave out terms that are 0 and factors that are 1.
    """

    operation: str
    operands: tuple[Expression, ...]
    value: Any  # of a number, or the name of a variable
    variables: frozenset[str]

    def __new__(cls, operation: str, *operands: Expression, value: Any = None) -> Expression:
        key = operation, repr(value), *map(id, operands)
        with _lock:
            if (node := _known.get(key)) is None:
                node = _known[key] = super().__new__(cls)
                node.operation, node.operands, node.value = operation, operands, value
                own = [value] if operation == "variable" else []
                node.variables = frozenset(own).union(*(operand.variables for operand in operands))
        return node

    def __add__(self, other: Operand) -> Expression:
        return applied("add", self, other)

    def __radd__(self, other: float) -> Expression:
        return applied("add", other, self)

    def __sub__(self, other: Operand) -> Expression:
        return applied("subtract", self, other)

    def __rsub__(self, other: float) -> Expression:
        return applied("subtract", other, self)

    def __mul__(self, other: Operand) -> Expression:
        return applied("multiply", self, other)

    def __rmul__(self, other: float) -> Expression:
        return applied("multiply", other, self)

    def __truediv__(self, other: Operand) -> Expression:
        return applied("divide", self, other)

    def __rtruediv__(self, other: float) -> Expression:
        return applied("divide", other, self)

    def __neg__(self) -> Expression:
        return applied("subtract", 0, self)

    def __abs__(self) -> Expression:
        return applied("select", self, self, -self)


Operand = Expression | float


def number(value: float) -> Expression:
    return Expression("number", value=float(value) + 0.0)


def variable(name: str) -> Expression:
    return Expression("variable", value=name)


ZERO, ONE = number(0), number(1)


def applied(operation: str, *given: Operand) -> Expression:
    """Apply an operation, and simplify the result where that is plain to see."""
    operands = [operand if isinstance(operand, Expression) else number(operand) for operand in given]
    first, last = operands[0], operands[-1]
    if not any(operand.variables for operand in operands):
        return number(float(evaluate(Expression(operation, *operands), {})))
    if operation == "select" and (first.operation == "number" or operands[1] is last):
        return operands[1] if operands[1] is last or first.value > 0 else last
    if operation == "subtract" and first is last:
        return ZERO
    if (operation == "multiply" and ZERO in operands) or (operation == "divide" and first is ZERO):
        return ZERO
    if (operation, last) in (("add", ZERO), ("subtract", ZERO), ("multiply", ONE), ("divide", ONE)):
        return first
    return last if (operation, first) in (("add", ZERO), ("multiply", ONE)) else Expression(operation, *operands)


def nodes_of(roots: Iterable[Expression]) -> list[Expression]:
    """List all parts of some expressions once, each after its operands."""
    listed: dict[Expression, None] = {}
    waiting = list(roots)[::-1]
    while waiting:
        if missing := [operand for operand in waiting[-1].operands if operand not in listed]:
            waiting += missing
        else:
            listed[waiting.pop()] = None
    return list(listed)


def folded(root: Expression, step: Callable[..., Value]) -> Value:
    """Call `step(node, *results of its operands)` from the leaves up, and return the result of the root."""
    nodes = nodes_of([root])
    results: dict[Expression, Value] = {}
    last_use = {operand: node for node in nodes for operand in node.operands}
    for node in nodes:
        results[node] = step(node, *(results[operand] for operand in node.operands))
        for operand in {operand for operand in node.operands if last_use[operand] is node}:
            del results[operand]
    return results[root]


def evaluate(expression: Expression, variables: Mapping[str, Any]) -> np.ndarray:
    """Return the value for arrays of the variables. A truth is 0 or 1, and is nan where what it judges is nan."""

    def step(node: Expression, *values: np.ndarray) -> np.ndarray:
        if not values:
            return np.asarray(node.value if node.operation == "number" else variables[node.value], float)
        if node.operation in ("select", "where"):
            holds = values[0] > 0 if node.operation == "select" else values[0]
            return np.where(np.isnan(values[0]), np.nan, np.where(holds, *values[1:]))
        result = getattr(np, node.operation)(*values)
        if result.dtype == float and node.operation != "power":
            return result
        return np.where(reduce(np.logical_or, map(np.isnan, values)), np.nan, result)

    with np.errstate(all="ignore"):
        return folded(expression, step) + np.zeros(np.broadcast_shapes(*map(np.shape, variables.values())))
