"""Sorting by packed integers, and labelling in parts, against NumPy and against one part."""

import threading

import numpy as np
import pytest

import causalsets as cs
from blackthorn.parallel import spare_cores
from blackthorn.parallel.threads import ThreadedWorkspace
from causalsets.kernels.sorting import in_order, order_by
from causalsets.spacetimes.spherical.dense import labels

RANDOM = np.random.default_rng(0)
KEYS = {
    "plain": RANDOM.normal(size=9000),
    "ties": RANDOM.integers(50, size=9000) / 7,
    "last digits": 1 + RANDOM.integers(9000, size=9000) * 2.0**-52,
    "an outlier": np.append(RANDOM.random(9000) * 1e-9, -1e12),
    "all alike": np.zeros(9000),
    "tiny": RANDOM.normal(size=9000) * 1e-310,
    "few": RANDOM.integers(5, size=30) * 1.0,
}


@pytest.mark.parametrize("name", KEYS)
def test_the_order_is_that_of_lexsort(name):
    keys, breaker = KEYS[name], np.random.default_rng(1).integers(3, size=len(KEYS[name]))
    np.testing.assert_array_equal(order_by(keys, breaker), np.lexsort((breaker, keys)))
    np.testing.assert_array_equal(order_by(keys, groups=breaker), np.lexsort((keys, breaker)))
    np.testing.assert_array_equal(in_order(keys, order_by(keys)), np.sort(keys))


def test_cores_are_lent_only_for_what_one_rank_does_alone():
    def threads():
        return set(spare_cores.on_spare_cores(lambda _: threading.get_ident(), 4, 10**6))

    assert threads() == {threading.get_ident()}
    assert threading.get_ident() not in ThreadedWorkspace(2).shared(threads)


def test_labels_do_not_depend_on_the_parts_or_the_threads(monkeypatch):
    hole, region = cs.Schwarzschild(mass=12), {"elements": 140_000, "r_min": 20, "r_max": 28, "t_max": 1}
    in_parts = cs.generate(hole, **region, workspace=ThreadedWorkspace(2))
    monkeypatch.setattr(labels, "IN_CACHE", 1 << 30)
    whole = cs.generate(hole, **region, threads=1)
    assert whole.storage == "sparse"
    np.testing.assert_array_equal(in_parts.events, whole.events)
    for ours, theirs in zip(in_parts.blocks().lists, whole.blocks().lists, strict=True):
        np.testing.assert_array_equal(ours, theirs)
