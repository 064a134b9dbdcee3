"""The propagator follows the first light between two elements, and says when there is more."""

import contextlib

import numpy as np
import pytest

import causalsets as cs

from helpers import run_here


def warning(is_expected, words):
    return pytest.warns(UserWarning, match=words) if is_expected else contextlib.nullcontext()


@pytest.mark.parametrize("call", [cs.propagator, cs.sj_state])
@pytest.mark.parametrize(
    ("dimension", "r_max", "t_max", "is_reflected"),
    [(2, 1.5, 3, True), (2, 1.2, 1.2, True), (2, 1.2, 0.7, False), (4, 1.2, 1.5, True), (4, 0.5, 2.1, False)],
)
def test_light_returns_from_the_boundary_after_twice_its_distance(call, dimension, r_max, t_max, is_reflected):
    assert is_reflected == (t_max > np.pi - 2 * r_max)
    causet = cs.generate(cs.AntiDeSitter(1, dimension), elements=600, r_max=r_max, t_max=t_max)
    with warning(is_reflected, "reflect from the boundary"):
        call(causet)


@pytest.mark.parametrize("dimension", [2, 4])
def test_a_causal_interval_has_no_reflections(dimension):
    """It lasts longer than the way from its outermost element to the boundary and back."""
    tips = (0, 0.3, np.pi / 2, 0), (2.4, 0.3, np.pi / 2, 0)
    causet = cs.generate(cs.AntiDeSitter(1, dimension), elements=300, between=tips)
    assert np.ptp(causet.events[:, 0]) > np.pi - 2 * causet.events[:, 1].max()
    with warning(False, ""):
        assert cs.propagator(causet).shape == (300, 300)


@pytest.mark.parametrize("t_max", [3, 6])
def test_light_goes_round_a_closed_universe(t_max):
    with warning(t_max > np.pi, "reaches the antipode"):
        cs.propagator(cs.generate(cs.FLRW(1), elements=200, r_max=np.pi, t_max=t_max))


def test_the_thorns_warn(capsys):
    run_here(
        "AntiDeSitter Sprinkler CausalRelation Field Propagator SorkinJohnston Entropy",
        "AntiDeSitter::dimension = 2 Sprinkler::elements = 100 Sprinkler::r_max = 1.4 Sprinkler::t_max = 3 "
        "Field::expression = t Entropy::region = 'r < 1'",
    )
    log = capsys.readouterr().out
    for thorn in ("Propagator", "SorkinJohnston"):
        assert f"WARNING ({thorn}): This region lasts long enough for light to reflect" in log
