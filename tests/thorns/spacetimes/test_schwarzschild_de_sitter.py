import mpmath
import numpy as np
import pytest
from scipy import integrate

import causalsets as cs
from causalsets.fields.hawking.temperature import hawking_value

from curves import widest_angle
from helpers import REFERENCE, assert_mean, between, exact_matrix, run_here

HOLE = cs.SchwarzschildDeSitter(1, 0.03)


def lapse(r, vacuum=0.03):
    return 1 - 2 / r - vacuum * r * r / 3


@pytest.mark.parametrize("vacuum", [0.0, 1e-60])
def test_no_vacuum_gives_the_schwarzschild_table(vacuum):
    r1, r2, angle, *expected = np.loadtxt(
        REFERENCE / "light_times.csv", delimiter=",", skiprows=1, usecols=range(1, 6)
    ).T
    hole = cs.SchwarzschildDeSitter(1, vacuum)
    np.testing.assert_allclose(hole.arrival_window(r1, r2, angle), expected, rtol=1e-9, atol=1e-12)


def test_the_horizons_the_static_time_and_the_temperature():
    _, inner, outer = np.sort(np.roots([-0.01, 0, 1, -2]))
    assert (HOLE.horizon, HOLE.cosmological_horizon) == pytest.approx((inner, outer), rel=1e-14)
    assert HOLE.lapse_squared([1, 3, 20]) == pytest.approx(lapse(np.array([1, 3, 20])), rel=1e-14)
    assert cs.SchwarzschildDeSitter().cosmological_horizon == np.inf
    shifts = HOLE.to_coordinates([[0, 2.5, 1, 1], [0, 8, 1, 1], [0, 1.5, 1, 1]], "schwarzschild")[:, 0]
    expected = [integrate.quad(lambda r: 1 - 1 / lapse(r), *ends)[0] for ends in ((2.5, 8), (0, 1.5))]
    assert [shifts[1] - shifts[0], shifts[2]] == pytest.approx(expected)
    slope = (lapse(inner + 1e-5) - lapse(inner - 1e-5)) / 2e-5
    assert hawking_value(cs.SchwarzschildDeSitter(1, 0.03, 2)) == pytest.approx(slope / (4 * np.pi))


@pytest.mark.parametrize(
    ("vacuum", "r1", "r2", "angle"),
    [
        (0.03, 8, 7, 2.0),
        pytest.param(0.03, 2.05, 1.1, 1.0, marks=pytest.mark.slow),
        (0.1, 2.7, 3.6, 1.5),
        *(pytest.param(*case, marks=pytest.mark.slow) for case in ((0.1, 3, 1.5, 2.9), (1e-3, 30, 2.5, 3.1))),
    ],
)
def test_windows_against_direct_maximisation(vacuum, r1, r2, angle):
    for dt in filter(np.isfinite, cs.SchwarzschildDeSitter(1, vacuum).arrival_window(r1, r2, angle)):
        reached, extrapolated = widest_angle(lambda u: u * u - 2 * u**3 - vacuum / 3, 0, r1, r2, dt)
        assert reached < angle * (1 + 1e-6)
        assert extrapolated == pytest.approx(angle, rel=2e-3)


@pytest.mark.parametrize(("vacuum", "turn"), [(0.03, 7), (1e-16, 3e4)])
def test_a_ray_that_comes_back_to_the_cosmological_horizon(vacuum, turn):
    hole = cs.SchwarzschildDeSitter(1, vacuum)
    r = hole.cosmological_horizon * (1 - 1.1e-6)
    with mpmath.workdps(30):
        vacuum = mpmath.mpf(vacuum)
        c_squared = lapse(mpmath.mpf(turn), vacuum) / turn**2
        radii = [*np.geomspace(turn, r, 6)[:-1], *(r - (r - turn) * 10.0**-k for k in range(1, 7)), r]

        def along(weight):  # dφ = du/√(c² − V), and dt = c dφ/V
            def rate(x):
                return weight(x) / (x * x * mpmath.sqrt(abs(c_squared - lapse(x, vacuum) / x**2) + 1e-40 * c_squared))

            return float(2 * mpmath.quad(rate, radii))

        angle, time = along(lambda _: 1), along(lambda x: mpmath.sqrt(c_squared) * x * x / lapse(x, vacuum))
    assert hole.arrival_window(r, r, angle)[0] == pytest.approx(time, rel=1e-9)


