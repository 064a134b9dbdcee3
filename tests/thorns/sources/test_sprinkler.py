"""Counts and distributions against their closed forms. A sound sprinkler fails one such test in 10,000."""

import numpy as np
import pytest
from scipy import stats

import causalsets as cs
from causalsets.geometry.bounds import Bounds
from causalsets.sources.sprinkler.multinomial import shared_out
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
    with pytest.warns(UserWarning, match="has no effect in 3 dimensions"):
        t, r, theta, phi = cs.sprinkle(cs.Schwarzschild(dimension=3), elements=30_000, **PART).T
    assert_even((t + 2) / 5, (r**2 - 1) / 15, (phi + 1) / 3)
    assert (theta == np.pi / 2).all()
    with pytest.warns(UserWarning, match="has no effect in 2 dimensions"):
        t, r, theta, phi = cs.sprinkle(cs.Schwarzschild(dimension=2), elements=30_000, **PART).T
    assert_even((t + 2) / 5, (r - 1) / 3)
    assert (phi == -1).all()


def test_the_papers_radial_distribution():
    r = cs.sprinkle(HOLE, elements=200_000, radial_distribution="paper")[:, 1]
    assert_even(((r**2 + 12) ** 1.5 - 12**1.5) / (21**1.5 - 12**1.5))
    assert (r < 2).mean() == pytest.approx(0.410, abs=0.005)


@pytest.mark.slow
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


@pytest.mark.slow
def test_counts_in_a_part_of_the_region_are_poisson_too():
    """Patches must not even out the fluctuations."""
    counts = np.array([(cs.sprinkle(HOLE, density=3, realisation=k)[:, 2] < np.pi / 3).sum() for k in range(600)])
    mean = 3 * 288 * np.pi / 4
    assert LEVEL < stats.chi2.cdf(((counts - mean) ** 2 / mean).sum(), len(counts)) < 1 - LEVEL


def test_any_patch_can_be_made_alone():
    sprinkling = Sprinkler(make_region(HOLE, Bounds()), elements=9000).realise(3)
    patches = [
        sprinkling.patches(band, k, k + 1)
        for band, count in enumerate(sprinkling.sprinkler.bands.patch_counts)
        for k in range(count)
    ]
    assert len(patches) > 20
    np.testing.assert_array_equal(np.concatenate(patches), cs.sprinkle(HOLE, elements=9000, realisation=3))


def test_seeds_and_realisations_share_no_event():
    times = [cs.sprinkle(HOLE, elements=2000, seed=seed, realisation=k)[:, 0] for seed in (0, 1) for k in (0, 1)]
    assert len(np.unique(times)) == 8000


class Later(np.random.RandomState):
    """NumPy 2.5's multinomial is a chain of the old binomials, which draw a number even for a probability of zero."""

    def multinomial(self, count, shares):
        counts, left = np.zeros(len(shares), int), 1.0
        for k, share in enumerate(shares[:-1]):
            counts[k], left = self.binomial(count - counts.sum(), min(share / left, 1)), left - share
            if counts.sum() == count:
                break
        counts[-1] = count - counts.sum()
        return counts


def test_a_seed_keeps_its_events_under_numpy_2_5(monkeypatch):
    for shares in ([0.2, 0, 0.3, 0, 0.5], [0, 0.5, 0.5], [0.25, 0.75, 0]):
        for count in (0, 9, 5000):
            found = [shared_out(kind(3), count, np.array(shares)) for kind in (np.random.RandomState, Later)]
            np.testing.assert_array_equal(*found)
    assert shared_out(Later(3), 5000, np.array([0.2, 0, 0.3, 0, 0.5])).tolist() == [
        1003,
        0,
        1492,
        0,
        2505,
    ]  # from 2.4
    regions = [{"elements": 40}, {"density": 60}, {"elements": 9000, "theta_min": 3.14159, "phi_max": 1e-9}]
    expected = [cs.sprinkle(cs.Schwarzschild(), **region) for region in regions]
    monkeypatch.setattr(np.random, "RandomState", Later)
    for region, events in zip(regions, expected, strict=True):
        np.testing.assert_array_equal(cs.sprinkle(cs.Schwarzschild(), **region), events)
