"""Each observable against brute force, and against its closed form in flat space."""

import math

import networkx
import numpy as np
import pytest

import blackthorn
import causalsets as cs
from causalsets.observables.intervals import abundances, overlaps
from causalsets.order.lists import read_only

from helpers import assert_mean, between, run_here

HOLE = cs.Schwarzschild()


def diamond(dimension, elements, realisation=0):
    flat = cs.Minkowski(dimension, "diamond")
    return cs.relate(flat, cs.sprinkle(flat, elements=elements, t_max=1, realisation=realisation))


@pytest.mark.parametrize("storage", ["dense", "sparse"])
@pytest.mark.parametrize("elements", [0, 1, 900])
def test_against_brute_force(storage, elements):
    causet = cs.relate(HOLE, cs.sprinkle(HOLE, elements=elements, r_max=4, t_max=16), storage=storage)
    matrix = causet.matrix()
    sizes, graph = between(matrix), networkx.from_numpy_array(matrix, create_using=networkx.DiGraph, edge_attr=None)
    np.testing.assert_array_equal(cs.interval_abundances(causet), np.bincount(sizes[matrix], minlength=1))
    for largest in (0, 3, 40):
        expected = np.bincount(sizes[matrix], minlength=41)[: largest + 1]
        np.testing.assert_array_equal(cs.interval_abundances(causet, largest=largest), expected)
    for links, edges in ((False, matrix), (True, matrix & (sizes == 0))):
        found = cs.degrees(causet, links=links)
        np.testing.assert_array_equal(found, [edges.sum(axis=0), edges.sum(axis=1)])
        np.testing.assert_array_equal(found.minimal, np.flatnonzero(~matrix.any(axis=0)))
        np.testing.assert_array_equal(found.maximal, np.flatnonzero(~matrix.any(axis=1)))
    generations, layers = list(networkx.topological_generations(graph)), cs.layers(causet)
    assert cs.height(causet) == len(generations)
    assert all((layers[generation] == number).all() for number, generation in enumerate(generations))
    for i, j in np.argwhere(matrix)[::9001].tolist():
        inside, chain = causet.interval(i, j), cs.longest_chain(causet, i, j)
        np.testing.assert_array_equal(inside, np.flatnonzero(matrix[i] & matrix[:, j]))
        assert (chain[0], chain[-1], len(chain) - 1) == (
            i,
            j,
            networkx.dag_longest_path_length(graph.subgraph([i, j, *inside.tolist()])),
        )
        assert matrix[chain[:-1], chain[1:]].all()
        assert len(cs.longest_chain(causet, j, i)) == 0


@pytest.mark.parametrize("t_max", [8, 200])
def test_abundances_in_strips_narrower_than_a_block(t_max, monkeypatch):
    """In the long region, most middle elements precede a whole strip."""
    monkeypatch.setattr(abundances, "WIDEST_STRIP", 512)
    settings = f"Sprinkler::elements = 3000 Sprinkler::t_max = {t_max} CausalRelation::block_size = 2048"
    found = run_here(
        "Minkowski Sprinkler CausalRelation IntervalAbundances Output", settings, IntervalAbundances__largest=9999
    )
    causet = cs.load("run")
    expected = np.bincount(between(causet.matrix())[causet.matrix()])
    np.testing.assert_array_equal(found["IntervalAbundances"]["abundances"]["mean"], expected)
    np.testing.assert_array_equal(cs.interval_abundances(causet, largest=3), expected[:4])


def test_sums_carry_past_sixteen_bits():
    random = np.random.default_rng(1)
    futures, strip = random.random((3, 256)) < 0.95, random.random((257, 256)) < 0.95
    strip[-1] = False
    words = [np.packbits(bits, axis=1, bitorder="little") for bits in (futures, strip, np.ones((3, 256), bool))]
    planes, to_all, counts = np.zeros((3, 1, 32, 16), np.uint16), np.zeros(3, np.int64), np.zeros(80_000, np.int64)
    for _ in range(284):
        overlaps.add_middle(
            read_only(words[0].view(np.int64)), *(each.view(np.uint16) for each in words[1:]), planes, to_all
        )
    overlaps.tally(words[2].view(np.uint16), planes, to_all, counts, False)
    expected = 284 * (futures.astype(int) @ strip[:-1]).ravel()
    assert expected.min() < 2**16 < expected.max()
    np.testing.assert_array_equal(counts, np.bincount(expected, minlength=len(counts)))


