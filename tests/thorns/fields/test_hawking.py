import numpy as np
import pytest
from scipy.integrate import quad

import causalsets as cs
from causalsets.fields.hawking.parameters import checked_bands
from causalsets.fields.hawking.temperature import null_order
from causalsets.fields.hawking.thermal import Prediction

from helpers import assert_mean, run_here

HOLE = cs.Schwarzschild(dimension=2)
PAIR_BY_PAIR = pytest.mark.filterwarnings("ignore:No pair of bands is on the plateau")


def tips(hole):
    return (-5.1 * hole.mass, 1.15 * hole.horizon), (1.25 * hole.mass, 0.77 * hole.horizon)


@pytest.mark.parametrize("spacetime", [HOLE, cs.ReissnerNordstrom(2, 1.6, 2), cs.Minkowski(2)], ids=str)
def test_the_two_sequences_give_the_relation(spacetime):
    causet = cs.generate(spacetime, elements=500, r_min=1 * hasattr(spacetime, "mass"), r_max=6)
    rows, _, second = null_order(spacetime, causet.events)
    places = np.argsort(second)
    np.testing.assert_array_equal(np.triu(places[:, None] < places), causet.matrix()[np.ix_(rows, rows)])


@PAIR_BY_PAIR
def test_w_is_that_of_the_state_on_the_relation():
    causet = cs.generate(HOLE, elements=900, between=tips(HOLE))
    found, state = cs.hawking_temperature(causet, u_min=1, width=3, separation=5, step=3, pairs=4), cs.sj_state(causet)
    t, r = causet.events[:, :2].T
    u = np.where(r > 2, t - r - 4 * np.log(abs(r / 2 - 1)), np.inf)
    for late, wightman in zip(found["u"], found["wightman"], strict=True):
        f, g = ((start <= u) & (u < start + 3) for start in (late - 5, late))
        field = f / f.sum() - g / g.sum()
        assert wightman == pytest.approx(state.wightman(field, field).real, rel=2e-3)


def test_the_thermal_prediction_and_its_inverse():
    """Bands 2M wide and 14M apart, in which the elements thin out as exp(−u/4M)."""
    u = -4 * np.log1p((np.arange(50_000) + 0.5) / 50_000 * np.expm1(-0.5))
    expected = Prediction(u, u, checked_bands(0, 2, 14, None, 1))

    def by_quadrature(function):
        def mean(separation):
            def integrand(lag):
                return np.sinh((2 - abs(lag)) / 4) / (16 * np.sinh(0.25) ** 2) * np.log(abs(function(lag + separation)))

            return quad(integrand, -2, 2, points=[0])[0]

        return (mean(14) - mean(0)) / (2 * np.pi)

    assert expected.cold == pytest.approx(by_quadrature(abs), abs=5e-5)
    thermal = by_quadrature(lambda lag: np.sinh(lag / 8))
    assert expected.cold + expected.excess(1 / (8 * np.pi)) == pytest.approx(thermal, abs=5e-5)
    for temperature in (-0.02, 0.003, 0.04, 1.0):
        assert expected.temperature(expected.cold + expected.excess(temperature)) == pytest.approx(temperature)


@pytest.mark.parametrize(
    ("hole", "expected"),
    [
        (HOLE, 1 / (8 * np.pi)),
        pytest.param(cs.Schwarzschild(3, 2), 1 / (24 * np.pi), marks=pytest.mark.slow),
        pytest.param(cs.ReissnerNordstrom(1, 0.95, 2), 0.028862, marks=pytest.mark.slow),
    ],
    ids=str,
)
@PAIR_BY_PAIR
def test_a_hole_has_hawkings_temperature(hole, expected):
    width = 1 / (2 * np.pi * expected)
    found = [
        cs.hawking_temperature(hole, events, u_min=2 * width, width=width, pairs=1)
        for events in (cs.sprinkle(hole, elements=30_000, between=tips(hole), seed=seed) for seed in range(12))
    ]
    assert found[0]["hawking"] == pytest.approx(expected, rel=1e-4)
    assert np.mean([each["temperatures"] for each in found]) == pytest.approx(expected, rel=0.08)


