"""A mask of 0 and 1 is never taken for the labels 0 and 1 in silence."""

import numpy as np
import pytest

import causalsets as cs

DIAMOND = cs.Minkowski(2, "diamond")
SPELLINGS = {
    "integers": lambda mask: mask.astype(int),
    "bytes": lambda mask: mask * np.uint8(255),
    "floats": lambda mask: mask.astype(float),
    "list": lambda mask: mask.astype(int).tolist(),
    "column": lambda mask: mask.astype(int)[:, None],
}


@pytest.fixture(scope="module")
def causet():
    return cs.generate(DIAMOND, elements=400, t_max=2)


@pytest.fixture
def mask(causet):
    return abs(causet.events[:, 0] - 1) + causet.events[:, 1] < 0.5


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_subset_refuses_a_mask_of_numbers(causet, mask, spelling):
    state = cs.sj_state(causet)
    for call in (causet.subset, state.entropy, state.entanglement):
        for given in (mask, mask[:300], mask | True, mask & False):
            with pytest.raises(cs.InputError, match=r"could be a mask or labels.*np.asarray\(mask, bool\)"):
                call(SPELLINGS[spelling](given))


def test_the_advice_gives_the_right_values(causet, mask):
    state, advised = cs.sj_state(causet), np.asarray(mask.astype(int).tolist(), bool)
    assert len(causet.subset(advised)) == mask.sum() == 96
    assert state.entropy(advised) == state.entropy(np.flatnonzero(mask)) == pytest.approx(1.783, abs=1e-3)


@pytest.mark.filterwarnings("ignore:.*(edge|too little)")
@pytest.mark.parametrize("call", [cs.Causet.precedes, cs.timelike_distance, cs.spatial_distance])
def test_pairs_warn_of_a_mask(call):
    causet, mask = cs.generate(DIAMOND, elements=12, t_max=2), np.arange(12) % 3 == 0
    for arguments in ((mask.astype(int), 11), (0, mask.astype(int).tolist())):
        with pytest.warns(UserWarning, match="as in a mask") as caught:
            call(causet, *arguments)
        assert [each.filename for each in caught if "mask" in str(each.message)] == [__file__]
    for given in (mask, mask.astype(float)):
        with pytest.raises(cs.InputError, match="flatnonzero"):
            call(causet, given, 11)
    assert np.shape(call(causet, np.arange(12), 1)) == np.shape(call(causet, np.zeros(12, int), np.arange(12))) == (12,)


@pytest.mark.parametrize("elements", [2, 3, 50])
def test_the_labels_0_and_1_still_work(elements):
    chain = cs.from_order(np.eye(elements, k=1))
    assert chain.precedes([0, 1, 1], [1, 0, 1]).tolist() == [True, False, False]
    for labels in ([0, 1], [1, 0], [1], [0]):
        assert chain.subset(labels).input_index.tolist() == sorted(labels)


def test_other_labels_may_repeat(causet):
    np.testing.assert_array_equal(causet.subset([3, 7] * 10).input_index, causet.input_index[[3, 7]])
