"""Reading a stored causal set, lazily, with every piece checked when it is first read."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from blackthorn import InputError
from blackthorn.storage.reading import open_result, reporting_damage
from causalsets.order.bit_matrix import BitMatrix, block_count
from causalsets.order.causet import Causet
from causalsets.order.checksums import checksum
from causalsets.order.file_format import FILE_NAME, FORMAT, FORMAT_VERSION
from causalsets.order.lists import Lists

JSON_ATTRIBUTES = ("spacetime", "parameters", "region")


class CheckedArray:
    """A dataset, read by slices of its first axis."""

    def __init__(self, file: h5py.File, name: str, length: int, eagerly: bool = False) -> None:
        self._path, self._name, self._dataset = Path(file.filename), name, file[name]
        self.shape, self.dtype = self._dataset.shape, self._dataset.dtype
        ends, self._checksums = file[f"checksums/{name}"][:].T
        self._edges = np.append(0, ends.astype(np.int64))
        if self._edges[-1] != len(self) or (np.diff(self._edges) < 0).any() or length != len(self):
            raise InputError(f"{self._path} is damaged: {name} does not have the length that it should.")
        self._is_checked = np.zeros(len(ends), bool)
        if eagerly:
            self.check()

    def __len__(self) -> int:
        return self.shape[0]

    def _read(self, start: int, stop: int) -> np.ndarray:
        with reporting_damage(self._path):
            return self._dataset[start:stop]

    def check(self, start: int = 0, stop: int | None = None) -> None:
        first = np.searchsorted(self._edges[1:], start, "right")
        last = np.searchsorted(self._edges[:-1], len(self) if stop is None else stop)
        for piece in first + np.flatnonzero(~self._is_checked[first:last]):
            low, high = self._edges[piece : piece + 2].tolist()
            if checksum(self._read(low, high)) != self._checksums[piece]:
                raise InputError(
                    f"{self._path} is damaged: rows {low} to {high - 1} of {self._name} fail their checksum."
                )
            self._is_checked[piece] = True

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(len(self))
        self.check(start, stop)
        return self._read(start, stop)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        """All of it, mapped into memory, unless a tool such as h5repack has compressed it."""
        self.check()
        offset = self._dataset.id.get_offset()
        if offset is None:
            return self[:]
        # Through HDF5's own descriptor, since the name may lead to a newer file by now.
        with open(self._dataset.file.id.get_vfd_handle(), "rb", closefd=False) as file:
            return np.memmap(file, self.dtype, "r", offset, self.shape)


def _make_spacetime(described: dict[str, Any]) -> Any:
    from causalsets.geometry.spacetime import from_description  # imports numba, which reading does without

    return from_description(described)


def _open(path: str | os.PathLike[str]) -> tuple[h5py.File, dict[str, Any]]:
    """The file and its attributes, with their JSON decoded, its `path`, and whether it `has_links`."""
    path = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    file, attributes = open_result(path, FORMAT, FORMAT_VERSION)
    with reporting_damage(path):
        decoded = {name: json.loads(attributes[name]) for name in JSON_ATTRIBUTES if name in attributes}
        return file, attributes | decoded | {"path": path, "has_links": "links" in file}


def read_attributes(path: str | os.PathLike[str]) -> dict[str, Any]:
    return _open(path)[1]


def load(path: str | os.PathLike[str]) -> Causet:
    """Returns the `Causet` in a causet.h5 at `path`, or in the one in a run's folder.

    Only what is asked for is read, and checked against its checksum, so the set may be larger than the memory.
    """
    return _causet(*_open(path), CheckedArray)


def load_checked(path: str | os.PathLike[str]) -> Causet:
    """As `load`, with every checksum tested at once."""
    return _causet(*_open(path), partial(CheckedArray, eagerly=True))


def _causet(file: h5py.File, attributes: dict[str, Any], array: Callable[..., CheckedArray]) -> Causet:
    def lists(group: str) -> Lists:
        rows, offsets = array(file, f"{group}/rows", elements), array(file, f"{group}/offsets", elements + 1)
        return Lists(rows, offsets, array(file, f"{group}/targets", file[group].attrs["count"]))

    with reporting_damage(attributes["path"]):
        elements = int(attributes["elements"])
        relation: BitMatrix | Lists
        if "blocks" in file["relation"]:
            size = int(file["relation"].attrs["block_size"])
            bits = array(file, "relation/blocks", block_count(elements, size) * size)
            relation = BitMatrix(bits, elements, int(file["relation"].attrs["count"]))
        else:
            relation = lists("relation")
        links = lists("links") if "links" in file else None
        events, input_index = array(file, "events", elements), array(file, "input_index", elements)
    return Causet(events, input_index, relation, partial(_make_spacetime, attributes["spacetime"]), links, attributes)
