"""Compile kernels with numba, and save and load the result. This is the only module that uses numba's private parts."""

import gc
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding
from numba import types
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from blackthorn.log import WORK_CLOCK
from causalsets.kernels import intrinsics
from causalsets.kernels.cache import Entry
from causalsets.kernels.dependencies import digest, is_helper, used_globals, with_globals

# No fastmath: the error bounds, and equal results on every CPU, rely on IEEE arithmetic in the order written.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
OBJECTS_BETWEEN_COLLECTIONS = 200_000


def _for_numba(value: Any) -> Any:
    if is_helper(value):
        return _helper(value)
    is_vector_function = isinstance(value, FunctionType) and value.__module__ == "causalsets.kernels.vectors"
    return getattr(intrinsics, value.__name__) if is_vector_function else value


def _translated(function: Any) -> FunctionType:
    return with_globals(function, function.__code__, used_globals(function, _for_numba))


@cache
def _helper(function: Any) -> Any:
    """It is compiled once for each set of argument types, and not again for each caller or literal argument."""
    options = OPTIONS | function.compiler_options | {"no_cpython_wrapper": True}
    helper: Any = numba.njit(**options)(_translated(function))
    template_for = helper.get_call_template
    helper.get_call_template = lambda arguments, named: template_for(tuple(map(types.unliteral, arguments)), named)
    return helper


def _described(kind: Any) -> Any:
    """numba's name for the type of a named tuple leaves out its fields."""
    if not hasattr(kind, "types"):
        return str(kind)
    named = getattr(kind, "instance_class", tuple)
    return named.__module__, named.__qualname__, getattr(kind, "fields", ()), [*map(_described, kind.types)]


@contextmanager
def _few_collections() -> Iterator[None]:
    """The compiler makes millions of objects. Searching them for garbage as often as usual takes a third longer."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], OBJECTS_BETWEEN_COLLECTIONS))
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """A KeyboardInterrupt within one of LLVM's callbacks is lost, or becomes another error. So it is raised again."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupts = []

    def note(*_: object) -> None:
        interrupts.append(KeyboardInterrupt())
        raise interrupts[-1]

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if interrupts:
            raise interrupts[-1] from None


def _needed_to_run(compiled: Any) -> tuple:
    """Return the arguments of `CompileResult._rebuild`, less what is slow to load and serves only to link kernels.

    That is their bitcode, and the environments of numba's own functions. Our kernels hold no Python objects.
    """
    (name, kind, (code, _)), *middle, _ = compiled._reduce()
    outline = f'define void @"{compiled.fndesc.llvm_cpython_wrapper_name}"() {{ ret void }}'  # only its name is read
    return (name, kind, (code, binding.parse_assembly(outline).as_bitcode())), *middle, ()


def dispatcher_for(function: FunctionType, entry: Entry, announce: Callable[[], None]) -> Any:
    """Return a callable that runs the machine code. That is loaded or compiled for each new set of argument types."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    owners = []  # numba forgets machine code with the dispatcher that made it

    def compile_for(arguments: tuple) -> bytes:
        announce()
        owners.append(
            numba.njit(nogil=True, **OPTIONS, **getattr(function, "kernel_options", {}))(_translated(function))
        )
        owners[-1].compile(arguments)
        dispatcher.add_overload(owners[-1].overloads[arguments])
        return dumps(_needed_to_run(owners[-1].overloads[arguments]))

    def compile_or_load(signature: Any) -> Any:
        arguments = tuple(normalize_signature(signature)[0])
        with global_compiler_lock, WORK_CLOCK.paused(), _few_collections(), _keeping_interrupts():
            if arguments not in dispatcher.overloads:
                saved = entry.read_or_make(digest(*map(_described, arguments)), partial(compile_for, arguments))
            if arguments not in dispatcher.overloads:
                rtsys.initialize(dispatcher.targetctx)  # loading needs this, and none of the compiler's registries
                dispatcher.add_overload(CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(saved)))
        return dispatcher.overloads[arguments].entry_point

    dispatcher.compile = compile_or_load
    return dispatcher
