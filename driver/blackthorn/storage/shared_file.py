"""One HDF5 file that all ranks write.

Rank 0 alone changes its structure, with the file closed elsewhere. Datasets are contiguous and have their space from
the start, so writing them touches no metadata. Before each change of structure the old metadata is saved aside, and it
is put back if the change did not finish: a kill never leaves the file unreadable.
"""

import ctypes
import errno
import gc
import io
import math
import os
import weakref
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from blackthorn.errors import InputError
from blackthorn.parallel.team import Team
from blackthorn.parallel.workspace import checksum
from blackthorn.storage.checked_array import CheckedArray, Written
from blackthorn.storage.file_systems import PAGE, drop_cached
from blackthorn.storage.files import naming, sync, write_at, write_whole
from blackthorn.storage.writers import SMALLEST_DIRECT_WRITE, ByteRangeWriter, MpioWriter

# The formats of HDF5 1.8 carry checksums on their metadata, and no flag that stays set when a writer is killed.
OPTIONS: dict[str, Any] = {
    "libver": ("v108", "v108"),
    "alignment_threshold": SMALLEST_DIRECT_WRITE,
    "alignment_interval": PAGE,
}
WORK_FILE = "work.h5"


def set_attributes(group: h5py.Group, attributes: dict[str, Any]) -> None:
    """Texts get a fixed length, and so stand in the checksummed headers; those of variable length would not."""
    for name, value in attributes.items():
        group.attrs[name] = np.bytes_(value.encode(errors="replace")) if isinstance(value, str) else value


class SharedArray(CheckedArray):
    """A dataset that tasks write by slices of its first axis."""

    may_be_stale = True

    def __init__(self, file: "SharedFile", name: str, offset: int, shape: tuple[int, ...], dtype: np.dtype) -> None:
        super().__init__(name, shape, dtype)
        self._file, self.offset = file, offset

    def __setitem__(self, rows: slice, values: np.ndarray) -> None:
        start, stop, _ = rows.indices(len(self))
        self.write(start, np.reshape(values, (max(stop - start, 0), *self.shape[1:])))

    def write(self, start: int, values: np.ndarray) -> np.uint64:
        """Returns the checksum."""
        if self._file.writer is None:
            raise LookupError(f"{self.name} is written outside the tasks of a map")
        values = np.ascontiguousarray(values, self.dtype)
        written = checksum(values)
        if values.size:
            self._file.writer.write(self.name, start, self.offset + start * self.row_bytes, values)
            self._file.written[self.name].append((start, start + len(values), int(written)))
        return written

    def _read(self, start: int, stop: int) -> np.ndarray:
        shape, offset = (stop - start, *self.shape[1:]), self.offset + start * self.row_bytes
        return np.fromfile(self._file.path, self.dtype, math.prod(shape), offset=offset).reshape(shape)

    def _map(self) -> np.ndarray:
        whole = np.memmap(self._file.path, self.dtype, "r", self.offset, self.shape)
        self._file.maps.append(weakref.ref(whole))
        return whole

    def _damage(self, cause: str) -> InputError:
        return InputError(
            f"The checkpoint {self._file.path} is damaged, or the file system shows an old state of it: {cause}. "
            "If the same command fails again, IO::recover = no starts afresh."
        )


