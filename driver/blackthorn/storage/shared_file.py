"""One HDF5 file that all ranks write.

Rank 0 alone changes its structure, with the file closed elsewhere. Datasets are contiguous and have their space from
the start, so writing them touches no metadata. Before each change of structure the old metadata is saved aside, and it
is put back if the change did not finish: a kill never leaves the file unreadable.
"""

import ctypes
import errno
import io
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from blackthorn.errors import InputError
from blackthorn.parallel.team import Team
from blackthorn.storage.files import naming, sync, write_at, write_whole
from blackthorn.storage.writers import PAGE, SMALLEST_DIRECT_WRITE, ByteRangeWriter, MpioWriter

# The formats of HDF5 1.8 carry checksums on their metadata, and no flag that stays set when a writer is killed.
OPTIONS: dict[str, Any] = {
    "libver": ("v108", "v108"),
    "alignment_threshold": SMALLEST_DIRECT_WRITE,
    "alignment_interval": PAGE,
}


WORK_FILE = "work.h5"


def uses_mpio(choice: str) -> bool:
    available = bool(h5py.get_config().mpi)
    if choice == "mpio" and not available:
        raise InputError("IO::hdf5_driver = mpio needs an MPI build of h5py, and this one is serial. Use auto.")
    return available and choice != "serial"


def set_attributes(group: h5py.Group, attributes: dict[str, Any]) -> None:
    """Texts get a fixed length, and so stand in the checksummed headers; those of variable length would not."""
    for name, value in attributes.items():
        group.attrs[name] = np.bytes_(value.encode(errors="replace")) if isinstance(value, str) else value


class SharedArray:
    """A dataset, written and read by slices of its first axis."""

    def __init__(self, file: "SharedFile", name: str, offset: int, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self._file, self._name, self._offset = file, name, offset
        self.shape, self.dtype = shape, dtype
        self._row_size = math.prod(shape[1:])

    def __len__(self) -> int:
        return self.shape[0]

    def _locate(self, rows: slice) -> tuple[int, tuple[int, ...], int]:
        start, stop, _ = rows.indices(len(self))
        return (
            start,
            (max(stop - start, 0), *self.shape[1:]),
            self._offset + start * self._row_size * self.dtype.itemsize,
        )

    def __setitem__(self, rows: slice, values: np.ndarray) -> None:
        start, shape, offset = self._locate(rows)
        values = np.ascontiguousarray(values, self.dtype).reshape(shape)
        if values.size:
            self._file.writer.write(self._name, start, offset, values)

    def __getitem__(self, rows: slice) -> np.ndarray:
        # Opened anew each time, which is what makes other nodes' writes visible on NFS.
        _, shape, offset = self._locate(rows)
        return np.fromfile(self._file.path, self.dtype, math.prod(shape), offset=offset).reshape(shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        """All of it, mapped into memory and not read."""
        return np.memmap(self._file.path, self.dtype, "r", self._offset, self.shape) if len(self) else self[:]


class SharedFile:
    """All methods are collective."""

    def __init__(self, path: Path, team: Team, use_mpio: bool) -> None:
        self.path, self._team = path, team
        self._undo = path.with_suffix(".undo")
        self._writer_class = MpioWriter if use_mpio else ByteRangeWriter
        self.writer: Any = None
        self._needs_writer = False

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

        self._needs_writer = True
        return SharedArray(self, name, self._change(create), shape, dtype)

    def keep(self, name: str, values: np.ndarray) -> None:
        self._change(lambda file: file.require_dataset(name, values.shape, values.dtype, data=values) and None)

    def annotate(self, group: str, attributes: dict[str, Any]) -> None:
        self._change(lambda file: set_attributes(file.require_group(group), attributes))

    def sync(self) -> None:
        if self.writer is not None:
            self.writer.sync()

    def close(self) -> None:
        if self.writer is not None:
            self.writer.close()
            self.writer = None
            self._team.wait()

    def _change(self, change: Callable[[h5py.File], Any]) -> Any:
        self.close()
        result = self._team.on_root(lambda: self._change_safely(change))
        if self._needs_writer:
            self.writer = self._writer_class(self.path, self._team)
        return result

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
        with naming(self.path), self.path.open("r+b") as raw, h5py.File(raw, "r+", **OPTIONS) as file:
            result = change(file)
        self._reserve(size, self.path.stat().st_size - size)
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
                for position in filter(str.isdigit, saved):
                    write_at(file.fileno(), int(position), saved[position].data)
                file.truncate(int(saved["size"]))
            sync(self.path)
