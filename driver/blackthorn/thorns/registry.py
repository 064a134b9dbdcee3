"""Finding thorns: built in, installed under the entry-point group `blackthorn.thorns`, or in a file NAME.py."""

import logging
import re
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from blackthorn.errors import InputError, shortened, suggestion
from blackthorn.thorns.builtin import BUILT_IN
from blackthorn.thorns.importing import add_to_path, expect, run_file, warn_of_forgotten
from blackthorn.thorns.sources import Source, Sources
from blackthorn.thorns.thorn import Thorn


@dataclass(frozen=True)
class UsersThorn:
    """A thorn that does not come with Blackthorn."""

    thorn: Thorn
    file: Path | None  # an installed one has none
    checksums: dict[str, str]  # by file: its own, and those of the user's modules that it imports


def _is_ours(point: EntryPoint) -> bool:
    return point.dist is not None and point.dist.name == "blackthorn"


def _our_packages(points: list[EntryPoint]) -> set[str]:
    one_each = {point.module.partition(".")[0]: point for point in points}  # reading a distribution's name is slow
    return {"blackthorn", *(name for name, point in one_each.items() if _is_ours(point))}


def declares_thorn(path: Path) -> bool:
    """Say whether a file declares a thorn. It is not run, since it may be a script that merely has a thorn's name."""
    with suppress(OSError):
        return bool(re.search(rb"(?m)^thorn\b.*=\s*(\w+\.)?Thorn\(", path.read_bytes()))
    return False


@cache
def _warn_once(text: str) -> None:
    logging.getLogger("blackthorn").warning(text)


def _imported(name: str, origin: str, load: Callable[[], Any]) -> Thorn:
    try:
        thorn = load()
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
        where = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else origin
        raise InputError(f"The thorn {name} failed to import, at {where}: {type(error).__name__}: {error}") from None
    if not isinstance(thorn, Thorn) or thorn.name.lower() != name.lower():
        raise InputError(f'{origin} must define `thorn = blackthorn.Thorn("{name}", ...)`.')
    return thorn


class Registry:
    """A thorn is imported only when it is asked for, so a broken one spoils no other run."""

    def __init__(self, folder: Path | None = None, sources: Sources | None = None) -> None:
        """Find the thorns.

        With the `sources` of an earlier registry, the user's files are taken as that one read them.
        """
        self._points: dict[str, list[EntryPoint]] = {}
        self._loaded = {thorn.name.lower(): thorn for thorn in BUILT_IN}
        self.names = [thorn.name for thorn in BUILT_IN]
        points = sorted(entry_points(group="blackthorn.thorns"), key=lambda point: point.name)
        for point in points:
            self._points.setdefault(point.name.lower(), []).append(point)
            self.names.append(point.name)
        self._local = {path.stem.lower(): path for path in folder.glob("*.py")} if folder else {}
        self.sources = sources or Sources(folder, _our_packages(points))
        self.users_thorns: dict[str, UsersThorn] = {}  # those that have been imported, by name

    def __contains__(self, name: str) -> bool:
        return any(name.lower() in known for known in (self._loaded, self._points, self._local))

    def find(self, name: str) -> Thorn:
        key = name.lower()
        if key not in self:
            known = [*self.names, *(path.stem for path in self._local.values())]
            raise InputError(f"There is no thorn {shortened(name)}.{suggestion(name, known, 'There are')}")
        if key not in self._loaded:
            self._loaded[key] = self._load(key)
        return self._loaded[key]

    def origin(self, name: str) -> Path | EntryPoint | None:
        """The thorns that come with Blackthorn give way to a user's, so that a new one takes no name that is in use."""
        path, points = self._local.get(name.lower()), self._points.get(name.lower(), [])
        if path or len(points) > 1:
            others = [point for point in points if not _is_ours(point)]
            points = others if others or (path and declares_thorn(path)) else points
        if len(points) > 1:
            raise InputError(
                f"Both {points[0].value} and {points[1].value} are installed as the thorn {points[0].name}. "
                "Uninstall one."
            )
        return points[0] if points else path

    def _load(self, key: str) -> Thorn:
        origin: Any = self.origin(key)
        if isinstance(origin, Path):
            return self._load_users(origin.stem, origin, partial(self.sources.of_file, origin))
        if _is_ours(origin):
            return _imported(origin.name, origin.value, origin.load)
        return self._load_users(origin.name, origin, partial(self.sources.of_entry_point, origin))

    def _load_users(self, name: str, origin: Path | EntryPoint, read: Callable[[], list[Source]]) -> Thorn:
        def load() -> Thorn:
            if not isinstance(origin, Path):
                return _imported(name, origin.value, origin.load)
            return _imported(name, str(origin), lambda: getattr(run_file(sources[0]), "thorn", None))

        file = origin.parent.resolve() / origin.name if isinstance(origin, Path) else None
        if file:
            add_to_path(file.parent)
        warn_of_forgotten(expect(sources := read()))
        thorn = load()
        if expect(sources := read()):  # the thorn has changed sys.path, and got modules that were imported before
            thorn = load()
        for module, used in self.sources.hidden(sources).items() if file else ():
            _warn_once(f"{origin} imports {module}, but gets {used}, and not the module of that name beside it.")
        checksums = {source.file_name: source.checksum for source in sources if source.path}
        self.users_thorns[thorn.name] = UsersThorn(thorn, file, checksums)
        return thorn

    def installed(self) -> Iterator[Thorn]:
        """All that import. Files are left out, since importing one that is no thorn would run it."""
        for name in dict.fromkeys(self.names):
            with suppress(InputError):
                yield self.find(name)
