"""The plain ways to label events and to fill a block of the relation, which need nothing but a test of pairs."""

from collections import Counter
from collections.abc import Callable

import numpy as np

# Fills a square block of bits, given its first row and column, and returns how many pairs each of its tiers decided.
BlockKernel = Callable[[int, int, np.ndarray], Counter[str]]
PairTest = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # as `Spacetime.related`
PAIRS_AT_ONCE = 1 << 20


def order_of_time(points: np.ndarray) -> np.ndarray:
    """Sort rows by their first column, and those that are equal in it by the others."""
    return np.lexsort(points.T[::-1]) if len(np.unique(points[:, 0])) < len(points) else np.argsort(points[:, 0])


def pairwise_kernel(related: PairTest, points: np.ndarray) -> BlockKernel:
    """Return a block kernel that puts every pair of a block to the test `related`."""

    def fill(first_row: int, first_column: int, bits: np.ndarray) -> Counter[str]:
        size, step = len(bits), max(PAIRS_AT_ONCE // len(bits), 1)
        for top in range(0, size, step):
            rows, columns = first_row + top + np.arange(min(step, size - top)), first_column + np.arange(size)
            verdicts = (rows[:, None] < columns) & (columns < len(points))
            i, j = np.nonzero(verdicts)
            verdicts[i, j] = related(points, rows[i], columns[j])
            bits[top : top + step] = np.packbits(verdicts, axis=1, bitorder="little")
        return Counter()

    return fill
