"""The public way through a set, against its matrix."""

import numpy as np
import pytest

import causalsets as cs
from causalsets.kernels.bits import transposed
from causalsets.order import lists

from helpers import STORED, between, run_here

HOLE = cs.Schwarzschild()


@pytest.fixture(params=["in memory", "stored"])
def make(request, monkeypatch):
    monkeypatch.setattr(lists, "ENTRIES_IN_A_BLOCK", 500)

    def make(elements, storage):
        if request.param == "in memory":
            return cs.relate(HOLE, cs.sprinkle(HOLE, elements=elements), storage=storage)
        run_here(STORED, f"Sprinkler::elements = {elements} CausalRelation::storage = {storage}")
        return cs.load("run")

    return make


@pytest.mark.parametrize("storage", ["dense", "sparse"])
@pytest.mark.parametrize("elements", [0, 600])
def test_every_pair_is_in_one_block(make, elements, storage):
    causet = make(elements, storage)
    matrix = causet.matrix()
    for links, expected in ((False, matrix), (True, matrix & (between(matrix) == 0))):
        blocks, found = causet.blocks(links=links), np.zeros(matrix.shape, int)
        for number in range(len(blocks)):
            np.add.at(found, blocks[number], 1)
        np.testing.assert_array_equal(found, expected)
        assert blocks.count == sum(len(earlier) for earlier, _ in blocks) == expected.sum()
        assert (len(blocks) > 3) == (elements > 0)
        with pytest.raises(IndexError, match="no block"):
            blocks[len(blocks)]
    np.testing.assert_array_equal(causet.mapped().precedes(*np.indices(matrix.shape)), matrix)


def test_bits(make):
    causet = make(600, "dense")
    blocks, padded = causet.blocks(), np.pad(causet.matrix(), (0, 168))
    assert (blocks.size, blocks.side) == (256, 3)
    np.testing.assert_array_equal(np.unpackbits(blocks.bits(1, 2), axis=1, bitorder="little"), padded[256:512, 512:])
    np.testing.assert_array_equal(blocks.bits(0, 1, 5, 9), blocks.bits(0, 1)[5:9])
    with pytest.raises(ValueError, match="read-only"):
        blocks.bits(0, 0)[0] = 0
    for place in ((1, 0), (0, 3), (0, 0, 0, 257)):
        with pytest.raises(IndexError):
            blocks.bits(*place)
    with pytest.raises(cs.InputError, match="dense"):
        _ = blocks.lists


def test_lists(make):
    causet = make(600, "sparse")
    blocks = causet.blocks()
    rows, offsets, targets = map(np.asarray, blocks.lists)
    for i, future in enumerate(causet.matrix()):
        np.testing.assert_array_equal(targets[offsets[rows[i]] : offsets[rows[i] + 1]], np.flatnonzero(future))
    np.testing.assert_array_equal(blocks[2][1], targets[slice(*offsets[blocks.edges[2:4]])])
    assert not targets.flags.writeable
    with pytest.raises(cs.InputError, match="sparse"):
        blocks.bits(0, 0)


def test_a_block_is_transposed():
    matrix = np.random.default_rng(0).random((256, 256)) < 0.5
    packed, turned = (np.packbits(each, axis=1, bitorder="little") for each in (matrix, matrix.T.copy()))
    np.testing.assert_array_equal(transposed(packed), turned)
