"""The files of a user's thorn: its own, and those of the user's modules that it imports, however indirectly.

Each file is read once. The same bytes then give its checksum and are run, so a later edit cannot come between the two.
"""

import filecmp
import importlib
import os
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
PYTHON_FOLDER = os.path.dirname(os.__file__)
ADDED_FOLDERS: list[str] = []  # those of thorns, which stand at the end of sys.path
LOADERS = (
    (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
    (machinery.SourceFileLoader, machinery.SOURCE_SUFFIXES),
)


@dataclass(eq=False)
class Source:
    """One of the user's modules."""

    name: str
    path: Path | None  # a package with no __init__.py has none
    folders: list[str] | None  # of a package
    is_run: bool = False  # by its path, as a thorn's own file is, and not imported by its name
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


def _in_folders(name: str, folders: Iterable[str]) -> machinery.ModuleSpec | None:
    """A new finder has no old listing of its folder."""
    found = [spec for folder in folders if (spec := machinery.FileFinder(folder, *LOADERS).find_spec(name))]
    return max(found, key=lambda spec: spec.has_location, default=None)


def _on_path(name: str) -> machinery.ModuleSpec | None:
    """sys.modules comes last, since it may hold another folder's module of this name."""
    specs = (finder.find_spec(name, None) for finder in sys.meta_path)
    return next(filter(None, specs), getattr(sys.modules.get(name), "__spec__", None))


def _top_names(distribution: Distribution | None) -> set[str]:
    return set(re.findall(r"(?m)^\w+", (distribution and distribution.read_text("RECORD")) or ""))


def _is_library(spec: machinery.ModuleSpec) -> bool:
    """Does it come with Python, or from an installer?"""
    if spec.name in sys.stdlib_module_names and (not spec.has_location or str(spec.origin).startswith(PYTHON_FOLDER)):
        return True
    place = next(iter(spec.submodule_search_locations or ()), spec.origin)
    folder = Path(place or "").parent
    return folder.name in LIBRARY_FOLDERS or any(spec.name in _top_names(d) for d in distributions(path=[str(folder)]))


def _is_same_file(one: str, other: str) -> bool:
    return os.path.isfile(other) and filecmp.cmp(one, other, shallow=False)


class Sources:
    """The source files of the thorns in a `folder`, and of installed ones.

    The packages in `ours` are not the user's.
    """

    def __init__(self, folder: Path | None, ours: Collection[str]) -> None:
        self.folder = folder.resolve() if folder else None
        self._ours = ours
        self._read: dict[tuple[str, str, bool], Source] = {}

    def of_file(self, path: Path) -> list[Source]:
        """The thorn's own comes first. The others depend on `sys.path`, which running the thorn may change."""
        importlib.invalidate_caches()
        thorn = self._once(path.stem.replace(".", "_"), path.parent.resolve() / path.name, None, is_run=True)
        return self._with_imports([thorn], ())

    def of_entry_point(self, point: EntryPoint) -> list[Source]:
        importlib.invalidate_caches()
        own = {point.module.partition(".")[0], *_top_names(point.dist)}
        return self._with_imports(self._along(point.module, own), own)

    def hidden(self, sources: Iterable[Source]) -> dict[str, str]:
        """Return the imported names of modules in the folder for which Python finds something else, and what."""
        names = {name.partition(".")[0] for source in sources for name in self._names_in(source)} - {ANY_NAME}
        pairs = {name: (_in_folders(name, [str(self.folder)]), self._top(name)) for name in sorted(names)}
        return {
            name: used.origin
            for name, (mine, used) in pairs.items()
            if mine and mine.origin and used and used.origin and not _is_same_file(mine.origin, used.origin)
        }

    def _once(self, name: str, path: Path | None, folders: list[str] | None, is_run: bool = False) -> Source:
        key = name, str(path or folders), is_run
        if key not in self._read:
            self._read[key] = Source(name, path, folders, is_run)
        return self._read[key]

    def _with_imports(self, start: Iterable[Source], own: Collection[str]) -> list[Source]:
        found = list(start)
        for source in found:
            imported = dict.fromkeys(self._imported_by(source, own))
            source.imports_others = bool(imported)
            found += [other for other in imported if other not in found]
        return found

    @staticmethod
    def _names_in(source: Source) -> list[str]:
        package = source.name if source.folders is not None else source.name.rpartition(".")[0]
        return list(dict.fromkeys(python_text.imported_names(source.tree, package))) if source.tree else []

    def _imported_by(self, source: Source, own: Collection[str]) -> Iterator[Source]:
        """If a module computes the name that it imports, that may be any module beside it."""
        names = self._names_in(source)
        if source.path and ANY_NAME in names:
            is_in_package = source.folders is not None or "." in source.name
            beside = () if is_in_package else pkgutil.iter_modules([str(source.path.parent)])
            tops = [source.name.partition(".")[0]] * is_in_package + [module.name for module in beside]
            names = [name for name in names if name != ANY_NAME] + [f"{top}.{ANY_NAME}" for top in tops]
        for name in names:
            yield from self._along(name, own)
        for file in python_text.files_run(source.tree) if source.tree else ():
            yield from self._run_by_path(Path(file), (source.path or Path()).parent)

    def _run_by_path(self, file: Path, folder: Path) -> Iterator[Source]:
        """The program may compute the rest of the path, so files of this name count up to two levels down and up."""
        below = sorted(path for depth in range(3) for path in folder.glob("*/" * depth + file.name))
        for path in below:
            yield self._once(".".join(path.relative_to(folder).with_suffix("").parts), path.resolve(), None, True)
        above = [folder / file, *(parent / file.name for parent in folder.parents[:2])]
        outside = dict.fromkeys(path.resolve() for path in above if os.path.isfile(path))
        for number, path in enumerate(path for path in outside if path not in map(Path.resolve, below)):
            yield self._once(f"outside{number or ''}.{path.stem}", path, None, True)

    def _top(self, name: str) -> machinery.ModuleSpec | None:
        """Find a module as Python will with the folder at the end of its path. A mere folder yields to any module."""
        found, beside = _on_path(name), _in_folders(name, [str(self.folder)] * bool(self.folder))
        if found is None or beside is None:
            return found or beside
        place = (
            Path(found.origin or "").parents[found.submodule_search_locations is not None]
            if found.has_location
            else None
        )
        is_later = found.origin is None or (str(place) in ADDED_FOLDERS and sys.path.count(str(place)) == 1)
        return beside if is_later and beside.has_location else found

    def _along(self, name: str, own: Collection[str]) -> Iterator[Source]:
        """The user's modules among a, a.b and a.b.c. The last part of the name may be ANY_NAME."""
        parent = None
        for part in name.split("."):
            if parent and part == ANY_NAME:
                for module in pkgutil.iter_modules(parent.folders or []):
                    yield from self._along(f"{parent.name}.{module.name}.{ANY_NAME}", own)
                return
            parent = self._source(f"{parent.name}.{part}" if parent else part, parent, own)
            if parent is None:
                return
            yield parent

    def _source(self, name: str, parent: Source | None, own: Collection[str]) -> Source | None:
        if parent:
            spec = _in_folders(name, parent.folders or [])
        else:
            spec = None if name in self._ours or name == "__main__" else self._top(name)
            spec = spec if spec and (name in own or not _is_library(spec)) else None
        if spec is None or (spec.origin and not Path(spec.origin).is_file()):
            return None
        folders = None if spec.submodule_search_locations is None else list(spec.submodule_search_locations)
        return self._once(name, Path(spec.origin).resolve() if spec.origin else None, folders)
