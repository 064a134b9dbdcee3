"""A spacetime as plain data, which a file can store, and the way back. No stored text is ever imported or run."""

import dataclasses
import inspect
import json
import logging
import sys
from importlib import import_module
from typing import Any

import numpy as np

from blackthorn import InputError
from causalsets.spacetimes.base.subclasses import is_ours

CLASSES: dict[str, type] = {}  # all spacetimes that have been defined, by name
# An argument that JSON cannot hold is stored as a dictionary with one of these keys.
FUNCTION, ARRAY, UNSTORED = "$function", "$array", "$unstored"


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
    return value


def _tagged(value: Any, key: str) -> Any:
    return value[key] if isinstance(value, dict) and value.keys() == {key} else None


def describe(spacetime: Any) -> dict[str, Any]:
    """Return the name of a spacetime's class, and the arguments with which it can be made again."""
    kind = type(spacetime)
    if dataclasses.is_dataclass(spacetime):
        defaults = {field.name: field.default for field in dataclasses.fields(spacetime) if field.init}
        given = {name: getattr(spacetime, name) for name in defaults}
    else:  # only those arguments can be known that it keeps under their own names
        defaults = {name: entry.default for name, entry in inspect.signature(kind).parameters.items()}
        given = {name: value for name in defaults if (value := vars(spacetime).get(name)) is not None}
    stored = {name: _stored(kind, value) for name, value in given.items()}
    needless = {name for name, value in stored.items() if _tagged(value, UNSTORED) and given[name] is defaults[name]}
    return {"name": kind.__name__, "arguments": {name: stored[name] for name in stored if name not in needless}}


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


def check_same(described: dict[str, Any] | None, spacetime: Any, place: str) -> None:
    """Refuse a spacetime that is given for a stored set, unless it agrees with all that the file knows."""
    if described != (given := json.loads(json.dumps(spacetime.description()))):
        raise InputError(f"{place} lies in {shown(described) if described else 'no spacetime'}, not in {shown(given)}.")


def _restored(kind: type, value: Any) -> Any:
    if name := _tagged(value, FUNCTION):
        if (function := _function_beside(kind, name)) is None:
            raise InputError(f"The set's {kind.__name__} was made with a function {name}, which its module now lacks.")
        return function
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
    return kind(**{name: _restored(kind, value) for name, value in described["arguments"].items()})
