"""A spacetime as plain data, which a file can store, and the way back. No stored text is ever imported or run."""

import dataclasses
import inspect
import json
import logging
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any

import numpy as np

from blackthorn import InputError
from causalsets.spacetimes.base.subclasses import is_ours

CLASSES: dict[str, type] = {}  # all spacetimes that have been defined, by name
# An argument that JSON cannot hold is stored as a dictionary with one of these keys.
FUNCTION, ARRAY, ITEMS, UNSTORED = "$function", "$array", "$items", "$unstored"
GIVEN = "_given_arguments"  # the attribute in which a spacetime keeps the arguments that are not its fields


def _function_beside(kind: type, name: str) -> Any:
    """Return the function of this name that the class's own module defines, or None."""
    found = getattr(sys.modules.get(kind.__module__), name, None)
    return found if inspect.isfunction(found) and found.__module__ == kind.__module__ else None


def _stored(kind: type, value: Any) -> Any:
    if inspect.isfunction(value) and _function_beside(kind, value.__name__) is value:
        return {FUNCTION: value.__name__}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return {ARRAY: value.tolist()}
    if dataclasses.is_dataclass(value) and not isinstance(value, type) and not callable(value):
        value = dataclasses.asdict(value)
    try:
        json.dumps(value := value.item() if isinstance(value, np.generic) else value)
    except (TypeError, ValueError):
        return {UNSTORED: type(value).__name__}
    has_other_keys = isinstance(value, dict) and not all(isinstance(key, str) for key in value)
    return {ITEMS: [list(item) for item in value.items()]} if has_other_keys else value  # JSON's keys are texts


def _tagged(value: Any, key: str) -> Any:
    return value[key] if isinstance(value, dict) and value.keys() == {key} else None


