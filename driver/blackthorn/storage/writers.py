"""The two ways in which all ranks write one HDF5 file. Opening, `sync` and `close` are collective; `write` is not."""

import errno
import mmap
import os
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain
from pathlib import Path

import h5py
import numpy as np

from blackthorn.errors import InputError
from blackthorn.parallel.team import Team, start_mpi
from blackthorn.storage.file_systems import PAGE, has_locks, is_on_nfs
from blackthorn.storage.files import naming, sync_descriptor, write_at

LARGEST_WRITE = 1 << 30  # MPI counts are 32-bit
SMALLEST_DIRECT_WRITE = 1 << 17
WRITES_IN_FLIGHT = 8


def uses_mpio(choice: str, folder: Path) -> bool:
    """MPI-IO needs locks that hold across the nodes, and MPICH's aborts where they fail."""
    available = bool(h5py.get_config().mpi)
    if choice == "mpio" and not available:
        raise InputError("IO::hdf5_driver = mpio needs an MPI build of h5py, and this one is serial. Use auto.")
    if choice == "mpio" and not has_locks(folder):
        raise InputError(f"IO::hdf5_driver = mpio needs file locks, and they fail in {folder}. Use auto.")
    return choice == "mpio" or (choice == "auto" and available and has_locks(folder) and not is_on_nfs(folder))


class MpioWriter:
    """Writes through the mpio driver of an MPI build of h5py.

    Transfers are independent, so a rank may write nothing.
    """

    backlog = 0

    def __init__(self, path: Path, team: Team) -> None:
        self._file = h5py.File(path, "r+", driver="mpio", comm=team.comm or start_mpi().COMM_SELF)
        self._datasets: dict[str, h5py.Dataset] = {}

    def write(self, name: str, row: int, offset: int, values: np.ndarray) -> None:
        if name not in self._datasets:
            self._datasets[name] = self._file[name]
        step = max(LARGEST_WRITE // values[0].nbytes, 1)
        for first in range(0, len(values), step):
            part = values[first : first + step]
            self._datasets[name][row + first : row + first + len(part)] = part

    def sync(self) -> None:
        self._file.flush()

    def close(self) -> None:
        self._datasets.clear()
        self._file.close()


class ByteRangeWriter:
    """Writes with any h5py. Each rank writes its own byte ranges of the contiguous datasets, and needs no locks.

    A node writes its cache back in whole pages, so two nodes must never write into one page. The ends of a range that
    fill only part of a page therefore go to rank 0, which alone writes such pages. Large runs of whole pages go to the
    device from a second thread, past the page cache, while the next block is computed.
    """

    def __init__(self, path: Path, team: Team) -> None:
        self._path, self._team = path, team
        self._descriptor: int | None = None
        self._direct: int | None = None
        self._thread = ThreadPoolExecutor(1)
        self._in_flight: deque[tuple[Future[None], mmap.mmap]] = deque()
        self._ends: list[tuple[int, bytes]] = []
        self.backlog = 0  # their bytes

    def _open(self) -> int:
        if self._descriptor is None:
            self._descriptor = os.open(self._path, os.O_WRONLY)
            with suppress(OSError, AttributeError):  # not every system has it
                self._direct = os.open(self._path, os.O_WRONLY | os.O_DIRECT)
        return self._descriptor

    def write(self, name: str, row: int, offset: int, values: np.ndarray) -> None:
        data, _ = values.reshape(-1).view(np.uint8).data, self._open()
        if self._direct is not None and len(data) >= SMALLEST_DIRECT_WRITE and offset % PAGE == len(data) % PAGE == 0:
            buffer = self._finish_oldest() if len(self._in_flight) >= WRITES_IN_FLIGHT else None
            if buffer is None or len(buffer) != len(data):
                buffer = mmap.mmap(-1, len(data), flags=mmap.MAP_PRIVATE)  # aligned to a page
            buffer[:] = data
            self._in_flight.append((self._thread.submit(self._write_pages, self._direct, offset, buffer), buffer))
        elif self._team.is_root:
            self._write_ranges([(offset, data)])
        else:
            first = min(-offset % PAGE, len(data))
            last = len(data) - (len(data) - first) % PAGE
            self._write_ranges([(offset + first, data[first:last])])
            self._ends += [(offset, bytes(data[:first])), (offset + last, bytes(data[last:]))]
            self.backlog += len(data) - (last - first)

    def _write_ranges(self, ranges: Iterable[tuple[int, bytes | memoryview]]) -> None:
        with naming(self._path):
            for offset, data in ranges:
                write_at(self._open(), offset, memoryview(data))

    def _write_pages(self, direct: int, offset: int, buffer: mmap.mmap) -> None:
        with naming(self._path):
            try:
                write_at(direct, offset, memoryview(buffer))
            except OSError as error:
                if error.errno != errno.EINVAL:  # the device wants another alignment
                    raise
                write_at(self._open(), offset, memoryview(buffer))

    def _finish_oldest(self) -> mmap.mmap:
        future, buffer = self._in_flight.popleft()
        future.result()
        return buffer

    def sync(self) -> None:
        while self._in_flight:
            self._finish_oldest()
        self._write_ranges(chain.from_iterable(self._team.gather(self._ends)))
        self._ends, self.backlog = [], 0
        if self._descriptor is not None:
            with naming(self._path):
                sync_descriptor(self._descriptor)

    def close(self) -> None:
        """What has not been synced may be lost."""
        self._thread.shutdown()
        for descriptor in (self._descriptor, self._direct):
            if descriptor is not None:
                os.close(descriptor)
