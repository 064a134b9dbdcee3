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
    in one block, and only that block is read. The blocks do not depend on the ranks, so each can be a task of
    `run.map`. For more speed, work on what is stored: `bits` in a dense set, and `lists` in a sparse one.

    Attributes
    ----------
    elements, count : int
        The numbers of elements and of pairs.
    storage : str
        "dense" or "sparse". Links are always sparse.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> sum(len(earlier) for earlier, later in diamond.blocks())
    5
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
        """The number of labels along a side of a dense block. It is a power of two, from 256.

        Examples
        --------
        >>> cs.generate(cs.Minkowski(), elements=300, storage="dense").blocks().size
        256
        """
        return self._dense().block_size

    @property
    def side(self) -> int:
        """The number of blocks along a side of a dense matrix.

        Examples
        --------
        >>> cs.generate(cs.Minkowski(), elements=300, storage="dense").blocks().side
        2
        """
        return self._dense().side

    @checked
    def bits(self, row: int, column: int, start: int = 0, stop: int | None = None) -> NDArray[np.uint8]:
        """Return one square block of a dense relation, as bits.

        Bit j of row i says whether the label row·size + i precedes column·size + j. Bits past the last label are zero.

        Parameters
        ----------
        row, column : int
            The place of the block in the matrix, with row ≤ column.
        start, stop : int, optional
            The range of the block's rows to return. By default it is all.

        Returns
        -------
        ndarray of uint8
            Read-only bytes of shape (size, size/8), with the lowest bit first. So `.view(np.uint64)` gives words.

        Examples
        --------
        >>> line = cs.relate(cs.Minkowski(), [[0, 1, 0, 0], [5, 1, 0, 0]], storage="dense")
        >>> bin(line.blocks().bits(0, 0)[0, 0])
        '0b10'
        """
        if not (0 <= row <= column < self.side and 0 <= start <= (self.size if stop is None else stop) <= self.size):
            raise IndexError(
                f"There are no rows {start} to {stop} of block {row}, {column}: "
                f"0 <= row <= column < {self.side}, and a block has {self.size} rows."
            )
        return read_only(self._dense().block(row, column, start, stop))

    @property
    def lists(self) -> ListArrays:
        """The read-only arrays `rows`, `offsets` and `targets` of sparse pairs, which may lie on disk.

        The sorted list of element i is `targets[offsets[k]:offsets[k + 1]]`, where k is `rows[i]`.

        Examples
        --------
        >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
        >>> rows, offsets, targets = map(np.asarray, diamond.blocks(links=True).lists)
        >>> targets[offsets[rows[0]] : offsets[rows[0] + 1]].tolist()
        [1, 2]
        """
        lists = self._sparse()
        return ListArrays(lists.rows, lists.offsets, lists.targets)

    @property
    def edges(self) -> NDArray[np.int64]:
        """Where each sparse block starts: block k holds the lists from `edges[k]` to `edges[k + 1]`.

        Examples
        --------
        >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
        >>> int(diamond.blocks(links=True).edges[-1])
        4
        """
        return self._sparse().edges

    @checked
    def mapped(self, *, workspace: Workspace | None = None) -> Blocks:
        """Map the blocks into memory, for many scattered reads.

        Parameters
        ----------
        workspace : Workspace, optional
            Its ranks share the checking of a file.

        Returns
        -------
        Blocks
            The same pairs.

        Examples
        --------
        >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
        >>> diamond.blocks().mapped().count
        5
        """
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
