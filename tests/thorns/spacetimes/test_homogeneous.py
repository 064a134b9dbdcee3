import math

import numpy as np
import pytest
from scipy import stats

import causalsets as cs
from blackthorn import InputError
from causalsets.geometry.bounds import Bounds

from helpers import assert_mean, exact_matrix

PI = math.pi


@pytest.mark.parametrize(
    ("spacetime", "bounds", "volume"),
    [
        (cs.FLRW(0, "dust", 2), Bounds(0, 2, 0, 3), 16 * 2**9 / 9 * 36 * PI),
        (cs.FLRW(0, "radiation"), Bounds(1, 2, 0, 3), 31 / 5 * 36 * PI),
        (cs.FLRW(0, "lambda", 3), Bounds(-2, -1e-3, 0, 3), 81 * (1e9 - 1 / 8) / 3 * 36 * PI),
        (cs.FLRW(1, "dust"), Bounds(0, 2 * PI, 0, PI), 16 * 35 * PI / 4 * 2 * PI**2),
        (cs.FLRW(1, "radiation"), Bounds(0, PI, 0, PI), 3 * PI / 8 * 2 * PI**2),
        (cs.FLRW(1, "lambda"), Bounds(-1, 1, 0, PI), 2 * (math.tan(1) + math.tan(1) ** 3 / 3) * 2 * PI**2),
        (
            cs.FLRW(-1, "radiation"),
            Bounds(0, 1, 0, 2),
            (3 / 8 - math.sinh(2) / 4 + math.sinh(4) / 32) * PI * (math.sinh(4) - 4),
        ),
        (
            cs.FLRW(-1, "dust"),
            Bounds(0, 1, 0, 2),
            2
            * (35 - 56 * math.sinh(1) + 14 * math.sinh(2) - 8 / 3 * math.sinh(3) + math.sinh(4) / 4)
            * PI
            * (math.sinh(4) - 4),
        ),
        (cs.FLRW(-1, "lambda", 1, 2), Bounds(-2, -1, 0, 2), (1 / math.tanh(1) - 1 / math.tanh(2)) * 4),
        (cs.FLRW(1, "lambda", 1, 2), Bounds(-1, 1, 0, PI), 2 * math.tan(1) * 2 * PI),
        (cs.FLRW(0, "lambda", 1, 3), Bounds(-2, -1, 0, 2), 3 / 8 * 4 * PI),
        (cs.Minkowski(2, "diamond"), Bounds(0, 2), 2),
        (cs.Minkowski(3, "diamond"), Bounds(0, 2), 2 * PI / 3),
        (cs.Minkowski(4, "diamond"), Bounds(0, 2), 2 * PI / 3),
        (cs.Minkowski(4, "box"), Bounds(0, 2, 0, 1), 16),
    ],
)
def test_volumes(spacetime, bounds, volume):
    assert spacetime.region(bounds).volume == pytest.approx(volume, rel=1e-9)


@pytest.mark.parametrize("curvature", [-1, 0, 1])
def test_the_relation_against_the_law_of_cosines(curvature):
    universe = cs.FLRW(curvature, "dust")
    causet = cs.relate(universe, cs.sprinkle(universe, elements=1300, t_max=6, r_max=3.1))
    t, r, theta, phi = causet.events.T[:, :, None]
    cosine = np.cos(theta) * np.cos(theta.T) + np.sin(theta) * np.sin(theta.T) * np.cos(phi - phi.T)
    distance = {
        -1: lambda: np.arccosh((np.cosh(r) * np.cosh(r.T) - np.sinh(r) * np.sinh(r.T) * cosine).clip(1)),
        0: lambda: np.sqrt((r**2 + r.T**2 - 2 * r * r.T * cosine).clip(0)),
        1: lambda: np.arccos((np.cos(r) * np.cos(r.T) + np.sin(r) * np.sin(r.T) * cosine).clip(-1, 1)),
    }[curvature]()
    np.testing.assert_array_equal(causet.matrix(), (t < t.T) & (distance <= t.T - t))


