"""The relation of a spinning hole, against the reference table, closed forms, and rays and curves followed here."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize

import causalsets as cs
from blackthorn import InputError
from causalsets.spacetimes.kerr.exact import search
from causalsets.spacetimes.kerr.exact.points import oriented_pairs
from causalsets.spacetimes.kerr.float32 import competing, frame_dragging
from causalsets.spacetimes.kerr.geodesics.trials import Pair

from helpers import REFERENCE, table

CONES = np.genfromtxt(REFERENCE / "kerr_cones.csv", delimiter=",", names=True, dtype=None, encoding=None)


def verdicts(hole, first, second):
    """The solver's, with which the fast path must agree."""
    first, second = np.broadcast_arrays(np.atleast_2d(first), np.atleast_2d(second))
    labels = np.arange(len(first))
    exact = hole.related_exactly(hole.prepare(np.vstack([first, second])), labels, labels + len(first))
    np.testing.assert_array_equal(hole.precedes(first, second), exact)
    return exact


@pytest.mark.parametrize(
    ("mass", "sense"),
    [
        (0.37, -1),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in ((1.0, 1), (1.0, -1), (3e-7, 1), (4.1e9, -1), (29.0, 1))
        ),
    ],
)
def test_reference_cones(mass, sense):
    assert len(CONES) == 960
    for spin in np.unique(CONES["spin"]):
        _, _, r1, theta1, dv, theta2, dphi, radius, *_ = (
            CONES[name][CONES["spin"] == spin] for name in CONES.dtype.names
        )
        hole, source = cs.Kerr(mass, sense * spin * mass), np.c_[0 * r1, mass * r1, theta1, 0 * r1]
        for r2, expected in ((radius * (1 - 1e-8), True), (radius * (1 + 1e-8), False)):
            target = np.c_[mass * (dv + r1 - r2), mass * r2, theta2, sense * dphi]
            assert (verdicts(hole, source, target) == expected).all()


@pytest.mark.parametrize("name", ["r2_t6", "r3_t8", "r10_t20", "r100_t300"])
@pytest.mark.parametrize("spin", [0, 1e-9])
def test_little_spin_gives_schwarzschilds_sets(name, spin):
    events = table(f"causets/{name}.events.csv")
    causet = cs.relate(cs.Kerr(1, spin), events, storage="dense")
    found = causet.input_index[np.argwhere(causet.matrix())]
    assert sorted(found.tolist()) == sorted(table(f"causets/{name}.relations.csv").astype(int).tolist())


def test_with_no_spin_a_seed_gives_the_same_set():
    still, same = (cs.generate(hole, elements=700, seed=4) for hole in (cs.Schwarzschild(2), cs.Kerr(2, 0)))
    np.testing.assert_array_equal(same.events, still.events)
    np.testing.assert_array_equal(same.matrix(), still.matrix())


@pytest.mark.parametrize("spin", [0.3, -0.9, 1.0])
@pytest.mark.parametrize("theta", [0, 0.7, math.pi / 2, math.pi])
def test_principal_rays(spin, theta):
    hole, later = cs.Kerr(1, spin), np.outer([1e-7, 0, -1e-7], [1, 0, 0, 0])
    r1, r2 = 3.5, hole.inner_horizon + 0.05
    assert verdicts(hole, (0, r1, theta, 1), np.add((r1 - r2, r2, theta, 1), later)).tolist() == [True, True, False]
    r1, r2 = hole.horizon + 0.1, 7.0
    dv, dphi = (
        2 * quad(lambda r, top=top: top(r) / (r * r - 2 * r + spin**2), r1, r2, epsabs=0, epsrel=1e-12)[0]
        for top in (lambda r: r * r + spin**2, lambda _: spin)
    )
    arrivals = np.add((dv + r1 - r2, r2, theta, 1 + dphi), later[::2])
    assert verdicts(hole, (0, r1, theta, 1), arrivals).tolist() == [True, False]


