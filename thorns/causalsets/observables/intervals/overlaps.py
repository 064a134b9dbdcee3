"""The sizes of intervals in a dense set, as a product of matrices of bits.

The row of i is the sum of the futures of all k in the future of i. The sums are *sliced*: plane p holds bit p of the
sums for a cell of 256 labels, so that five logical operations add a future to all of them.
"""

import numpy as np

from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import CELL, LANES, Numbers, as_bits, count_bits, load, lowest_bit, store

WORDS = CELL // 64
BATCH, PLANES_OF_A_BATCH = 16, 4  # futures that are added at once
ROWS_IN_CACHE = 1024  # of a strip
IN_ORDER = np.arange(ROWS_IN_CACHE // BATCH + BATCH, dtype=np.uint32) * LANES
SET_BITS = np.array([np.resize(np.flatnonzero(byte >> np.arange(8) & 1), LANES) for byte in range(256)], np.uint32)


@inlined
def _add_three(a: Numbers, b: Numbers, c: Numbers) -> tuple[Numbers, Numbers]:
    """The sum's low bit and its carry."""
    odd = b ^ c
    return a ^ odd, (b & c) | (a & odd)


@inlined
def _add_four(
    ones: Numbers, twos: Numbers, source: np.ndarray, start: int, places: np.ndarray, k: np.uint64
) -> tuple[Numbers, Numbers, Numbers]:
    """Add four vectors of bits to the planes of ones and twos. Also return the carry, which is worth four."""
    ones, first = _add_three(ones, load(source, start + places[k]), load(source, start + places[k + np.uint64(1)]))
    third, fourth = load(source, start + places[k + np.uint64(2)]), load(source, start + places[k + np.uint64(3)])
    ones, second = _add_three(ones, third, fourth)
    twos, carry = _add_three(twos, first, second)
    return ones, twos, carry


@inlined
def _add_batches(
    source: np.ndarray, start: int, places: np.ndarray, batches: int, planes: np.ndarray, at: int, carries: np.ndarray
) -> bool:
    """Add cells of bits to four planes. Each batch leaves a carry that is worth sixteen; is any of them set?"""
    ones, twos = load(planes, at), load(planes, at + LANES)
    fours, eights = load(planes, at + 2 * LANES), load(planes, at + 3 * LANES)
    anything = ones ^ ones
    for batch in range(batches):
        ones, twos, a = _add_four(ones, twos, source, start, places, np.uint64(BATCH * batch))
        ones, twos, b = _add_four(ones, twos, source, start, places, np.uint64(BATCH * batch + 4))
        fours, first = _add_three(fours, a, b)
        ones, twos, a = _add_four(ones, twos, source, start, places, np.uint64(BATCH * batch + 8))
        ones, twos, b = _add_four(ones, twos, source, start, places, np.uint64(BATCH * batch + 12))
        fours, second = _add_three(fours, a, b)
        eights, carry = _add_three(eights, first, second)
        store(carries, LANES * batch, carry)
        anything = anything | carry
    store(planes, at, ones)
    store(planes, at + LANES, twos)
    store(planes, at + 2 * LANES, fours)
    store(planes, at + 3 * LANES, eights)
    return as_bits(anything != 0) != 0


@inlined
def _add_cells(
    strip: np.ndarray, start: int, places: np.ndarray, batches: int, planes: np.ndarray, at: int, carries: np.ndarray
) -> None:
    """The carries are added to the next four planes in the same way, and so on."""
    is_carried = _add_batches(strip, start, places, batches, planes, at, carries)
    while is_carried:
        for k in range(LANES * batches, LANES * (batches + BATCH - 1)):
            carries[np.uint64(k)] = 0
        batches, at = (batches + BATCH - 1) // BATCH, at + PLANES_OF_A_BATCH * LANES
        is_carried = _add_batches(carries, 0, IN_ORDER, batches, planes, at, carries)


@inlined
def _any(words: np.ndarray, row: int, cell: int) -> bool:
    return as_bits(load(words, row * words.shape[1] + LANES * cell) != 0) != 0


@kernel
def add_middle(
    futures: np.ndarray, strip: np.ndarray, related: np.ndarray, planes: np.ndarray, to_all: np.ndarray
) -> None:
    """Add one block of middle elements: `futures` leads to them, and `strip` on from them; it ends in a row of zeros.

    Only cells that hold `related` pairs are summed. A middle element that precedes none of the strip is passed over,
    and one that precedes all of it is counted in `to_all`. All but `futures` are in 16-bit words.
    """
    size, stride = len(strip) - 1, strip.shape[1]
    full, partial = np.zeros(size // 64, np.int64), np.zeros(size // 64, np.int64)
    for k in range(size):
        some, every = 0, 0xFFFF
        for word in range(stride):
            some, every = some | strip[k, word], every & strip[k, word]
        full[k >> 6] |= np.int64(every == 0xFFFF) << (k & 63)
        partial[k >> 6] |= np.int64(some != 0 and every != 0xFFFF) << (k & 63)
    places, carries = np.empty(ROWS_IN_CACHE + BATCH, np.uint32), np.empty(LANES * len(IN_ORDER), np.uint16)
    offsets = SET_BITS * np.uint32(stride)
    for first in range(0, size // 64, ROWS_IN_CACHE // 64):
        for i in range(len(futures)):
            count = 0
            for word in range(first, min(first + ROWS_IN_CACHE // 64, size // 64)):
                to_all[i] += count_bits(futures[i, word] & full[word])
                middles = futures[i, word] & partial[word]
                if middles:
                    for shift in range(0, 64, 8):  # by bytes, with no branch to mispredict; `stride` is a power of two
                        byte = middles >> shift & 0xFF
                        store(places, count, load(offsets, LANES * byte) | (64 * word + shift) * stride)
                        count += count_bits(byte)
            for k in range(BATCH):
                places[np.uint64(count + k)] = size * stride
            for cell in range(stride // LANES if count else 0):
                if _any(related, i, cell):
                    at = (i * planes.shape[1] + cell) * planes.shape[2] * LANES
                    _add_cells(strip, LANES * cell, places, (count + BATCH - 1) // BATCH, planes, at, carries)


@inlined
def _unslice(words: np.ndarray, first: int) -> None:
    """Transpose 16 planes by swapping quarters of ever smaller squares: word w of plane b becomes the sum 16w + b."""
    for half, mask in (
        (8, 0x00FF00FF00FF00FF),
        (4, 0x0F0F0F0F0F0F0F0F),
        (2, 0x3333333333333333),
        (1, 0x5555555555555555),
    ):
        for pair in range(LANES // 2):
            low = first + WORDS * (pair + (pair & -half))
            for k in range(WORDS):
                a, b = np.uint64(low + k), np.uint64(low + k + WORDS * half)
                swapped = (words[a] >> half ^ words[b]) & mask
                words[a] ^= swapped << half
                words[b] ^= swapped


@kernel
def tally(related: np.ndarray, planes: np.ndarray, to_all: np.ndarray, counts: np.ndarray, singly: bool) -> None:
    """Count the related pairs by their sums, or list these `singly`. There are 16 or 32 planes, which are used up."""
    depth, sums, words = planes.shape[2], planes.reshape(-1), planes.reshape(-1).view(np.int64)
    related_words, pair = related.view(np.int64), 0
    for i in range(len(related)):
        for cell in range(planes.shape[1]):
            if _any(related, i, cell):
                plane = (i * planes.shape[1] + cell) * depth
                for first in range(plane, plane + depth, LANES):
                    _unslice(words, WORDS * first)
                for word in range(WORDS):
                    later = related_words[i, WORDS * cell + word]
                    while later:
                        j = 64 * word + lowest_bit(later)
                        at = LANES * (plane + (j & 15)) + (j >> 4)
                        high = np.int64(sums[np.uint64(at + CELL)]) << 16 if depth > LANES else 0
                        size = to_all[i] + high + sums[np.uint64(at)]
                        if singly:
                            counts[np.uint64(pair)], pair = size, pair + 1
                        else:
                            counts[np.uint64(size)] += 1
                        later &= later - 1
