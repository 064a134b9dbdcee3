import numpy as np
import pytest

import causalsets as cs

SPACETIMES = [
    cs.Minkowski(),
    *(cs.FLRW(k, matter, 1.5) for k in (-1, 0, 1) for matter in ("dust", "radiation")),
    *(cs.Kerr(1, 0.5, dimension) for dimension in (3, 4)),
    *(
        spacetime
        for d in (2, 3, 4)
        for spacetime in (
            cs.FLRW(1, "lambda", 2, d),
            cs.AntiDeSitter(2, d),
            cs.ReissnerNordstrom(0.4, 0.3, d),
            cs.SchwarzschildDeSitter(0.2, 0.5, d),
            cs.Spherical("1 - (1 + sin(v))*r**2/(r**3 + 0.5)", dimension=d),
            cs.ConformallyFlat("2 + sin(t*x + y)*r + z", dimension=d),
        )
    ),
]


@pytest.mark.parametrize("spacetime", SPACETIMES, ids=repr)
def test_the_ricci_scalar_is_that_of_the_metric_tensor(spacetime):
    class ByItsTensor(cs.Spacetime):
        dimension, charts, cartesian_metric = spacetime.dimension, spacetime.charts, spacetime.cartesian_metric

    events = np.array([[0.7, 0.9, 1, 0.5], [1.2, 0.6, 2, 0.5]])
    events[:, 2] = events[:, 2] if spacetime.dimension == 4 else np.pi / 2
    np.testing.assert_allclose(spacetime.ricci_scalar(events), ByItsTensor().ricci_scalar(events), 1e-6, 1e-6)


def test_a_spacetime_with_no_metric_says_what_to_define():
    class Bare(cs.Spacetime):
        pass

    with pytest.raises(cs.InputError, match="Define its cartesian_metric"):
        Bare().ricci_scalar([0, 1, 0, 0])


def test_the_curvature_keeps_its_digits_at_a_regular_centre():
    for spacetime, expected in ((cs.Hayward(1, 0.5), 48), (cs.Spherical("where(r < 1, -r**2 + 1, 0)"), 12)):
        assert spacetime.ricci_scalar([0, 1e-12, 0, 0]) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_the_einstein_universe_has_its_curvature_at_and_near_the_centre(dimension):
    einstein = cs.ConformallyFlat("2/sqrt((1 + (t + r)**2)*(1 + (t - r)**2))", dimension=dimension)
    events = [[t, r, np.pi / 2, 0] for t in (0, 0.3, 2) for r in (0, *np.geomspace(1e-17, 1, 18))]
    np.testing.assert_allclose(einstein.ricci_scalar(events), (dimension - 1) * (dimension - 2), atol=1e-6)
