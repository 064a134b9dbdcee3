"""Finding thorns: built in, installed under the entry-point group `blackthorn.thorns`, or in a file NAME.py."""

import importlib.util
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from blackthorn.errors import InputError, shortened, suggestion
from blackthorn.thorns.builtin import BUILT_IN
from blackthorn.thorns.thorn import Thorn


def _load_file(path: Path) -> Any:
    spec: Any = importlib.util.spec_from_file_location(f"blackthorn_local_{path.stem}", path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, "thorn", None)


def _declares(path: Path) -> bool:
    """Without running the file, which may be a script that merely has a thorn's name."""
    with suppress(OSError):
        return bool(re.search(rb"(?m)^thorn\b.*=\s*(\w+\.)?Thorn\(", path.read_bytes()))
    return False


class Registry:
    """A thorn is imported only when it is asked for, so a broken one spoils no other run."""

    def __init__(self, folder: Path | None = None) -> None:
        self._sources: dict[str, list[EntryPoint]] = {}
        self._loaded = {thorn.name.lower(): thorn for thorn in BUILT_IN}
        self.names = [thorn.name for thorn in BUILT_IN]
        for point in sorted(entry_points(group="blackthorn.thorns"), key=lambda point: point.name):
            self._sources.setdefault(point.name.lower(), []).append(point)
            self.names.append(point.name)
        self._local = {path.stem.lower(): path for path in folder.glob("*.py")} if folder else {}

    def __contains__(self, name: str) -> bool:
        return any(name.lower() in known for known in (self._loaded, self._sources, self._local))

    def find(self, name: str) -> Thorn:
        key = name.lower()
        if key not in self:
            known = [*self.names, *(path.stem for path in self._local.values())]
            raise InputError(f"There is no thorn {shortened(name)}.{suggestion(name, known, 'There are')}")
        if key not in self._loaded:
            self._loaded[key] = self._load(key)
        return self._loaded[key]

    def _candidates(self, key: str) -> list[tuple[str, str, Callable[[], Any]]]:
        """The thorns that come with Blackthorn give way to a user's, so that a new one takes no name that is in use."""
        path, points = self._local.get(key), self._sources.get(key, [])
        if path or len(points) > 1:
            others = [point for point in points if not point.dist or point.dist.name != "blackthorn"]
            points = others if others or (path and _declares(path)) else points
        if path and not points:
            return [(path.stem, str(path), partial(_load_file, path))]
        return [(point.name, point.value, point.load) for point in points]

    def _load(self, key: str) -> Thorn:
        sources = self._candidates(key)
        name, origin, load = sources[0]
        if len(sources) > 1:
            raise InputError(f"Both {origin} and {sources[1][1]} are installed as the thorn {name}. Uninstall one.")
        try:
            thorn = load()
        except (Exception, SystemExit) as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
            where = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else origin
            raise InputError(
                f"The thorn {name} failed to import, at {where}: {type(error).__name__}: {error}"
            ) from None
        if not isinstance(thorn, Thorn) or thorn.name.lower() != key:
            raise InputError(f'{origin} must define `thorn = blackthorn.Thorn("{name}", ...)`.')
        return thorn

    def installed(self) -> Iterator[Thorn]:
        """All that import. Files are left out, since importing one that is no thorn would run it."""
        for name in dict.fromkeys(self.names):
            with suppress(InputError):
                yield self.find(name)