@pytest.mark.parametrize(
    ("spacetime", "bounds"),
    [
        (cs.Minkowski(), {"t_min": 1e6, "t_max": 1e6 + 1e-3, "r_min": 1e4, "r_max": 1e4 + 1e-3, "theta_max": 1e-7}),
        (cs.FLRW(1, "radiation"), {"t_min": 1, "t_max": 1 + 1e-5, "r_max": 1e-5}),
        (cs.FLRW(-1, "lambda", 1, 2), {"t_min": -1, "t_max": -1 + 1e-11, "r_min": 30, "r_max": 30 + 1e-11}),
        (cs.FLRW(-1, "radiation"), {"t_max": 60, "r_max": 1}),
        (cs.FLRW(-1, "lambda", 1, 2), {"t_min": -250, "t_max": -5, "r_max": 200}),
        (cs.FLRW(1, "dust"), {"t_max": 2 * PI, "r_max": PI}),
    ],
)
def test_fast_equals_exact_in_awkward_regions(spacetime, bounds):
    causet = cs.relate(spacetime, cs.sprinkle(spacetime, elements=2100, **bounds), storage="dense")
    np.testing.assert_array_equal(causet.matrix(), exact_matrix(spacetime, causet.events))
    assert causet.relations > 1000


def test_the_antipode_of_a_closed_universe():
    ends = [[1 + PI + delay, PI, 1, 1] for delay in (-1e-10, 1e-10)]
    assert cs.FLRW(1).precedes([1, 0, 1, 1], ends).tolist() == [False, True]


def test_a_box_is_even_in_cartesian_coordinates():
    flat = cs.Minkowski(4, "box")
    for column in flat.to_coordinates(cs.sprinkle(flat, elements=20_000, t_min=-1, t_max=1, r_max=1), "cartesian").T:
        assert stats.kstest(column, "uniform", (-1, 2)).pvalue > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("universe", "bounds"),
    [
        (cs.FLRW(1, "dust"), {"t_min": 2, "t_max": 4, "r_max": 1.2}),
        (cs.FLRW(-1, "radiation"), {"t_min": 3, "t_max": 3.6, "r_max": 0.4}),
        (cs.FLRW(0, "lambda", 1, 3), {"t_min": -4, "t_max": -2, "r_max": 1.2}),
        (cs.FLRW(1, "lambda", 1, 2), {"t_min": -1, "t_max": 1, "r_max": PI}),
    ],
)
def test_small_intervals_have_the_dimension_of_the_universe(universe, bounds):
    causet = cs.relate(universe, cs.sprinkle(universe, elements=12_000, **bounds))
    assert cs.dimension(causet, smallest=30, largest=150, **bounds)["myrheim_meyer"] == pytest.approx(
        universe.dimension, abs=0.15
    )


@pytest.mark.parametrize(
    ("universe", "bounds", "words"),
    [
        (cs.FLRW(1, "radiation"), {}, "conformal times 0 to 3.14"),
        (cs.FLRW(0, "lambda"), {"t_min": -1, "t_max": 0}, "infinite"),
        (cs.FLRW(1, "dust"), {"t_max": 1, "r_max": 4}, "antipode"),
        (cs.FLRW(-1, "dust"), {"t_max": 1000}, "overflows"),
        (cs.Minkowski(4, "diamond"), {"r_max": 1}, "Leave r_max unset"),
    ],
)
def test_impossible_regions(universe, bounds, words):
    with pytest.raises(InputError, match=words):
        cs.sprinkle(universe, elements=5, **bounds)


def test_a_closed_surface_up_to_its_antipode():
    events = cs.sprinkle(cs.FLRW(1, "lambda", 1, 3), elements=5000, r_max=np.pi, t_max=1)
    assert_mean(np.cos(events[:, 1]) ** 2, 1 / 3)
    assert cs.Weighted(lambda x: 1 - x, 0, 1).quantile(np.array([0.75])) == pytest.approx([0.5], abs=1e-10)