@pytest.mark.parametrize("spin", [0.6, -0.8])
def test_only_its_own_rays_stay_on_the_horizon(spin):
    hole = cs.Kerr(1, spin)
    r, turn = hole.horizon, 5 * spin / (2 * hole.horizon)
    targets = [(5, r, 1, turn), (5, r, 1, turn + 1e-6), (5, r, 1 + 1e-6, turn), (5, r + 1e-9, 1, turn)]
    assert verdicts(hole, (0, r, 1, 0), [*targets, (5, r - 1e-9, 1, turn)]).tolist() == [True, *[False] * 3, True]


def test_in_the_ergoregion_a_relation_comes_and_goes():
    events = [(t, 1.2, math.pi / 2, 0) for t in np.linspace(0, 60, 300)]
    related = verdicts(cs.Kerr(1, 0.99), events[0], events[1:])
    assert not related[0]
    assert related[-1]
    assert (related[:-1] & ~related[1:]).any()


def field(spin, place):
    """r, H and l in g = η + H (dt + l·dx)², at Cartesian places along the first axis."""
    x, y, z = place
    excess = x * x + y * y + z * z - spin**2
    r = np.sqrt((excess + np.sqrt(excess**2 + 4 * (spin * z) ** 2)) / 2)
    way = np.array([(r * x + spin * y) / (r * r + spin**2), (r * y - spin * x) / (r * r + spin**2), z / r])
    return r, 2 * r**3 / (r**4 + (spin * z) ** 2), way


def forward_rays(hole, sources, headings, step, steps):
    """By Hamilton's equations in Cartesian coordinates, with gradients by complex steps. Returns t, x, y, z."""

    def hamiltonian(state):
        _, h, way = field(hole.spin, state[1:4])
        return ((state[5:] ** 2).sum(axis=0) - state[4] ** 2 - h * ((way * state[5:]).sum(axis=0) - state[4]) ** 2) / 2

    def rate(state):
        gradient = hamiltonian(state[:, None] + 1e-30j * np.eye(8)[..., None]).imag * 1e30
        return np.vstack([gradient[4:], -gradient[:4]]) / gradient[4]

    places = hole.to_coordinates(sources, "cartesian").T
    _, h, way = field(hole.spin, places[1:])
    along, square = (way * headings).sum(axis=0), (headings**2).sum(axis=0)
    state = np.vstack([places, (h * along - np.sqrt((1 + h) * square - h * along**2)) / (1 + h), headings])
    for _ in range(steps):
        first = rate(state)
        second = rate(state + step / 2 * first)
        third = rate(state + step / 2 * second)
        state = state + step / 6 * (first + 2 * second + 2 * third + rate(state + step * third))
        is_above = field(hole.spin, state[1:4])[0] > hole.inner_horizon + 0.02
        state[:, ~is_above] = np.nan
        yield state[:4].T


@pytest.mark.parametrize("spin", [0.9, -0.998])
@np.errstate(invalid="ignore")
def test_rays_followed_forwards(spin):
    """Each stays in its source's future, and at first it is that future's edge."""
    hole, random = cs.Kerr(1, spin), np.random.default_rng(0)
    sources = cs.sprinkle(hole, elements=150, r_min=1.0, r_max=3.5, t_max=1)
    path = np.array(list(forward_rays(hole, sources, random.normal(size=(3, len(sources))), 0.02, 600)))[9::10]
    steps, rays = np.nonzero(np.isfinite(path[..., 0]))
    ends, inwards = hole.from_coordinates(path[steps, rays], "cartesian"), np.array([1e-4, -1e-4, 0, 0])
    assert (steps > 40).sum() > 500
    assert (ends[:, 1] < 1).sum() > 20
    assert verdicts(hole, sources[rays], ends + inwards).all()
    assert not verdicts(hole, sources[rays[steps < 5]], ends[steps < 5] - inwards).any()


