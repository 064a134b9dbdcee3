"""The table's fits, kept where all threads and ranks of a node can take them.

No lock guards them. A reader copies a row, and uses it only if its checksum is right and its box is the one wanted.
"""

from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.spacetimes.spherical.tables.polynomials import TERMS, Box

BOX_NUMBERS = len(Box._fields)
ERROR, ROUGHEST, POLYNOMIAL = range(BOX_NUMBERS, BOX_NUMBERS + 3)  # in a row, after the box
CHECKSUM = POLYNOMIAL + TERMS
ODD = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio


class FitCache(NamedTuple):
    rows: np.ndarray  # shared; a box has one row, which a later box may take
    numbers: np.ndarray  # a thread's copy of a row
    bits: np.ndarray  # the same memory


def blank_rows(count: int) -> np.ndarray:
    return np.zeros((count, CHECKSUM + 1), np.uint64)


def make_fit_cache(rows: np.ndarray) -> FitCache:
    bits = blank_rows(1)[0]
    return FitCache(rows, bits.view(np.float64), bits)


@inlined
def _hash(bits: np.ndarray, count: int) -> np.uint64:
    state = ODD
    for k in range(count):
        state = (state ^ bits[k]) * ODD
        state ^= state >> np.uint64(32)
    return state


@inlined
def _row_of(fits: FitCache, box: Box) -> np.uint64:
    for k in range(BOX_NUMBERS):
        fits.numbers[k] = box[k]
    return _hash(fits.bits, BOX_NUMBERS) % np.uint64(len(fits.rows))


@helper
def read_fit(fits: FitCache, box: Box) -> bool:
    """Copy the box's fit into `fit_cache.numbers`, if it is there."""
    row = _row_of(fits, box)
    for k in range(CHECKSUM + 1):
        fits.bits[k] = fits.rows[row, k]
    is_wanted = fits.bits[CHECKSUM] == _hash(fits.bits, CHECKSUM)
    for k in range(BOX_NUMBERS):
        is_wanted &= fits.numbers[k] == box[k]
    return is_wanted


@helper
def write_fit(fits: FitCache, box: Box) -> None:
    """Share the fit that stands in `fit_cache.numbers`."""
    row = _row_of(fits, box)
    fits.bits[CHECKSUM] = _hash(fits.bits, CHECKSUM)
    for k in range(CHECKSUM + 1):
        fits.rows[row, k] = fits.bits[k]
