import math

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.special import comb
from scipy.stats import poisson

import causalsets as cs
from causalsets.observables.intervals import abundances
from causalsets.order import near_pairs

from helpers import assert_mean, between

BETA_3 = (math.pi / (3 * math.sqrt(2))) ** (2 / 3) / math.gamma(5 / 3)
PUBLISHED = {
    2: (-2, 4, (1, -2, 1)),
    3: (-BETA_3, BETA_3, (1, -27 / 8, 9 / 4)),
    4: (-4 / 6**0.5, 4 / 6**0.5, (1, -9, 16, -8)),
}
INTERVAL_VOLUME = {2: 1 / 2, 3: math.pi / 12, 4: math.pi / 24}


def gaussian(t, r):
    return np.exp(-(t**2) - 2 * r**2)


@pytest.mark.parametrize("dimension", [2, 3, 4])
@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_it_equals_brute_force_and_adds_up_to_the_action(dimension, storage, monkeypatch):
    monkeypatch.setattr(abundances, "MOST_WORDS", 10**5)
    monkeypatch.setattr(near_pairs, "MOST_BLOCKS", 2)
    causet = cs.generate(cs.Minkowski(dimension), elements=700, storage=storage)
    (alpha, beta, layers), relation = PUBLISHED[dimension], causet.matrix()
    fields, n = np.random.default_rng(0).normal(size=(700, 2)), np.arange(700)
    for epsilon in (1, 0.1):
        weights = sum(c * comb(n, k) * epsilon**k * (1 - epsilon) ** np.maximum(n - k, 0) for k, c in enumerate(layers))
        matrix = alpha * np.eye(700) + beta * epsilon * (relation * weights[between(relation)]).T
        expected = (epsilon * causet.density) ** (2 / dimension) * matrix @ fields
        np.testing.assert_allclose(cs.dalembertian(causet, fields, epsilon=epsilon), expected, atol=1e-9)
        np.testing.assert_allclose(
            cs.dalembertian(causet, fields @ [1, 1j], epsilon=epsilon), expected @ [1, 1j], atol=1e-9
        )
        total = cs.dalembertian(causet, np.ones(700), epsilon=epsilon, density=1).sum()
        assert -total == pytest.approx(cs.action(causet, epsilon=epsilon), rel=1e-10)


def flat_mean(dimension, length, epsilon):
    """At the origin. The weights are read off a chain, and averaged over Poisson's distribution of the intervals."""
    density, size = length**-dimension / epsilon, 300
    chain = cs.from_order(np.eye(size + 1, k=1))
    own, *weights = cs.dalembertian(chain, np.eye(size + 1)[0], epsilon=epsilon, density=density, dimension=dimension)
    root, rapidity = np.linspace(0, 1, 601), np.linspace(0, 18, 601)
    tau = (45 / INTERVAL_VOLUME[dimension]) ** (1 / dimension) * length * root**3  # smooths the logarithm at τ = 0
    mean_weights = (
        poisson.pmf(np.arange(size), density * INTERVAL_VOLUME[dimension] * tau[:, None] ** dimension) @ weights
    )
    shell = {2: 2, 3: 2 * math.pi, 4: 4 * math.pi}[dimension] * np.sinh(rapidity) ** (dimension - 2)
    along = simpson(shell * gaussian(np.outer(tau, np.cosh(rapidity)), np.outer(tau, np.sinh(rapidity))), x=rapidity)
    return own + density * simpson(mean_weights * along * tau ** (dimension - 1) * 3 * tau[-1] * root**2, x=root)


@pytest.mark.parametrize(("dimension", "expected"), [(2, -1.5091), (3, -3.8641), (4, -8.2516)])
@pytest.mark.parametrize("epsilon", [1, 0.3])
def test_the_flat_means(dimension, expected, epsilon):
    assert flat_mean(dimension, 0.1, epsilon) == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("dimension", "length"), [(2, 0.6), (3, 0.8), (4, 0.9)])
def test_sprinklings_have_that_mean(dimension, length):
    flat, tip, epsilon, values = cs.Minkowski(dimension), (0, 0, np.pi / 2, 0), 0.05 / (1 + (dimension == 2)), []
    density = length**-dimension / epsilon
    for seed in range(60):
        causet = cs.relate(
            flat, np.vstack([cs.sprinkle(flat, density=density, past_of=tip, t_min=-2.4, seed=seed), tip])
        )
        values.append(cs.dalembertian(causet, gaussian(*causet.events.T[:2]), epsilon=epsilon, density=density)[-1])
    expected = flat_mean(dimension, length, 1)
    assert_mean(values, expected)
    assert 10 * np.std(values) / np.sqrt(60) < abs(expected)


def test_nothing_is_guessed_and_bad_fields_are_refused():
    order, ones = cs.random_order("dimensional", 30, dimension=2), np.ones(30)
    for field, options, words in (
        (ones, {"density": 1}, "Set dimension"),
        (ones, {"dimension": 2}, "Set density"),
        (ones, {"dimension": 5, "density": 1}, "dimension: 5 is out of range"),
        (ones, {"dimension": 2, "density": 0}, "density: 0.0 is out of range"),
        (ones, {"dimension": 2, "density": 1, "epsilon": 0}, "epsilon"),
        (np.ones((2, 30)), {"dimension": 2, "density": 1}, "Transpose it"),
        (np.where(np.arange(30) == 7, np.inf, 0), {"dimension": 2, "density": 1}, "inf at element 7"),
    ):
        with pytest.raises(cs.InputError, match=words):
            cs.dalembertian(order, field, **options)
