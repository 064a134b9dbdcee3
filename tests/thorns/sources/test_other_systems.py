"""A seed gives the same set where the C library, or NumPy's compiler, rounds another way."""

import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import causalsets as cs
from causalsets.geometry import sines
from causalsets.sources.sprinkler import multinomial

RANGES = [
    {},
    {"theta_max": math.pi / 2},
    {"theta_min": math.pi / 3, "theta_max": 2 * math.pi / 3},
    {"theta_min": math.pi / 2 - 0.3, "theta_max": math.pi / 2 + 0.3},
]


def test_sines_are_correctly_rounded():
    angles = [0.0, 1e-300, 1e-9, *(k * math.pi / 24 for k in range(25)), *np.random.RandomState(1).uniform(0, 4, 300)]
    with sines.correctly_rounded(), mpmath.workprec(300):
        for x in angles:
            assert (sines.sin(x), sines.cos(x)) == (float(mpmath.sin(x)), float(mpmath.cos(x)))


def test_the_last_digit_of_one_sine_leaves_the_relations(monkeypatch):
    sine = math.sin
    assert cs.generate(cs.Schwarzschild(), elements=1000).relations == 41_823
    monkeypatch.setattr(math, "sin", lambda x: 0.7071067811865476 if x == math.pi / 4 else sine(x))
    assert cs.generate(cs.Schwarzschild(), elements=1000).relations == 41_823


def rounding_otherwise(function, seed):
    def other(x):
        value = function(x)
        return value if value in (0, 1, -1) else value + random.Random(f"{seed} {x}").choice([-1, 1]) * math.ulp(value)

    return other


@pytest.mark.parametrize("hole", [cs.Schwarzschild(), cs.Kerr(spin=0.9)], ids=repr)
def test_another_c_library_moves_events_by_rounding_alone(hole, monkeypatch):
    regions = [{"elements": count, "r_min": 1, **angles} for count in range(500, 6000, 512) for angles in RANGES]
    expected = [cs.sprinkle(hole, **region) for region in regions]
    for seed in range(3):
        with monkeypatch.context() as patch:
            for name in ("sin", "cos"):
                patch.setattr(math, name, rounding_otherwise(getattr(math, name), seed))
            for region, events in zip(regions, expected, strict=True):
                np.testing.assert_allclose(cs.sprinkle(hole, **region), events, atol=1e-10)


def starting_numbers(count, chance, add_product):
    p = min(chance, 1 - chance)
    half_width = add_product(2.195, math.sqrt(count * p * (1 - p)), -4.6 * (1 - p))
    return math.floor(add_product(count, p, p)), math.floor(half_width)


def fused(a, b, c):
    return float(Fraction(a) * Fraction(b) + Fraction(c))


def unfused(a, b, c):
    return a * b + c


class Fusing(np.random.RandomState):
    """Draws as NumPy does on Apple's ARM processors, by taking a chance that has the same starting numbers here."""

    def binomial(self, count, chance):
        wanted = starting_numbers(count, chance, fused)
        nearby = (chance + move * math.ulp(chance) for move in sorted(range(-99, 99), key=abs))
        return super().binomial(count, next(p for p in nearby if starting_numbers(count, p, unfused) == wanted))

    def multinomial(self, count, shares):
        counts, left = np.zeros(len(shares), int), 1.0
        for k, share in enumerate(shares[:-1].tolist()):
            counts[k], left = self.binomial(int(count - counts.sum()), share / left), left - share
        counts[-1] = count - counts.sum()
        return counts


def test_fused_arithmetic_in_numpy_leaves_the_counts():
    cases = [(count, patches) for patches in (3, 5, 7, 12) for count in range(250 * patches, 250 * patches + 40)]
    differing = 0
    for count, patches in [*cases, (3600, 5), (400, 17), (40_000, 26)]:
        shares = np.full(patches, 1 / patches)
        expected = multinomial.shared_out(np.random.RandomState(count), count, shares)
        np.testing.assert_array_equal(multinomial.shared_out(Fusing(count), count, shares), expected)
        differing += (Fusing(count).multinomial(count, shares) != expected).any()
    assert differing > 10  # so NumPy's own draw would not do


def test_counts_at_a_tie_are_those_of_numpy_without_fused_arithmetic():
    assert multinomial.shared_out(np.random.RandomState(0), 770, np.full(3, 1 / 3)).tolist() == [259, 263, 248]
