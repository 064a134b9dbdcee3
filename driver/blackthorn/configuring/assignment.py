"""From the statements of a file and the overrides to the values of parameters, with all errors collected."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lark import Token

from blackthorn.configuring.activation import Activation
from blackthorn.configuring.configuration import Configuration
from blackthorn.errors import InputError, Place, PlacedError, shortened, suggestion
from blackthorn.parfile.evaluation import AlreadyReported, Evaluator, whole_index
from blackthorn.parfile.syntax import MOST_ERRORS, Statement, parse
from blackthorn.parfile.values import Value, as_text
from blackthorn.thorns.parameters import InputFile, Parameter, Real, Setting, String
from blackthorn.thorns.registry import Registry
from blackthorn.thorns.schedule import make_schedule

COMMAND_LINE = "command line"


def configure(path: Path, text: str, overrides: Sequence[str] = ()) -> Configuration:
    """Raises one PlacedError with all of the file's errors."""
    return _Reader(path, text, overrides).read()


class _Reader:
    def __init__(self, path: Path, text: str, overrides: Sequence[str]) -> None:
        self.path, self.text, self.override_texts = path, text, overrides
        self.statements, self.problems = parse(text, str(path))
        self.registry = Registry(path.parent)
        self.evaluator = Evaluator(path.name.removesuffix(".par"), self._read_parameter)
        self.overrides: dict[tuple[str, int | None], Statement] = {}  # those not yet applied
        self.overridden: set[tuple[str, int | None]] = set()
        self.assigned: dict[str, dict[int | None, Place]] = {}
        self.was_read: dict[str, set[int | None]] = {}
        self.being_set: list[str] = []
        self.failed: set[str] = set()

    @contextmanager
    def _collecting(self, place: Place) -> Iterator[None]:
        try:
            yield
        except PlacedError as error:
            self.problems += error.problems
        except InputError as error:
            self.problems.append((place, str(error)))
        except AlreadyReported:
            pass

    def read(self) -> Configuration:
        unreadable = bool(self.problems)
        self.activation = Activation(self.registry, self._named_thorns())
        if unreadable and not self.activation.places:
            raise PlacedError(*self.problems)
        self.problems += self.activation.problems
        self.result = result = Configuration(self.activation.thorns, warnings=self.activation.warnings)
        result.values = {name: self._default(parameter) for name, parameter in result.declarations()}
        if not self.activation.is_foreign:
            self._assign_all()
        if not self.problems and not self.activation.places:
            start = Place(str(self.path), self.text, 0)
            self.problems.append((start, 'No thorn is active. Add a line ActiveThorns = "...".'))
        if self.problems:
            self.problems.sort(key=lambda problem: (problem[0].source == COMMAND_LINE, problem[0].offset))
            raise PlacedError(*self.problems[:MOST_ERRORS])
        for thorn in result.thorns:
            if place := self.activation.places.get(thorn.name.lower()):
                result.places[thorn.name] = place
        result.warnings = list(dict.fromkeys(result.warnings + self.evaluator.warnings))[:MOST_ERRORS]
        result.schedule = make_schedule(result.thorns)
        return result

    def _default(self, parameter: Parameter) -> Any:
        default = parameter.default
        default = self.evaluator.substitute(default) if isinstance(default, str) else default
        return default if parameter.size is None or isinstance(default, tuple) else (default,) * parameter.size

    def _assign_all(self) -> None:
        for text in self.override_texts:
            with self._collecting(Place(COMMAND_LINE, text, 0)):
                self._add_override(text)
        for statement in self.statements:
            if len(self.problems) >= MOST_ERRORS:
                return
            with self._collecting(statement.place()):
                if statement.kind == "definition":
                    self.evaluator.define(statement)
                elif statement.kind == "assignment":
                    self._assign_from_file(statement)
        for key, _ in list(self.overrides):
            self._apply_overrides(key)

    def _named_thorns(self) -> list[tuple[str, Place]]:
        """All lists take effect before any assignment, so they can read variables but no parameters."""

        def refuse(name: str, index: int | None) -> Value:
            raise InputError("ActiveThorns cannot depend on a parameter.")

        early, named = Evaluator(self.path.name.removesuffix(".par"), refuse), []
        for statement in self.statements:
            try:
                if statement.kind == "definition":
                    early.define(statement)
                elif statement.kind == "activation":
                    value, start = early.evaluate(statement, statement.value), statement.place(statement.value)
                    offset = start.offset
                    for name in re.findall(
                        r"[^\s,]+", " ".join(map(as_text, value)) if isinstance(value, list) else as_text(value)
                    )[:1000]:
                        offset = max(self.text.find(name, offset + 1, offset + 2000), offset)
                        named.append((name, Place(start.source, start.text, offset)))
            except PlacedError as error:
                self.problems += error.problems if statement.kind == "activation" else ()
            except AlreadyReported:
                cause = "This list depends on a variable that has no value before parameters are set."
                self.problems += [(statement.place(), cause)] * (statement.kind == "activation")
        return named

    def _declaration(self, name: str) -> tuple[str, Parameter]:
        prefix, _, short_name = name.partition("::")
        thorn = next((thorn for thorn in self.result.thorns if thorn.answers_to(prefix)), None)
        if thorn is None:
            if prefix.lower() in self.activation.places or self.activation.incomplete:
                raise AlreadyReported
            if prefix in self.registry:
                raise InputError(f"The thorn {prefix} is not active. Add it to ActiveThorns.")
            active = [known for thorn in self.result.thorns for known in (thorn.name, *thorn.provides)]
            raise InputError(
                "There is no thorn "
                f"{shortened(prefix)}.{suggestion(prefix, [*active, *self.registry.names], 'There are')}"
            )
        parameter = thorn.parameter(short_name)
        if parameter is None:
            elsewhere = [
                f" Did you mean {other.name}::{short_name}?"
                for other in self.result.thorns
                if other.parameter(short_name)
            ]
            hint = (
                elsewhere[0]
                if elsewhere
                else suggestion(short_name, (known.name for known in thorn.parameters), "It has")
            )
            raise InputError(f"{thorn.name} has no parameter {shortened(short_name)}.{hint}")
        return f"{thorn.name}::{parameter.name}", parameter

    def _index(self, statement: Statement, parameter: Parameter) -> int | None:
        index = None if statement.index is None else whole_index(self.evaluator.evaluate(statement, statement.index))
        return _checked_index(parameter, index)

    def _add_override(self, text: str) -> None:
        name, equals, value = (part.strip() for part in text.partition("="))
        statements, problems = parse(f"{name}=0", COMMAND_LINE)
        if not equals or problems or [statement.kind for statement in statements] != ["assignment"]:
            raise InputError("An override is written Thorn::parameter=value.")
        key, parameter = self._declaration(statements[0].head)
        index = self._index(statements[0], parameter)
        if not isinstance(parameter, Real) and not value.startswith(('"', "'", "[")):
            # The shell has taken the quotes away.
            token = Token("STRING", '"' + value.replace('"', '\\"') + '"', start_pos=len(text) - len(value))
            statements = [Statement("assignment", statements[0].head, None, token, Place(COMMAND_LINE, text, 0))]
        else:
            statements, problems = parse(text, COMMAND_LINE)
            if problems:
                raise PlacedError(*problems)
        if len(statements) > 1 or (key, index) in self.overridden:
            raise InputError(f"An override sets one parameter, once; {key} is given twice or with another.")
        self.overrides[key, index] = statements[0]
        self.overridden.add((key, index))

    def _apply_overrides(self, key: str) -> None:
        for index in sorted(
            (index for name, index in self.overrides if name == key), key=lambda index: index is not None
        ):
            if statement := self.overrides.pop((key, index), None):
                with self._collecting(statement.place()):
                    self._assign(statement, *self._declaration(key), index)

    def _assign_from_file(self, statement: Statement) -> None:
        key, parameter = self._declaration(statement.head)
        index, earlier = self._index(statement, parameter), self.assigned.setdefault(key, {})
        for other, place in earlier.items():
            if index == other or None in (index, other):
                raise InputError(f"{key} was already set on line {place.line}. Keep one of the two.")
        earlier[index] = statement.place()
        if self.overridden.isdisjoint([(key, index), (key, None), (_rival(key, parameter), None)]):
            if any(index == other or None in (index, other) for other in self.was_read.get(key, ())):
                raise InputError(f"{key} is set after an expression has read it. Move this line up.")
            self._assign(statement, key, parameter, index)
        self._apply_overrides(key)

    def _assign(self, statement: Statement, key: str, parameter: Parameter, index: int | None) -> None:
        place = self.result.places[key] = statement.place(statement.value)
        folder = Path() if place.source == COMMAND_LINE else self.path.parent
        setting = Setting(folder, lambda cause: self.result.warnings.append((place, cause)))
        if _rival(key, parameter) in self.result.places:
            raise InputError(f"{key} and {_rival(key, parameter)} are both set. Keep one of the two.")
        self.evaluator.lost_remainders = []
        self.being_set += [key] * (index is None)
        try:
            value = self.evaluator.evaluate(statement, statement.value)
        finally:
            self.being_set = [other for other in self.being_set if other != key]
            self.failed.add(key)  # until it is known to be good
        try:
            self.result.values[key] = _converted(parameter, self.result.values[key], index, value, setting)
        except InputError as error:
            hint = "".join(f" {cause}" for _, cause in self.evaluator.lost_remainders[:1])
            raise PlacedError((place, f"{key}: {error}{hint}")) from None
        self.failed.discard(key)
        self.result.warnings += self.evaluator.lost_remainders if type(parameter) is Real else []

    def _read_parameter(self, name: str, index: int | None) -> Value:
        key, parameter = self._declaration(name)
        lost = self.evaluator.lost_remainders
        self._apply_overrides(key)
        self.evaluator.lost_remainders = lost
        if key in self.failed:
            raise AlreadyReported
        if key in self.being_set:
            raise InputError(f"{key} depends on itself.")
        if _checked_index(parameter, index) is None and parameter.size is not None:
            raise InputError(f"{key} is an array. Give an index, as in {key}[0].")
        self.was_read.setdefault(key, set()).add(index)
        value = self.result.values[key] if index is None else self.result.values[key][index]
        if value is None:
            raise InputError(f"{key} has no value yet. Set it above this line.")
        return str(value) if isinstance(parameter, InputFile | String) else value


def _rival(key: str, parameter: Parameter) -> str:
    return f"{key.partition('::')[0]}::{parameter.excludes}"


def _checked_index(parameter: Parameter, index: int | None) -> int | None:
    if index is not None and not 0 <= index < (parameter.size or 0):
        extent = f"has the indices 0 to {parameter.size - 1}" if parameter.size else "is not an array"
        raise InputError(f"{parameter.name} {extent}.")
    return index


def _converted(parameter: Parameter, current: Any, index: int | None, value: Any, setting: Setting) -> Any:
    if parameter.size is None or index is not None:
        if isinstance(value, list):
            raise InputError("Expected one value, but found a list.")
        value = parameter.convert(value, setting)
        return value if index is None else (*current[:index], value, *current[index + 1 :])
    if not isinstance(value, list) or len(value) > parameter.size:
        raise InputError(f"Expected a list of at most {parameter.size} values in [ ], or an index after the name.")
    return (*(parameter.convert(entry, setting) for entry in value), *current[len(value) :])
