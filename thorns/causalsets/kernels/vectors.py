"""Sixteen numbers at a time, for kernels.

Vectors take the usual operators and mix with scalars, which are first converted to the vector's type. So one formula
serves both. In plain Python a vector is a NumPy array. `intrinsics` has each of these functions for the compiler.
"""

import math
from typing import Any

import numpy as np

from causalsets.kernels.compiled import inlined

LANES = 16
WIDE = 32  # lanes, for long chains of operations that each wait for the last. The CPU overlaps the two halves
CELL = LANES * LANES  # elements in a cell: a row of its bits is one vector of 16-bit words
CACHE_LINE = 64  # bytes
Numbers = Any  # in a kernel's signature: a float, or a vector of them


def aligned(shape: tuple[int, ...], dtype: Any = np.float32, fill: Any = 0) -> np.ndarray:
    """Make an array that starts on a cache line. A vector that straddles two lines is slow to store and load again."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    array = memory[-memory.ctypes.data % CACHE_LINE :][:size].view(dtype).reshape(shape)
    if np.any(fill):
        array[...] = fill
    return array


def _select(test: Any, then: Numbers, otherwise: Numbers, like: Numbers) -> Numbers:
    """`like` is the first of the operands that is a vector, or else a scalar."""
    if isinstance(like, np.ndarray):
        return np.asarray(np.where(test, then, otherwise), like.dtype)
    return float(then if test else otherwise)


def multiply_add(a: Numbers, b: Numbers, c: Numbers) -> Numbers:
    """a·b + c, rounded once or twice as the CPU prefers: only for results that carry an error bound."""
    return a * b + c


def magnitude(a: Numbers) -> Numbers:
    return abs(a)


def square_root(a: Numbers) -> Numbers:
    return np.sqrt(a) if isinstance(a, np.ndarray) else math.sqrt(a) if a >= 0 else math.nan


def floor(a: Numbers) -> Numbers:
    return np.floor(a) if isinstance(a, np.ndarray) else float(np.floor(a))


def minimum(a: Numbers, b: Numbers) -> Numbers:
    """The smaller, or b if either is nan."""
    return _select(a < b, a, b, a if isinstance(a, np.ndarray) else b)


def maximum(a: Numbers, b: Numbers) -> Numbers:
    """The larger, or b if either is nan."""
    return _select(a > b, a, b, a if isinstance(a, np.ndarray) else b)


def if_positive(test: Numbers, then: Numbers, otherwise: Numbers) -> Numbers:
    like = test if isinstance(test, np.ndarray) else then if isinstance(then, np.ndarray) else otherwise
    return _select(test > 0, then, otherwise, like)


def rounded(a: Numbers) -> Numbers:
    """The nearest 32-bit integers. The values must fit."""
    return np.rint(a).astype(np.int32)


def packed(low: Numbers, high: Numbers) -> Numbers:
    """The nearest 16-bit integers, two to a lane. The values must fit."""
    return rounded(low) & 0xFFFF | rounded(high) << 16


def _halves(integers: Numbers) -> np.ndarray:
    """The lower and the upper 16 bits of each lane, as two rows."""
    return np.full(LANES, integers).astype(np.int32).view(np.int16).reshape(LANES, 2).T.astype(np.int32)


def add_packed_products(total: Numbers, a: Numbers, b: Numbers) -> Numbers:
    """total + a.low·b.low + a.high·b.high, in exact integers: two multiply-adds for the price of one."""
    return total + (_halves(a) * _halves(b)).sum(axis=0, dtype=np.int32)


def high_halves_above(a: Numbers, b: Numbers, limit: Numbers) -> int:
    """32 bits: for the lanes of a and then of b, do the upper 16 bits exceed `limit`, which is packed twice?"""
    return as_bits(_halves(a)[1] > _halves(limit)[1]) | as_bits(_halves(b)[1] > _halves(limit)[1]) << LANES


def total(vector: Numbers) -> float:
    """The sum of the lanes, pairwise in a fixed order."""
    for distance in (8, 4, 2, 1):
        vector = vector[:distance] + vector[distance:]
    return vector.item()


def as_bits(mask: Numbers) -> int:
    """Bit k is lane k of a comparison."""
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def load(array: np.ndarray, index: Any) -> Numbers:
    """LANES entries of a contiguous array from a flat index on. Machine code does not check the bounds."""
    return array.ravel()[index : index + LANES].reshape(LANES).copy()


def load_wide(array: np.ndarray, index: Any) -> Numbers:
    return array.ravel()[index : index + WIDE].reshape(WIDE).copy()


def gather(array: np.ndarray, start: Any, indices: Numbers) -> Numbers:
    """The entries of a contiguous array at the flat indices start + `indices`."""
    return array.ravel()[start + indices.astype(np.int64)]


def gather_pairs(array: np.ndarray, indices: Numbers) -> tuple[Numbers, Numbers]:
    """Return the first and the second entries of some pairs, in a contiguous array of single precision."""
    return array.ravel()[2 * indices.astype(np.int64)], array.ravel()[2 * indices.astype(np.int64) + 1]


def load_rows(array: np.ndarray, column: Any, count: int, lanes: int) -> tuple:
    """Return a vector from each of the first rows of a contiguous matrix, from a column on. The rest are constants."""
    return tuple(array[row, column : column + lanes].reshape(lanes).copy() for row in range(count))


def store(array: np.ndarray, index: Any, vector: Numbers) -> None:
    array.flat[index : index + len(vector)] = vector


def count_bits(word: Any) -> int:
    """The number of set bits in a 64-bit word."""
    return (int(word) % 2**64).bit_count()


def lowest_bit(word: Any) -> int:
    """The position of the lowest set bit of a 64-bit word that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


@inlined
def bits_below(position: int) -> int:
    """A 64-bit word with the bits below a position set; the position may lie outside it."""
    return -1 if position >= 64 else (1 << max(position, 0)) - 1
