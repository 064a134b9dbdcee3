"""Where rays compete, the starting rays must lead to the ray that the solver finds best from trials to all sides."""

import numpy as np
import pytest

import causalsets as cs
from blackthorn import Workspace
from causalsets.spacetimes.kerr.exact import search
from causalsets.spacetimes.kerr.exact.newton import converge
from causalsets.spacetimes.kerr.float32 import competing, rounds
from causalsets.spacetimes.kerr.geodesics.trials import Pair
from causalsets.spacetimes.kerr.tables import grid
from causalsets.spacetimes.kerr.tables.coordinates import GridCoordinates, pair_of

DIRECTIONS = 48


@pytest.mark.parametrize(
    ("spin", "r_max"),
    [
        (0.9, 3),
        *(pytest.param(*case, marks=pytest.mark.slow) for case in ((-0.3, 2.5), (0.99, 4), (1, 3), (0.6, 40))),
    ],
)
def test_starts_lead_to_the_best_ray(spin, r_max):
    metric, random = cs.Kerr(1, spin)._engine.metric, np.random.default_rng(0)
    axes, deepest = grid.axes_for(metric, np.linspace(metric.inner + 0.03, r_max, 6000))
    starting_rays, (x, y, z, w, psi) = (
        grid._starting_rays(metric, axes, deepest, Workspace()),
        random.random((5, 20_000)),
    )
    place = GridCoordinates(axes[0][0] + x * np.ptp(axes[0]), np.pi * y, z**3, np.pi * w, 2 * np.pi * psi)
    pairs = np.array(pair_of(metric, place, deepest))
    straight = rounds.great_circle_rays(metric, pairs, 0.01)
    pairs = pairs[:, straight.most != straight.most_of_any][:, :120].copy()
    least, most, _ = competing.time_margins(metric, pairs, 1e-3, starting_rays.starting_directions)
    assert (most - least < 0.03).sum() > 90
    # A little before the first ray arrives, the solver's error is small.
    pair, early = Pair(*pairs), np.nan_to_num(-least - 0.1)
    turned = pair.dphi + spin * early / ((pair.height + metric.outer) ** 2 + spin**2)
    tried = np.array(pair._replace(dv=early, dphi=turned)).repeat(DIRECTIONS, axis=1)
    found = converge(
        metric, tried, np.arange(tried.shape[1]), search._spread_guesses(metric, tried[:, ::DIRECTIONS], DIRECTIONS)
    )
    best = np.fmax.reduce((found.time - found.error_bound).reshape(-1, DIRECTIONS), axis=1) - early
    assert (best > least - 0.1).sum() > 90
    assert not (best > most).any()
