"""N_0 to N_3 of a dense set, by a search like that for links.

Call j *near* to i if at most three elements lie between them. These are then near too, and otherwise the first four
between them are. So it is enough to add up the futures of the near elements, in sums that stop at four.
"""

from collections.abc import Callable

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import CELL, LANES, as_bits, load, lowest_bit, store
from causalsets.order.blocks import Blocks
from causalsets.order.reduction import Rule, search_dense

DEPTH = 4
STANDING, ONES, TWOS = range(3)  # the planes: the pairs whose sum is below four, and its two bits


@inlined
def _add(state: np.ndarray, at: int, futures: np.ndarray, start: int, near: np.ndarray, first: int, stop: int) -> bool:
    """Add some futures to one cell of a row, in 16-bit words. Returns whether anything stands there."""
    standing, plane = load(state, at), state.shape[1] * state.shape[2]
    if not as_bits(standing != 0):
        return False
    ones, twos = load(state, ONES * plane + at), load(state, TWOS * plane + at)
    fours = ones ^ ones
    for k in range(first, stop):
        future = load(futures, start + futures.shape[1] * near[np.uint64(k)])
        carry = ones & future
        ones, twos, fours = ones ^ future, twos ^ carry, fours | (twos & carry)
    standing = standing ^ (standing & fours)
    store(state, at, standing)
    store(state, ONES * plane + at, ones)
    store(state, TWOS * plane + at, twos)
    return as_bits(standing != 0) != 0


@kernel
def _strike(state: np.ndarray, offsets: np.ndarray, near: np.ndarray, futures: np.ndarray) -> bool:
    halves, future_halves, anything = state.view(np.uint16), futures.view(np.uint16), False
    for i in range(state.shape[1]):
        for start in range(0, halves.shape[2], LANES):
            anything |= _add(
                halves, i * halves.shape[2] + start, future_halves, start, near, offsets[i], offsets[i + 1]
            )
    return anything


@kernel
def _pick(state: np.ndarray, futures: np.ndarray, offsets: np.ndarray, near: np.ndarray, counts: np.ndarray) -> None:
    halves, future_halves, count = state.view(np.uint16), futures.view(np.uint16), 0
    for i in range(state.shape[1]):
        for start in range(0, halves.shape[2], LANES):
            at = i * halves.shape[2] + start
            _add(halves, at, future_halves, start, near, offsets[i], count)
            for word in range(start // 4, start // 4 + CELL // 64):
                while state[STANDING, i, word]:
                    bit = lowest_bit(state[STANDING, i, word])
                    counts[(state[ONES, i, word] >> bit & 1) + 2 * (state[TWOS, i, word] >> bit & 1)] += 1
                    state[STANDING, i, word] &= state[STANDING, i, word] - 1
                    near[count] = 64 * word + bit
                    count += 1
                    _add(halves, at, future_halves, start, near, count - 1, count)
        offsets[i + 1] = count


NEAR = Rule(_strike, _pick, 3, (DEPTH,), 2)


def add_up_near(
    relation: Blocks, of_pairs: Callable[..., np.ndarray], workspace: Workspace
) -> Callable[[], np.ndarray]:
    """Returns what gives the sum of `of_pairs(earlier, later, sizes)` over the blocks of near pairs."""

    def weigh(state: np.ndarray, offsets: np.ndarray, near: np.ndarray, top: int, left: int) -> np.ndarray:
        rows = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
        ones, twos = state[ONES:, rows, near >> 6] >> (near & 63) & 1
        return of_pairs(top + rows, left + near, ones + 2 * twos)

    stages = search_dense(relation, workspace, "weighing small intervals", NEAR._replace(weigh=weigh), keep=False)
    return lambda: sum((found.sum(0) for found in stages), np.zeros(()))


def count_near(relation: Blocks, workspace: Workspace) -> np.ndarray:
    stages = search_dense(relation, workspace, "small intervals", NEAR, keep=False)
    counts = sum((found.sum(0) for found in stages), np.zeros(DEPTH, np.int64))
    has_larger = counts.sum() < relation.count
    return counts if has_larger else counts[: np.flatnonzero(counts).max(initial=0) + 1]
