"""How kernels are compiled, and where the machine code is kept."""

import fcntl
import hashlib
import inspect
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock
from numba.core.sigutils import normalize_signature

from blackthorn.log import WORK_CLOCK
from causalsets.kernels.seals import NAME, Seal

# No fastmath: the error bounds, and equal results on every CPU, rely on IEEE arithmetic in the order written.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
SIGNS_OF_KERNELS = b"kernels.compiled import", b"numba", b"NamedTuple"  # in a file that machine code depends on
CONFIG: Any = numba.config


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def cache_root() -> Path | None:
    """The first folder that can hold machine code, or None."""
    preferred = [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("blackthorn")]
    fallback = Path(tempfile.gettempdir(), f"blackthorn-{os.getuid()}")
    for root in [*(Path(path) for path in preferred if path), fallback]:
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            if root != fallback or root.lstat().st_uid == os.getuid():  # never load code that somebody else put there
                return root
    return None


@cache
def _cache_folder(package: Path) -> Path | None:
    """Numba notices a change in a kernel's own file only, not in the files of the helpers that it calls.

    Kernels call helpers of their own package and `vectors` alone, so the folder is named after all of these.
    It is named after the CPU too: nodes of two kinds that share a folder would otherwise race for file names.
    """
    root = cache_root()
    if root is None:
        return None
    files = [Path(__file__), Path(__file__).with_name("vectors.py"), *sorted(package.glob("*.py"))]
    sources = [(path.read_bytes(), path.stat().st_mtime) for path in files]
    compiled = [source for source in sources if any(sign in source[0] for sign in SIGNS_OF_KERNELS)]
    cpu = CONFIG.CPU_NAME or binding.get_host_cpu_name(), CONFIG.CPU_FEATURES, binding.get_host_cpu_features().flatten()
    folder = root / f"{package.name}-{_digest(str(package), compiled, cpu, numba.__version__, sys.version_info[:2])}"
    folder.mkdir(exist_ok=True)
    return folder


@cache
def _announce_compiling(package: str) -> None:
    logging.getLogger("blackthorn").warning(
        f"Compiling kernels of {package} for this CPU. Each is compiled when it is first needed, and kept; "
        "`blackthorn doctor --compile` does all at once."
    )


def _compile_in(folder: Path, function: Callable[..., Any], signature: Any) -> Any:
    """Returns a dispatcher with this one signature, whose machine code is loaded from the `folder` or saved there."""
    users_choice, CONFIG.CACHE_DIR = CONFIG.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **OPTIONS)(function)
    finally:
        CONFIG.CACHE_DIR = users_choice
    dispatcher.compile(signature)
    return dispatcher


def _compile_in_turn(folder: Path, function: Callable[..., Any], signature: Any) -> Any:
    """Of many processes that need a kernel, one compiles it and the others wait and load it."""
    seal = Seal(folder)
    if seal.is_whole():
        return _compile_in(folder, function, signature)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("a") as lock:
        with suppress(OSError):  # with no locks all compile, and any one's files will do
            fcntl.flock(lock, fcntl.LOCK_EX)
        if seal.is_whole():
            return _compile_in(folder, function, signature)
        _announce_compiling(function.__module__.rpartition(".")[0] or function.__module__)
        seal.discard_files()
        dispatcher = _compile_in(folder, function, signature)
        seal.close()
    return dispatcher


def _name(function: Callable[..., Any]) -> str:
    return f"{Path(inspect.getfile(function)).stem}.{function.__name__}"


def is_at_hand(dispatcher: Any) -> bool:
    """Has a kernel been compiled, in this process or an earlier one?"""
    package = _cache_folder(Path(inspect.getfile(dispatcher.py_func)).parent)
    return bool(dispatcher.overloads or (package and any(package.glob(f"{_name(dispatcher.py_func)}-*/{NAME}"))))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep its machine code between runs.

    Each signature has a folder to itself. Numba numbers the files of a folder as they come, so that processes that
    cannot lock it might take the code of one signature for another's.
    """
    package = _cache_folder(Path(inspect.getfile(function)).parent)
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    if package is None:
        return dispatcher
    owners = []  # numba forgets machine code with the dispatcher that made it

    def compile_or_load(signature: Any) -> Any:
        types = tuple(normalize_signature(signature)[0])
        with global_compiler_lock, WORK_CLOCK.paused():
            if types not in dispatcher.overloads:
                folder = package / f"{_name(function)}-{_digest(function.__qualname__, types)}"
                owners.append(_compile_in_turn(folder, function, types))
                dispatcher.add_overload(owners[-1].overloads[types])
        return dispatcher.overloads[types].entry_point

    dispatcher.compile = compile_or_load
    return dispatcher


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It cannot allocate, and so pays for no reference counts."""
    return numba.extending.register_jitable(_nrt=False, **OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that is compiled into each of its callers, so that vectors stay in registers."""
    return numba.extending.register_jitable(forceinline=True, _nrt=False, **OPTIONS)(function)


def merged(function: Callable[..., Any]) -> Any:
    """A helper that is pasted into its caller before compiling: numba optimises all callees again at each level."""
    return numba.extending.register_jitable(inline="always", **OPTIONS)(function)
