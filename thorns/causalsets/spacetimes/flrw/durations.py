"""Proper time in a universe of dust or radiation.

Along any curve, a √(dt² − dχ²) ≤ √(p² + a²) dt − p dχ for every p, and a geodesic of momentum p makes the two equal.
So the longest time over a distance d is the least of ∫ √(p² + a²) dt − p d.
"""

import math
from collections.abc import Callable

import numpy as np

LEVELS = 20  # of panels that shrink by four towards each end, where a may vanish
GAUSS = np.polynomial.legendre.leggauss(16)
MOMENTA = 60.0  # ln(p/a) lies within this, either way, wherever it changes the result


def _quadrature(length: float) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's nodes and weights on [0, length], in panels over which a changes smoothly."""
    ends = length / 4.0 ** np.arange(1, LEVELS)
    edges = np.unique([*ends, *(length - ends), *np.linspace(0, length, 2 + math.ceil(min(length, 300)))])
    (nodes, weights), widths = GAUSS, np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + widths * (nodes + 1)).ravel(), (widths * weights).ravel()


def duration(scale_factor: Callable[[np.ndarray], np.ndarray], start: float, end: float, distance: float) -> float:
    from scipy.optimize import brentq

    (times, weights), spare = _quadrature(end - start), end - start - distance
    a = scale_factor(start + times)
    if not (largest := a.max()):
        return 0.0
    a /= largest

    def lag(logarithm: float) -> float:
        """Return the geodesic's lag behind light, ∫ (1 − p/E) dt, less that of the pair."""
        p = math.exp(logarithm)
        energy = np.hypot(p, a)
        return weights @ (a * a / (energy * (energy + p))) - spare

    if lag(MOMENTA) >= 0:
        return 0.0
    p = math.exp(brentq(lag, -MOMENTA, MOMENTA, xtol=1e-8)) if lag(-MOMENTA) > 0 else 0.0
    return largest * (weights @ (a * a / (np.hypot(p, a) + p + 1e-300)) + p * spare)
