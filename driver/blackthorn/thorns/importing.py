"""Running a user's modules from the bytes that were read, never from a .pyc file or from an earlier import.

The modules beside a parameter file are imported anew for each run, under names with a prefix. Only they see each other
under their plain names, so they hide nothing from a library, from the user's notebook or from another folder's thorn.
Modules on Python's path keep their names, and are imported again only if their files have changed.
"""

from __future__ import annotations

import builtins
import importlib
import sys
from collections.abc import Iterable, Sequence
from importlib import machinery
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from blackthorn.errors import InputError
from blackthorn.thorns.python_text import without_numba_cache
from blackthorn.thorns.sources import FromMemory, Source

PREFIX = "blackthorn_local_"  # users' pickles hold these names


class _Loader(machinery.SourceFileLoader):
    def __init__(self, name: str, source: Source, own_builtins: dict[str, Any] | None) -> None:
        super().__init__(name, str(source.path))
        self.source, self._builtins = source, own_builtins

    def get_code(self, fullname: str) -> CodeType:
        text = self.source.text
        return compile(
            without_numba_cache(text) if self.source.imports_others else text, self.path, "exec", dont_inherit=True
        )

    def exec_module(self, module: ModuleType) -> None:
        if self._builtins:
            vars(module)["__builtins__"] = self._builtins
        super().exec_module(module)


class _Finder(FromMemory):
    """Python has one table of modules, so each name with the prefix belongs to one run at a time."""

    def __init__(self) -> None:
        self.owners: dict[str, LocalModules] = {}
        self.expected: dict[str, Source] = {}  # under their plain names
        self.compiled: dict[Path | None, str] = {}  # the checksums of those that this process may have loaded

    def find_spec(self, name: str, path: object, target: object = None) -> machinery.ModuleSpec | None:
        local = self.owners.get(name.partition(".")[0])
        source = local.sources.get(name.removeprefix(PREFIX)) if local else self.expected.get(name)
        if source is None or target is not None:  # importlib.reload is meant to read the file
            return None
        if source.path is None:
            spec = machinery.ModuleSpec(name, None)
            spec.submodule_search_locations = source.folders
            return spec
        loader = None if source.is_compiled else _Loader(name, source, local.builtins if local else None)
        return spec_from_file_location(name, source.path, loader=loader, submodule_search_locations=source.folders)

    def install(self) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)


_FINDER = _Finder()


class LocalModules:
    """The modules beside one parameter file, for one run."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}
        self.builtins = vars(builtins) | {"__import__": self._import}
        self.set_aside: dict[str, dict[str, ModuleType]] = {}
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(import_module=self.import_module, __getattr__=importlib.__getattribute__)

    def add(self, sources: Iterable[Source]) -> None:
        self.sources |= {source.name: source for source in sources if source.is_local and not _keeps_name(source)}

    def _enter(self) -> None:
        """Take over the names of these modules. Their last owner gets its own back when it next imports one."""
        for top in (PREFIX + name for name in self.sources if "." not in name):
            if (owner := _FINDER.owners.get(top)) is not self:
                others = {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] == top}
                if owner:
                    owner.set_aside[top] = others
                sys.modules.update(self.set_aside.pop(top, {}))
                _FINDER.owners[top] = self
        _FINDER.install()

    def _true_name(self, name: str, is_relative: bool) -> str:
        is_local = not is_relative and name.partition(".")[0] in self.sources
        if is_local or is_relative:
            self._enter()
        return PREFIX * is_local + name

    def import_module(self, name: str, package: str | None = None) -> ModuleType:
        package = package and self._true_name(package, False)
        return importlib.import_module(self._true_name(name, name.startswith(".")), package)

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
    ) -> ModuleType:
        if fromlist == []:  # from compiled code, such as pickle's, which then looks the plain name up itself
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(self._true_name(name, level > 0), globals, locals, fromlist, level)
        return self._importlib if module is importlib else module


def _keeps_name(source: Source) -> bool:
    """A compiled module has the last part of its name built in."""
    return not source.is_local or (source.is_compiled and "." not in source.name)


def _is_outdated(module: ModuleType, source: Source) -> bool:
    import psutil

    if isinstance(loader := getattr(module, "__loader__", None), _Loader):
        return (loader.source.path, loader.source.text) != (source.path, source.text)
    path = Path(getattr(module, "__file__", None) or "")
    return path != source.path or (not source.is_compiled and path.stat().st_ctime > psutil.Process().create_time())


def expect(sources: Sequence[Source]) -> None:
    """Have the modules that keep their names imported from these `sources`, until `expect_none` is called."""
    for source in sources:
        if source.is_compiled and _FINDER.compiled.setdefault(source.path, source.checksum) != source.checksum:
            raise InputError(f"{source.path} has changed, and Python cannot load it twice. Start Python again.")
    named = {source.name: source for source in sources if source.path and _keeps_name(source)}
    if any(_is_outdated(sys.modules[name], source) for name, source in named.items() if name in sys.modules):
        for name in named.keys() & sys.modules.keys():  # all go, since each may hold parts of the others
            parent, _, part = name.rpartition(".")
            if getattr(sys.modules.get(parent), part, None) is sys.modules[name]:
                delattr(sys.modules[parent], part)
            del sys.modules[name]
    _FINDER.expected |= named
    _FINDER.install()


def expect_none() -> None:
    _FINDER.expected = {}
