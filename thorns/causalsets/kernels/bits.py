"""Kernels on matrices of bits, which are held in 64-bit words with the lowest bit first."""

import numpy as np

from causalsets.kernels.compiled import helper, kernel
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


@helper
def _transpose_squares(strip: np.ndarray) -> None:
    """Transpose each word of 64 rows, by swapping the off-diagonal quarters of ever smaller squares."""
    half, mask = 32, np.uint64(0xFFFFFFFF)
    while half:
        for first in range(0, 64, 2 * half):
            for k in range(first, first + half):
                upper, lower = strip[k], strip[k + half]
                for word in range(len(upper)):
                    differing = (upper[word] >> np.uint64(half) ^ lower[word]) & mask
                    upper[word] ^= differing << np.uint64(half)
                    lower[word] ^= differing
        half //= 2
        mask ^= mask << np.uint64(half)


@kernel
def move_columns(words: np.ndarray, places: np.ndarray) -> None:
    """Move each column of a block of unsigned words to its place."""
    columns = np.empty(len(places), np.uint64)
    for top in range(0, len(words), 64):
        strip = words[top : top + 64]
        _transpose_squares(strip)
        for k in range(64):
            for word in range(strip.shape[1]):
                columns[np.uint64(places[64 * word + k])] = strip[k, word]
        for k in range(64):
            for word in range(strip.shape[1]):
                strip[k, word] = columns[64 * word + k]
        _transpose_squares(strip)


@kernel
def _transpose(words: np.ndarray, turned: np.ndarray) -> None:
    for down in range(words.shape[1]):
        strip = words[64 * down : 64 * down + 64].copy()
        _transpose_squares(strip)
        for across in range(words.shape[1]):
            for k in range(64):
                turned[64 * across + k, down] = strip[k, across]


def transposed(bits: np.ndarray) -> np.ndarray:
    """Return the transpose of a square block of bits."""
    turned = np.empty_like(bits)
    _transpose(bits.view(np.uint64), turned.view(np.uint64))
    return turned