@pytest.mark.parametrize(("r1", "r2"), [(2.08, 1e-3), (1.5, 1.4999), (0.1, 0.01)])
def test_the_window_closes_at_the_widest_angle(r1, r2):
    widest = integrate.quad(lambda r: 1 / (r * np.sqrt(-lapse(r))), r2, r1, epsabs=0, epsrel=1e-12)[0]
    earliest, _ = HOLE.arrival_window(r1, r2, widest * np.array([1 - 1e-10, 1 + 1e-10]))
    assert np.isnan(earliest).tolist() == [False, True]


@pytest.mark.parametrize("share", [1e-20, 1e-3, 0.5, 1 - 2e-6])
def test_no_pair_is_undecided(share):
    random, n, hole = np.random.default_rng(5), 10_000, cs.SchwarzschildDeSitter(1, share / 9)
    small, room = 10 ** random.uniform(-10, 0, (2, n)), hole.cosmological_horizon - hole.horizon
    choices = [small, hole.horizon + small * room, hole.horizon - small, 3 + small, hole.horizon + room * (1 - small)]
    r1, r2 = np.choose(random.integers(5, size=(2, n)), choices).clip(0, hole.cosmological_horizon * (1 - 1e-6))
    earliest, latest = hole.arrival_window(r1, r2, np.where(random.random(n) < 0.2, np.pi, random.uniform(0, np.pi, n)))
    assert np.isfinite(earliest[r1 > hole.horizon]).all()
    assert (np.isnan(earliest) == np.isnan(latest)).all()


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_the_order_is_exact_transitive_and_scales_with_the_mass(storage):
    events = cs.sprinkle(HOLE, elements=700, r_max=8.78, t_max=30)
    causet = cs.relate(HOLE, events, storage=storage)
    matrix = causet.matrix()
    np.testing.assert_array_equal(matrix, exact_matrix(HOLE, causet.events))
    assert matrix.sum() > 1000
    assert not (between(matrix) > 0)[~matrix].any()
    larger = cs.SchwarzschildDeSitter(3, 0.03 / 9)
    np.testing.assert_array_equal(matrix, exact_matrix(larger, causet.events * [3, 3, 1, 1]))


def test_molecules_against_the_relation():
    hole, bounds = cs.SchwarzschildDeSitter(3, 0.7 / 81), {"r_min": 4, "r_max": 10, "t_max": 4}
    causet = cs.generate(hole, density=1, **bounds)
    outside, relation = causet.events[:, 1] > hole.horizon, causet.to_sparse().astype(int)
    starts = outside & (relation @ outside == 0)
    found = cs.horizon_molecules(causet)
    assert found["molecules"][1:].tolist() == np.bincount((relation @ ~outside)[starts], minlength=17)[1:17].tolist()
    assert found["links"] > 50
    assert found["area"] == pytest.approx(4 * np.pi * hole.horizon**2)


def test_an_interval_fills_its_volume_up_to_the_cosmological_horizon():
    tips, line = [(0, 8.7, np.pi / 2, 0), (40, 8.7, np.pi / 2, 0)], cs.SchwarzschildDeSitter(1, 0.03, 2)
    inside = cs.generate(line, elements=50, between=tips)
    shares = []
    for seed in range(8):
        events = cs.sprinkle(line, elements=5000, seed=seed, r_min=2, r_max=8.7888, t_max=40)
        shares.append((line.precedes(tips[0], events) & line.precedes(events, tips[1])).mean())
    assert_mean(np.array(shares) * 40 * 6.7888, inside.volume)


def test_refusals():
    for call, words in (
        (lambda: cs.SchwarzschildDeSitter(2, 1 / 36), r"below 1/\(9 M\^2\) = 0.0277"),
        (lambda: cs.SchwarzschildDeSitter(1, -0.1), "zero or more"),
        (lambda: cs.sprinkle(HOLE, elements=5, r_max=9), "r_max must lie below the cosmological horizon, 8.7888"),
        (lambda: HOLE.precedes((0, 3, 1, 1), (50, 9, 1, 1)), "b, row 0: r must lie below the cosmological"),
        (lambda: cs.sprinkle(HOLE, elements=5, past_of=(5, 5, 1, 1), t_min=0), "this past reaches r = 10"),
        (
            lambda: run_here("SchwarzschildDeSitter", "SchwarzschildDeSitter::cosmological_constant = 1"),
            r"run.par:2[\s\S]*no black hole",
        ),
    ):
        with pytest.raises(cs.InputError, match=words):
            call()
