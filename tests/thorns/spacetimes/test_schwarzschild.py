"""The exact solver against the reference table, the ray equation and 40-digit quadrature."""

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import causalsets as cs
from blackthorn import InputError

from helpers import REFERENCE

HOLE = cs.Schwarzschild()


def light_times():
    return np.loadtxt(REFERENCE / "light_times.csv", delimiter=",", skiprows=1, usecols=range(1, 6)).T


@pytest.mark.parametrize("mass", [1.0, 2.0**-20, 0.25, 1024.0, 2.0**130])
def test_reference_windows(mass):
    r1, r2, angle, *expected = light_times()
    found = np.array(cs.Schwarzschild(mass).arrival_window(mass * r1, mass * r2, angle))
    assert len(r1) == 1200
    np.testing.assert_allclose(found / mass, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("mass", [0.3, 29.0, 1.7e9])
def test_masses_that_are_no_power_of_two(mass):
    r1, r2, angle, *expected = light_times()[:, :300]  # the families that rounding of r does not upset
    found = np.array(cs.Schwarzschild(mass).arrival_window(mass * r1, mass * r2, angle))
    np.testing.assert_allclose(found / mass, expected, rtol=1e-9, atol=1e-12)


def test_values_that_the_paper_gets_wrong():
    assert HOLE.arrival_window(100, 100, 2)[0] == pytest.approx(171.536, abs=5e-4)
    assert HOLE.arrival_window(2.4, 1.5, 2.9)[0] == pytest.approx(13.74340, abs=5e-6)
    assert HOLE.arrival_window(3, 3, 1.25) == (pytest.approx(1.25 * 27**0.5, rel=1e-13), np.inf)


def test_rays_shot_forwards():
    random, checked = np.random.default_rng(1), 0
    for _ in range(150):
        u1, angle = 1 / random.uniform(2.05, 12), random.uniform(0.01, np.pi)
        slope = random.normal() * 0.12
        c = np.sqrt(slope**2 + u1**2 - 2 * u1**3)

        def leaves(_, y):
            return (y[0] - 0.01) * (30 - y[0])

        leaves.terminal = True
        ray = solve_ivp(
            lambda _, y, c=c: [y[1], 3 * y[0] ** 2 - y[0], 1 / (c + y[1])],
            (0, angle),
            [u1, slope, 0],
            "DOP853",
            events=leaves,
            rtol=1e-13,
            atol=1e-15,
        )
        u2, _, dv = ray.y[:, -1]
        assert HOLE.arrival_window(1 / u1, 1 / u2, ray.t[-1])[0] == pytest.approx(dv + 1 / u1 - 1 / u2, rel=1e-9)
        checked += u2 > 0.5
    assert checked > 10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("r1", "r2", "c"), [(5, 1e-12, 0.5), (1e4, 1e-25, 0.7), (1.5, 1e-7, 0.01), (1e-6, 1e-9, 1e9), (1e4, 2, 40.0)]
)
def test_extreme_plunges(r1, r2, c):
    with mpmath.workdps(40):
        cuts = [mpmath.exp(x) for x in mpmath.linspace(-mpmath.log(r1), -mpmath.log(r2), 25)]

        def slope(u):
            return mpmath.sqrt(mpmath.mpf(c) ** 2 - u * u + 2 * u**3)

        angle = mpmath.quad(lambda u: 1 / slope(u), cuts)
        dv = mpmath.quad(lambda u: 1 / (slope(u) * (c + slope(u))), cuts)
    assert HOLE.arrival_window(r1, r2, float(angle))[0] == pytest.approx(float(dv) + r1 - r2, rel=1e-11)


@pytest.mark.parametrize(("r", "periapsis"), [(1e4, 150), (1e4, 5000), (1e8, 15000), (1e12, 1.5e6)])
def test_far_rays_that_graze_the_hole(r, periapsis):
    with mpmath.workdps(40):
        top = 1 / mpmath.mpf(periapsis)
        c, cuts = mpmath.sqrt(top**2 - 2 * top**3), [mpmath.sqrt(top - top * (top * r) ** (-k / 20)) for k in range(21)]

        def rate(w):  # dφ/dw, with u = top − w²
            u = top - w * w
            return 2 / mpmath.sqrt(top + u - 2 * (top * top + top * u + u * u))

        angle = 2 * mpmath.quad(rate, cuts)
        time = 2 * mpmath.quad(lambda w: c * rate(w) / ((top - w * w) ** 2 * (1 - 2 * (top - w * w))), cuts)
    assert HOLE.arrival_window(r, r, float(angle))[0] == pytest.approx(float(time), rel=1e-9)


