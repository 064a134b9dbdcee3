import numpy as np
import pytest
from scipy import stats

import causalsets as cs

from helpers import run_here

RANGES = {"t_min": -2, "t_max": -0.1, "r_max": 1.5}


def cartesian(events):
    return cs.Minkowski().to_coordinates(events, "cartesian")


def assert_alike(first, second):
    for a, b in zip(
        *(np.column_stack([cartesian(each).round(9), each[:, 1]]).T for each in (first, second)), strict=True
    ):
        assert stats.ks_2samp(a, b).pvalue > 1e-4


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_de_sitter_space(dimension):
    ours = cs.ConformallyFlat("-1/(H*t)", constants={"H": 0.5}, dimension=dimension)
    known = cs.FLRW(matter="lambda", scale=2, dimension=dimension)
    assert ours.region(cs.Bounds(**RANGES)).volume == pytest.approx(known.region(cs.Bounds(**RANGES)).volume, rel=1e-9)
    events = cs.sprinkle(ours, elements=20_000, **RANGES)
    assert_alike(events, cs.sprinkle(known, elements=20_000, seed=2, **RANGES))
    assert np.array_equal(*(cs.relate(each, events[:300]).matrix() for each in (ours, known)))
    np.testing.assert_allclose(ours.ricci_scalar(events[:9]), dimension * (dimension - 1) / 4)


@pytest.mark.parametrize("dimension", [2, 4])
def test_a_tilted_interval_in_de_sitter_space_has_the_volume_of_its_proper_time(dimension):
    tips = [-2, 0.3, np.pi / 2, 0], [-0.4, 0.5, np.pi / 2, np.pi]
    known = cs.FLRW(matter="lambda", dimension=dimension)
    causet = cs.generate(cs.ConformallyFlat("1/t", dimension=dimension), elements=2000, between=tips)
    c = np.cosh(known.proper_time(*tips) / 2) ** 2
    assert causet.region.volume == pytest.approx(
        2 * np.log(c) if dimension == 2 else 4 * np.pi / 3 * (np.log(c) + 1 / c - 1)
    )
    assert causet.region.holds(causet.events).all()
    if dimension == 2:
        assert_alike(causet.events, cs.sprinkle(known, elements=2000, between=tips))


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["cylinder", "diamond", "box", "torus"])
@pytest.mark.parametrize("dimension", [2, 4])
def test_shapes_with_a_factor_of_all_coordinates(shape, dimension):
    """Flat events that are kept with the probability of the measure are a sample made another way."""
    more = {"dimension": dimension, "shape": shape, "period": 2 if shape == "torus" else None}
    bounds = {"t_max": 2} | ({"r_max": 1} if shape in ("cylinder", "box") else {})
    ours, flat = cs.ConformallyFlat("1 + sin(pi*x + t)*cos(pi*y)/3 + z*r/9", **more), cs.Minkowski(**more)
    events = cs.sprinkle(flat, elements=100_000, **bounds)
    t, x, y, z = cartesian(events).T
    weights = (1 + np.sin(np.pi * x + t) * np.cos(np.pi * y) / 3 + z * events[:, 1] / 9) ** dimension
    ratio = ours.region(cs.Bounds(**bounds)).volume / flat.region(cs.Bounds(**bounds)).volume
    assert ratio == pytest.approx(weights.mean(), abs=4 * weights.std() / np.sqrt(len(weights)))
    is_kept = np.random.default_rng(1).random(len(events)) * weights.max() < weights
    assert_alike(cs.sprinkle(ours, elements=20_000, **bounds), events[is_kept])


def test_a_narrow_peak_is_not_overlooked():
    peaked = cs.ConformallyFlat("sqrt(1 + 1e6*exp(-((t - 0.3)**2 + (x - 0.7)**2)/1e-6))", dimension=2, shape="box")
    assert peaked.region(cs.Bounds(t_max=1, r_max=1)).volume == pytest.approx(2 + np.pi, rel=1e-6)


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        ("1/(t - 1)", "near t = 1,"),
        ("sqrt(2 - r)", "is not finite near"),
        ("t - 1", "changes sign"),
        ("v", "no name v"),
    ],
)
def test_bad_factors_are_refused(factor, words):
    with pytest.raises(cs.InputError, match=words):
        cs.sprinkle(cs.ConformallyFlat(factor), elements=5)


def test_the_thorn_stores_a_set_that_opens_with_its_spacetime():
    settings = """ConformallyFlat::factor = "1 + a*t"  ConformallyFlat::a = 0.5  ConformallyFlat::shape = box
    Sprinkler::elements = 300"""
    run_here("ConformallyFlat Sprinkler CausalRelation Dimension Output", settings)
    spacetime = cs.ConformallyFlat("1 + a*t", constants={"a": 0.5}, shape="box")
    assert cs.load("run").spacetime == spacetime
    assert np.array_equal(cs.load("run").events, cs.generate(spacetime, elements=300).events)
