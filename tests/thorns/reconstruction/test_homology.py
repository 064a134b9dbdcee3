import numpy as np
import pytest

import causalsets as cs
from causalsets.reconstruction.homology import extra
from causalsets.reconstruction.homology.truth import true_betti

from helpers import run_here, shuffled

HOLE, SLOW, SHELL = cs.Schwarzschild(), pytest.mark.slow, {"r_min": 2.5, "r_max": 4, "t_max": 4}
DE_SITTER = {"r_max": np.pi, "t_min": -0.5, "t_max": 0.5}


@pytest.mark.parametrize(
    ("spacetime", "elements", "bounds", "expected"),
    [
        (cs.Minkowski(2, "torus", 1), 1500, {"t_max": 0.5}, (1, 1)),
        (cs.Minkowski(3, "torus", 1), 3000, {"t_max": 0.25}, (1, 2, 1)),
        (cs.Minkowski(2), 3000, {"r_min": 1, "r_max": 2, "t_max": 0.5}, (2,)),
        (cs.Minkowski(4, "diamond"), 4000, {}, (1,)),
        (HOLE, 3000, SHELL, (1, 0, 1)),
        (HOLE, 2000, SHELL | {"theta_min": 1, "theta_max": 2}, (1, 1)),
        (cs.FLRW(1, "lambda", 1, 3), 2000, DE_SITTER, (1, 0, 1)),
        pytest.param(cs.Minkowski(4, "torus", 1), 20_000, {"t_max": 0.3}, (1, 3, 3, 1), marks=SLOW),
        pytest.param(cs.FLRW(1, "lambda"), 20_000, DE_SITTER, (1, 0, 0, 1), marks=SLOW),
        pytest.param(cs.Minkowski(), 20_000, {"r_max": 1, "t_max": 1}, (1,), marks=SLOW),
        pytest.param(HOLE, 20_000, {}, (1, 0, 1), marks=SLOW),
    ],
)
def test_a_shuffled_order_shows_the_shape_of_its_space(spacetime, elements, bounds, expected):
    causet = cs.generate(spacetime, elements=elements, **bounds)
    assert cs.betti_numbers(shuffled(causet)[0]) == expected == true_betti(causet)


def test_a_set_that_cannot_tell_says_so():
    orders = [cs.from_order(np.eye(size, k=k)) for size, k in ((0, 1), (1, 1), (50, 1), (50, 50))]
    thin = cs.generate(cs.Minkowski(3, "torus", 1), elements=1000, t_max=0.04)
    for order in (*orders, thin, cs.random_order("three-layer", 400)):
        with pytest.warns(UserWarning, match="No Betti numbers last"):
            assert cs.betti_numbers(order) == ()


def test_a_hole_that_is_too_small_to_see_is_noticed():
    with pytest.warns(UserWarning, match=r"shows the Betti numbers \(1,\), but its region has \(1, 1\)"):
        cs.betti_numbers(cs.generate(cs.Minkowski(3), elements=2000, r_min=0.01, r_max=1, t_max=0.5))


def test_without_the_library(monkeypatch):
    monkeypatch.setattr(extra, "find_spec", lambda _: None)
    with pytest.raises(cs.InputError, match="pip install gudhi"):
        cs.betti_numbers(cs.from_order([[0]]))
    with pytest.raises(cs.InputError, match="pip install gudhi"):
        run_here("Minkowski Sprinkler CausalRelation BettiNumbers", "Sprinkler::elements = 1e9")
