"""Which thorns are active, and whether they fit together."""

import re
from collections.abc import Iterator

from blackthorn.configuring.habits import WithoutEffect, why_without_effect
from blackthorn.errors import InputError, Place, PlacedError, shortened, suggestion
from blackthorn.parfile.evaluation import AlreadyReported, Evaluator
from blackthorn.parfile.syntax import Problems, Statement
from blackthorn.parfile.values import Value, as_text
from blackthorn.thorns.builtin import ALWAYS_ACTIVE
from blackthorn.thorns.parameters import Parameter
from blackthorn.thorns.registry import Registry
from blackthorn.thorns.thorn import Thorn

MOST_NAMES = 1000  # in one list
FARTHEST_NAME = 2000  # characters after the one before, within which a name is looked for in the file's text
MOST_UNKNOWN = 3  # with more, the file is for other software, and gets one message and not dozens


def named_thorns(statements: list[Statement], file_name: str, problems: Problems) -> list[tuple[str, Place]]:
    """All lists take effect before any assignment, so they can read variables but no parameters."""

    def refuse(name: str, index: int | None) -> Value:
        raise InputError("ActiveThorns cannot depend on a parameter.")

    early = Evaluator(file_name, refuse)
    named: list[tuple[str, Place]] = []
    for statement in statements:
        try:
            if statement.kind == "definition":
                early.define(statement)
            elif statement.kind == "activation":
                named += _names_in(early.evaluate(statement, statement.value), statement.place(statement.value))
        except PlacedError as error:
            problems += error.problems if statement.kind == "activation" else ()
        except AlreadyReported:
            cause = "This list depends on a variable that has no value before parameters are set."
            problems += [(statement.place(), cause)] * (statement.kind == "activation")
    return named


def _names_in(value: Value | list[Value], start: Place) -> Iterator[tuple[str, Place]]:
    text, offset = " ".join(map(as_text, value)) if isinstance(value, list) else as_text(value), start.offset
    for name in re.findall(r"[^\s,]+", text)[:MOST_NAMES]:
        offset = max(start.text.find(name, offset + 1, offset + FARTHEST_NAME), offset)
        yield name, Place(start.source, start.text, offset)


class Activation:
    def __init__(self, registry: Registry, named: list[tuple[str, Place]]) -> None:
        self.registry = registry
        self.thorns: list[Thorn] = list(ALWAYS_ACTIVE)
        self.places: dict[str, Place] = {}
        self.problems: Problems = []
        self.warnings: Problems = []
        self.incomplete = False  # some named thorn could not be had
        unknown: dict[str, Place] = {}
        for name, place in named:
            if name.lower() in self.places:
                self.warnings.append((place, f"The thorn {name} is named twice."))
                continue
            self.places[name.lower()] = place
            if name not in registry:
                unknown[name] = place
            else:
                self._activate(name, place)
        self.is_foreign = len(unknown) > MOST_UNKNOWN
        if self.is_foreign:
            self.incomplete = True
            cause = f"These thorns are not installed: {', '.join(unknown)}. `blackthorn thorns` lists those that are."
            self.problems.append((next(iter(unknown.values())), cause))
        else:
            for name, place in unknown.items():
                self._activate(name, place)
        self._check_interfaces()

    def _activate(self, name: str, place: Place) -> None:
        try:
            thorn = self.registry.find(name)
        except InputError as error:
            self.problems.append((place, str(error)))
            self.incomplete = True
        else:
            self.thorns += [thorn] if thorn not in self.thorns else []

    def _check_interfaces(self) -> None:
        providers: dict[str, Thorn] = {}
        for thorn in self.thorns:
            for interface in thorn.provides:
                if providers.setdefault(interface, thorn) is not thorn:
                    cause = f"Both {providers[interface].name} and {thorn.name} provide {interface}. Keep one of them."
                    self.problems.append((self.places[thorn.name.lower()], cause))
                    break
        missing = {
            interface: thorn
            for thorn in reversed(self.thorns)
            for interface in thorn.needs
            if interface not in providers
        }
        for interface, thorn in missing.items() if not self.incomplete else ():
            offers = " or ".join(other.name for other in self.registry.installed() if interface in other.provides)
            advice = f"Add {offers} to ActiveThorns." if offers else "No installed thorn does."
            cause = f"{thorn.name} needs {interface}, which no active thorn provides. {advice}"
            self.problems.append((self.places[thorn.name.lower()], cause))

    def declare_constants(self, assigned: list[str]) -> None:
        """Give the thorns that take constants a parameter for each of the `assigned` names, written Thorn::name."""
        parts = [name.partition("::") for name in assigned]
        for place, thorn in enumerate(self.thorns):
            if thorn.takes_constants:
                names = [name for prefix, _, name in parts if thorn.answers_to(prefix) and name.isidentifier()]
                self.thorns[place] = thorn.with_constants(names)

    def declaration(self, name: str) -> tuple[str, Parameter]:
        """Find a parameter of an active thorn, and its name as Thorn::parameter in the declared spelling."""
        prefix, _, short_name = name.partition("::")
        thorn = next((thorn for thorn in self.thorns if thorn.answers_to(prefix)), None)
        if thorn is None:
            if prefix.lower() in self.places or self.incomplete:
                raise AlreadyReported
            if prefix in self.registry:
                raise InputError(f"The thorn {prefix} is not active. Add it to ActiveThorns.")
            active = [known for thorn in self.thorns for known in (thorn.name, *thorn.provides)]
            hint = suggestion(prefix, [*active, *self.registry.names], "There are")
            raise InputError(f"There is no thorn {shortened(prefix)}.{hint}")
        parameter = thorn.parameter(short_name)
        if parameter is None and (reason := why_without_effect(thorn.name, short_name)):
            raise WithoutEffect(f"{name} has no effect here: {reason}.")
        if parameter is None:
            elsewhere = (
                f" Did you mean {other.name}::{short_name}?" for other in self.thorns if other.parameter(short_name)
            )
            hint = next(elsewhere, suggestion(short_name, (known.name for known in thorn.parameters), "It has"))
            raise InputError(f"{thorn.name} has no parameter {shortened(short_name)}.{hint}")
        return f"{thorn.name}::{parameter.name}", parameter
