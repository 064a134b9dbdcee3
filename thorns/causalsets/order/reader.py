"""Reading a stored causal set, lazily, with every piece checked when it is first read."""

from __future__ import annotations

import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from blackthorn import InputError
from blackthorn.storage.reading import checked_attributes, open_result, reporting_damage
from causalsets.order.bit_matrix import BitMatrix, block_count
from causalsets.order.checksums import checksum
from causalsets.order.file_format import FILE_NAME, FORMAT, JSON_ATTRIBUTES, ORDER_ALONE, WITH_EVENTS
from causalsets.order.lists import Lists


class CheckedArray:
    """A dataset, read by slices of its first axis."""

    def __init__(self, file: h5py.File, name: str, length: int) -> None:
        self._path, self._name, self._dataset = Path(file.filename), name, file[name]
        self.shape, self.dtype = self._dataset.shape, self._dataset.dtype
        ends, self.checksums = file[f"checksums/{name}"][:].T
        self._edges = np.append(0, ends.astype(np.int64))
        if self._edges[-1] != len(self) or (np.diff(self._edges) < 0).any() or length != len(self):
            raise InputError(f"{self._path} is damaged: {name} does not have the length that it should.")
        self._is_checked = np.zeros(len(ends), bool)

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
            if checksum(self._read(low, high)) != self.checksums[piece]:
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


class Contents(NamedTuple):
    relation: BitMatrix | Lists
    input_index: Any  # this and the events are read by slicing
    events: Any
    links: Lists | None
    attributes: dict[str, Any]  # with their JSON decoded


class Source(NamedTuple):
    """Which file a set is read from. The fingerprint tells it from a later one of the same name."""

    path: Path
    fingerprint: int


def _contents(file: h5py.File, path: Path, attributes: dict[str, Any], read: Callable[[CheckedArray], Any]) -> Contents:
    def array(name: str, length: int) -> Any:
        return read(CheckedArray(file, name, length))

    def lists(group: str) -> Lists:
        rows, offsets = array(f"{group}/rows", elements), array(f"{group}/offsets", elements + 1)
        return Lists(rows, offsets, array(f"{group}/targets", file[group].attrs["count"]))

    with reporting_damage(path):
        elements = int(attributes["elements"])
        relation: BitMatrix | Lists
        if "blocks" in file["relation"]:
            size = int(file["relation"].attrs["block_size"])
            bits = array("relation/blocks", block_count(elements, size) * size)
            relation = BitMatrix(bits, elements, int(file["relation"].attrs["count"]))
        else:
            relation = lists("relation")
        return Contents(
            relation,
            array("input_index", elements),
            array("events", elements) if attributes["format_version"] == WITH_EVENTS or "events" in file else None,
            lists("links") if "links" in file else None,
            attributes | {name: json.loads(attributes[name]) for name in JSON_ATTRIBUTES if name in attributes},
        )


def read_file(path: Path, check_all: bool = False) -> tuple[Contents, Source]:
    """Of a causet.h5, or of the one in a run's folder."""
    path = path / FILE_NAME if path.is_dir() else path
    file, attributes = open_result(path, FORMAT, ORDER_ALONE)
    checksums = []

    def noted(array: CheckedArray) -> CheckedArray:
        checksums.append(array.checksums)
        if check_all:
            array.check()
        return array

    contents = _contents(file, path, attributes, noted)
    return contents, Source(path.absolute(), int(checksum(np.concatenate(checksums))))


def read_image(image: bytes) -> Contents:
    """Of the bytes of a file, into memory."""
    name = Path("The pickled set")
    with reporting_damage(name), h5py.File(io.BytesIO(image)) as file:
        return _contents(file, name, checked_attributes(file, name, FORMAT, ORDER_ALONE), lambda array: array[:])
