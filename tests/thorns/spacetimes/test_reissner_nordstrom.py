import numpy as np
import pytest
from scipy import integrate

import causalsets as cs
from blackthorn import InputError

from curves import widest_angle
from helpers import REFERENCE, between, exact_matrix


def horizons(charge):
    return 1 + np.sqrt(1 - charge**2), 1 - np.sqrt(1 - charge**2)


def potential(charge, u):
    return u**2 - 2 * u**3 + charge**2 * u**4


@pytest.mark.parametrize("charge", [0.0, 1e-13])
def test_no_charge_gives_the_schwarzschild_table(charge):
    r1, r2, angle, *expected = np.loadtxt(
        REFERENCE / "light_times.csv", delimiter=",", skiprows=1, usecols=range(1, 6)
    ).T
    np.testing.assert_allclose(
        cs.ReissnerNordstrom(1, charge).arrival_window(r1, r2, angle), expected, rtol=1e-9, atol=1e-12
    )


@pytest.mark.parametrize("charge", [0.3, -0.9, 1 - 1e-6, 1.0])
def test_radial_rays(charge):
    hole, (outer, inner) = cs.ReissnerNordstrom(1, charge), horizons(charge)

    def outgoing_time(r):
        if charge == 1:
            return r + 4 * np.log(r - 1) - 2 / (r - 1)
        return r + 2 * (outer**2 * np.log(abs(r - outer)) - inner**2 * np.log(r - inner)) / (outer - inner)

    assert hole.arrival_window(outer + 0.01, 9, 0) == (
        pytest.approx(outgoing_time(9) - outgoing_time(outer + 0.01), rel=1e-10),
        np.inf,
    )
    assert hole.arrival_window(9, inner + 0.01, 0) == (pytest.approx(8.99 - inner), np.inf)
    if charge < 1:
        r1, r2 = inner + 0.9 * (outer - inner), inner + 0.01 * (outer - inner)
        assert hole.arrival_window(r1, r2, 0) == pytest.approx(
            (r1 - r2, outgoing_time(r2) - outgoing_time(r1)), rel=1e-9
        )
        assert np.isnan(hole.arrival_window(r2, r1, 0)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("charge", "r1", "r2", "angle"),
    [
        (0.6, 6, 5, 2.0),
        (0.6, 2.3, 4, 1.5),
        (0.8, 2.2, 1.1, 2.5),
        (0.8, 1.5, 0.9, 1.05),
        (0.8, 1.9, 0.41, 3.0),
        (0.95, 1.25, 0.72, 1.5),
        (1.0, 1.5, 1.4, 2.0),
        (1.0, 3, 1.05, 3.1),
    ],
)
def test_windows_against_direct_maximisation(charge, r1, r2, angle):
    for dt in filter(np.isfinite, cs.ReissnerNordstrom(1, charge).arrival_window(r1, r2, angle)[: 1 + (r2 > 0.8)]):
        reached, extrapolated = widest_angle(lambda u: potential(charge, u), horizons(charge)[1], r1, r2, dt)
        assert reached < angle * (1 + 1e-6)
        assert extrapolated == pytest.approx(angle, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("charge", [0.3, 0.7, 0.9, 0.99, 0.9999, 1.0])
def test_the_ray_is_unique_down_to_the_inner_horizon(charge):
    """Two rays with the same ends and angle would need a zero of the Jacobi field, δu″ = −V″δu/2, before φ = π."""
    outer, inner = horizons(charge)
    r, tilt = np.meshgrid(
        np.concatenate([outer + np.geomspace(1e-6, 30, 40), inner + (outer - inner) * np.linspace(0.02, 0.999, 12)]),
        np.geomspace(1e-5, 30, 60),
    )
    u, c = np.tile(1 / r.ravel(), 2), np.tile(tilt.ravel(), 2)
    slope = np.repeat([1, -1], r.size) * np.sqrt(c**2 + np.maximum(-potential(charge, u), 0))
    state, alive = np.array([u, slope, 0 * u, 1 + 0 * u]), (slope > 0) | (u < 1 / outer)
    arrived = 0

    def rates(y):
        return np.array(
            [
                y[1],
                -y[0] + 3 * y[0] ** 2 - 2 * charge**2 * y[0] ** 3,
                y[3],
                (6 * y[0] - 1 - 6 * (charge * y[0]) ** 2) * y[2],
            ]
        )

    for _ in range(1500):
        state, step = state[:, alive], np.pi / 1500
        first = rates(state)
        second = rates(state + step / 2 * first)
        third = rates(state + step / 2 * second)
        state = state + step / 6 * (first + 2 * second + 2 * third + rates(state + step * third))
        arrived += (state[0] >= 1 / inner).sum()
        alive = (state[0] > 0) & (state[0] < 1 / inner) & ~((state[1] < 0) & (state[0] > 1 / outer))
        assert (state[2, alive] > 0).all()
    assert arrived > 500


@pytest.mark.parametrize(
    ("charge", "r_min", "r_max", "t_max"),
    [
        (0.8, 0.4001, 3, 8),
        (0.8, 0.400001, 0.45, 1),
        pytest.param(0.1, 0.00502, 2.5, 6, marks=pytest.mark.slow),
        pytest.param(0.999, 0.96, 1.1, 60, marks=pytest.mark.slow),
        pytest.param(1.0, 1.000001, 4, 25, marks=pytest.mark.slow),
    ],
)
def test_fast_equals_exact_and_the_order_is_transitive(charge, r_min, r_max, t_max):
    hole, bounds = cs.ReissnerNordstrom(1, charge), {"r_min": r_min, "r_max": r_max, "t_max": t_max}
    causet = cs.relate(hole, cs.sprinkle(hole, elements=1800, **bounds), storage="dense")
    matrix = causet.matrix()
    np.testing.assert_array_equal(matrix, exact_matrix(hole, causet.events))
    assert matrix.sum() > 100
    assert not (between(matrix) > 0)[~matrix].any()
    large = cs.relate(hole, cs.sprinkle(hole, elements=12_000, **bounds))
    i, j = np.random.default_rng(0).integers(len(large), size=(2, 1_500_000))
    np.testing.assert_array_equal(large.precedes(i, j), hole.related_exactly(hole.prepare(large.events), i, j))


@pytest.mark.parametrize("charge", [0.02, 0.7, 1 - 1e-9, 1.0])
def test_no_pair_is_undecided(charge):
    random, n, (outer, inner) = np.random.default_rng(5), 20_000, horizons(charge)
    hole = cs.ReissnerNordstrom(1, charge)
    small = 10 ** random.uniform(-10, 0, (2, n))
    choices = [
        inner * (1 + small),
        outer * (1 + small),
        outer - small * (outer - inner) / 2,
        hole.photon_sphere + small,
        inner + 1e4 * small,
    ]
    r1, r2 = np.choose(random.integers(5, size=(2, n)), choices).clip(inner * (1 + 1e-10))
    earliest, latest = hole.arrival_window(r1, r2, np.where(random.random(n) < 0.2, np.pi, random.uniform(0, np.pi, n)))
    assert np.isfinite(earliest[r1 > hole.horizon]).all()
    assert (np.isnan(earliest) == np.isnan(latest)).all()


@pytest.mark.parametrize("charge", [0.0, 0.6, 1.0])
def test_the_other_times_have_the_right_slopes(charge):
    hole, events = cs.ReissnerNordstrom(1, charge), np.array([[0, 2.5, 1, 1], [0, 7, 1, 1]])
    slopes = {"schwarzschild": lambda f: 1 - 1 / f, "painleve-gullstrand": lambda f: 1 - 1 / (1 + np.sqrt(1 - f))}
    for name, slope in slopes.items():
        converted = hole.to_coordinates(events, name)
        assert np.diff(converted[:, 0]) == pytest.approx(
            integrate.quad(lambda r, slope=slope: slope(1 - 2 / r + charge**2 / r**2), 2.5, 7)[0]
        )
        np.testing.assert_allclose(hole.from_coordinates(converted, name), events, atol=1e-14)


def test_refusals():
    with pytest.raises(InputError, match="no horizon"):
        cs.ReissnerNordstrom(1, 1.01)
    with pytest.raises(InputError, match=r"reaches the inner horizon at r = 0\.4.*not globally hyperbolic"):
        cs.sprinkle(cs.ReissnerNordstrom(1, 0.8), elements=5, r_min=0.3)
    with pytest.raises(InputError, match="above the inner horizon"):
        cs.ReissnerNordstrom(1, 0.8).arrival_window(3, 0.39, 1)