@pytest.mark.parametrize(
    ("spin", "below", "above"), [(0.9, 0.3, 0.03), (-0.4, 0.3, 0.03), (0.99, 0, 1.5), (1, -0.001, 0.3), (0.6, 0, 8)]
)
@np.errstate(invalid="ignore")
def test_the_bound_on_windings_leaves_every_ray_open_and_little_else(spin, below, above):
    hole, random = cs.Kerr(1, spin), np.random.default_rng(0)
    sources = cs.sprinkle(hole, elements=200, r_min=hole.horizon - below, r_max=hole.horizon + above, t_max=1)
    path = np.array(list(forward_rays(hole, sources, random.normal(size=(3, len(sources))), 0.02, 250)))[9::10]
    steps, rays = np.nonzero(np.isfinite(path[..., 0]))
    ends = hole.from_coordinates(path[steps, rays], "cartesian")

    def share_open(first, second):
        labels = np.arange(len(first))
        pairs = oriented_pairs(
            hole._engine.metric, hole.prepare(np.vstack([first, second])), labels, labels + len(first)
        )
        assert frame_dragging.has_dragging_bound(Pair(*pairs)).sum() > 500
        steps = frame_dragging.COARSE, frame_dragging.FINE
        return 1 - np.any([frame_dragging.is_ruled_out(hole._engine.metric, pairs, each) for each in steps], 0).mean()

    assert share_open(sources[rays], ends) == 1
    antipodes = ends * (1, 1, -1, 1) + (0, 0, math.pi, math.pi)
    unrelated = ~hole.precedes(sources[rays], antipodes)
    assert share_open(sources[rays[unrelated]], antipodes[unrelated]) < 0.1


def quickest_curves(spin, start, end, sides):
    """The times of light along the best curves near several, each a straight line plus polynomials. No geodesics."""
    nodes, weights = np.polynomial.legendre.leggauss(48)
    shapes = [np.polynomial.Legendre.basis(k) * np.polynomial.Legendre.fromroots([-1, 1]) for k in range(12)]
    values, slopes = (np.array([shape.deriv(order)(nodes) for shape in shapes]) for order in (0, 1))

    def times(coefficients):
        bends = coefficients.reshape(-1, 3, len(shapes)).swapaxes(0, 1)
        middle, half = ((end + sign * start)[:, None, None] / 2 for sign in (1, -1))
        _, h, way = field(spin, middle + half * nodes + bends @ values)
        speed = half + bends @ slopes
        along, square = (way * speed).sum(axis=0), (speed**2).sum(axis=0)
        return ((square + h * along**2) / (np.sqrt((1 - h) * square + h * along**2) - h * along)) @ weights

    def with_gradient(coefficients):
        found = times(coefficients + 1e-30j * np.eye(len(coefficients)))
        is_causal = np.isfinite(times(coefficients)[0]) and times(coefficients)[0] > 0
        return (found[0].real, found.imag * 1e30) if is_causal else (1e3, 0 * coefficients)

    firsts = [np.outer(-side, np.eye(len(shapes))[0]).ravel() for side in sides]
    return np.array([minimize(with_gradient, first, jac=True, options={"gtol": 1e-7}).fun for first in firsts])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spin", "theta1", "theta2", "dphi"),
    [
        (0.5, 1.1, 2.05, 3.6),
        (0.5, 1.57, 1.57, 3.75),
        (0.5, 0.2, 2.93, 3.5),
        (-0.3, 0.9, 2.22, 2.8),
        (0.1, 1.3, 1.85, 3.25),
    ],
)
@np.errstate(invalid="ignore")
def test_behind_the_hole_against_a_search_over_curves(spin, theta1, theta2, dphi):
    hole, events = cs.Kerr(1, spin), np.array([(0, 8, theta1, 0), (0, 7, theta2, dphi)])
    start, end = hole.to_coordinates(events, "cartesian")[:, 1:]
    across = np.linalg.svd([end - start])[2][1:]
    times = quickest_curves(spin, start, end, [6 * (np.cos(k) * across[0] + np.sin(k) * across[1]) for k in range(6)])
    arrivals = events[1] + np.outer([1e-7, -1e-4], [1, 0, 0, 0]) + (times.min(), 0, 0, 0)
    assert verdicts(hole, events[0], arrivals).tolist() == [True, False]


