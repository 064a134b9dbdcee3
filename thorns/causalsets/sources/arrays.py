"""The named arrays in a binary file: NumPy's, SciPy's, MATLAB's, Matrix Market or HDF5."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from blackthorn import InputError

Arrays = dict[str, Any]  # each is read by [...], unless it is a sparse matrix


def _numpy(path: Path) -> Arrays:
    with path.open("rb") as file:
        loaded = np.load(file)
        arrays = {path.stem: loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    if not all(isinstance(array, np.ndarray) for array in arrays.values()):
        raise InputError(f"{path} is a workbook or an archive. Save the table as CSV.")
    if {"format", "shape", "data"} <= arrays.keys():
        from scipy.sparse import load_npz

        return {path.stem: load_npz(path)}
    return arrays


def _hdf5(file: h5py.File) -> Arrays:
    arrays: Arrays = {}
    file.visititems(lambda name, item: arrays.update({name: item} if isinstance(item, h5py.Dataset) else {}))
    return arrays


def _matlab_hdf5(file: h5py.File) -> Arrays:
    """Version 7.3 stores columns first, and a sparse matrix as a group of compressed columns."""
    from scipy.sparse import csc_array

    arrays: Arrays = {}
    for name, item in file.items():
        if isinstance(item, h5py.Dataset):
            arrays[name] = item[...].T
        elif "MATLAB_sparse" in item.attrs:
            values, rows, starts = (
                item[part][...] if part in item else np.empty(0, int) for part in ("data", "ir", "jc")
            )
            arrays[name] = csc_array((values, rows, starts), shape=(int(item.attrs["MATLAB_sparse"]), len(starts) - 1))
    return arrays


def _read(path: Path, files: ExitStack) -> Arrays | None:
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return _numpy(path)
    if h5py.is_hdf5(path):
        opened = files.enter_context(h5py.File(files.enter_context(path.open("rb"))))
        return _matlab_hdf5(opened) if start.startswith(b"MATLAB") else _hdf5(opened)
    if start.startswith(b"%%MatrixMarket"):
        from scipy.io import mmread

        return {path.stem: mmread(path)}
    if start.startswith(b"MATLAB 5") or (path.suffix.lower() == ".mat" and start[2:4] == b"\0\0"):
        from scipy.io import loadmat

        return {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
    return None


@contextmanager
def read_arrays(path: Path) -> Iterator[Arrays | None]:
    """Gives None for any other file, which may be text."""
    with ExitStack() as files:
        try:
            arrays = _read(path, files)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # these libraries raise many kinds for a damaged file
            raise InputError(f"{path} cannot be read: {error}") from None
        try:
            yield arrays
        except OSError as error:  # HDF5 reads a dataset only when it is used
            raise InputError(f"{path} cannot be read: {error}") from None
