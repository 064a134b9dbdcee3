"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

PACKAGE = Path(__file__).parent.parent


def _kernel_sources_digest() -> str:
    sources = (path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    kernels = [source for source in sources if b"core.compiled import" in source or b"numba" in source]
    return hashlib.sha256(b"".join(kernels)).hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """The first usable folder for machine code, or None.

    Numba notices a change in a kernel's own file only, not in the files of the kernels that it calls.
    So the folder is named after the sources of all kernels together.
    """
    preferred = [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("blackthorn")]
    fallback = Path(tempfile.gettempdir(), f"blackthorn-{os.getuid()}")
    name = f"kernels-{_kernel_sources_digest()}"
    for parent in [*(Path(path) for path in preferred if path), fallback]:
        try:
            parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if parent == fallback and parent.lstat().st_uid != os.getuid():
                continue  # never load code from a folder that somebody else made
            (parent / name).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=parent / name).close()
        except OSError:
            continue
        return parent / name
    return None


# No fastmath: the error bounds, and equal results on every CPU, rely on IEEE arithmetic in the order written.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep its machine code between runs."""
    folder = cache_folder()
    users_choice = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        return numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_choice  # type: ignore[attr-defined]


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.extending.register_jitable(_nrt=False, **_OPTIONS)(function)


def merged(function: Callable[..., Any]) -> Any:
    """Paste a helper into its one caller before compiling. Numba optimises all callees again at every level of calls."""
    return numba.extending.register_jitable(inline="always", **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper into each of its callers, so that vectors stay in registers."""
    return numba.extending.register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function)
