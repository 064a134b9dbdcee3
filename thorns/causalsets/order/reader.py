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
from blackthorn.parallel.workspace import checksum
from blackthorn.storage.checked_array import CheckedArray
from blackthorn.storage.reading import checked_attributes, open_result, reporting_damage
from causalsets.order.bit_matrix import BitMatrix, block_count
from causalsets.order.file_format import FILE_NAME, FORMAT, JSON_ATTRIBUTES, ORDER_ALONE, WITH_EVENTS
from causalsets.order.lists import Lists, read_only


class StoredArray(CheckedArray):
    """A dataset of a finished file."""

    def __init__(self, file: h5py.File, name: str, length: int) -> None:
        self._path, self._dataset = Path(file.filename), file[name]
        super().__init__(name, self._dataset.shape, self._dataset.dtype)
        ends, self.checksums = file[f"checksums/{name}"][:].T
        edges = np.append(np.uint64(0), ends)
        if edges[-1] != len(self) or (edges[1:] < edges[:-1]).any() or length != len(self):
            raise self._damage(f"{name} does not have the length that it should")
        self.expect(np.stack([edges[:-1], ends, self.checksums], axis=1))

    def _read(self, start: int, stop: int) -> np.ndarray:
        with reporting_damage(self._path):
            return self._dataset[start:stop]

    def _map(self) -> np.ndarray:
        offset = self._dataset.id.get_offset()
        if offset is None:  # a tool such as h5repack has compressed it
            return self[:]
        # Through HDF5's own descriptor, since the name may lead to a newer file by now.
        with open(self._dataset.file.id.get_vfd_handle(), "rb", closefd=False) as file:
            return np.memmap(file, self.dtype, "r", offset, self.shape)

    def _damage(self, cause: str) -> InputError:
        return InputError(f"{self._path} is damaged: {cause}.")


class Contents(NamedTuple):
    relation: BitMatrix | Lists
    input_index: Any  # this and the events are read by slicing
    events: Any
    links: Lists | None
    names: Any
    attributes: dict[str, Any]  # with their JSON decoded


class Source(NamedTuple):
    """Which file a set is read from. The fingerprint tells it from a later one of the same name."""

    path: Path
    fingerprint: int


def _contents(file: h5py.File, path: Path, attributes: dict[str, Any], read: Callable[[StoredArray], Any]) -> Contents:
    def array(name: str, length: int) -> Any:
        return read(StoredArray(file, name, length))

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
            array("names", len(file["names"])) if "names" in file or "checksums/names" in file else None,
            attributes | {name: json.loads(attributes[name]) for name in JSON_ATTRIBUTES if name in attributes},
        )


def read_file(path: Path, check_all: bool = False) -> tuple[Contents, Source]:
    """Open a causet.h5, or the one in a run's folder, and return its contents."""
    path = path / FILE_NAME if path.is_dir() else path
    file, attributes = open_result(path, FORMAT, ORDER_ALONE)
    checksums = []

    def noted(array: StoredArray) -> StoredArray:
        checksums.append(array.checksums)
        if check_all:
            array.check()
        return array

    contents = _contents(file, path, attributes, noted)
    return contents, Source(path.absolute(), int(checksum(np.concatenate(checksums))))


def with_elements_read(contents: Contents, share: Callable[[Callable[[], Any]], Any]) -> Contents:
    """Read the arrays that have an entry for each element into memory, through `share`. The pairs stay on disk."""

    def read(array: Any) -> Any:
        return None if array is None else read_only(share(lambda: array[:]))

    def indexed(pairs: Any) -> Any:
        return Lists(read(pairs.rows), read(pairs.offsets), pairs.targets) if isinstance(pairs, Lists) else pairs

    relation, input_index, events, links, names, attributes = contents
    return Contents(indexed(relation), read(input_index), read(events), indexed(links), read(names), attributes)


def read_image(image: bytes) -> Contents:
    """Read the contents of a file from its bytes, into memory."""
    name = Path("The pickled set")
    with reporting_damage(name), h5py.File(io.BytesIO(image)) as file:
        return _contents(file, name, checked_attributes(file, name, FORMAT, ORDER_ALONE), lambda array: array[:])
