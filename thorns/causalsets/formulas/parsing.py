"""Read a formula. Its syntax is Python's, but it is never run as code: only what is listed here exists."""

import ast
import keyword
import math
import numbers
import unicodedata
import warnings
from collections.abc import Collection, Mapping
from functools import partial, reduce
from itertools import pairwise
from typing import Any, NoReturn

from blackthorn import InputError
from blackthorn.errors import Place, printable, shortened, suggestion
from causalsets.formulas.expression import Expression, number, variable

LONGEST, DEEPEST = 10_000, 100
CONSTANTS = {"pi": math.pi, "e": math.e}
OF_ONE = "abs sign floor sqrt exp log sin cos tan arcsin arccos arctan sinh cosh tanh"
FUNCTIONS = {name: (name, 1) for name in OF_ONE.split()} | {
    "arctan2": ("arctan2", 2),
    "min": ("minimum", 2),
    "max": ("maximum", 2),
    "where": ("where", 3),
}
OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Mod: "mod",
    ast.Pow: "power",
    ast.UAdd: "positive",
    ast.USub: "negative",
    ast.Not: "logical_not",
    ast.And: "logical_and",
    ast.Or: "logical_or",
    ast.Lt: "less",
    ast.LtE: "less_equal",
    ast.Gt: "greater",
    ast.GtE: "greater_equal",
    ast.Eq: "equal",
    ast.NotEq: "not_equal",
}
HINTS = {
    "^": "A power is written **.",
    "&": "Write and for &.",
    "|": "Write or for |, and abs() for a modulus.",
    "#": "An expression cannot hold a comment.",
    "−": "Write the minus sign as -.",
}


def _refuse(text: str, offset: int, cause: str) -> NoReturn:
    raise InputError(f"{cause}\n{Place('', text, offset).excerpt}") from None


def _converted(node: ast.expr, text: str, names: Collection[str], hints: Mapping[str, str], depth: int) -> Expression:
    def of(*children: ast.expr) -> list[Expression]:
        return [_converted(child, text, names, hints, depth + 1) for child in children]

    if depth > DEEPEST:
        raise RecursionError
    match node:
        case ast.Constant(value=int() | float() as value):
            return number(float(str(value + 0)))  # so that a huge whole number is infinite
        case ast.Name(id=name) if name in names:
            return variable(name)
        case ast.Name(id=name) if name in CONSTANTS:
            return number(CONSTANTS[name])
        case ast.Name(id=name):
            known = suggestion(name, [*CONSTANTS, *names], "There are")
            cause = hints.get(name) or f"There is no name {shortened(name)}.{known}{hints.get('', '')}"
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            return Expression(OPERATORS[type(op)], *of(operand))
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            return Expression(OPERATORS[type(op)], *of(left, right))
        case ast.BoolOp(op, values):
            return reduce(partial(Expression, OPERATORS[type(op)]), of(*values))
        case ast.Compare(left, ops, others) if all(type(op) in OPERATORS for op in ops):
            sides = zip(ops, pairwise(of(left, *others)), strict=True)
            return reduce(partial(Expression, "multiply"), (Expression(OPERATORS[type(op)], *p) for op, p in sides))
        case ast.Call(ast.Name(id=name), _, []) if name not in FUNCTIONS:
            cause = f"There is no function {shortened(name)}.{suggestion(name, FUNCTIONS, 'There are')}"
        case ast.Call(ast.Name(id=name), arguments, []):
            operation, count = FUNCTIONS[name]
            if len(arguments) == count:
                return Expression(operation, *of(*arguments))
            cause = f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}."
        case _:
            cause = f"{shortened(printable(ast.unparse(node)))} is not allowed in an expression."
    _refuse(text, len(text.encode()[: node.col_offset].decode()), cause)


def parse(text: str, names: Collection[str], hints: Mapping[str, str] | None = None) -> Expression:
    """Read a formula of the variables `names`.

    `hints` holds the message for each name that is missing for a reason. Under "" it holds advice for all others.
    """
    text = " ".join(text.split())
    if len(text) > LONGEST:
        raise InputError(f"The expression is too long: the limit is {LONGEST:,} characters.")
    for symbol in (symbol for symbol in HINTS if symbol in text):
        _refuse(text, text.index(symbol), HINTS[symbol])
    try:
        with warnings.catch_warnings(action="ignore"):
            return _converted(ast.parse(text, mode="eval").body, text, names, hints or {}, 0)
    except InputError:
        raise
    except (SyntaxError, ValueError) as error:
        offset = max((getattr(error, "offset", 0) or len(text) + 1) - 1, 0)
        rest = shortened(printable(text[offset:]))
        _refuse(text, offset, f"The expression cannot be read at {f'“{rest}”' if rest else 'its end'}.")
    except (RecursionError, MemoryError):
        raise InputError(f"The expression has too many levels or terms: the limit is {DEEPEST}.") from None


def checked_constants(constants: Mapping[Any, Any], coordinates: Collection[str]) -> dict[str, float]:
    """Check the named constants of a formula. Their names may be SymPy's symbols."""
    checked: dict[str, float] = {}
    for key, value in constants.items():
        name = unicodedata.normalize("NFKC", str(key))  # as Python reads a name
        if not name.isidentifier() or keyword.iskeyword(name):
            raise InputError(
                f"A constant cannot be called “{shortened(printable(name))}”. Use a name such as M or r_0."
            )
        if name in (*coordinates, *FUNCTIONS, "pi", *checked):
            raise InputError(f"A constant cannot be called {name}, since that name is taken.")
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not is_number or not abs(value) < 1e300:
            raise InputError(f"The constant {name} must be a finite number, not {shortened(repr(value))}.")
        checked[name] = float(value)
    return dict(sorted(checked.items()))
