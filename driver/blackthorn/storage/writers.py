"""The two ways in which all ranks write one HDF5 file. Opening, `sync` and `close` are collective; `write` is not."""

import errno
import mmap
import os
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from blackthorn.parallel.team import Team, start_mpi
from blackthorn.storage.files import naming, write_at

PAGE = 4096
LARGEST_WRITE = 1 << 30  # MPI counts are 32-bit
SMALLEST_DIRECT_WRITE = 1 << 17
WRITES_IN_FLIGHT = 8


class MpioWriter:
    """Through the mpio driver of an MPI build of h5py. Transfers are independent, so a rank may write nothing."""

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
    """For any h5py: each rank writes its byte ranges of the contiguous datasets itself.

    Whole pages go to the device from a second thread, past the page cache, while the next block is computed.
    Ranges that may share a page with another rank's go through MPI-IO, which knows how the file system must be locked.
    """

    def __init__(self, path: Path, team: Team) -> None:
        self._path = path
        self._descriptor = os.open(path, os.O_WRONLY)
        self._direct: int | None = None
        with suppress(OSError, AttributeError):  # not every system has it
            self._direct = os.open(path, os.O_WRONLY | os.O_DIRECT)
        self._thread = ThreadPoolExecutor(1)
        self._in_flight: deque[tuple[Future[None], mmap.mmap]] = deque()
        self._mpi_file: Any = None
        if team.size > 1:
            mpi = start_mpi()
            # By descriptor where possible: ROMIO would take a colon in the name for a file system's prefix.
            name = f"/proc/self/fd/{self._descriptor}" if ":" in str(path) else str(path)
            self._mpi_file = mpi.File.Open(team.comm, name, mpi.MODE_WRONLY)

    def write(self, name: str, row: int, offset: int, values: np.ndarray) -> None:
        data = values.reshape(-1).view(np.uint8).data
        if self._direct is not None and len(data) >= SMALLEST_DIRECT_WRITE and offset % PAGE == len(data) % PAGE == 0:
            buffer = self._finish_oldest() if len(self._in_flight) >= WRITES_IN_FLIGHT else None
            if buffer is None or len(buffer) != len(data):
                buffer = mmap.mmap(-1, len(data), flags=mmap.MAP_PRIVATE)  # aligned to a page
            buffer[:] = data
            self._in_flight.append((self._thread.submit(self._write_pages, self._direct, offset, buffer), buffer))
        elif self._mpi_file is None:
            with naming(self._path):
                write_at(self._descriptor, offset, data)
        else:
            for first in range(0, len(data), LARGEST_WRITE):
                self._write_by_mpi(offset + first, data[first : first + LARGEST_WRITE])

    def _write_pages(self, direct: int, offset: int, buffer: mmap.mmap) -> None:
        with naming(self._path):
            try:
                write_at(direct, offset, memoryview(buffer))
            except OSError as error:
                if error.errno != errno.EINVAL:  # the device wants another alignment
                    raise
                write_at(self._descriptor, offset, memoryview(buffer))

    def _write_by_mpi(self, offset: int, data: memoryview) -> None:
        mpi = start_mpi()
        status = mpi.Status()
        try:
            self._mpi_file.Write_at(offset, [data, mpi.BYTE], status)
        except mpi.Exception as error:
            raise OSError(
                errno.EIO, f"MPI-IO could not write ({' '.join(str(error).split())})", str(self._path)
            ) from None
        if status.Get_count(mpi.BYTE) != len(data):
            raise OSError(errno.EIO, "MPI-IO wrote only a part; is the disk full?", str(self._path))

    def _finish_oldest(self) -> mmap.mmap:
        future, buffer = self._in_flight.popleft()
        future.result()
        return buffer

    def sync(self) -> None:
        while self._in_flight:
            self._finish_oldest()
        with naming(self._path):
            os.fsync(self._descriptor)
        if self._mpi_file is not None:
            self._mpi_file.Sync()

    def close(self) -> None:
        self.sync()
        self._thread.shutdown()
        if self._mpi_file is not None:
            self._mpi_file.Close()
        for descriptor in (self._descriptor, self._direct):
            if descriptor is not None:
                os.close(descriptor)
