"""The controls, against the closed forms of their means."""

import math

import numpy as np
import pytest

import blackthorn
import causalsets as cs

from helpers import assert_mean, between, command, run_here, summary


def test_percolation():
    """Three elements have two or three relations with known chances, and i is minimal with the chance (1 − p)^i."""
    p, draws = 0.3, range(300)
    assert_mean(
        [cs.random_order("percolation", 3, probability=p, seed=k).relations for k in draws], 3 * p + p * p * (1 - p)
    )
    sets = [cs.random_order("percolation", 400, probability=0.01, realisation=k) for k in range(60)]
    assert_mean([len(cs.degrees(causet).minimal) for causet in sets], (1 - 0.99**400) / 0.01)
    assert [cs.random_order("percolation", 300, probability=p).relations for p in (0, 1e-300, 1)] == [
        0,
        0,
        math.comb(300, 2),
    ]


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_dimensional_orders(dimension):
    sets = [cs.random_order("dimensional", 300, dimension=dimension, seed=k) for k in range(60)]
    fractions, matrix = [cs.ordering_fraction(causet) for causet in sets], sets[0].matrix()
    assert_mean(fractions, 2.0 ** (1 - dimension))
    assert not (between(matrix) > 0)[~matrix].any()
    assert matrix.sum() == sets[0].relations == np.triu(matrix, 1).sum()


def test_three_layers():
    sets = [cs.random_order("three-layer", 400, seed=k) for k in range(30)]
    assert np.bincount(cs.layers(sets[0])).tolist() == [100, 200, 100]
    assert_mean([len(causet.links()) for causet in sets], 400**2 / 8)
    assert sets[0].relations == len(sets[0].links()) + 100**2
    assert [len(cs.random_order("three-layer", count)) for count in range(5)] == list(range(5))


@pytest.mark.slow
def test_the_thorn_is_the_function_on_any_number_of_ranks():
    settings = "RandomOrder::kind = percolation RandomOrder::elements = 2500 RandomOrder::seed = 3 Ensemble::size = 2"
    found = run_here("RandomOrder Links Output Ensemble", settings + " RandomOrder::probability = 0.0004")
    expected = cs.random_order("percolation", 2500, probability=0.0004, seed=3, realisation=1)
    stored = cs.load("run/realisations/0001")
    assert stored.storage == "sparse"
    np.testing.assert_array_equal(stored.matrix(), expected.matrix())
    assert blackthorn.load_ensemble("run")["Links"]["links"][1] == len(expected.links()) == len(stored.links())
    command("run.par", "IO::out_dir=shared", "Ensemble::sharing=tasks", ranks=2)
    assert summary("shared") == found


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"kind": "percolation"}, "needs a probability"),
        ({"kind": "three-layer", "dimension": 2}, "has no dimension"),
        ({"kind": "percolation", "probability": 2}, "out of range"),
        ({"kind": "dimensionl"}, "Did you mean dimensional"),
        ({"kind": "three-layer", "elements": 10**8}, "of memory"),
    ],
)
def test_the_function_and_the_thorn_refuse_alike(settings, words):
    settings = {"elements": 5} | settings
    with pytest.raises(cs.InputError, match=words):
        cs.random_order(**settings)
    with pytest.raises(cs.InputError, match=words):
        run_here("RandomOrder", " ".join(f"RandomOrder::{name} = {value}" for name, value in settings.items()))
