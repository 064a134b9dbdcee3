"""A multinomial draw that is the same on every system.

NumPy makes it from one binomial draw for each share, by Kachitvichyanukul and Schmeiser's method. That starts from two
whole numbers: the mode ⌊np + p⌋ and the half-width ⌊2.195 √(npq) − 4.6q⌋, where q = 1 − p. On Apple's ARM processors
NumPy rounds such a product and sum once, and elsewhere twice. With p = 1/3 and n = 770 that gives two different modes,
and so different draws. At such a tie, p is moved in its last digits until both ways give what two roundings gave.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

NEAR = 1e-15  # a tie, relative to the value
MOVES = sorted(range(-64, 65), key=abs)  # of p, in units of its last place


def _terms(count: Any, chance: Any) -> list[tuple[Any, Any, Any]]:
    """Return the mode and the half-width, each as the a, b and c of ⌊ab + c⌋. The arguments may be arrays."""
    p = np.minimum(chance, 1 - chance)
    return [(count, p, p), (2.195, np.sqrt(count * p * (1 - p)), -4.6 * (1 - p))]


def _rounded_twice(count: int, chance: float) -> list[int]:
    return [math.floor(a * b + c) for a, b, c in _terms(count, chance)]


def _rounded_once(count: int, chance: float) -> list[int]:
    return [math.floor(float(Fraction(a) * Fraction(b) + Fraction(c))) for a, b, c in _terms(count, chance)]


def _untied(count: int, chance: float) -> float:
    wanted, nearby = _rounded_twice(count, chance), (chance + move * math.ulp(chance) for move in MOVES)
    return next((p for p in nearby if _rounded_twice(count, p) == wanted == _rounded_once(count, p)), chance)


def _first_tie(counts: np.ndarray, chances: np.ndarray) -> tuple[int, float] | None:
    """Find the first binomial draw that depends on the rounding, and the chance that frees it from that."""
    left = counts[::-1].cumsum()[:0:-1]
    values = np.array([a * b + c for a, b, c in _terms(left, chances)])
    for k in np.flatnonzero((abs(values - values.round()) < NEAR * values).any(axis=0)).tolist():
        if (moved := _untied(int(left[k]), float(chances[k]))) != chances[k]:
            return k, moved
    return None


def _multinomial(random: np.random.RandomState, count: int, shares: np.ndarray) -> np.ndarray:
    state, counts = random.get_state(legacy=False), random.multinomial(count, shares)
    with np.errstate(divide="ignore"):
        chances = (shares / np.subtract.accumulate(np.append(1.0, shares[:-1])))[:-1].clip(0, 1)
    while tie := _first_tie(counts, chances):
        chances[tie[0]], left = tie[1], count
        random.set_state(state)
        for k, chance in enumerate(chances.tolist()):
            counts[k] = drawn = random.binomial(left, chance)
            left -= drawn
        counts[-1] = left
    return counts


def shared_out(random: np.random.RandomState, count: int, shares: np.ndarray) -> np.ndarray:
    """Draw how many of `count` events fall to each of the shares. This must be the last draw from `random`.

    For a share or a count of zero, NumPy uses up a random number from version 2.5 on, and none before. So it is given
    no such share.
    """
    counts = np.zeros(len(shares), np.int64)
    counts[shares > 0] = _multinomial(random, int(count), shares[shares > 0])
    return counts
