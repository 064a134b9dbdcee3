"""Pairs on the light cone up to rounding are related. Lattices are compared with integer arithmetic."""

import itertools

import numpy as np
import pytest

import causalsets as cs

from helpers import exact_matrix

STORAGES = pytest.mark.parametrize("storage", ["dense", "sparse"])


def assert_order(causet, expected):
    np.testing.assert_array_equal(causet.matrix(), expected[np.ix_(causet.input_index, causet.input_index)])
    np.testing.assert_array_equal(exact_matrix(causet.spacetime, causet.events), causet.matrix())


@STORAGES
@pytest.mark.parametrize(("spacing", "corner"), [(1, 0), (0.1, 0), (0.1, -0.3), (1 / 3, 1000), (1e-9, 0)])
@pytest.mark.parametrize(("dimension", "side"), [(2, 25), (3, 7), (4, 5)])
def test_a_flat_lattice(dimension, side, spacing, corner, storage):
    sites = np.array(list(itertools.product(range(side), repeat=dimension)))
    step = sites - sites[:, None]
    expected = (step[..., 0] > 0) & (step[..., 0] ** 2 >= (step[..., 1:] ** 2).sum(axis=-1))
    flat = cs.Minkowski(dimension)
    assert_order(cs.relate(flat, corner + spacing * sites, coordinates="cartesian", storage=storage), expected)


@STORAGES
@pytest.mark.parametrize("curvature", [-1, 0, 1])
def test_a_line_through_a_universe(curvature, storage):
    t, x = np.array(list(itertools.product(range(30), range(-31, 32, 3)))).T
    distance = abs(x - x[:, None]) * 0.1
    distance = np.minimum(distance, 2 * np.pi - distance) if curvature > 0 else distance
    expected = (t > t[:, None]) & (0.1 * (t - t[:, None]) > distance - 1e-9)
    events = np.stack([0.1 * t - (1.5 if curvature > 0 else 3), 0.1 * x], axis=1)
    assert_order(cs.relate(cs.FLRW(curvature, "lambda", 1, 2), events, storage=storage), expected)


@STORAGES
@pytest.mark.parametrize("heading", [[1, 0, 0], [2 / 7, 3 / 7, -6 / 7]])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_net_of_radial_rays_outside_and_inside_a_hole(side, heading, storage, either_path):
    """Ingoing rays keep v, and outgoing ones v − 2r*. Outside and inside, the order is that of two null coordinates."""
    from scipy.special import lambertw

    a, b = np.array(list(itertools.product(range(25), repeat=2))).T
    v = 0.1 * a
    star = (v + side * 0.1 * b) / 2 - 3 * (side > 0)  # r + 2 ln|r/2 − 1|
    r = 2 + 2 * lambertw(-side * np.exp(star / 2 - 1)).real
    events = np.column_stack([v - r, np.outer(r, heading)])
    expected = (a >= a[:, None]) & (b >= b[:, None]) & ~np.eye(len(a), dtype=bool)
    assert_order(cs.relate(cs.Schwarzschild(), events, coordinates="cartesian", storage=storage), expected)


@STORAGES
def test_chains_of_light_in_a_hole(storage, either_path):
    steps, hole = np.arange(300), cs.Schwarzschild(0.15)
    for columns in (
        (0.01 * steps, 3 - 0.01 * steps, 1, 1),  # falling in
        (0.1 * steps, np.where(steps % 2, 0.3, 0.1 + 0.2) - 5e-17 * (steps % 3 == 0), 1, 1),  # along the horizon
        (0.15 * 27**0.5 * 0.01 * steps, 0.45, np.pi / 2, 0.01 * steps),  # round the photon sphere
    ):
        causet = cs.relate(hole, np.stack(np.broadcast_arrays(*columns), axis=1), storage=storage)
        assert_order(causet, steps > steps[:, None])


@pytest.mark.parametrize(("spacetime", "end"), [(cs.Minkowski(), [3, 4, 1, 1]), (cs.Schwarzschild(), [3, 4, 1, 1])])
def test_a_pair_just_outside_the_cone_stays_unrelated(spacetime, end):
    assert spacetime.precedes([0, 7, 1, 1], [end, np.subtract(end, [1e-12, 0, 0, 0])]).tolist() == [True, False]
