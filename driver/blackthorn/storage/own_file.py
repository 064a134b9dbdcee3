"""An HDF5 file that one process writes, through the same calls as the shared file of a job."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import h5py
import numpy as np

from blackthorn.parallel.threads import ThreadedWorkspace
from blackthorn.storage.shared_file import OPTIONS, set_attributes


class FileWorkspace(ThreadedWorkspace):
    def __init__(self, file: h5py.File) -> None:
        super().__init__(threads=1)
        self._file = file

    def allocate(self, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
        return self._file.create_dataset(name, shape, dtype, fill_time="never")

    def keep(self, name: str, values: np.ndarray) -> None:
        self._file[name] = values

    def annotate(self, group: str, attributes: dict[str, Any]) -> None:
        set_attributes(self._file.require_group(group), attributes)


@contextmanager
def writing_into(raw: IO[bytes]) -> Iterator[FileWorkspace]:
    with h5py.File(raw, "w", **OPTIONS) as file:
        yield FileWorkspace(file)
