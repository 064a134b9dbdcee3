"""The results of the tasks that are done.

Rank 0 appends a line to the index at each checkpoint: a checksum, then JSON. A torn last line is passed over.
Small arrays stand in that line. Large ones are in a file of the rank that made them, and the line says where.
"""

import base64
import json
import os
import uuid
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from blackthorn.errors import InputError
from blackthorn.parallel.team import Team
from blackthorn.storage.files import naming, sync

INDEX = "journal"
LARGEST_INLINE = 2048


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


class Journal:
    def __init__(self, folder: Path, team: Team) -> None:
        self._folder, self._team = folder, team
        self._spool = folder / f"spool-{uuid.uuid4().hex}"
        self._spool_is_dirty = False
        self._new: list[Any] = []
        self._results: dict[str, dict[int, list[Any]]] = defaultdict(dict)
        for stage, entries in team.on_root(self._recover):
            self._absorb(stage, entries)

    def _recover(self) -> list[Any]:
        checkpoints, sound = read_index(self._folder)
        with (self._folder / INDEX).open("ab") as index:
            index.truncate(sound)
        sync(self._folder)
        return checkpoints

    def _absorb(self, stage: str, entries: list[Any]) -> None:
        for number, parts in entries:
            self._results[stage][number] = [self._decode(*part) for part in parts]

    def _decode(self, dtype: str, shape: list[int], content: str, offset: int | None = None, checksum: str = "") -> Any:
        if offset is None:
            return np.frombuffer(base64.b64decode(content), dtype).reshape(shape).copy()
        return SpooledArray(self._folder / content, offset, checksum, dtype, tuple(shape))

    def _encode(self, part: Any) -> list[Any]:
        array = np.asarray(part)
        if array.dtype.kind not in "biufc":
            raise TypeError(f"a task must return a tuple of numbers and numeric arrays, not {type(part).__name__}")
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
        if array.nbytes <= LARGEST_INLINE:
            return [array.dtype.str, array.shape, base64.b64encode(data).decode()]
        with naming(self._spool), self._spool.open("ab") as spool:
            offset = spool.tell()
            spool.write(data)
        self._spool_is_dirty = True
        return [array.dtype.str, array.shape, self._spool.name, offset, xxhash.xxh3_64_hexdigest(data)]

    def results(self, stage: str) -> dict[int, list[Any]]:
        """By task number. Commits add to this same dictionary."""
        return self._results[stage]

    def add(self, number: int, result: Sequence[Any]) -> None:
        if not isinstance(result, tuple | list):
            raise TypeError(f"a task must return a tuple of numbers and numeric arrays, not {type(result).__name__}")
        self._new.append([number, [self._encode(part) for part in result]])

    def commit(self, stage: str) -> None:
        """Collective: what the ranks have added now counts as done."""
        if self._spool_is_dirty:
            sync(self._spool)
            sync(self._folder)
        entries = [entry for share in self._team.share(self._new) for entry in share]
        self._new, self._spool_is_dirty = [], False
        if entries:
            self._team.on_root(
                lambda: self._append(json.dumps([stage, entries], separators=(",", ":")).encode() + b"\n")
            )
            self._absorb(stage, entries)

    def _append(self, content: bytes) -> None:
        with naming(self._folder / INDEX), (self._folder / INDEX).open("ab") as index:
            index.write(xxhash.xxh3_64_hexdigest(content).encode() + b" " + content)
            index.flush()
            os.fsync(index.fileno())
