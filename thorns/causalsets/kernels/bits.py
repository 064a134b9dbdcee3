"""Kernels on matrices of bits, which are held in 64-bit words with the lowest bit first."""

import numpy as np

from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import lowest_bit


@kernel
def _list_bits(words: np.ndarray, top: int, left: int, rows: np.ndarray, columns: np.ndarray) -> None:
    count = np.uint64(0)
    for i in range(len(words)):
        for k in range(words.shape[1]):
            word = words[i, k]
            while word:
                rows[count], columns[count] = top + i, left + 64 * k + lowest_bit(word)
                count += np.uint64(1)
                word &= word - 1


def set_bits(bits: np.ndarray, top: int, left: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the set bits, in order, for a block whose corner is at row `top` and column `left`."""
    rows, columns = np.empty((2, np.bitwise_count(bits.view(np.uint64)).sum()), np.int64)
    _list_bits(bits.view(np.int64), top, left, rows, columns)
    return rows, columns


@kernel
def _transpose(words: np.ndarray, turned: np.ndarray) -> None:
    """Transpose squares of 64 bits, each by swapping the off-diagonal quarters of ever smaller squares."""
    square = np.empty(64, np.uint64)
    for down in range(words.shape[1]):
        for across in range(words.shape[1]):
            for k in range(64):
                square[k] = words[64 * down + k, across]
            half, mask = 32, np.uint64(0xFFFFFFFF)
            while half:
                for first in range(0, 64, 2 * half):
                    for k in range(first, first + half):
                        upper, lower = np.uint64(k), np.uint64(k + half)
                        differing = (square[upper] >> np.uint64(half) ^ square[lower]) & mask
                        square[upper] ^= differing << np.uint64(half)
                        square[lower] ^= differing
                half //= 2
                mask ^= mask << np.uint64(half)
            for k in range(64):
                turned[64 * across + k, down] = square[k]


def transposed(bits: np.ndarray) -> np.ndarray:
    """Return the transpose of a square block of bits."""
    turned = np.empty_like(bits)
    _transpose(bits.view(np.uint64), turned.view(np.uint64))
    return turned
