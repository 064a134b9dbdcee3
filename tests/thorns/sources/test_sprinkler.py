"""Counts and distributions against their closed forms. A sound sprinkler fails one such test in 10,000."""

import numpy as np
import pytest
from scipy import stats

import causalsets as cs
from causalsets.geometry.bounds import Bounds
from causalsets.sources.sprinkler.sprinkling import Sprinkler, make_region

HOLE = cs.Schwarzschild()
LEVEL = 1e-4
PART = {
    "t_min": -2,
    "t_max": 3,
    "r_min": 1,
    "r_max": 4,
    "theta_min": 1.7,
    "theta_max": 2.9,
    "phi_min": -1,
    "phi_max": 2,
}


def assert_even(*columns):
    for column in columns:
        assert stats.kstest(column, "uniform").pvalue > LEVEL
    counts, _ = np.histogramdd(np.stack(columns, axis=1), bins=5, range=[(0, 1)] * len(columns))
    assert LEVEL < stats.chisquare(counts.ravel()).pvalue < 1 - LEVEL


def test_each_coordinate_follows_the_measure():
    t, r, theta, phi = cs.sprinkle(HOLE, elements=100_000, **PART).T
    assert_even(
        (t + 2) / 5, (r**3 - 1) / 63, (np.cos(1.7) - np.cos(theta)) / (np.cos(1.7) - np.cos(2.9)), (phi + 1) / 3
    )
    t, r, theta, phi = cs.sprinkle(HOLE, density=100).T
    assert_even(t / 8, r**3 / 27, (1 - np.cos(theta)) / 2, phi / (2 * np.pi))


def test_lower_dimensions():
    t, r, theta, phi = cs.sprinkle(cs.Schwarzschild(dimension=3), elements=30_000, **PART).T
    assert_even((t + 2) / 5, (r**2 - 1) / 15, (phi + 1) / 3)
    assert (theta == np.pi / 2).all()
    t, r, theta, phi = cs.sprinkle(cs.Schwarzschild(dimension=2), elements=30_000, **PART).T
    assert_even((t + 2) / 5, (r - 1) / 3)
    assert (phi == -1).all()


def test_the_papers_radial_distribution():
    r = cs.sprinkle(HOLE, elements=200_000, radial_distribution="paper")[:, 1]
    assert_even(((r**2 + 12) ** 1.5 - 12**1.5) / (21**1.5 - 12**1.5))
    assert (r < 2).mean() == pytest.approx(0.410, abs=0.005)


@pytest.mark.parametrize(
    ("dimension", "volume"), [(4, 5 * 21 * 3 * (np.cos(1.7) - np.cos(2.9))), (3, 5 * 7.5 * 3), (2, 15)]
)
def test_counts_are_poisson(dimension, volume):
    region = make_region(cs.Schwarzschild(dimension=dimension), Bounds(**PART))
    assert region.volume == pytest.approx(volume, rel=1e-14)
    counts = np.array([Sprinkler(region, density=12 / volume, seed=seed).realise(0).count for seed in range(3000)])
    edges = np.arange(5, 21)
    expected = np.diff([0, *stats.poisson.cdf(edges - 1, 12), 1]) * len(counts)
    assert stats.chisquare(np.bincount(np.digitize(counts, edges)), expected).pvalue > LEVEL


def test_counts_in_a_part_of_the_region_are_poisson_too():
    """Patches must not even out the fluctuations."""
    counts = np.array([(cs.sprinkle(HOLE, density=3, realisation=k)[:, 2] < np.pi / 3).sum() for k in range(600)])
    mean = 3 * 288 * np.pi / 4
    assert LEVEL < stats.chi2.cdf(((counts - mean) ** 2 / mean).sum(), len(counts)) < 1 - LEVEL


def test_any_patch_can_be_made_alone():
    sprinkling = Sprinkler(make_region(HOLE, Bounds()), elements=9000).realise(3)
    patches = [
        sprinkling.patches(band, k, k + 1)
        for band, count in enumerate(sprinkling.sprinkler.bands[2])
        for k in range(count)
    ]
    assert len(patches) > 20
    np.testing.assert_array_equal(np.concatenate(patches), cs.sprinkle(HOLE, elements=9000, realisation=3))


def test_seeds_and_realisations_share_no_event():
    times = [cs.sprinkle(HOLE, elements=2000, seed=seed, realisation=k)[:, 0] for seed in (0, 1) for k in (0, 1)]
    assert len(np.unique(times)) == 8000
