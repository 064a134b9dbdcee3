"""The values of expressions."""

import math
import os
import re
from collections.abc import Callable
from typing import Any

from lark import Token

from blackthorn.errors import InputError, PlacedError, shortened, suggestion
from blackthorn.parfile.syntax import Problems, Statement
from blackthorn.parfile.values import (
    LONGEST_TEXT,
    TRUTHS,
    Truth,
    Value,
    as_text,
    call,
    checked,
    number,
    numeric,
    operate,
    truth,
)

DEEPEST = 60
MOST_TEXT = 100 * LONGEST_TEXT  # made by all of a file's expressions together
IN_TEXT = re.compile(r"""\\"|\$ENV\{['"]?(\w+)['"]?\}|\$\{([A-Za-z_]\w*)\}|\$([A-Za-z_]\w*)""")


class AlreadyReported(Exception):
    """The value depends on one that had an error."""


class Evaluator:
    """Evaluates the statements of one file in turn. `read(name, index)` gives the value of a parameter."""

    def __init__(self, parfile: str, read: Callable[[str, int | None], Value]) -> None:
        self.variables: dict[str, Value | None] = {"parfile": parfile, "pi": math.pi}
        self.warnings: Problems = []
        self.lost_remainders: Problems = []  # by the statement being evaluated, and by the variables that it reads
        self._lost_in_variables: dict[str, Problems] = {}
        self._read = read
        self._text_made = 0

    def define(self, statement: Statement) -> None:
        name, value = statement.head.strip("${}"), None
        self.lost_remainders = []
        try:
            value = self.evaluate(statement, statement.value)
        finally:
            self.variables[name], self._lost_in_variables[name] = value, self.lost_remainders[:1]

    def evaluate(self, statement: Statement, node: Any, depth: int = 0) -> Any:
        try:
            if depth > DEEPEST:
                raise InputError(f"This is nested too deeply: the limit is {DEEPEST} levels.")
            value = self._token(node) if isinstance(node, Token) else self._tree(statement, node, depth + 1)
            return self._counted(value)
        except PlacedError:
            raise
        except InputError as error:
            raise PlacedError((statement.place(node), str(error))) from None

    def _counted(self, value: Any) -> Any:
        self._text_made += len(value) if isinstance(value, str) else 0
        if isinstance(value, str) and self._text_made > MOST_TEXT:
            raise InputError(f"The file makes too much text: the limit is {MOST_TEXT:,} characters in all.")
        return value

    def substitute(self, text: str) -> str:
        """Replace the variables in a text."""

        def replacement(match: re.Match[str]) -> str:
            if match[0] == '\\"':
                return '"'
            return self._counted(
                self._environment(match[1]) if match[1] else as_text(self._variable(match[2] or match[3]))
            )

        return str(checked(IN_TEXT.sub(replacement, text)))

    def _variable(self, name: str) -> Value:
        if name not in self.variables:
            raise InputError(
                f"${shortened(name)} has not been "
                f"set.{suggestion('$' + name, ['$' + known for known in self.variables][:200])}"
            )
        value = self.variables[name]
        if value is None:
            raise AlreadyReported
        self.lost_remainders += self._lost_in_variables.get(name, [])
        return value

    @staticmethod
    def _environment(name: str) -> str:
        if name not in os.environ:
            raise InputError(f"The environment variable {shortened(name)} is not set.")
        return os.environ[name]

    def _token(self, token: Token) -> Value:
        match token.type:
            case "NUMBER":
                return number(str(token))
            case "STRING":
                first, newline, later = token[1:-1].partition("\n")
                return self.substitute(first + newline + re.sub(r"#[^\n]*", "", later))
            case "LITERAL":
                return checked(token[1:-1])
            case "VARIABLE":
                return self._variable(token.strip("${}"))
            case "ENVIRONMENT":
                return self._environment(token[5:-1].strip("'\""))
        return math.inf if token.lower() == "inf" else Truth(token) if token.lower() in TRUTHS else str(token)

    def _tree(self, statement: Statement, node: Any, depth: int) -> Any:
        head, *rest = node.children
        if node.data == "chain":
            return self._chain(statement, node.children, depth)
        values = [self.evaluate(statement, child, depth) for child in rest if child is not None]
        if node.data == "array":
            return values
        if node.data == "reference":
            return self._read(str(head), whole_index(values[0]) if values else None)
        if node.data == "prefix":
            return not truth(values[0]) if head == "!" else -numeric(values[0]) if head == "-" else numeric(values[0])
        result = call(str(head), values)
        if head.lower() == "int" and isinstance(values[0], float) and result != call("trunc", values):
            self.warnings.append(
                (statement.place(node), f"int() rounds, as in Cactus: this is {result}. trunc() cuts off.")
            )
        return result

    def _chain(self, statement: Statement, children: list[Any], depth: int) -> Value:
        left = self.evaluate(statement, children[0], depth)
        for symbol, node in zip(children[1::2], children[2::2], strict=True):
            right = self.evaluate(statement, node, depth)
            if (
                type(left) is str
                and symbol in ("/", "-")
                and getattr(node, "type", "") == "NUMBER"
                and _is_path(children[0])
            ):
                right = str(node)  # as in $parfile/01
            try:
                result = self._counted(operate(str(symbol), left, right))
            except InputError as error:
                raise PlacedError((statement.place(symbol), str(error))) from None
            if symbol == "/" and isinstance(result, int) and result * numeric(right) != numeric(left):
                cause = (
                    f"Whole numbers divide without remainder, as in Cactus: {left}/{right} is {result}. "
                    f"Write {left}.0/{right}."
                )
                self.lost_remainders.append((statement.place(symbol), cause))
            if symbol == "**" and getattr(children[0], "data", "") == "prefix" and numeric(left) < 0 < numeric(result):
                self.warnings.append(
                    (statement.place(symbol), f"The sign binds tighter than **, as in Cactus: this is {result}.")
                )
            left = result
        return left


def _is_path(node: Any) -> bool:
    return isinstance(node, Token) and node.type in ("VARIABLE", "WORD", "STRING")


def whole_index(value: Value) -> int:
    index = numeric(value)
    if not math.isfinite(index) or index != int(index):
        raise InputError(f"An index must be a whole number, not {index}.")
    return int(index)
