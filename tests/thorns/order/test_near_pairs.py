"""The search for links and small intervals against a matrix product, however blocks, tiles, stages and groups lie."""

from functools import cache

import numpy as np
import pytest

import causalsets as cs
from blackthorn import Workspace
from causalsets.observables.intervals.near import add_up_near, count_near
from causalsets.order import near_pairs
from causalsets.order.bit_matrix import BitMatrix, block_at, block_count
from causalsets.order.blocks import Blocks, sorted_pairs
from causalsets.order.reduction import find_links

from helpers import between


@cache
def matrix_and_sizes(dimension):
    matrix = cs.generate(cs.Minkowski(dimension=dimension), elements=2700, t_max=5, storage="dense").matrix()
    return matrix, between(matrix)


def in_blocks(matrix, size):
    padded = np.packbits(np.pad(matrix, (0, -len(matrix) % size)), axis=1, bitorder="little")
    squares = padded.reshape(len(padded) // size, size, -1, size // 8)
    places = map(block_at, range(block_count(len(matrix), size)))
    bits = np.concatenate([squares[row, :, column] for row, column in places])
    return Blocks(BitMatrix(bits, len(matrix), int(matrix.sum())))


class Interrupted(Workspace):
    """It does every other task of a group first, as if a checkpoint had the rest."""

    def map_groups(self, name, tasks, groups):
        return super().map_groups(name, tasks, [part for group in groups for part in (group[::2], group[1::2]) if part])


@pytest.mark.parametrize(
    ("dimension", "size", "limits", "workspace"),
    [
        (4, 256, {}, Interrupted),
        (2, 256, {"TILE": 1024, "MOST_BLOCKS": 9, "ROWS_TOGETHER": 768}, Workspace),
        (4, 512, {"TILE": 2048, "MOST_BLOCKS": 3, "PANEL": 128, "ROWS_TOGETHER": 384}, Workspace),
        (4, 1024, {"TILE": 1024, "MOST_BLOCKS": 1}, Workspace),
        (2, 2048, {}, Workspace),
        (4, 2048, {"TILE": 1024, "MOST_BLOCKS": 1, "PANEL": 512, "ROWS_TOGETHER": 1536}, Workspace),
        (4, 8192, {"TILE": 2048}, Workspace),
    ],
)
def test_against_brute_force(dimension, size, limits, workspace, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(near_pairs, name, value)
    matrix, sizes = matrix_and_sizes(dimension)
    relation = in_blocks(matrix, size)
    links = sorted_pairs(Blocks(find_links(relation, workspace())))
    np.testing.assert_array_equal(links, np.argwhere(matrix & (sizes == 0)))
    np.testing.assert_array_equal(count_near(relation, workspace()), np.bincount(sizes[matrix])[:4])

    def fingerprint(earlier, later, sizes):
        return ((earlier * 3001 + later) % 1009 * (sizes + 1)).sum()

    near = np.nonzero(matrix & (sizes < 4))
    assert add_up_near(relation, fingerprint, workspace())() == fingerprint(*near, sizes[near])