class SharedFile:
    """All methods are collective.

    It is open for writing only during a map: an NFS client that has it open so keeps its cache, and other nodes' writes
    stay unseen.
    """

    def __init__(self, path: Path, team: Team, use_mpio: bool) -> None:
        self.path, self._team = path, team
        self._undo = path.with_suffix(".undo")
        self._writer_class = MpioWriter if use_mpio else ByteRangeWriter
        self.writer: Any = None
        self.arrays: dict[str, SharedArray] = {}
        self.written: Written = defaultdict(list)  # by this rank, since the last sync
        self.maps: list[Callable[[], Any]] = []

    def allocate(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> SharedArray:
        shape = tuple(map(int, shape))

        def create(file: h5py.File) -> int:
            if name not in file:
                properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
                file.create_dataset(name, shape, dtype, dcpl=properties, fill_time="never")
            if (file[name].shape, file[name].dtype) != (shape, dtype):
                raise InputError(f"The checkpoint holds {name} in another shape. IO::recover = no starts afresh.")
            return file[name].id.get_offset() or 0

        self.arrays[name] = SharedArray(self, name, self._change(create), shape, dtype)
        return self.arrays[name]

    def keep(self, name: str, values: np.ndarray) -> None:
        def create(file: h5py.File) -> None:
            if name in file and not np.array_equal(file[name], values):  # a checkpoint's work was cut up differently
                del file[name]
            file.require_dataset(name, values.shape, values.dtype, data=values)

        self._change(create)

    def annotate(self, group: str, attributes: dict[str, Any]) -> None:
        self._change(lambda file: set_attributes(file.require_group(group), attributes))

    @property
    def backlog(self) -> int:
        """The bytes that this rank holds back until the next sync. Reading it is not collective."""
        return self.writer.backlog if self.writer else 0

    def open(self) -> None:
        if self.arrays:
            self.writer = self._writer_class(self.path, self._team)

    def sync(self) -> Written:
        """Returns what this rank has written since the last."""
        if self.writer is not None:
            self.writer.sync()
        written, self.written = self.written, defaultdict(list)
        return written

    def close(self) -> None:
        if self.writer is not None:
            self.writer.close()
            self.writer = None
            self._team.wait()

    def expect(self, name: str, pieces: np.ndarray) -> None:
        """Once it is closed: the pieces of an array that any rank has written."""
        array = self.arrays[name]
        array.expect(pieces)
        if self._team.ranks_on_node < self._team.size:
            drop_cached(self.path, array.offset, len(array) * array.row_bytes)

    def let_go(self) -> None:
        """Unmap the file before it is removed. On NFS, one that is still mapped would linger, and keep its folder."""
        if any(mapping() is not None for mapping in self.maps):
            gc.collect()
        self._team.wait()

    def _change(self, change: Callable[[h5py.File], Any]) -> Any:
        return self._team.on_root(lambda: self._change_safely(change))

    def _change_safely(self, change: Callable[[h5py.File], Any]) -> Any:
        if not self.path.exists():
            empty = io.BytesIO()
            h5py.File(empty, "w", libver=OPTIONS["libver"]).close()
            write_whole(self.path, empty.getvalue())
        self._restore()
        size = self.path.stat().st_size
        self._save_metadata(size)
        # Through a Python file a full disk is an ordinary OSError, and HDF5 takes no lock, which NFS or Lustre may
        # refuse.
        try:
            with naming(self.path), self.path.open("r+b") as raw, h5py.File(raw, "r+", **OPTIONS) as file:
                result = change(file)
            self._reserve(size, self.path.stat().st_size - size)
        except OSError:
            with suppress(OSError):
                self._restore()  # gives back what a failed reservation took
            raise
        sync(self.path)
        self._undo.unlink()
        sync(self.path.parent)
        return result

    def _reserve(self, offset: int, length: int) -> None:
        """A full disk then shows now, and not hours later.

        Linux's own call is used: where a file system cannot reserve, posix_fallocate would write to every block
        instead.
        """
        fallocate = getattr(ctypes.CDLL(None, use_errno=True), "fallocate64", None)
        with self.path.open("r+b") as file:
            failed = (
                length > 0 and fallocate and fallocate(file.fileno(), 0, ctypes.c_int64(offset), ctypes.c_int64(length))
            )
        if failed and (code := ctypes.get_errno()) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise OSError(code, os.strerror(code), str(self.path))

    def _save_metadata(self, size: int) -> None:
        """Save all that lies between the datasets."""
        extents = [(size, 0)]

        def note(name: str, item: Any) -> None:
            if isinstance(item, h5py.Dataset) and item.id.get_offset():
                extents.append((item.id.get_offset(), item.nbytes))

        with self.path.open("rb") as raw, h5py.File(raw) as file:
            file.visititems(note)
        gaps, position, saved = {}, 0, io.BytesIO()
        for offset, length in sorted(extents):
            gaps[str(position)] = np.fromfile(self.path, np.uint8, offset - position, offset=position)
            position = offset + length
        np.savez(saved, size=size, **gaps)  # type: ignore[arg-type]
        write_whole(self._undo, saved.getvalue())

    def _restore(self) -> None:
        if self._undo.exists():
            with np.load(self._undo) as saved, self.path.open("r+b") as file:
                file.truncate(int(saved["size"]))
                for position in filter(str.isdigit, saved):
                    write_at(file.fileno(), int(position), saved[position].data)
            sync(self.path)
