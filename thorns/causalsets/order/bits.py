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
