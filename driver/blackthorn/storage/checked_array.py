"""An array on disk whose pieces are checked against their checksums when they are first read."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from blackthorn.errors import InputError
from blackthorn.parallel.workspace import Workspace, checksum

BYTES_IN_A_TASK = 1 << 28
NO_PIECES = np.empty((0, 3), np.uint64)  # rows of a piece's first row, the row after its last, and its checksum
Written = dict[str, list[tuple[int, int, int]]]  # such pieces, by the name of their array


class CheckedArray(ABC):
    """It is read by slices of its first axis, and `np.asarray` maps it into memory."""

    may_be_stale = False

    def __init__(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self.name, self.shape, self.dtype = name, shape, dtype
        self.row_bytes = int(np.prod(shape[1:])) * dtype.itemsize
        self._pieces = NO_PIECES
        self.expect(NO_PIECES)

    @abstractmethod
    def _read(self, start: int, stop: int) -> np.ndarray: ...

    @abstractmethod
    def _map(self) -> np.ndarray: ...

    @abstractmethod
    def _damage(self, cause: str) -> InputError: ...

    def expect(self, pieces: np.ndarray) -> None:
        """Add pieces. One replaces an earlier one of the same rows; others that overlap cannot be checked."""
        newest_first = np.concatenate([self._pieces, pieces[pieces[:, 0] < pieces[:, 1]]])[::-1]
        pieces = newest_first[np.unique(newest_first[:, :2], axis=0, return_index=True)[1]]
        overlaps = pieces[1:, 0] < np.maximum.accumulate(pieces[:-1, 1])
        self._pieces = pieces[~(np.append(overlaps, False) | np.append(False, overlaps))[: len(pieces)]]
        self._starts, self._stops = self._pieces[:, :2].T.astype(np.int64, order="C")
        self._is_checked = np.zeros(len(self._pieces), bool)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(len(self))
        first, last = self._stops.searchsorted(start, "right"), self._starts.searchsorted(stop)
        unchecked = first + np.flatnonzero(~self._is_checked[first:last])
        if not len(unchecked) or stop <= start:
            return self._read(start, max(stop, start))
        low = min(start, int(self._starts[unchecked[0]]))
        values = self._read(low, max(stop, int(self._stops[unchecked[-1]])))
        for piece in unchecked.tolist():
            self._compare(piece, values[self._starts[piece] - low : self._stops[piece] - low])
        return values if len(values) == stop - start else values[start - low : stop - low].copy()

    def _compare(self, piece: int, values: np.ndarray) -> None:
        if checksum(values) != self._pieces[piece, 2]:
            raise self._damage(
                f"rows {self._starts[piece]} to {self._stops[piece] - 1} of {self.name} fail their checksum"
            )
        self._is_checked[piece] = True

    def check(self, first: int = 0, last: int | None = None) -> None:
        """Some or all of the pieces."""
        for piece in (first + np.flatnonzero(~self._is_checked[first:last])).tolist():
            self._compare(piece, self._read(int(self._starts[piece]), int(self._stops[piece])))

    def check_together(self, workspace: Workspace) -> None:
        """Each piece on one rank alone: of the job, or of each node if a cache may be stale."""
        if workspace.holds_on_all_ranks(bool(self._is_checked.all())):
            return
        edges = np.append(
            self._starts.searchsorted(range(0, len(self), max(BYTES_IN_A_TASK // self.row_bytes, 1))), len(self._pieces)
        )

        workspace.check(
            f"checking {self.name}", lambda k: self.check(*edges[k : k + 2]), len(edges) - 1, self.may_be_stale
        )
        self._is_checked[:] = True

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        """Mapped for reading only: a private map would count as committed memory, and be refused if it is large."""
        self.check()
        return self._map() if len(self) else self[:]


def mapped(array: Any, workspace: Workspace | None) -> np.ndarray:
    """Map an array that may lie on disk into memory. A workspace's ranks share the checking."""
    if isinstance(array, CheckedArray) and workspace is not None:
        array.check_together(workspace)
    return np.asarray(array)
