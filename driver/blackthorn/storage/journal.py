"""The results of the tasks that are done.

Rank 0 appends a line to the index at each checkpoint: a checksum, then JSON. A torn last line is passed over.
Small arrays stand in that line. Large ones are in a file of the rank that made them, and the line says where.
The checksums of what the tasks wrote into the shared file stand in the lines before it, as stages of their own.
"""

import base64
import json
import uuid
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from blackthorn.errors import InputError
from blackthorn.parallel.team import Team
from blackthorn.storage.checked_array import Written
from blackthorn.storage.files import naming, sync, sync_descriptor

INDEX = "journal"
LARGEST_INLINE = 2048
CHECKSUMS = "checksums of "


@dataclass(frozen=True, slots=True)
class SpooledArray:
    path: Path
    offset: int
    checksum: str
    dtype: str
    shape: tuple[int, ...]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        values = np.fromfile(self.path, self.dtype, int(np.prod(self.shape)), offset=self.offset)
        if xxhash.xxh3_64_hexdigest(values.data) != self.checksum:
            raise InputError(f"The checkpoint {self.path} is damaged. IO::recover = no starts afresh.")
        return values.reshape(self.shape)


def read_index(folder: Path) -> tuple[list[Any], int]:
    """The sound checkpoints, each a stage and its new entries, and the bytes that they take."""
    checkpoints, sound = [], 0
    with suppress(FileNotFoundError), (folder / INDEX).open("rb") as index:
        for line in index:
            checksum, _, content = line.partition(b" ")
            if xxhash.xxh3_64_hexdigest(content).encode() != checksum:
                break
            checkpoints.append(json.loads(content))
            sound += len(line)
    return checkpoints, sound


def _inline(array: np.ndarray) -> list[Any]:
    return [array.dtype.str, array.shape, base64.b64encode(array.tobytes()).decode()]


class Journal:
    """Rank 0 alone holds the entries, and hands them out when a stage is done. All but `add` is collective."""

    def __init__(self, folder: Path, team: Team) -> None:
        self._folder, self._team = folder, team
        self._spool = folder / f"spool-{uuid.uuid4().hex}"
        self._spool_is_dirty = False
        self._new: list[Any] = []
        self._entries: dict[str, list[Any]] = defaultdict(list)
        team.on_root(self._recover)

    def _recover(self) -> None:
        checkpoints, sound = read_index(self._folder)
        with (self._folder / INDEX).open("ab") as index:
            index.truncate(sound)
        sync(self._folder)
        for stage, entries in checkpoints:
            self._entries[stage] += entries

    def _decode(self, dtype: str, shape: list[int], content: str, offset: int | None = None, checksum: str = "") -> Any:
        if offset is None:
            return np.frombuffer(base64.b64decode(content), dtype).reshape(shape).copy()
        return SpooledArray(self._folder / content, offset, checksum, dtype, tuple(shape))

    def _encode(self, part: Any) -> list[Any]:
        array = np.asarray(part)
        if array.dtype.kind not in "biufc":
            raise TypeError(f"a task must return a tuple of numbers and numeric arrays, not {type(part).__name__}")
        if array.nbytes <= LARGEST_INLINE:
            return _inline(array)
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
        with naming(self._spool), self._spool.open("ab") as spool:
            offset = spool.tell()
            spool.write(data)
        self._spool_is_dirty = True
        return [array.dtype.str, array.shape, self._spool.name, offset, xxhash.xxh3_64_hexdigest(data)]

    def done(self, stage: str) -> set[int]:
        return self._team.on_root(lambda: {number for number, _ in self._entries[stage]})

    def results(self, stage: str, on_all_ranks: bool) -> list[list[Any]]:
        """Return the results of a finished stage, in the order of the tasks."""
        entries = self._entries.pop(stage, [])
        by_number = dict(self._team.on_root(lambda: entries) if on_all_ranks else entries)
        return [[self._decode(*part) for part in by_number[number]] for number in range(len(by_number))]

    def pieces(self, stage: str, arrays: Collection[str]) -> dict[str, np.ndarray]:
        """Return the pieces of each array that a finished stage wrote."""

        def collect() -> dict[str, np.ndarray]:
            entries = {name: self._entries.pop(f"{CHECKSUMS}{name} in {stage}", []) for name in arrays}
            return {
                name: np.concatenate([self._decode(*part) for _, (part,) in found])
                for name, found in entries.items()
                if found
            }

        return self._team.on_root(collect) if arrays else {}

    def add(self, number: int, result: Sequence[Any]) -> None:
        if not isinstance(result, tuple | list):
            raise TypeError(f"a task must return a tuple of numbers and numeric arrays, not {type(result).__name__}")
        self._new.append([number, [self._encode(part) for part in result]])

    def commit(self, stage: str, written: Written) -> None:
        """What the ranks have added now counts as done."""
        if self._spool_is_dirty:
            sync(self._spool)
            sync(self._folder)
        shares = self._team.gather((self._new, written))
        self._new, self._spool_is_dirty = [], False
        lines: dict[str, list[Any]] = defaultdict(list)
        for _, arrays in shares:
            for name, pieces in arrays.items():
                lines[f"{CHECKSUMS}{name} in {stage}"].append([0, [_inline(np.array(pieces, np.uint64))]])
        lines[stage] = [entry for entries, _ in shares for entry in entries]
        self._team.on_root(lambda: self._append(lines) if lines[stage] else None)

    def _append(self, lines: dict[str, list[Any]]) -> None:
        with naming(self._folder / INDEX), (self._folder / INDEX).open("ab") as index:
            for stage, entries in lines.items():
                content = json.dumps([stage, entries], separators=(",", ":")).encode() + b"\n"
                index.write(xxhash.xxh3_64_hexdigest(content).encode() + b" " + content)
                self._entries[stage] += entries
            index.flush()
            sync_descriptor(index.fileno())
