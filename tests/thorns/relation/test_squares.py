"""Blocks that are filled together are the same as those filled singly, however a checkpoint has cut their square."""

import numpy as np
import pytest

import causalsets as cs
from blackthorn import Workspace
from causalsets.order.bit_matrix import block_count
from causalsets.relation.causal.planning import Plan
from causalsets.relation.causal.squares import fill_blocks, squares

from helpers import assert_same_content, command, parfile, run_here

ELEMENTS, SIZE, SIDE = 1700, 256, 7


@pytest.mark.parametrize("square", [256, 512, 1024, 4096])
def test_any_part_of_a_square_gives_the_same_blocks(square):
    flat, random = cs.Minkowski(), np.random.default_rng(square)
    causet = cs.generate(flat, elements=ELEMENTS, storage="dense")
    fill, stored = flat.block_kernel(flat.prepare(causet.events)), causet.blocks()
    groups = squares(ELEMENTS, Plan("dense", SIZE, square, 0), Workspace(), 0)
    assert sorted(number for group in groups for number in group) == list(range(block_count(ELEMENTS, SIZE)))
    assert max(map(len, groups)) == {256: 1, 512: 4, 1024: 12, 4096: 28}[square]
    parts = [[k for k in group if random.random() < share] for group in groups for share in (1, 0.8, 0.4)]
    for numbers in filter(None, parts):
        for number, (bits, counts) in zip(numbers, fill_blocks(fill, (), SIZE, SIDE, numbers), strict=True):
            pairs = np.nonzero(np.unpackbits(bits, axis=1, bitorder="little"))
            np.testing.assert_array_equal(pairs, np.array(stored[number]) % SIZE)
            assert counts == [len(pairs[0])]


def test_many_ranks_and_slow_pairs_get_smaller_squares():
    workspace = Workspace()
    workspace.ranks = 8
    assert len(squares(100_000, Plan("dense", 2048, 8192, 0), Workspace(), None)) == 91
    assert len(squares(100_000, Plan("dense", 2048, 8192, 0), Workspace(), 300.0)) == 325
    assert len(squares(100_000, Plan("dense", 2048, 8192, 0), workspace, None)) == 325


def test_a_run_that_was_stopped_with_single_blocks_goes_on_with_squares():
    thorns, settings = "Hayward Sprinkler CausalRelation Output", "Hayward::length = 0.5 Sprinkler::elements = 3700"
    run_here(thorns, settings, name="whole.par")
    parfile(thorns, settings)
    hurried = "TerminationTrigger::max_walltime=1e-9", "TerminationTrigger::on_remaining_walltime=0"
    for _ in range(4):
        said = command("run.par", *hurried, "IO::checkpoint_every_walltime_hours=1e-9", ranks=2, code=75).stdout
    assert "relation/blocks: recovered" in said
    assert "relation/blocks: recovered" in command("run.par").stdout
    assert_same_content("run/causet.h5", "whole/causet.h5")
