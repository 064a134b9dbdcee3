"""Exact derivatives of a formula.

`reduced` first writes the formula with arithmetic, smooth functions, floor and select. All its kinks and jumps then lie
where one of its *switches* changes sign. The other functions here take such a reduced formula.
"""

from collections.abc import Callable, Mapping

from blackthorn import InputError
from causalsets.formulas.expression import ONE, ZERO, Expression, Operand, applied, folded, nodes_of, number

LARGEST_WHOLE_POWER = 64  # up to this, a power is a product


def select(switch: Operand, if_positive: Operand, otherwise: Operand) -> Expression:
    return applied("select", switch, if_positive, otherwise)


def _unless_zero(test: Expression, then: Operand, otherwise: Operand) -> Expression:
    if test.operation == "select" and set(test.operands[1:]) == {ZERO, ONE}:  # a comparison
        return select(test.operands[0], *((then, otherwise) if test.operands[1] is ONE else (otherwise, then)))
    return select(test, then, select(-test, then, otherwise))


def power(base: Expression, exponent: Expression) -> Expression:
    """Raise to a power. A small whole power becomes a product, and half a one a square root."""
    if exponent.variables or not base.variables:
        return applied("power", base, exponent)
    count = exponent.value
    if not (2 * count).is_integer() or abs(count) > LARGEST_WHOLE_POWER:
        return applied("power", base, exponent)
    if count < 0:
        return 1 / power(base, number(-count))
    if count < 1:
        return applied("sqrt", base) if count else ONE
    half = power(base, number(count // 2))
    return half * half * (base if count % 2 >= 1 else ONE) * power(base, number(count % 1))


REDUCTIONS: dict[str, Callable[..., Expression]] = {
    "positive": lambda a: a,
    "negative": lambda a: -a,
    "abs": abs,
    "sign": lambda a: select(a, 1, select(-a, -1, 0)),
    "minimum": lambda a, b: select(a - b, b, a),
    "maximum": lambda a, b: select(a - b, a, b),
    "mod": lambda a, b: a - b * applied("floor", a / b),
    "power": power,
    "where": _unless_zero,
    "greater": lambda a, b: select(a - b, 1, 0),
    "less": lambda a, b: select(b - a, 1, 0),
    "greater_equal": lambda a, b: select(b - a, 0, 1),
    "less_equal": lambda a, b: select(a - b, 0, 1),
    "equal": lambda a, b: _unless_zero(a - b, 0, 1),
    "not_equal": lambda a, b: _unless_zero(a - b, 1, 0),
    "logical_not": lambda a: _unless_zero(a, 0, 1),
    "logical_and": lambda a, b: _unless_zero(a, _unless_zero(b, 1, 0), 0),
    "logical_or": lambda a, b: _unless_zero(a, 1, _unless_zero(b, 1, 0)),
}
# The derivative of each function of one argument, from its argument a and its value y.
SLOPES: dict[str, Callable[[Expression, Expression], Expression]] = {
    "floor": lambda a, y: ZERO,
    "sqrt": lambda a, y: 0.5 / y,
    "exp": lambda a, y: y,
    "log": lambda a, y: 1 / a,
    "sin": lambda a, y: applied("cos", a),
    "cos": lambda a, y: -applied("sin", a),
    "tan": lambda a, y: 1 + y * y,
    "arcsin": lambda a, y: 1 / applied("sqrt", 1 - a * a),
    "arccos": lambda a, y: -1 / applied("sqrt", 1 - a * a),
    "arctan": lambda a, y: 1 / (1 + a * a),
    "sinh": lambda a, y: applied("cosh", a),
    "cosh": lambda a, y: applied("sinh", a),
    "tanh": lambda a, y: 1 - y * y,
}


def reduced(formula: Expression, replacements: Mapping[str, Operand]) -> Expression:
    """Write a formula with the few operations that can be differentiated, and replace some of its variables."""

    def step(node: Expression, *operands: Expression) -> Expression:
        if node.operation == "arctan2":
            raise InputError("A metric cannot hold arctan2. Write it with arctan and where.")
        if operands:
            return REDUCTIONS.get(node.operation, lambda *_: applied(node.operation, *operands))(*operands)
        return ZERO + replacements.get(node.value, node) if node.variables else node

    return folded(formula, step)


def _chained(slope: Expression, inner: Expression) -> Expression:
    """Apply the chain rule. Where the inner function is constant the result is 0, even if the slope is infinite."""
    if inner.operation != "select":
        return slope * inner
    switch, *sides = inner.operands
    return select(switch, *(_chained(slope, side) for side in sides))


def derivative(formula: Expression, name: str) -> Expression:
    """Differentiate by a variable. At a kink the result is the derivative on one side."""

    def step(node: Expression, *slopes: Expression) -> Expression:
        if name not in node.variables or not slopes:
            return ONE if name in node.variables else ZERO
        a, b, da, db = node.operands[0], node.operands[-1], slopes[0], slopes[-1]
        match node.operation:
            case "add" | "subtract":
                return applied(node.operation, da, db)
            case "multiply":
                return da * b + a * db
            case "divide":
                return (da - node * db) / b
            case "power":
                return _chained(b * power(a, b - 1), da) + node * applied("log", a) * db
            case "select":
                return select(a, *slopes[1:])
        return _chained(SLOPES[node.operation](a, node), da)

    return folded(formula, step)


def switches(formula: Expression) -> list[Expression]:
    """List the expressions whose changes of sign are the only places where the formula may have a kink or a jump."""
    found = []
    for node in nodes_of([formula]):
        if node.operation == "select":
            found.append(node.operands[0])
        if node.operation == "floor":  # it is odd and even by turns
            found.append(node - 2 * applied("floor", node.operands[0] / 2))
    return list(dict.fromkeys(found))
