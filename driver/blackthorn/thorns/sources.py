"""The files of a user's thorn: its own, and those of the user's modules that it imports, however indirectly.

Each file is read once. The same bytes then give its checksum and are run, so a later edit cannot come between the two.
"""

import importlib
import logging
import pkgutil
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import machinery
from importlib.metadata import Distribution, EntryPoint, distributions
from pathlib import Path

import xxhash

from blackthorn.thorns import python_text
from blackthorn.thorns.python_text import ANY_NAME

LIBRARY_FOLDERS = ("site-packages", "dist-packages")
LOADERS = (
    (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
    (machinery.SourceFileLoader, machinery.SOURCE_SUFFIXES),
)


@dataclass(eq=False)
class Source:
    """A module. One that `is_local` lies beside a parameter file; the others are on Python's path."""

    name: str
    path: Path | None  # a package with no __init__.py has none
    folders: list[str] | None  # of a package
    is_local: bool
    imports_others: bool = False  # of the user's modules

    def __post_init__(self) -> None:
        self.text = self.path.read_bytes() if self.path else b""
        self.is_compiled = self.path is not None and self.path.suffix != ".py"
        self.tree = None if self.is_compiled else python_text.parse(self.text)

    @property
    def file_name(self) -> str:
        """The same wherever the thorn is moved or installed."""
        ending = self.path.suffix if self.path else ""
        return self.name.replace(".", "/") + "/__init__" * (self.folders is not None) + ending

    @cached_property
    def checksum(self) -> str:
        return python_text.checksum(self.tree) if self.tree else xxhash.xxh3_64_hexdigest(self.text)


class FromMemory:
    """Marks a finder of modules that gives what was read earlier, and not what the files hold now."""


def _in_folders(name: str, folders: Iterable[str]) -> machinery.ModuleSpec | None:
    """A new finder has no old listing of its folder."""
    found = [spec for folder in folders if (spec := machinery.FileFinder(folder, *LOADERS).find_spec(name))]
    return max(found, key=lambda spec: spec.has_location, default=None)


def _on_path(name: str) -> machinery.ModuleSpec | None:
    """sys.modules comes last, since it may hold another folder's module of this name."""
    specs = (finder.find_spec(name, None) for finder in sys.meta_path if not isinstance(finder, FromMemory))
    return next(filter(None, specs), getattr(sys.modules.get(name), "__spec__", None))


def _top_names(distribution: Distribution | None) -> set[str]:
    return set(re.findall(r"(?m)^\w+", (distribution and distribution.read_text("RECORD")) or ""))


def _is_library(spec: machinery.ModuleSpec) -> bool:
    """Does it come with Python, or from an installer?"""
    if spec.name in sys.stdlib_module_names:
        return True
    place = next(iter(spec.submodule_search_locations or ()), spec.origin)
    folder = Path(place or "").parent
    return folder.name in LIBRARY_FOLDERS or any(spec.name in _top_names(d) for d in distributions(path=[str(folder)]))


class Sources:
    """Those of the thorns in a `folder`, and of installed ones. The packages in `ours` are not the user's."""

    def __init__(self, folder: Path | None, ours: Collection[str]) -> None:
        self.folder = folder.resolve() if folder else None
        self._ours = ours
        self._read: dict[tuple[str, bool], Source] = {}

    def of_file(self, path: Path) -> list[Source]:
        """The thorn's own comes first."""
        name = path.stem.replace(".", "_")
        if (name, True) not in self._read:
            self._read[name, True] = Source(name, path.parent.resolve() / path.name, None, True)
        return self._with_imports([self._read[name, True]], ())

    def of_entry_point(self, point: EntryPoint) -> list[Source]:
        importlib.invalidate_caches()
        own = {point.module.partition(".")[0], *_top_names(point.dist)}
        return self._with_imports(self._along(point.module, False, own), own)

    def _with_imports(self, start: Iterable[Source], own: Collection[str]) -> list[Source]:
        found = list(start)
        for source in found:
            imported = dict.fromkeys(self._imported_by(source, own))
            source.imports_others = bool(imported)
            found += [other for other in imported if other not in found]
        return found

    def _imported_by(self, source: Source, own: Collection[str]) -> Iterator[Source]:
        if source.tree is None:
            return
        package = source.name if source.folders is not None else source.name.rpartition(".")[0]
        names = dict.fromkeys(python_text.imported_names(source.tree, package))
        possible = list(python_text.named_files(source.tree)) if source.is_local else []
        if ANY_NAME in names:
            del names[ANY_NAME]
            beside = pkgutil.iter_modules([str(self.folder)]) if source.is_local else ()
            possible += [f"{module.name}.{ANY_NAME}" for module in beside]
            names |= {f"{source.name.partition('.')[0]}.{ANY_NAME}": None} if package else {}
        for name in names:
            is_local = source.is_local and self._is_beside(top := name.partition(".")[0])
            if is_local and (rival := self._rival(top)):
                is_local = False
                logging.getLogger("blackthorn").warning(
                    f"{source.path} imports {top}, which is both a module in {self.folder} and {rival}. "
                    "The library is used. If you mean yours, give it another name."
                )
            yield from self._along(name, is_local, own)
        for name in possible:
            if self._is_beside(top := name.partition(".")[0]) and not self._rival(top):
                yield from self._along(name, True, own)

    def _is_beside(self, name: str) -> bool:
        """As in Python, a mere folder gives way to any module. It may well hold a run's results."""
        if (name, True) in self._read:
            return True
        if (spec := _in_folders(name, [str(self.folder)])) is None:
            return False
        return spec.has_location or (other := _on_path(name)) is None or not (other.origin or _is_library(other))

    def _rival(self, name: str) -> str | None:
        """Describes a library with the name of a module beside the thorn, unless it is a copy of that module."""
        if name in sys.stdlib_module_names:
            return "one of Python's own"
        mine, other = _in_folders(name, [str(self.folder)]), _on_path(name)
        if mine is None or other is None or not (name in self._ours or _is_library(other)):
            return None
        files = [Path(spec.origin) for spec in (mine, other) if spec.origin and Path(spec.origin).is_file()]
        if name not in self._ours and len(files) == 2 and files[0].read_bytes() == files[1].read_bytes():
            return None
        return f"an installed one, {other.origin or name}"

    def _along(self, name: str, is_local: bool, own: Collection[str]) -> Iterator[Source]:
        """The user's modules among a, a.b and a.b.c. The last part of the name may be ANY_NAME."""
        parent = None
        for part in name.split("."):
            if parent and part == ANY_NAME:
                for module in pkgutil.iter_modules(parent.folders or []):
                    yield from self._along(f"{parent.name}.{module.name}.{ANY_NAME}", is_local, own)
                return
            parent = self._source(f"{parent.name}.{part}" if parent else part, parent, is_local, own)
            if parent is None:
                return
            yield parent

    def _source(self, name: str, parent: Source | None, is_local: bool, own: Collection[str]) -> Source | None:
        if (name, is_local) not in self._read:
            if parent or is_local:
                spec = _in_folders(name, (parent.folders or []) if parent else [str(self.folder)])
            else:
                spec = None if name in self._ours or name == "__main__" else _on_path(name)
                spec = spec if spec and (name in own or not _is_library(spec)) else None
            if spec is None or (spec.origin and not Path(spec.origin).is_file()):
                return None
            folders = None if spec.submodule_search_locations is None else list(spec.submodule_search_locations)
            self._read[name, is_local] = Source(name, Path(spec.origin) if spec.origin else None, folders, is_local)
        return self._read[name, is_local]
