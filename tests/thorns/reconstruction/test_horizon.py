import numpy as np
import pytest

import causalsets as cs

from helpers import run_here, shuffled

HOLE, SLOW = cs.Schwarzschild(), pytest.mark.slow


@pytest.mark.parametrize(
    ("hole", "elements", "bounds"),
    [
        (HOLE, 3000, {}),
        (cs.Schwarzschild(1, 2), 1000, {}),
        pytest.param(HOLE, 12_000, {}, marks=SLOW),
        pytest.param(cs.ReissnerNordstrom(1, 0.8), 12_000, {"r_min": 0.41}, marks=SLOW),
        pytest.param(cs.Kerr(1, 0.9), 12_000, {"r_min": 0.6}, marks=SLOW),
        pytest.param(cs.SchwarzschildDeSitter(1, 0.03), 12_000, {"r_max": 6, "t_max": 60}, marks=SLOW),
        pytest.param(HOLE, 12_000, {"r_max": 2.2, "t_max": 60}, marks=SLOW),
        pytest.param(HOLE, 30_000, {"r_max": 10}, marks=SLOW),
    ],
)
def test_a_shuffled_order_shows_its_horizon(hole, elements, bounds):
    causet = cs.generate(hole, elements=elements, **{"r_max": 4, "t_max": 40} | bounds)
    alone, labels = shuffled(causet)
    found, is_inside = cs.find_horizon(alone), causet.events[labels, 1] < hole.horizon
    misjudged = (~is_inside[found.inside]).sum() + is_inside[found.outside].sum()
    assert misjudged <= 0.002 * (len(found.inside) + len(found.outside))
    assert len(found.inside) > 0.2 * is_inside.sum()
    assert len(found.outside) > 0.4 * (~is_inside).sum()
    assert sorted(labels[found.inside]) == cs.find_horizon(causet).inside.tolist()


@pytest.mark.parametrize(
    ("spacetime", "bounds"),
    [
        (cs.Minkowski(), {"r_max": 4, "t_max": 40}),
        (cs.Minkowski(), {"r_max": 20, "t_max": 8}),
        (cs.Minkowski(4, "diamond"), {}),
        (cs.Minkowski(2, "diamond"), {}),
        (cs.AntiDeSitter(1, 2), {"r_max": 1.55, "t_max": 1}),
        (HOLE, {"r_max": 4, "t_max": 8}),
        (HOLE, {"r_max": 30, "t_max": 40}),
        (HOLE, {"r_max": 2, "t_max": 40}),
        (HOLE, {"r_min": 2.01, "r_max": 4, "t_max": 40}),
    ],
)
@pytest.mark.parametrize("elements", [2000, pytest.param(12_000, marks=SLOW)])
def test_no_horizon_where_there_is_none_or_the_region_cannot_tell(spacetime, bounds, elements):
    with pytest.warns(UserWarning, match="The order shows no horizon: .*layers"):
        found = cs.find_horizon(cs.generate(spacetime, elements=elements, **bounds))
    assert (found.found, len(found.inside), len(found.outside)) == (False, 0, 0)


def test_orders_that_are_no_spacetime():
    orders = [cs.from_order(np.eye(size, k=k)) for size, k in ((0, 1), (1, 1), (500, 1), (500, 500))]
    orders += [cs.random_order("three-layer", 800), cs.random_order("percolation", 2000, probability=0.002)]
    for order in orders:
        with pytest.warns(UserWarning, match="The order shows no horizon"):
            assert not cs.find_horizon(order).found


@pytest.mark.parametrize(
    ("constant", "dimension", "elements", "share", "t_max", "seeds"),
    [
        (0.05, 2, 3000, 0.933, 80, 6),
        pytest.param(0.05, 2, 3000, 0.933, 80, 20, marks=SLOW),
        pytest.param(0.01, 2, 5000, 0.99, 120, 4, marks=SLOW),
        pytest.param(0.1, 2, 3000, 0.99, 300, 4, marks=SLOW),
        pytest.param(0.05, 3, 4000, 0.99, 80, 4, marks=SLOW),
        pytest.param(0.08, 4, 5000, 0.99, 160, 6, marks=SLOW),
    ],
)
def test_the_end_of_the_region_at_a_cosmological_horizon_is_not_inside(
    constant, dimension, elements, share, t_max, seeds
):
    hole = cs.SchwarzschildDeSitter(1, constant, dimension)
    for seed in range(1, seeds + 1):
        causet = cs.generate(hole, elements=elements, r_max=share * hole.cosmological_horizon, t_max=t_max, seed=seed)
        alone, labels = shuffled(causet)
        found, r = cs.find_horizon(alone), causet.events[labels, 1]
        assert r[found.inside].max() < hole.horizon < r[found.outside].min()
        assert len(found.inside) > 0.4 * (r < hole.horizon).sum()


def test_the_thorn_finds_the_radius_in_de_sitter_space_or_says_why_not(capsys):
    thorns = "SchwarzschildDeSitter Sprinkler CausalRelation Horizon"
    settings = "SchwarzschildDeSitter::cosmological_constant = 0.05 SchwarzschildDeSitter::dimension = 2"
    settings += " Sprinkler::elements = 3000 Sprinkler::r_max = 6"
    found = run_here(thorns, settings, Sprinkler__t_max=80)["Horizon"]
    assert found["horizon_radius"]["mean"] == pytest.approx(2.170, abs=0.02)  # the root of 1 − 2/r − r²/60
    assert (found["misjudged"]["mean"], "WARNING" in capsys.readouterr().out) == (0, False)
    assert not run_here(thorns, settings, "short.par", Sprinkler__t_max=4)["Horizon"]["found"]["mean"]
    assert "WARNING (Horizon): The order shows no horizon" in capsys.readouterr().out


@SLOW
def test_the_events_reveal_an_element_that_the_order_misjudges():
    """Its past ends early as well, since hardly any light reaches it from so near the cosmological horizon."""
    hole = cs.SchwarzschildDeSitter(1, 0.05, 2)
    causet = cs.generate(hole, elements=2000, r_max=0.99999 * hole.cosmological_horizon, t_max=300, seed=5)
    with pytest.warns(UserWarning, match="1 of the elements judged inside lie further out"):
        found = cs.find_horizon(causet)
    assert (causet.events[found.inside, 1] > hole.horizon).sum() == 1
