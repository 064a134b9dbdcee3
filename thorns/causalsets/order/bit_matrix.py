"""A dense relation: the upper triangle of the matrix, in square blocks of bits."""

import math
from typing import Any

import numpy as np

from blackthorn import Workspace
from blackthorn.storage.checked_array import mapped
from causalsets.order.lists import read_only

FEW_QUERIES = 16  # up to so many in one block, rows are read singly
SMALLEST_BLOCK, LARGEST_BLOCK = 256, 4096
MOST_BLOCKS = 200_000  # beyond this blocks grow, since every rank keeps a few numbers for each


def block_number(row: Any, column: Any) -> Any:
    return column * (column + 1) // 2 + row


def block_at(number: int) -> tuple[int, int]:
    column = (math.isqrt(8 * number + 1) - 1) // 2
    return number - block_number(0, column), column


def block_count(elements: int, block_size: int) -> int:
    return block_number(0, -(-elements // block_size))


def block_size_for(elements: float) -> int:
    """Choose a block size of at most N/32, which keeps the padding of the triangle under a tenth."""
    size = SMALLEST_BLOCK
    while (size < LARGEST_BLOCK and 64 * size <= elements) or block_count(int(elements), size) > MOST_BLOCKS:
        size *= 2
    return size


def dense_bytes(elements: float, block_size: int = 0) -> float:
    size = block_size or block_size_for(elements)
    return block_count(int(elements), size) * size**2 / 8


class BitMatrix:
    """`bits` holds the blocks one below the other, and is read only by slices of rows, so it may lie on disk."""

    storage = "dense"

    def __init__(self, bits: Any, elements: int, count: int) -> None:
        self.bits, self.elements, self.count = bits, elements, count
        self.block_size: int = 8 * bits.shape[1]
        self.side = -(-elements // self.block_size)  # in blocks
        self.blocks = block_count(elements, self.block_size)

    def mapped(self, workspace: Workspace | None = None) -> "BitMatrix":
        """Map the matrix into memory, for many scattered queries. A file is checked once before that."""
        return BitMatrix(mapped(self.bits, workspace), self.elements, self.count)

    def block(self, row: int, column: int, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Some or all rows of a block with row ≤ column."""
        first = block_number(row, column) * self.block_size
        return self.bits[first + start : first + (self.block_size if stop is None else stop)]

    def future(self, i: int) -> np.ndarray:
        row, inside = divmod(i, self.block_size)
        parts = [self.block(row, column, inside, inside + 1)[0] for column in range(row, self.side)]
        return row * self.block_size + np.flatnonzero(np.unpackbits(np.concatenate(parts), bitorder="little"))

    def past(self, j: int) -> np.ndarray:
        column, inside = divmod(j, self.block_size)
        return np.flatnonzero(
            np.concatenate([self.block(row, column)[:, inside // 8] >> inside % 8 & 1 for row in range(column + 1)])
        )

    def contains(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        verdicts, size = np.zeros(len(first), bool), self.block_size
        queries = np.flatnonzero(first < second)
        i, j = first[queries], second[queries]
        numbers = block_number(i // size, j // size)
        if isinstance(self.bits, np.ndarray):
            verdicts[queries] = self.bits[numbers * size + i % size, j % size // 8] >> j % 8 & 1
            return verdicts
        order = np.argsort(numbers, kind="stable")
        for group in np.split(queries[order], np.flatnonzero(np.diff(numbers[order])) + 1) if len(queries) else ():
            at = int(first[group[0]]) // size, int(second[group[0]]) // size
            i, j = first[group] % size, second[group] % size
            if len(group) <= FEW_QUERIES:
                bits, i = np.concatenate([self.block(*at, row, row + 1) for row in i.tolist()]), np.arange(len(i))
            else:
                bits = self.block(*at)
            verdicts[group] = bits[i, j // 8] >> j % 8 & 1
        return verdicts

    def pairs(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """The earlier and the later labels in one block."""
        from causalsets.kernels.bits import set_bits  # imports numba, which the other queries do without

        row, column = block_at(number)
        return set_bits(read_only(self.block(row, column)), row * self.block_size, column * self.block_size)

    def matrix(self) -> np.ndarray:
        matrix, size = np.zeros((self.elements, self.elements), bool), self.block_size
        for number in range(self.blocks):
            row, column = block_at(number)
            part = matrix[row * size : (row + 1) * size, column * size : (column + 1) * size]
            part[:] = np.unpackbits(
                self.block(row, column)[: len(part)], axis=1, count=part.shape[1], bitorder="little"
            )
        return matrix
