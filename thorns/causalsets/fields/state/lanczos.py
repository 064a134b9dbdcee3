"""Re W = ½|Δ| between smeared fields, from products with Δ alone.

Lanczos's recurrence for an antisymmetric Δ is Δq_n = β_n q_{n+1} − β_{n−1} q_{n−1}. With |λ| = (2/π) ∫ λ²/(λ² + s²) ds,

    q₁·|Δ|q₁ = (2/π) ∫ (1 − s F) ds,   F = 1/(s + β₁²/(s + β₂²/(s + …))).

The convergents of F lie above and below it in turn, so the last step bounds the error.
"""

import math
from collections.abc import Callable

import numpy as np

from blackthorn import InputError
from causalsets.kernels.compiled import kernel

Commutator = Callable[[np.ndarray], np.ndarray]  # Δ times one field or several
SPACING = 0.4  # of ln s; the trapezium rule is then good to exp(−π²/SPACING), which is 2e-11
NODES = np.exp(np.arange(-28, 28, SPACING))  # s/β₁
MOST_STEPS = 10**6
ROUGHLY = 0.1


@kernel
def _advance(product: np.ndarray, previous: np.ndarray, beta: float) -> float:
    """Puts the next vector in place of the previous, and returns the next β."""
    square = 0.0
    for i in range(len(product)):
        previous[i] = product[i] + beta * previous[i]
        square += previous[i] * previous[i]
    if square:
        previous *= 1 / np.sqrt(square)
    return np.sqrt(square)


def variance(commutator: Commutator, field: np.ndarray, tolerance: float) -> float:
    """W(f, f) of a real field, within a relative tolerance."""
    previous, current = np.zeros((2, len(field)))
    largest = abs(field).max(initial=0) or 1.0
    norm = largest * _advance(field / largest, current, 0.0)
    beta = unit = _advance(commutator(current), previous, 0.0)
    if not unit:
        return 0.0
    ratio = step = 1 / NODES  # of successive denominators, and from one convergent to the next
    total = 0.0
    for _ in range(MOST_STEPS):
        shrunk = (beta / unit) ** 2 * ratio
        ratio = 1 / (NODES + shrunk)
        step = -step * shrunk * ratio
        term = -2 / np.pi * SPACING * (NODES**2 * step).sum()
        total += term
        if abs(term) <= 2 * tolerance * min(total, total - term):
            return float(norm**2 * unit * (total - term / 2) / 2)
        previous, current = current, previous
        beta = _advance(commutator(current), previous, beta)
    raise InputError(f"W has not come within {tolerance:g} in {MOST_STEPS:,} steps. Raise the tolerance.")


def _between(commutator: Commutator, f: np.ndarray, g: np.ndarray, tolerance: float) -> complex:
    """W(f, g) of real fields. Each is first given about the same W, so that the larger does not drown the other."""
    if np.array_equal(f, g):
        return variance(commutator, f, tolerance)
    sizes = [math.sqrt(variance(commutator, field, ROUGHLY)) for field in (f, g)]
    if not all(sizes):
        return 0.0
    plus, minus = (variance(commutator, f / sizes[0] + sign * g / sizes[1], tolerance / 2) for sign in (1, -1))
    return complex(math.prod(sizes) * (plus - minus) / 4, (f * commutator(np.ascontiguousarray(g))).sum() / 2)


def two_point(commutator: Commutator, left: np.ndarray, right: np.ndarray, tolerance: float) -> np.ndarray:
    """W between the columns of two matrices; the left ones are conjugated."""
    if np.iscomplexobj(left):
        return two_point(commutator, left.real, right, tolerance) - 1j * two_point(
            commutator, left.imag, right, tolerance
        )
    if np.iscomplexobj(right):
        return two_point(commutator, right, left, tolerance).conj().T
    matrix, is_square = np.zeros((left.shape[1], right.shape[1]), complex), np.array_equal(left, right)
    for i, j in np.ndindex(matrix.shape):
        is_known = is_square and j < i
        matrix[i, j] = (
            matrix[j, i].conjugate() if is_known else _between(commutator, left[:, i], right[:, j], tolerance)
        )
    return matrix
