"""The way through a set's relation, or its links, that is open to every thorn."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from causalsets.order.bit_matrix import BitMatrix
from causalsets.order.lists import Lists, read_only

if TYPE_CHECKING:
    from numpy.typing import NDArray


class LazyArray(Protocol):
    """An array that may lie on disk. A slice reads only that part, and `np.asarray` maps all of it into memory."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> NDArray[np.integer]: ...

    def __array__(self) -> NDArray[np.integer]: ...


class ListArrays(NamedTuple):
    """The sorted list of element i is targets[offsets[k]:offsets[k + 1]], with k = rows[i]."""

    rows: LazyArray
    offsets: LazyArray
    targets: LazyArray


class Blocks:
    """The related pairs of a set, or its links, in numbered blocks. `Causet.blocks` returns one.

    `blocks[k]` is two arrays of labels, `earlier` and `later`, with one entry for each pair of block k. Every pair is
    in one block, and only that block is read. The blocks do not depend on the ranks, so each can be a task:

        results = run.map("spans", lambda k: (np.ptp(blocks[k], axis=0).sum(),), len(blocks))

    `elements` and `count` are the numbers of elements and of pairs. For more speed, work on what is stored: `bits` if
    `storage` is "dense", and `lists` if it is "sparse", as links always are.
    """

    def __init__(self, relation: BitMatrix | Lists) -> None:
        self._relation = relation
        self.elements: int = relation.elements
        self.count: int = relation.count
        self.storage: str = relation.storage

    def __len__(self) -> int:
        return self._relation.blocks

    def __getitem__(self, number: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        if not -len(self) <= operator.index(number) < len(self):
            raise IndexError(f"There is no block {number}: there are {len(self)}, numbered from 0.")
        return self._relation.pairs(int(number) % len(self))

    def __iter__(self) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        return map(self._relation.pairs, range(len(self)))

    @property
    def size(self) -> int:
        """Dense: the labels along a side of a square block, a power of two from 256."""
        return self._dense().block_size

    @property
    def side(self) -> int:
        """Dense: the blocks along a side of the matrix."""
        return self._dense().side

    @checked
    def bits(self, row: int, column: int, start: int = 0, stop: int | None = None) -> NDArray[np.uint8]:
        """Dense: returns the block at `row` ≤ `column`, or its rows from `start` to `stop`, as read-only bytes.

        The shape is (size, size/8), with the lowest bit first, so `.view(np.uint64)` gives words. Bit j of row i says
        whether row·size + i precedes column·size + j. Bits past the last label are zero.
        """
        if not (0 <= row <= column < self.side and 0 <= start <= (self.size if stop is None else stop) <= self.size):
            raise IndexError(
                f"There are no rows {start} to {stop} of block {row}, {column}: "
                f"0 <= row <= column < {self.side}, and a block has {self.size} rows."
            )
        return read_only(self._dense().block(row, column, start, stop))

    @property
    def lists(self) -> ListArrays:
        """Sparse: the read-only arrays `rows`, `offsets` and `targets`, which may lie on disk."""
        lists = self._sparse()
        return ListArrays(lists.rows, lists.offsets, lists.targets)

    @property
    def edges(self) -> NDArray[np.int64]:
        """Sparse: block k holds the lists from edges[k] to edges[k + 1]."""
        return self._sparse().edges

    @checked
    def mapped(self, *, workspace: Workspace | None = None) -> Blocks:
        """Returns the same blocks, mapped into memory. The ranks of a `workspace` share the checking."""
        return Blocks(self._relation.mapped(workspace))

    def _dense(self) -> BitMatrix:
        if not isinstance(self._relation, BitMatrix):
            raise InputError("These blocks are sparse, and have no bits. Use their lists, or their pairs.")
        return self._relation

    def _sparse(self) -> Lists:
        if not isinstance(self._relation, Lists):
            raise InputError("These blocks are dense, and have no lists. Use their bits, or their pairs.")
        return self._relation


def sorted_pairs(blocks: Blocks, bytes_each: int = 32) -> np.ndarray:
    """All pairs as an array of shape (L, 2), in order, if there is the memory that the caller needs for each."""
    refuse_if_larger_than_memory(bytes_each * blocks.count, f"{blocks.count:,} pairs", "Take a subset first.")
    keys = np.concatenate([np.empty(0, np.int64), *(i << 32 | j for i, j in blocks)])
    keys.sort()
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1)