@pytest.mark.parametrize("elements", [0, 6, 900])
def test_the_first_abundances_and_the_local_action_alone(elements):
    settings = f"Sprinkler::elements = {elements} CausalRelation::storage = dense"
    sprinkled = "Minkowski Sprinkler CausalRelation"
    whole = run_here(f"{sprinkled} IntervalAbundances Action", settings, IO__out_dir="whole")
    first = run_here(f"{sprinkled} IntervalAbundances", settings, IO__out_dir="first", IntervalAbundances__largest=3)
    assert first["IntervalAbundances"]["abundances"]["mean"] == whole["IntervalAbundances"]["abundances"]["mean"][:4]
    assert run_here(f"{sprinkled} Action", settings, IO__out_dir="smeared")["Action"] == whole["Action"]
    local = run_here(f"{sprinkled} Action", settings, IO__out_dir="local", Action__epsilon=1)
    assert local["Action"]["local"] == whole["Action"]["local"]
    with pytest.raises(blackthorn.InputError, match="largest must be from 0"):
        cs.interval_abundances(diamond(2, 5), largest=-1)


def test_the_action_says_when_the_abundances_do_not_fit():
    causet = diamond(2, 300)
    counts = cs.interval_abundances(causet)
    assert cs.action(causet, abundances=counts[:3]) == cs.action(causet)
    for given, epsilon, words in (
        (counts[:2], 1, "leave out"),
        (counts[:8], 0.05, "leave out"),
        (2 * counts, 1, "another"),
    ):
        with pytest.warns(UserWarning, match=words):
            cs.action(causet, abundances=given, epsilon=epsilon)


def test_the_action_against_its_formulas():
    causet = diamond(3, 300)
    counts, size, e = cs.interval_abundances(causet), 300, 0.2
    n0, n1, n2, n3 = counts[:4]
    i = np.arange(len(counts))
    q = e / (1 - e)
    c3 = (math.pi / (3 * 2**0.5)) ** (2 / 3) / math.gamma(5 / 3)
    c4 = 4 / 6**0.5
    weights = counts * (1 - e) ** i
    expected = {
        (2, 1): 2 * (size - 2 * n0 + 4 * n1 - 2 * n2),
        (3, 1): c3 * (size - n0 + 27 / 8 * n1 - 9 / 4 * n2),
        (4, 1): c4 * (size - n0 + 9 * n1 - 16 * n2 + 8 * n3),
        (2, e): 2 * e * (size - 2 * e * weights @ (1 - 2 * i * q + i * (i - 1) * q**2 / 2)),
        (3, e): c3 * (e ** (2 / 3) * size - e ** (5 / 3) * weights @ (1 - 27 / 8 * i * q + 9 / 8 * i * (i - 1) * q**2)),
        (4, e): c4
        * (
            e**0.5 * size
            - e**1.5 * weights @ (1 - 9 * i * q + 8 * i * (i - 1) * q**2 - 4 / 3 * i * (i - 1) * (i - 2) * q**3)
        ),
    }
    for (dimension, epsilon), value in expected.items():
        assert cs.action(causet, dimension=dimension, epsilon=epsilon) == pytest.approx(value, rel=1e-10)
    assert cs.action(causet) == pytest.approx(expected[3, 1])


@pytest.mark.parametrize(("dimension", "fraction"), [(2, 1 / 2), (3, 8 / 35), (4, 1 / 10)])
def test_the_ordering_fraction_of_a_flat_interval(dimension, fraction):
    assert_mean([cs.ordering_fraction(diamond(dimension, 500, k)) for k in range(60)], fraction)
    assert cs.myrheim_meyer_dimension(fraction) == pytest.approx(dimension)


@pytest.mark.slow
def test_a_flat_interval_in_two_dimensions():
    """It is a random permutation, for which these means are known."""
    sets, harmonic = [diamond(2, 100, k) for k in range(200)], sum(1 / k for k in range(1, 101))
    assert_mean([cs.interval_abundances(causet)[0] for causet in sets], 101 * harmonic - 200)
    assert_mean([len(cs.degrees(causet).minimal) for causet in sets], harmonic)
    assert_mean([cs.action(causet, epsilon=0.2) for causet in sets], 2)
    # 2√N, less the mean of Tracy and Widom's distribution; its own spread is 0.9 N^(1/6), and the next term about 0.5.
    assert cs.height(diamond(2, 10_000)) == pytest.approx(
        200 - 1.771 * 10_000 ** (1 / 6), abs=4 * 0.9 * 10_000 ** (1 / 6)
    )