def test_rays_that_turn_round_within_one_step():
    """Along an observer's world line, the verdict changes once."""
    r, waits = 1.1935396817574588, np.linspace(-0.01, 0.01, 200)
    targets = np.outer(waits, [1, 0, 0, 1 / (r * r + 1)]) + np.array([1.2907081, r, 0.8735201, 0.4232152])
    related = verdicts(cs.Kerr(1, 1), (0, r, 0.8672234, 0), targets)
    np.testing.assert_array_equal(related, np.sort(related))
    assert 100 < related.argmax() < 130


def test_inside_where_several_plunges_fit_one_direction():
    """The solver must find the ray that the rough ones find."""
    source, target = (0, 0.321775, 1.386389, 0), (0.352578, 0.022815, 0.765237, -0.234363)
    assert not verdicts(cs.Kerr(1, -0.192953), source, target)[0]


@pytest.mark.parametrize(
    ("spin", "source", "target"),
    [
        (0.56111939898, (0, 1.827735841822, 2.351465873, 0), (43.0, 0.390934946, 0.285386085, 9.1292)),
        (0.99976225460, (0, 1.012095832082, math.pi, 0), (210.407995891, 0.979207358, 0.642475377, 104.9586)),
    ],
)
def test_near_a_horizon_a_near_miss_proves_nothing(spin, source, target):
    assert not verdicts(cs.Kerr(1, spin), source, target)[0]


def test_a_ray_that_lingers_at_both_horizons():
    source, target = (0, 1.9488512207, math.pi / 2, 0), (6.6254033, 0.0522944195, math.pi / 2, 2.0515893)
    assert verdicts(cs.Kerr(1, -0.307869942), source, target)[0]


@pytest.mark.parametrize(
    ("spin", "source", "target"),
    [
        (0.251746458, (0, 1.964629, math.pi / 2, 0), (9.176596, 0.146764, math.pi / 2, 3.361684)),
        (-0.950773057, (0, 1.232233, math.pi / 2, 0), (24.452147, 0.710368, math.pi / 2, 0.960373)),
    ],
)
def test_the_best_ray_between_two_events_on_the_equator_may_leave_it(spin, source, target):
    assert verdicts(cs.Kerr(1, spin), source, target)[0]


def test_a_start_that_leads_to_a_distant_ray_rules_nothing_out():
    metric = cs.Kerr(1, -0.9405334295307685)._engine.metric
    radial = 0.04152594528445219, 0.573593527760572, -0.06428281701614688
    angular = 0.7071001120013316, 0.7071134503088626, 0.9998745565597738, 0.01583891234889761
    pairs = np.array(Pair(*radial, *angular, 24.77653505158354, 0.7226914368698787, 2.6e-14))[:, None]
    assert search.search(metric, pairs)[0] == search.RELATED
    assert not competing.time_margins(metric, pairs).most[0] < 0


def test_light_barely_moves_just_outside_an_extremal_horizon():
    assert not cs.Kerr(1, 1).precedes([0, 1 + 1e-12, 1, 1], [50, 1 + 1e-13, 2, 4])


def test_symmetries():
    hole, random = cs.Kerr(1, 0.95), np.random.default_rng(2)
    first, second = random.permutation(cs.sprinkle(hole, elements=3000, r_min=0.75, t_max=25)).reshape(2, -1, 4)
    expected = verdicts(hole, first, second)
    assert 0.1 < expected.mean() < 0.5
    for other, scale, shift in (
        (hole, 1, (-70, 0, 0, 2)),
        (hole, (1, 1, -1, 1), (0, 0, math.pi, 0)),
        (cs.Kerr(7, -6.65), (7, 7, 1, -1), 0),
    ):
        np.testing.assert_array_equal(other.precedes(first * scale + shift, second * scale + shift), expected)


def test_a_search_that_fails_is_an_error(monkeypatch):
    monkeypatch.setattr(search, "attempt", lambda metric, pairs, directions: np.full(pairs.shape[1], search.UNDECIDED))
    hole = cs.Kerr(1, 0.9)
    with pytest.raises(InputError, match=r"from \(0.0, 3.0, .*has failed"):
        hole.related_exactly(hole.prepare(np.array([(0, 3, 1, 0), (9, 3, 1, 2.0)])), np.array([0]), np.array([1]))
