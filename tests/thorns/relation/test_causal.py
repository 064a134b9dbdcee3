"""The relation: reference sets, the fast tiers against the exact solver, and the properties of a causal order."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import causalsets as cs

from helpers import between, exact_matrix, table

HOLE = cs.Schwarzschild()
REGIONS = {
    "paper": {"r_max": 3, "t_max": 8},
    "wide": {"r_max": 10, "t_max": 20},
    "interior": {"r_max": 2, "t_max": 6},
    "singularity": {"r_max": 0.2, "t_max": 0.1},
    "horizon sliver": {"r_min": 1.999, "r_max": 2.001, "t_max": 30},
    "photon sliver": {"r_min": 2.9999, "r_max": 3.0001, "t_max": 20},
    "far": {"r_max": 1000, "t_max": 500},
    "lensed": {"r_max": 60, "t_max": 160},
    "long": {"r_max": 4, "t_max": 500},
    "narrow cone": {"r_min": 1.99, "r_max": 2.01, "t_max": 0.01, "theta_max": 0.003},
    "late": {"r_max": 3, "t_min": 1e5, "t_max": 1e5 + 8},
}


def original_pairs(causet, pairs):
    return set(map(tuple, causet.input_index[pairs].tolist()))


@pytest.mark.parametrize("storage", ["dense", "sparse"])
@pytest.mark.parametrize(("name", "links"), [("r2_t6", 1336), ("r3_t8", 3575), ("r10_t20", 5870), ("r100_t300", 4601)])
def test_reference_sets(name, links, storage, either_path):
    events = table(f"causets/{name}.events.csv")
    causet = cs.relate(HOLE, events, storage=storage)
    assert original_pairs(causet, np.argwhere(causet.matrix())) == set(
        map(tuple, table(f"causets/{name}.relations.csv").astype(int).tolist())
    )
    assert len(causet.links()) == links
    np.testing.assert_array_equal(causet.events, events[causet.input_index])


def test_the_papers_events(either_path):
    causet = cs.relate(HOLE, table("paper_events.csv"))
    assert original_pairs(causet, np.argwhere(causet.matrix())) == {(0, 5), (0, 7), (0, 8), (1, 6), (3, 7), (3, 8)}


def test_each_path_is_the_one_that_was_asked_for(either_path):
    points = HOLE.prepare(cs.sprinkle(HOLE, elements=512, **REGIONS["paper"]))
    decided = HOLE.block_kernel(points[HOLE.natural_order(points)])(0, 0, np.empty((512, 64), np.uint8))
    assert (len(+decided) > 1) == (either_path == "fast path")


@pytest.mark.parametrize(
    "region", [name if k < 4 else pytest.param(name, marks=pytest.mark.slow) for k, name in enumerate(REGIONS)]
)
def test_every_pair_equals_the_exact_solver(region):
    causet = cs.relate(HOLE, cs.sprinkle(HOLE, elements=2300, **REGIONS[region]), storage="dense")
    matrix = causet.matrix()
    np.testing.assert_array_equal(matrix, exact_matrix(HOLE, causet.events))  # both orders, so the labels are natural
    assert matrix.sum() > 20
    assert not (between(matrix) > 0)[~matrix].any()


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.slow
def test_blocks_of_a_large_set_equal_the_exact_solver(region):
    """Here cells are as small as in real runs, so the fast tiers decide with their narrowest margins."""
    points = HOLE.prepare(cs.sprinkle(HOLE, elements=200_000, seed=2, **REGIONS[region]))
    points = points[HOLE.natural_order(points)]
    fill, bits, decided = HOLE.block_kernel(points), np.empty((512, 64), np.uint8), Counter()
    random, i, j = np.random.default_rng(3), *np.divmod(np.arange(512 * 512), 512)
    checked = 0
    while checked < 6:
        row, column = 512 * np.sort(random.integers(len(points) // 512, size=2))
        if (tally := fill(row, column, bits)).total():
            np.testing.assert_array_equal(
                np.unpackbits(bits, bitorder="little"), HOLE.related_exactly(points, row + i, column + j)
            )
            decided, checked = decided + tally, checked + 1
    assert decided["solver"] < 0.05 * decided.total()


@pytest.mark.parametrize("dimension", [2, 3])
def test_lower_dimensions(dimension, either_path):
    hole = cs.Schwarzschild(dimension=dimension)
    causet = cs.relate(hole, cs.sprinkle(hole, elements=1500, r_max=4))
    np.testing.assert_array_equal(causet.matrix(), exact_matrix(HOLE, causet.events))


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_a_lattice_full_of_ties(storage, either_path):
    steps = itertools.product(np.arange(14) * 0.1, np.arange(1, 31) * 0.1, [np.pi / 2], [0, 0.1, np.pi])
    causet = cs.relate(HOLE, np.array(list(steps)), storage=storage)
    matrix = causet.matrix()
    np.testing.assert_array_equal(matrix, HOLE.precedes(causet.events[:, None], causet.events))
    np.testing.assert_array_equal(matrix, exact_matrix(HOLE, causet.events))


@pytest.mark.slow
def test_scaling_rotation_time_shift_and_input_order_change_nothing(either_path):
    events = cs.sprinkle(HOLE, elements=900, r_max=5, t_max=12)
    causet = cs.relate(HOLE, events)
    expected = original_pairs(causet, np.argwhere(causet.matrix()))
    positions = HOLE.to_coordinates(events, "cartesian")
    positions[:, 1:] = Rotation.from_rotvec([0.3, -1.1, 2.0]).apply(positions[:, 1:])
    for hole, changed in (
        (cs.Schwarzschild(7.3), events * [7.3, 7.3, 1, 1]),
        (HOLE, HOLE.from_coordinates(positions, "cartesian")),
        (HOLE, events - [50, 0, 0, 0]),
    ):
        other = cs.relate(hole, changed)
        assert original_pairs(other, np.argwhere(other.matrix())) == expected
    np.testing.assert_array_equal(cs.relate(HOLE, events[::-1]).events, causet.events)


@pytest.mark.parametrize(
    "bounds", [{"r_min": 7, "r_max": 13, "t_max": 3}, {"r_max": 12, "t_max": 1}, {"r_min": 40, "r_max": 41, "t_max": 6}]
)
def test_sparse_equals_dense_in_thin_regions(bounds):
    hole = cs.Schwarzschild(5)
    events = cs.sprinkle(hole, elements=9000, **bounds)
    dense, sparse = cs.relate(hole, events, storage="dense"), cs.relate(hole, events)
    assert sparse.storage == "sparse"
    assert sparse.relations == dense.relations > 500
    np.testing.assert_array_equal(sparse.events, dense.events)
    np.testing.assert_array_equal(sparse.matrix(), dense.matrix())
    np.testing.assert_array_equal(sparse.links(), dense.links())
