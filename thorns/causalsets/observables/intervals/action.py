"""The Benincasa-Dowker action, in units of ħ with the discreteness length as the Planck length."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from blackthorn import InputError
from causalsets.observables.intervals.abundances import interval_abundances
from causalsets.order.causet import Causet

# S = factor · (N − weight · Σ C_k N_k), with the layer coefficients C_k.
COEFFICIENTS = {
    2: (2.0, 2.0, (1, -2, 1)),
    3: ((math.pi / (3 * math.sqrt(2))) ** (2 / 3) / math.gamma(5 / 3), 1.0, (1, -27 / 8, 9 / 4)),
    4: (4 / math.sqrt(6), 1.0, (1, -9, 16, -8)),
}


def action(
    causet: Causet, *, dimension: int | None = None, epsilon: float = 1.0, abundances: ArrayLike | None = None
) -> float:
    """Returns the Benincasa-Dowker action of a `causet`: the local one, or with `epsilon` below 1 the smeared one.

    The `dimension`, 2 to 4, is by default the spacetime's.
    Smearing gives an interval of i elements the weight Σ C_k binom(i, k) ε^k (1 − ε)^(i − k).
    Pass `abundances`, from `interval_abundances`, to spare computing them again.
    """
    dimension = causet.spacetime.dimension if dimension is None else dimension
    if dimension not in COEFFICIENTS:
        raise InputError(f"The dimension must be 2, 3 or 4, not {dimension!r}.")
    if not 0 < epsilon <= 1:
        raise InputError(f"epsilon must be above 0 and at most 1, not {epsilon!r}.")
    counts = np.asarray(interval_abundances(causet) if abundances is None else abundances, np.float64)
    factor, weight, layer_coefficients = COEFFICIENTS[dimension]
    sizes, binomial, total = np.arange(len(counts)), np.ones(len(counts)), 0.0
    for k, coefficient in enumerate(layer_coefficients):
        total += coefficient * epsilon**k * math.fsum(counts * binomial * (1 - epsilon) ** np.maximum(sizes - k, 0))
        binomial *= (sizes - k) / (k + 1)
    return factor * epsilon ** (2 / dimension) * (len(causet) - weight * epsilon * total)
