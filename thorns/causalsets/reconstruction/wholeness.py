"""Whether an interval is whole, from its order.

An edge of the region takes away elements from an interval's waist, which have the fewest relations. So it raises the
ordering fraction, by about half as much again as the share that is lost.
"""

import math
from functools import cache

import numpy as np


def flat_volume(dimension: int) -> float:
    """Return the volume of the flat causal interval of unit proper time."""
    return math.pi ** ((dimension - 1) / 2) / math.gamma((dimension + 1) / 2) / (dimension * 2 ** (dimension - 1))


@cache
def _flat_fraction(dimension: int) -> tuple[float, float]:
    """Return the flat ordering fraction's mean, and √N times its deviation.

    An event at u, v has the past (uv)^(d/2).
    """
    nodes, weights = np.polynomial.legendre.leggauss(64)
    u, v = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2)
    weights = np.outer(weights, weights) * abs(u - v) ** (dimension - 2)
    related = (u * v) ** (dimension / 2) + ((1 - u) * (1 - v)) ** (dimension / 2)
    mean = np.average(related, weights=weights)
    return float(mean), 2 * math.sqrt(np.average((related - mean) ** 2, weights=weights))


def excess(relations: float, elements: int, dimension: int) -> tuple[float, float]:
    """Return by what share an interval's ordering fraction exceeds the flat one, and by what share chance makes it
    vary.
    """
    (mean, deviation), pairs = _flat_fraction(dimension), max(elements * (elements - 1) / 2, 1)
    return relations / pairs / mean - 1, math.sqrt(deviation**2 / max(elements, 1) + mean / pairs) / mean
