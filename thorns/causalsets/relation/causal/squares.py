"""Fill the blocks of a dense relation. Neighbouring ones are filled as one square, if the spacetime gains by that."""

from typing import Any

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import count_bits
from causalsets.order.bit_matrix import block_at, block_count, block_number
from causalsets.relation.causal.planning import Plan

SQUARES_FOR_EACH = 32  # further rank or thread, at least, so that they end together; and if the time is unknown
SQUARE_SECONDS = 1.0  # at most, on average, so that a run can show its progress, and stop


@kernel
def _count_set_bits(words: np.ndarray) -> int:
    count = 0
    for word in words:
        count += count_bits(word)
    return count


def _members(top: int, left: int, across: int, side: int) -> list[int]:
    columns = range(left, min(left + across, side))
    return [block_number(row, column) for column in columns for row in range(top, min(top + across, column + 1))]


def squares(elements: int, plan: Plan, workspace: Workspace, seconds: float | None) -> list[list[int]]:
    """Return the numbers of the blocks in each square, given the `seconds` that they will all take."""
    size, workers = plan.square_size, workspace.ranks * workspace.threads
    fewest = max(SQUARES_FOR_EACH * (workers - 1), SQUARES_FOR_EACH if seconds is None else seconds / SQUARE_SECONDS)
    while size > plan.block_size and block_count(elements, size) < fewest:
        size //= 2
    across, side = size // plan.block_size, -(-elements // plan.block_size)
    return [_members(top, left, across, side) for left in range(0, side, across) for top in range(0, left + 1, across)]


def fill_blocks(fill: Any, tiers: tuple[str, ...], size: int, side: int, numbers: list[int]) -> list[tuple]:
    """Return each block's bits, and its counts: of the relations, and of the pairs that each tier has decided.

    The tiers' counts for a whole square go with its first block.
    """
    places = [block_at(number) for number in numbers]
    (top, left), (bottom, right) = places[0], places[-1]
    across = 1 << max(bottom - top, right - left, 0).bit_length()
    if (top | left) % across or numbers != _members(top, left, across, side):  # a checkpoint has a part of the square
        return [block for number in numbers for block in fill_blocks(fill, tiers, size, side, [number])]
    square = np.empty((across, size, across, size // 8), np.uint8)
    decided = fill(top * size, left * size, square.reshape(across * size, -1))
    blocks = [square[row - top, :, column - left] for row, column in places]
    return [
        (bits, [_count_set_bits(bits.ravel().view(np.int64)), *(decided[tier] * (k == 0) for tier in tiers)])
        for k, bits in enumerate(blocks)
    ]
