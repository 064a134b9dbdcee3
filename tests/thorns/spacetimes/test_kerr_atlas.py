"""Where rays compete, the atlas must lead to the ray that the solver finds best from throws to all sides."""

import numpy as np
import pytest

import causalsets as cs
from blackthorn import Workspace
from causalsets.spacetimes.kerr import lattice, rivals, search, sieve
from causalsets.spacetimes.kerr.aiming import pursue
from causalsets.spacetimes.kerr.marks import Place, pair_of
from causalsets.spacetimes.kerr.shots import Pair

THROWS = 48


@pytest.mark.parametrize(
    ("spin", "r_max"),
    [(0.9, 3), *(pytest.param(*case, marks=pytest.mark.slow) for case in ((-0.3, 2.5), (0.99, 4), (1, 3), (0.6, 40)))],
)
def test_hints_lead_to_the_best_ray(spin, r_max):
    metric, random = cs.Kerr(1, spin)._engine.metric, np.random.default_rng(0)
    axes, deepest = lattice._axes(metric, np.linspace(metric.inner + 0.03, r_max, 6000))
    atlas, (x, y, z, w, psi) = lattice._atlas(metric, axes, deepest, Workspace()), random.random((5, 20_000))
    place = Place(axes[0][0] + x * np.ptp(axes[0]), np.pi * y, z**3, np.pi * w, 2 * np.pi * psi)
    pairs = np.array(pair_of(metric, place, deepest))
    straight = sieve.straight_rays(metric, pairs, 0.01)
    pairs = pairs[:, straight.most != straight.most_of_any][:, :120].copy()
    least, most = rivals.spare_times(metric, pairs, 1e-3, atlas.hints)
    assert (most - least < 0.03).sum() > 90
    # A little before the first ray arrives, the solver's doubt is small.
    pair, early = Pair(*pairs), np.nan_to_num(-least - 0.1)
    turned = pair.dphi + spin * early / ((pair.height + metric.outer) ** 2 + spin**2)
    tried = np.array(pair._replace(dv=early, dphi=turned)).repeat(THROWS, axis=1)
    found = pursue(metric, tried, np.arange(tried.shape[1]), search._spread_aims(metric, tried[:, ::THROWS], THROWS))
    best = np.fmax.reduce((found.time - found.doubt).reshape(-1, THROWS), axis=1) - early
    assert (best > least - 0.1).sum() > 90
    assert not (best > most).any()