def test_no_pair_is_undecided():
    random, n = np.random.default_rng(2), 60_000

    def radii():
        near = random.choice([-1, 0, 1], n) * 10 ** random.uniform(-16, 0, n)
        return np.choose(
            random.integers(5, size=n),
            [
                10 ** random.uniform(-30, 12, n),
                10 ** random.uniform(-6, 4, n),
                2 + near,
                3 + near,
                random.uniform(0.01, 6, n),
            ],
        )

    r1 = radii()
    r2 = np.where(random.random(n) < 0.25, r1 * (1 - 10 ** random.uniform(-17, -1, n)), radii()).clip(1e-30)
    small = 10 ** random.uniform(-70, 0, n)
    angle = np.choose(random.integers(4, size=n), [random.uniform(0, np.pi, n), small, small**0.1, np.pi - small**0.25])
    earliest, latest = HOLE.arrival_window(r1, r2, angle)
    widest = 2 * (np.arcsin(np.sqrt(r1.clip(max=2) / 2)) - np.arcsin(np.sqrt(r2.clip(max=2) / 2)))
    exists = (r1 > 2) | ((r2 < r1) & (angle < widest - 1e-7))
    assert np.isfinite(earliest[exists]).all()
    assert np.isnan(earliest[(r1 <= 2) & ((r2 > r1) | (angle > widest + 1e-7))]).all()
    assert (latest >= earliest)[exists].all()
    assert (earliest >= HOLE.arrival_window(r1, r2, 0)[0])[exists].all()


def test_precedes_follows_the_windows():
    r1, r2, angle, earliest, latest = light_times()[:, :400]
    a = np.stack([0 * r1, r1, np.pi / 2 + 0 * r1, 0 * r1], axis=1)
    inside = np.isfinite(latest)
    for dt, expected in (
        (earliest * (1 - 1e-8), False),
        (earliest * (1 + 1e-8), True),
        (latest * (1 - 1e-8), True),
        (latest * (1 + 1e-8), False),
    ):
        rows = np.isfinite(dt)
        assert (HOLE.precedes(a[rows], np.stack([dt, r2, a[:, 2], angle], axis=1)[rows]) == expected).all()
    assert inside.sum() > 20


def test_null_separation_counts_and_no_event_precedes_itself():
    assert HOLE.precedes([0, 5, 1, 1], [2, 3, 1, 1]) is True
    assert HOLE.precedes([0, 2, 1, 1], [7, 2, 1, 1]) is True
    assert HOLE.precedes([0, 2, 1, 1], [700, 2, 1, 1.001]) is False
    assert HOLE.precedes([1, 5, 1, 1], [1, 5, 1, 1]) is False


def test_the_antipode_of_the_photon_sphere():
    """There 1 − cos Φ is flat, so a small error in it is a large one in time."""
    for shortfall in 10.0 ** -np.arange(3, 12):
        ends = [[27**0.5 * (np.pi + sign * shortfall), 3, np.pi / 2, np.pi] for sign in (-1, 1)]
        assert HOLE.precedes([0, 3, np.pi / 2, 0], ends).tolist() == [False, True]


def test_the_narrow_radial_cone_at_the_singularity():
    ends = [[1e-9 + delay, 1e-9, 1, 1] for delay in (-1e-19, 5e-19, 1.4e-18, 1.6e-18)]  # the window is 1.5e-18 wide
    assert HOLE.precedes([0, 2e-9, 1, 1], ends).tolist() == [False, True, True, False]
    assert not HOLE.precedes([0, 1e-20, 1, 1], [1e-16, 1e-20, 1, 1])


def test_broadcasting():
    events = cs.sprinkle(HOLE, elements=6)
    assert HOLE.precedes(events[:, None], events[:4]).shape == (6, 4)
    assert HOLE.precedes(events[:0], events[0]).shape == (0,)
    assert HOLE.arrival_window([[3], [4]], [3, 4, 5], 1)[1].shape == (2, 3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cs.Schwarzschild(0), "mass"),
        (lambda: cs.Schwarzschild(np.nan), "mass"),
        (lambda: cs.Schwarzschild(1, 5), "dimension"),
        (lambda: HOLE.arrival_window(0, 1, 1), "r1 holds 0"),
        (lambda: HOLE.arrival_window(1, np.nan, 1), "r2 holds nan"),
        (lambda: HOLE.arrival_window(3, 1e13, 1), "at most"),
        (lambda: HOLE.arrival_window(3, 3, 4), "radians"),
        (lambda: HOLE.precedes([0, 1, 1], [0, 1, 1, 1]), "shape"),
        (lambda: HOLE.precedes([0, 1, 1, 1], [[0, 1, 1, 1], [0, -1, 1, 1]]), "b, row 1: r must be positive"),
        (lambda: HOLE.precedes(np.ones((2, 4)), np.ones((3, 4))), "broadcast"),
        (lambda: cs.relate(HOLE, np.ones((4, 7))), "Transpose"),
        (lambda: cs.relate(HOLE, [[0, 1, 1, np.nan]]), "row 0: a coordinate is nan"),
        (
            lambda: cs.relate(HOLE, [[0, 1, 0, 1], [1, 1, 1, 1], [0, 1, 0, 2]]),
            "row 2: coincides with the event at events, row 0",
        ),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_the_energy_of_a_ray_is_given_only_where_there_is_one():
    hole = cs.Schwarzschild(2)
    assert hole.energy_squared(6, 6, 1) == pytest.approx(1 / (27 * 2**2))  # round the photon sphere
    assert hole.energy_squared(9, 3, 0) == np.inf
    for no_ray in ((2, 3, 0.1), (2, 9, 0), (4, 5, 1), (2, 1.8, 3), (5, 5, 0)):
        assert np.isnan(hole.energy_squared(*no_ray))