def test_flat_space_is_cold():
    flat = cs.Minkowski(2, "diamond")
    found = [
        cs.hawking_temperature(
            flat, cs.sprinkle(flat, elements=100_000, t_max=200, seed=seed), u_min=80, width=4, step=16, pairs=3
        )
        for seed in range(4)
    ]
    assert [each["pairs_on_plateau"] for each in found] == [3] * 4
    excesses = np.ravel([each["wightman"] - each["cold"] for each in found])
    assert_mean(excesses, 0)
    assert abs(excesses).max() < 0.01  # a hole of M = 1 has 0.055


def test_what_is_refused():
    events = cs.sprinkle(HOLE, elements=20)
    for spacetime, options, words in (
        (cs.Schwarzschild(), {}, "with dimension 2"),
        (cs.FLRW(matter="lambda", dimension=2), {}, "not in FLRW"),
        (HOLE, {"separation": 1}, "from 1 to 20 widths"),
        (HOLE, {"pairs": 33}, "pairs: 33"),
    ):
        with pytest.raises(cs.InputError, match=words):
            cs.hawking_temperature(spacetime, events, u_min=0, width=4, **options)


@pytest.mark.parametrize(
    ("u_min", "words"),
    [(900, "No pair of bands holds elements.* u runs from"), (8, "200 are needed"), (0, "12% is allowed. Use later")],
)
def test_a_temperature_of_nan_has_its_reason(u_min, words):
    events = cs.sprinkle(HOLE, elements=5000, between=tips(HOLE))
    with pytest.warns(UserWarning, match=words):
        assert np.isnan(cs.hawking_temperature(HOLE, events, u_min=u_min, width=4, pairs=2)["temperature"])


@pytest.mark.parametrize(("hole", "width"), [(HOLE, 0.5), (cs.Schwarzschild(8, 2), 4)])
def test_narrow_bands_are_named_as_the_cause(hole, width):
    events = cs.sprinkle(hole, elements=30_000, between=tips(hole))
    with pytest.warns(UserWarning, match=f"too narrow.* 1/κ = {4 * hole.mass:g} "):
        cs.hawking_temperature(hole, events, u_min=8 * hole.mass, width=width, pairs=2)


@PAIR_BY_PAIR
@pytest.mark.parametrize(("r_min", "words"), [(0, "on a wide slice"), (2.01, "do not cross the horizon")])
def test_another_region_has_another_state(r_min, words):
    events = cs.sprinkle(HOLE, elements=5000, r_min=r_min, r_max=6, t_max=200)
    with pytest.warns(UserWarning, match=words):
        cs.hawking_temperature(HOLE, events, u_min=100, width=4, pairs=1)


def test_the_thorn_gives_the_same_warnings(capsys):
    settings = "Schwarzschild::dimension = 2 Sprinkler::elements = 30000 Sprinkler::between = [-5.1, 2.3, 1.25, 1.54] "
    settings += "HawkingTemperature::u_min = 8 HawkingTemperature::pairs = 2"
    for width, words in ((4, "No pair of bands is on the plateau"), (0.5, "The bands are too narrow")):
        run_here(
            "Schwarzschild Sprinkler HawkingTemperature", settings, f"{width}.par", HawkingTemperature__width=width
        )
        assert f"WARNING (HawkingTemperature): {words}" in capsys.readouterr().out


@pytest.mark.slow
def test_the_warning_starts_where_the_temperature_is_poor():
    sets = [cs.sprinkle(HOLE, elements=120_000, between=tips(HOLE), seed=seed) for seed in range(10)]

    def error(width):
        found = [cs.hawking_temperature(HOLE, events, u_min=8, width=width, pairs=1)["temperature"] for events in sets]
        return np.sqrt(np.mean((8 * np.pi * np.array(found) - 1) ** 2))

    assert error(2) < 0.15
    with pytest.warns(UserWarning, match="too narrow"):
        assert error(1) > 0.15


@pytest.mark.slow
@PAIR_BY_PAIR
def test_few_elements_add_their_noise_to_w():
    flat, excesses = cs.Minkowski(2, "diamond"), []
    for seed in range(4):
        events = cs.sprinkle(flat, elements=5000, t_max=1000, seed=seed)
        found = cs.hawking_temperature(flat, events, u_min=200, width=3, step=20, pairs=30)
        excesses += list(found["wightman"] - found["cold"])
    assert np.mean(excesses) == pytest.approx(2 * np.log(5000 / 15) / (4 * np.pi * 15), rel=0.25)
