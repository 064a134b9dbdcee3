"""Finding the user's thorn that a stored result needs, such as that of its spacetime.

A result holds no code. Only the record of its run says where the thorn was, and the run's own folder, which may have
come from a stranger, supplies one only if the user points at it.
"""

import logging
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from blackthorn.errors import InputError
from blackthorn.storage.code_changes import Change, Record
from blackthorn.storage.record import RECORD, read_record
from blackthorn.thorns.registry import Registry, UsersThorn, declares_thorn


class MissingThorn(InputError):
    """The record of a run names a thorn that is nowhere to be found."""


@dataclass(frozen=True)
class Provider:
    thorn: UsersThorn
    is_recorded: bool  # whether the run kept the checksums of its code
    changes: list[Change]


def _run_of(result: Path) -> tuple[Path, Record] | None:
    """The folder and the record of the finished run that wrote a file."""
    for folder in result.parents[:3]:  # an ensemble's files are two folders down
        record = read_record(folder) if (folder / RECORD).is_file() else None
        if record and str(result.relative_to(folder)) in record.get("files", ()):
            return folder, record
    return None


def _recorded_places(folder: Path, place: dict[str, str]) -> list[Path]:
    """Where the thorn is if it has moved with the run, and where it was."""
    moved, was = Path(os.path.normpath(folder / place["from_run"])), Path(place["file"])
    if moved == was and was.is_relative_to(folder):  # the run was made here, around its parameter file
        return [was.parent]
    return [path.parent for path in (moved, was) if not path.resolve().is_relative_to(folder)]


def _usual_places(folder: Path) -> list[Path]:
    """List where a run's thorns usually lie: beside its folder, or for a run of a scan, one level further up."""
    return list(folder.parents[: 2 if "=" in folder.name else 1])


def describe_code(folder: Path, record: Record, name: str) -> str:
    """Says where a thorn of the run in a `folder` is, and whether it has changed, without running any of it."""
    place, recorded = record["places"][name], record["code"][name]
    if "file" not in place:
        return f"installed, with {', '.join(recorded)}"
    files = (each / Path(place["file"]).name for each in _recorded_places(folder.resolve(), place))
    if (file := next((file for file in files if file.is_file()), None)) is None:
        return f"no longer at {place['file']}"
    try:
        sources = Registry(file.parent).sources.of_file(file)
    except InputError as error:
        return f"{file}. {error}"
    changed = [each.file_name for each in sources if each.path and recorded.get(each.file_name) != each.checksum]
    return f"{file}, " + (f"changed since in {', '.join(changed)}" if changed else "unchanged")


def warn_if_other_code(result: Path, interface: str, kind: type) -> None:
    """A stored class is found by its name alone, so this checks that its code is that which the run recorded."""
    _, record = _run_of(result.resolve()) or (None, {})
    file = Path(getattr(sys.modules.get(kind.__module__), "__file__", None) or "")
    for name, place in record.get("places", {}).items():
        if interface in place["provides"] and "file" in place and file.is_file():
            sources = Registry(file.parent).sources.of_file(file)
            if any(source.path and source.checksum not in record["code"][name].values() for source in sources):
                logging.getLogger("blackthorn").warning(
                    f"{kind.__name__} is taken from {file}, whose code is not that which made {result}."
                )


def find_provider(
    result: Path, interface: str, name: str | None, near: Registry, first: Sequence[Path] = ()
) -> Provider | None:
    """Import the user's thorn that provided an `interface` to the run that wrote a `result`, if one did.

    It is looked for in the folders `first`, then where the run found it, and then `near`. With no record of it, a
    thorn with the `name` that the result gives is looked for, also beside the run's folder.
    """
    folder, record = _run_of(result.resolve()) or (None, {})
    recorded = [(thorn, place) for thorn, place in record.get("places", {}).items() if interface in place["provides"]]
    if folder and recorded:
        name, place = recorded[0]
        folders = _recorded_places(folder, place) if "file" in place else []
    else:
        folders = _usual_places(folder) if folder and name in record["thorns"] else []
    if name is None:
        return None
    for each in [*first, *folders, None]:
        registry = near if each is None or each.resolve() == near.sources.folder else Registry(each)
        origin = registry.origin(name)
        if origin is None or (isinstance(origin, Path) and not recorded and not declares_thorn(origin)):
            continue
        if thorn := registry.users_thorns.get(registry.find(name).name):
            old = record["code"][name] if recorded else thorn.checksums
            return Provider(thorn, bool(recorded), [Change(name, old, thorn.checksums)] * (old != thorn.checksums))
    if recorded:
        was = f"is no longer at {place['file']}" if "file" in place else "is not installed"
        raise MissingThorn(f"{result} was made with the thorn {name}, which {was}.")
    return None