def _stored_arguments(kind: type, given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Convert the arguments. One that cannot be stored is left out if it is the default."""
    stored = {name: _stored(kind, value) for name, value in given.items()}
    needless = {name for name in given if _tagged(stored[name], UNSTORED) and given[name] is defaults.get(name)}
    return {name: stored[name] for name in stored if name not in needless}


def _named_arguments(method: Callable[..., None], /, *positional: Any, **keywords: Any) -> dict[str, Any]:
    """Return the arguments of a method's call by name, without `self`. One that has no keyword cannot be stored."""
    signature = inspect.signature(method)
    named: dict[str, Any] = {}
    for name, value in list(signature.bind(*positional, **keywords).arguments.items())[1:]:
        form = signature.parameters[name].kind
        has_no_keyword = form in (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.POSITIONAL_ONLY)
        named |= value if form is inspect.Parameter.VAR_KEYWORD else {name: object() if has_no_keyword else value}
    return named


def _record(spacetime: Any, given: dict[str, Any]) -> None:
    """Keep the arguments that a spacetime was made with, and the plain defaults of those that were left out."""
    defaults = {name: entry.default for name, entry in inspect.signature(type(spacetime)).parameters.items()}
    plain = {name: value for name, value in defaults.items() if isinstance(value, int | float | str)}
    vars(spacetime)[GIVEN] = _stored_arguments(type(spacetime), plain | given, defaults)


def _recording(method: Callable[..., None]) -> Callable[..., None]:
    """Wrap a constructor so that it records its arguments.

    A plain class gets them in `__init__`. A dataclass keeps most as fields, and passes the rest to `__post_init__`.
    If a subclass calls its base's constructor, the subclass's ends last, so its arguments are the ones that are kept.
    """

    @wraps(method)
    def recording(self: Any, /, *positional: Any, **keywords: Any) -> None:
        method(self, *positional, **keywords)
        if method.__name__ == ("__post_init__" if dataclasses.is_dataclass(self) else "__init__"):
            _record(self, _named_arguments(method, self, *positional, **keywords))

    return recording


def register(kind: type) -> None:
    """Make a new class of spacetime known by its name, and have its instances note what they were made with."""
    CLASSES[kind.__name__] = kind
    for name in ("__init__", "__post_init__"):
        method = vars(kind).get(name)
        if not is_ours(kind) and inspect.isfunction(method) and len(inspect.signature(method).parameters) > 1:
            setattr(kind, name, _recording(method))


def describe(spacetime: Any) -> dict[str, Any]:
    """Return the name of a spacetime's class, and the arguments with which it can be made again."""
    kind = type(spacetime)
    fields = [field for field in dataclasses.fields(spacetime) if field.init] if dataclasses.is_dataclass(kind) else []
    given = {field.name: getattr(spacetime, field.name) for field in fields}
    stored = _stored_arguments(kind, given, {field.name: field.default for field in fields})
    return {"name": kind.__name__, "arguments": vars(spacetime).get(GIVEN, {}) | stored}


def shown(described: dict[str, Any]) -> str:
    """Write a description as the call that makes the spacetime."""

    def text(value: Any) -> str:
        return _tagged(value, FUNCTION) or ("…" if _tagged(value, ARRAY) or _tagged(value, UNSTORED) else repr(value))

    return (
        f"{described['name']}({', '.join(f'{name}={text(value)}' for name, value in described['arguments'].items())})"
    )


def unstored_arguments(described: dict[str, Any]) -> str | None:
    """Say which argument a file cannot hold, if there is one, and what to do about it."""
    for name, value in described["arguments"].items():
        if kind := _tagged(value, UNSTORED):
            return (
                f"A file cannot hold the {kind} that {described['name']} has as its {name}. The set opens, but to use "
                "its spacetime, give that again: load(path, spacetime=...). A function is found again by its name if "
                "it is defined with def, at the top level of the class's own file."
            )
    return None


def _unrecorded(spacetime: Any, stored: dict[str, Any]) -> set[str]:
    """Name the arguments that a file lacks because it is from release 1.0 or 1.1, which stored only the fields."""
    fields = {field.name for field in dataclasses.fields(spacetime)} if dataclasses.is_dataclass(spacetime) else set()
    return vars(spacetime).get(GIVEN, {}).keys() - fields if stored.keys() <= fields else set()


def check_same(described: dict[str, Any] | None, spacetime: Any, place: str) -> None:
    """Refuse a spacetime that is given for a stored set, unless it agrees with all that the file knows."""
    given = json.loads(json.dumps(spacetime.description()))
    stored = (described or {}).get("arguments", {})
    unknown = {name: value for name, value in stored.items() if _tagged(value, UNSTORED)}
    compared = {name: value for name, value in given["arguments"].items() if name not in _unrecorded(spacetime, stored)}
    if described != given | {"arguments": compared | unknown}:
        raise InputError(f"{place} lies in {shown(described) if described else 'no spacetime'}, not in {shown(given)}.")


def _restored(kind: type, value: Any) -> Any:
    if name := _tagged(value, FUNCTION):
        if (function := _function_beside(kind, name)) is None:
            raise InputError(f"The set's {kind.__name__} was made with a function {name}, which its module now lacks.")
        return function
    if items := _tagged(value, ITEMS):
        return dict(items)
    return value if _tagged(value, ARRAY) is None else np.array(value[ARRAY])


def from_description(described: dict[str, Any]) -> Any:
    """Make a spacetime again. Its class is one of ours, one that the program has defined, or an installed thorn's."""
    from blackthorn.thorns.registry import Registry

    name = described["name"]
    if not hasattr(import_module("causalsets"), name) and name not in CLASSES and name in (registry := Registry()):
        registry.find(name)  # importing a spacetime, there or here, defines its class
    if name not in CLASSES:
        raise InputError(f"The set lies in the spacetime {name}, which is not known here. Install or import its thorn.")
    if not is_ours(kind := CLASSES[name]) and name in import_module("causalsets").__all__:
        logging.getLogger("blackthorn").warning(
            f"The set names its spacetime {name}, and is given your class of that name, not causalsets.{name}."
        )
    if cause := unstored_arguments(described):
        raise InputError(cause)
    spacetime = kind(**{name: _restored(kind, value) for name, value in described["arguments"].items()})
    if _unrecorded(spacetime, described["arguments"]):
        logging.getLogger("blackthorn").warning(
            f"The file does not hold all arguments of its {name}, so it is given {shown(describe(spacetime))}. "
            "If the set was made with others, give them: load(path, spacetime=...)."
        )
    return spacetime
