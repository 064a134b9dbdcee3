"""Bounds come from the set, or else from its events; never from a default."""

import math

import numpy as np
import pytest

import causalsets as cs

from helpers import run_here

HOLE, SHELL = cs.Schwarzschild(5), {"r_min": 7, "r_max": 13, "t_min": 1, "t_max": 5}


@pytest.mark.slow
def test_the_dimension_of_a_set_that_forgot_its_region():
    flat = cs.Minkowski()
    knowing = cs.generate(flat, elements=6000, r_max=1, t_max=3)
    forgetful, expected = cs.relate(flat, knowing.events), cs.dimension(knowing, trials=4000)
    assert expected["myrheim_meyer"] == pytest.approx(4, abs=0.1)
    assert expected["cut"] > expected["intervals"]  # so the walls matter
    for given in ({}, {"t_max": 3}, {"r_max": 1}):
        found = cs.dimension(forgetful, trials=4000, **given)
        assert found["myrheim_meyer"] == pytest.approx(expected["myrheim_meyer"], abs=0.02)
        assert found["cut"] == pytest.approx(expected["cut"], rel=0.02)


@pytest.mark.parametrize("patch", [{}, {"theta_min": 1, "theta_max": 2, "phi_min": 5.5, "phi_max": 7.5}])
@pytest.mark.filterwarnings("ignore:The region covers only part")
def test_the_molecules_of_events_that_forgot_their_region(patch):
    causet = cs.generate(HOLE, density=1.3, **SHELL, **patch)
    expected = cs.horizon_molecules(causet)
    area = 100 * math.sqrt(1.3) * (2 * (math.cos(1) - math.cos(2)) if patch else 4 * math.pi)
    assert expected["area"] == pytest.approx(area)
    found = cs.horizon_molecules(HOLE, causet.events, density=1.3)
    assert found["area"] == pytest.approx(area, rel=0.005)
    np.testing.assert_array_equal(found["molecules"], expected["molecules"])
    assert found["links"] > 0


@pytest.mark.parametrize(
    "wrong", [{"r_max": 12}, {"r_max": 20}, {"r_min": 3}, {"t_min": 2}, {"theta_max": 2}, {"phi_max": 3, "phi_min": 0}]
)
def test_bounds_that_contradict_the_events(wrong):
    events = cs.sprinkle(HOLE, density=0.1, **SHELL)
    with pytest.raises(cs.InputError, match=f"{next(iter(wrong))} = .* contradicts the events"):
        cs.dimension(cs.relate(HOLE, events), **wrong)


@pytest.mark.parametrize("wrong", [{"r_max": 12}, {"t_max": 12}, {"t_min": 2}, {"theta_max": 2}])
def test_a_slice_or_a_shell_that_contradicts_the_events(wrong):
    with pytest.raises(cs.InputError, match=f"{next(iter(wrong))} = .* contradicts the events"):
        cs.horizon_molecules(HOLE, cs.sprinkle(HOLE, density=1, **SHELL), density=1, **wrong)


def test_the_function_and_the_thorn_warn_alike(capsys):
    small, words = SHELL | {"r_max": 11}, "too small to hold the molecules: r_max is 1 discreteness"
    with pytest.warns(UserWarning, match=words) as caught:
        cs.horizon_molecules(HOLE, cs.sprinkle(HOLE, density=1, **small), density=1, **small)
    assert caught[0].filename == __file__
    settings = " ".join(f"Sprinkler::{name} = {value}" for name, value in small.items())
    run_here("Schwarzschild Sprinkler HorizonMolecules", f"Schwarzschild::mass = 5 Sprinkler::density = 1 {settings}")
    assert words in "".join(capsys.readouterr())


def test_a_wrong_density_and_an_unknown_shape_are_pointed_out():
    with pytest.warns(UserWarning, match="With density 4 the region would hold"):
        cs.horizon_molecules(HOLE, cs.sprinkle(HOLE, density=1, **SHELL), density=4)
    flat = cs.Minkowski()
    with pytest.warns(UserWarning, match="do not fill their ranges"):
        cs.dimension(cs.relate(flat, cs.sprinkle(flat, elements=1500, between=[(0, 0, 0, 0), (1, 0, 0, 0)])))
