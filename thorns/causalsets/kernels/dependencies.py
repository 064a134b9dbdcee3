"""Find the functions and constants that a kernel uses, and make a checksum of them."""

import sys
from collections.abc import Callable, Iterator
from functools import cache
from opcode import EXTENDED_ARG, opmap
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import xxhash

LIBRARIES = {"math", "numpy"}  # kernels take their members as they are
LOAD_GLOBAL = opmap["LOAD_GLOBAL"]


def digest(*parts: object) -> str:
    return xxhash.xxh3_128_hexdigest(repr(parts).encode())


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def used_globals(function: Any, convert: Callable[[Any], Any]) -> dict[str, Any]:
    """The global values that a function names, each passed through `convert`.

    One of our modules is replaced by a new module, with the converted members that the function names.
    """
    if function.__closure__:
        raise TypeError(f"{function.__qualname__} is a closure, but a kernel may use only its module's globals")
    names = sorted({name for code in _nested(function.__code__) for name in code.co_names})

    def converted(value: Any) -> Any:
        if not isinstance(value, ModuleType) or value.__name__ in LIBRARIES:
            return convert(value)
        module = ModuleType(value.__name__)
        members = {name: vars(value)[name] for name in names if name in vars(value)}
        vars(module).update({name: convert(it) for name, it in members.items() if not isinstance(it, ModuleType)})
        return module

    return {name: converted(function.__globals__[name]) for name in _global_names(function)}


@cache
def _global_names(function: Any) -> list[str]:
    """List the global names that a function reads. `dis` would take a tenth of a second over our kernels."""
    names = set()
    for code in _nested(function.__code__):
        upper = 0
        for operation, argument in zip(code.co_code[::2], code.co_code[1::2], strict=True):
            if operation == LOAD_GLOBAL:
                names.add(code.co_names[(upper | argument) >> 1])
            upper = (upper | argument) << 8 if operation == EXTENDED_ARG else 0
    return sorted(names & function.__globals__.keys())


def with_globals(function: Any, code: CodeType, namespace: dict[str, Any]) -> FunctionType:
    """A copy of the function that runs the `code`, and sees the `namespace` in place of its module."""
    copy = FunctionType(code, namespace | {"__name__": function.__module__}, None, function.__defaults__)
    copy.__qualname__ = function.__qualname__
    return copy


def is_helper(value: Any) -> bool:
    return isinstance(value, FunctionType) and hasattr(value, "compiler_options")


@cache
def reachable(function: FunctionType) -> frozenset[FunctionType]:
    """The function, and all the helpers that it calls, directly or not."""
    values: list[Any] = []
    used_globals(function, values.append)
    return frozenset([function]).union(*(reachable(value) for value in values if is_helper(value)))


def _described(value: Any) -> Any:
    """Plain data that says all that machine code can depend on, and holds no path, time or line number."""
    if is_helper(value):
        return checksum(value)
    if isinstance(value, CodeType):
        arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
        return value.co_code, value.co_names, arguments, _described(value.co_consts)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.flags.c_contiguous, xxhash.xxh3_128_hexdigest(value.tobytes())
    if isinstance(value, tuple):
        return _described(type(value)), [_described(member) for member in value]
    if isinstance(value, type | FunctionType):
        return value.__module__, value.__qualname__, vars(value).get("_fields"), vars(value).get("_field_defaults")
    if isinstance(value, ModuleType):
        return value.__name__
    return type(value).__name__, value


@cache
def checksum(function: Any) -> str:
    """It changes with the code of the function or of any helper that it reaches, and with any constant of theirs."""
    used = used_globals(function, _described)
    members = {name: vars(value) if isinstance(value, ModuleType) else value for name, value in used.items()}
    own = (
        _described(function.__code__),
        _described(function.__defaults__),
        [vars(function).get(name) for name in ("compiler_options", "kernel_options")],
    )
    return digest(sys.implementation.cache_tag, function.__module__, function.__qualname__, own, members)
