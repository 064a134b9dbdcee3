"""Formulas of the coordinates. They are parsed as Python's, but never run as code: only what is listed here exists."""

import ast
import warnings
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from blackthorn import InputError
from blackthorn.errors import printable, shortened, suggestion

if TYPE_CHECKING:
    from causalsets.order.causet import Causet

LONGEST, DEEPEST = 10_000, 100
COORDINATES = ("t", "r", "theta", "phi", "x", "y", "z")
CONSTANTS = {"pi": np.pi, "e": np.e}
OF_ONE = "abs sign floor sqrt exp log sin cos tan arcsin arccos arctan sinh cosh tanh"
FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {name: (getattr(np, name), 1) for name in OF_ONE.split()} | {
    "arctan2": (np.arctan2, 2),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
HINTS = {"^": "A power is written **.", "&": "Write and for &.", "|": "Write or for |, and abs() for a modulus."}


def _apply(function: Callable[..., Any], *values: np.ndarray) -> np.ndarray:
    """A truth is 0 or 1, and stays undefined where what it judges is."""
    result = np.asarray(function(*values), float)
    judged = values[:1] if function is np.where else values
    return np.where(reduce(np.logical_or, map(np.isnan, judged)), np.nan, result)


def _value(node: ast.expr, names: Mapping[str, Any], depth: int) -> np.ndarray:
    def of(*children: ast.expr) -> list[np.ndarray]:
        return [_value(child, names, depth + 1) for child in children]

    if depth > DEEPEST:
        raise RecursionError
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.asarray(float(str(number + 0)))  # so that a huge whole number is infinite
        case ast.Name(id=name) if name in names:
            return np.asarray(names[name], float)
        case ast.Name(id=name) if name in COORDINATES:
            raise InputError(f"An order alone has no coordinate {name}. It has index, each element's row or node.")
        case ast.Name(id=name):
            raise InputError(f"There is no name {shortened(name)}.{suggestion(name, names, 'There are')}")
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            return _apply(OPERATORS[type(op)], *of(operand))
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            return _apply(OPERATORS[type(op)], *of(left, right))
        case ast.BoolOp(op, values):
            return reduce(lambda a, b: _apply(OPERATORS[type(op)], a, b), of(*values))
        case ast.Compare(left, ops, others) if all(type(op) in OPERATORS for op in ops):
            sides = zip(ops, pairwise(of(left, *others)), strict=True)
            return reduce(np.multiply, (_apply(OPERATORS[type(op)], *pair) for op, pair in sides))
        case ast.Call(ast.Name(id=name), arguments, []):
            if name not in FUNCTIONS:
                raise InputError(f"There is no function {shortened(name)}.{suggestion(name, FUNCTIONS, 'There are')}")
            function, count = FUNCTIONS[name]
            if len(arguments) != count:
                raise InputError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}.")
            return _apply(function, *of(*arguments))
    raise InputError(f"{shortened(printable(ast.unparse(node)))} is not allowed in an expression.")


def _evaluate(text: str, names: Mapping[str, Any]) -> np.ndarray:
    text = " ".join(text.split())
    if len(text) > LONGEST:
        raise InputError(f"The expression is too long: the limit is {LONGEST:,} characters.")
    for symbol in (symbol for symbol in [*HINTS, "#"] if symbol in text):
        raise InputError(HINTS.get(symbol, "An expression cannot hold a comment."))
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return _value(ast.parse(text, mode="eval").body, CONSTANTS | dict(names), 0)
    except InputError:
        raise
    except (SyntaxError, ValueError) as error:
        rest = shortened(printable(text[max((getattr(error, "offset", 0) or len(text) + 1) - 1, 0) :]))
        raise InputError(f"The expression cannot be read at {f'“{rest}”' if rest else 'its end'}.") from None
    except (RecursionError, MemoryError):
        raise InputError(f"The expression has too many levels or terms: the limit is {DEEPEST}.") from None


def check_expression(text: str, has_events: bool = True) -> None:
    _evaluate(text, dict.fromkeys(["index", *COORDINATES * has_events], 1.0))


def evaluate(text: str, causet: "Causet") -> np.ndarray:
    """A finite value for each label."""
    names: dict[str, Any] = {"index": causet.input_index}
    if causet.has_events:
        cartesian = causet.spacetime.charts()["cartesian"](causet.events, 1)
        names |= dict(zip(COORDINATES, [*causet.events.T, *cartesian.T[1:]], strict=True))
    values = _evaluate(text, names) + np.zeros(len(causet))
    for label in np.flatnonzero(~np.isfinite(values))[:1]:
        place = ", ".join(f"{name} = {names[name][label]:.6g}" for name in COORDINATES[: 2 * causet.has_events])
        raise InputError(f"The expression is {values[label]} at element {label}{place and f', where {place}'}.")
    return values
