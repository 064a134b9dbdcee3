"""The operators and functions of the language, with the values that Cactus gives them."""

import math
import operator
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from blackthorn.errors import InputError, shortened, suggestion

Value = bool | int | float | str
LONGEST_TEXT = 100_000
LARGEST_INTEGER = 2**63 - 1
TRUTHS = {"yes": True, "true": True, "on": True, "no": False, "false": False, "off": False}


class Truth(str):
    """A bare word such as `yes`: a truth value, which keeps its spelling for a keyword parameter."""


def show(value: Any) -> str:
    """A value as it is written in a parameter file."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, int | float):
        return repr(value)
    text = str(value)
    if not re.search(r'["$\\\n]', text):
        return f'"{text}"'
    return ' + "\'" + '.join(f"'{part}'" for part in text.split("'"))  # nothing is special between single quotes


def as_text(value: Value) -> str:
    return str(value) if isinstance(value, str) else show(value)


def number(spelling: str) -> int | float:
    """Read a number. As in Cactus, one with no decimal point is an integer if its value is whole, so 1e3 is one."""
    if spelling.isdigit() and len(spelling) < 20 and int(spelling) <= LARGEST_INTEGER:
        return int(spelling)
    value = float(spelling.lower().replace("d", "e"))
    if math.isinf(value):
        raise InputError("This number is too large: the limit is about 1.8e308.")
    return int(value) if "." not in spelling and value.is_integer() and abs(value) <= 2**53 else value


def truth(value: Value) -> bool:
    if not isinstance(value, str):
        return bool(value)
    if value.lower() not in TRUTHS:
        raise InputError(f"Expected yes or no, but found {shortened(show(value))}.")
    return TRUTHS[value.lower()]


def numeric(value: Value) -> int | float:
    if isinstance(value, Truth):
        return int(truth(value))
    if isinstance(value, str):
        raise InputError(
            f"Expected a number, but found the text {shortened(show(value))}. Is a $ or a pair of quotes missing?"
        )
    return value + 0


def parsed(value: Value) -> int | float:
    """A number, or a text that spells one, as those from the environment do."""
    spelling = (
        re.fullmatch(r"\s*([+-]?)((?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)\s*", value)
        if isinstance(value, str) and len(value) < 400
        else None
    )
    return numeric(value) if spelling is None else number(spelling[2]) * (-1 if spelling[1] == "-" else 1)


def checked(value: Value) -> Value:
    if isinstance(value, str) and len(value) > LONGEST_TEXT:
        raise InputError(f"This text is too long: the limit is {LONGEST_TEXT:,} characters.")
    if isinstance(value, int) and abs(value) > LARGEST_INTEGER:
        raise InputError("This whole number is too large: the limit is 2**63 - 1. A decimal point makes it real.")
    if isinstance(value, float) and math.isnan(value):
        raise InputError("The result is not a number.")
    return value


def _divide(a: float, b: float) -> float:
    if isinstance(a, int) and isinstance(b, int):
        return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)  # towards zero, as in C
    return a / b


def _power(a: float, b: float) -> float:
    if isinstance(a, int) and isinstance(b, int) and b >= 0:
        return a ** (min(b, 64) if abs(a) > 1 else b and 2 - b % 2)  # 64 already overflows
    return math.pow(a, b)


def _nearest(a: float) -> int:
    return a if isinstance(a, int) else int(math.copysign(math.floor(abs(a) + 0.5), a))


def _whole(rounding: Callable[[float], int], a: float) -> float:
    """A real number that is too large to become an integer is whole already."""
    return rounding(a) if abs(a) <= LARGEST_INTEGER else a


ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "%": lambda a, b: a - b * _divide(a, b) if isinstance(a + b, int) else math.fmod(a, b),
    "**": _power,
}
COMPARISONS = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(math, name)
        for name in ("sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "sqrt", "cbrt")
    },
    **{name: getattr(math, name) for name in ("sinh", "cosh", "tanh")},
    **{name: partial(_whole, getattr(math, name)) for name in ("floor", "ceil", "trunc")},
    "abs": abs,
    "int": partial(_whole, _nearest),
    "real": float,
    "bool": bool,
    "min": lambda *numbers: min(numbers) + 0 * _kind(numbers),
    "max": lambda *numbers: max(numbers) + 0 * _kind(numbers),
}


def _kind(numbers: tuple[float, ...]) -> float:
    return 1 if all(isinstance(entry, int) for entry in numbers) else 1.0


def _guarded(function: Callable[..., Any], *arguments: Any) -> Value:
    try:
        result = function(*arguments)
    except ZeroDivisionError:
        raise InputError("This divides by zero.") from None
    except OverflowError:
        raise InputError("The result is too large: the limit is about 1.8e308.") from None
    except ValueError:
        raise InputError(f"This is not defined for {' and '.join(map(show, arguments))}.") from None
    return checked(result)


def operate(symbol: str, a: Value, b: Value) -> Value:
    texts = [isinstance(side, str) and not isinstance(side, Truth) for side in (a, b)]
    if symbol in ("&&", "||"):
        return truth(a) & truth(b) if symbol == "&&" else truth(a) | truth(b)
    if symbol in COMPARISONS:
        return COMPARISONS[symbol](a, b) if all(texts) else COMPARISONS[symbol](numeric(a), numeric(b))
    if isinstance(a, str) and isinstance(b, str) and symbol in ("+", "-", "/"):
        return checked(a + symbol.strip("+") + b)
    if isinstance(a, str) and texts[0] and symbol == "*" and isinstance(b, int):
        return checked(a * min(b, LONGEST_TEXT // max(len(a), 1) + 1))
    return _guarded(ARITHMETIC[symbol], numeric(a), numeric(b))


def call(name: str, arguments: list[Value]) -> Value:
    key = name.lower()
    if key not in FUNCTIONS:
        raise InputError(f"There is no function {shortened(name)}.{suggestion(name, FUNCTIONS, 'There are')}")
    if not arguments or (len(arguments) > 1 and key not in ("min", "max")):
        raise InputError(f"{name} takes {'one or more arguments' if key in ('min', 'max') else 'one argument'}.")
    if key == "bool":
        return truth(arguments[0])
    return _guarded(FUNCTIONS[key], *map(parsed if key in ("int", "real") else numeric, arguments))
