"""Running a user's modules from the bytes that were read, and never from an outdated import or cache.

Imports follow Python's own rules, with the thorn's folder at the end of `sys.path`. Only the thorn's file has a name of
its own, since it may be called like one of Python's modules.
"""

import logging
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import machinery
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from blackthorn.errors import InputError
from blackthorn.thorns.sources import ADDED_FOLDERS, Source

PREFIX = "blackthorn_local_"  # users' pickles hold these names


class _Loader(machinery.SourceFileLoader):
    def __init__(self, name: str, source: Source) -> None:
        super().__init__(name, str(source.path))
        self.source = source

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.source.text, self.path, "exec", dont_inherit=True)


class _Finder:
    """Finds modules as Python does. For a file that has been read, it gives those bytes."""

    def __init__(self) -> None:
        self.expected: dict[Path | None, Source] = {}
        self.compiled: dict[Path | None, str] = {}  # the checksums of those that this process may have loaded

    def find_spec(self, name: str, path: Any, target: object = None) -> machinery.ModuleSpec | None:
        if target is not None or all(source.name != name for source in self.expected.values()):
            return None  # importlib.reload gives a target, and is meant to read the file
        spec = machinery.PathFinder.find_spec(name, path)
        if spec and spec.origin and (source := self.expected.get(Path(spec.origin).resolve())):
            spec.loader = _Loader(name, source)
            return spec
        return None


_FINDER = _Finder()


def add_to_path(folder: Path) -> None:
    """Let the modules in a `folder` be imported: after all others, but before those of earlier thorns."""
    if str(folder) in sys.path and str(folder) not in ADDED_FOLDERS:
        return
    earlier = [entry for entry in ADDED_FOLDERS if entry in sys.path and entry != str(folder)]
    for entry in [str(folder), *earlier]:
        if entry in sys.path:  # the last one is ours, since a thorn may put its own folder in front
            del sys.path[len(sys.path) - 1 - sys.path[::-1].index(entry)]
    ADDED_FOLDERS[:] = [str(folder), *earlier]
    sys.path += ADDED_FOLDERS


def _is_outdated(module: ModuleType, source: Source) -> bool:
    """Say whether a module is older than its source.

    If the user's program imported it, only its file's time can tell.
    """
    import psutil

    if isinstance(loader := getattr(module, "__loader__", None), _Loader):
        return (loader.source.path, loader.source.text) != (source.path, source.text)
    path = Path(getattr(module, "__file__", None) or "").resolve()
    return path != source.path or (not source.is_compiled and path.stat().st_ctime > psutil.Process().create_time())


def _discard_numba_caches(sources: Sequence[Source]) -> None:
    """numba's cache watches a function's own file alone, and keeps the old values of what that file imports."""
    paths = [source.path for source in sources if source.path and source.path.exists()]
    edited = max((path.stat().st_ctime_ns for path in paths), default=0)
    for path in (source.path for source in sources if source.path and source.imports_others):
        moved = Path(root).glob(f"{path.parent.name}_*") if (root := os.environ.get("NUMBA_CACHE_DIR")) else ()
        for index in (
            file for folder in (path.parent / "__pycache__", *moved) for file in folder.glob(f"{path.stem}.*.nbi")
        ):
            with suppress(OSError):  # another rank may be first
                if index.stat().st_mtime_ns <= edited:
                    index.unlink()


def expect(sources: Sequence[Source]) -> dict[str, ModuleType]:
    """Have these `sources` imported as they were read, until `expect_none` is called.

    Return the modules that may have been imported in another version, and are now forgotten.
    """
    for source in sources:
        if source.is_compiled and _FINDER.compiled.setdefault(source.path, source.checksum) != source.checksum:
            raise InputError(f"{source.path} has changed, and Python cannot load it twice. Start Python again.")
    named = {source.name: source for source in sources if source.path and not source.is_run}
    known = {name: sys.modules[name] for name in named if name in sys.modules}
    outdated = {name: module for name, module in known.items() if _is_outdated(module, named[name])}
    tops = {source.name for source in sources if not source.is_run}
    for name in list(sys.modules) if outdated else ():  # all go, since each may hold parts of the others
        if name.partition(".")[0] in tops:
            del sys.modules[name]
    _discard_numba_caches(sources)
    _FINDER.expected |= {source.path: source for source in named.values() if not source.is_compiled}
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)
    return outdated


def warn_of_forgotten(modules: dict[str, ModuleType]) -> None:
    """The user's own program, such as a notebook, may have set values in a module that it imported itself."""
    for name in (name for name, module in modules.items() if not isinstance(module.__loader__, _Loader)):
        logging.getLogger("blackthorn").warning(
            f"The module {name} that this program imported may be outdated, so the thorn imports that file afresh. "
            "Values that the program set in the module do not reach the thorn."
        )


def expect_none() -> None:
    _FINDER.expected = {}


def run_file(source: Source) -> ModuleType:
    """Run a thorn's own file anew."""
    name = PREFIX + source.name
    spec: Any = spec_from_file_location(name, source.path, loader=_Loader(name, source))
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
