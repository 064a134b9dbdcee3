"""The positive modes of iΔ, for a real, antisymmetric Δ. Each is (a + ib)/√2, with Δa = λb and Δb = −λa."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal, hessenberg
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh
from threadpoolctl import threadpool_limits

from blackthorn import InputError

Product = Callable[[np.ndarray], np.ndarray]
TOLERANCE = 1e-9  # of ARPACK, on residuals
SHIFT = 1e-6  # of the largest λ²: ARPACK's test is relative, so it would never accept a zero
FAINTEST = 1e-12  # likewise; what is below is taken for zero


class Modes(NamedTuple):
    values: np.ndarray  # λ, descending
    pairs: np.ndarray  # a and b, with shape (modes, 2, elements)

    @property
    def rows(self) -> np.ndarray:
        """a₁, b₁, a₂, b₂ and so on, which are orthonormal."""
        return self.pairs.reshape(2 * len(self.values), self.pairs.shape[2])


def all_modes(matrix: np.ndarray) -> Modes:
    """Find all modes in real arithmetic. In some basis q, Δ is tridiagonal, and in the basis iᵏq_k, iΔ is real too."""
    if not matrix.any():
        return Modes(np.empty(0), np.empty((0, 2, len(matrix))))
    reduced, basis = hessenberg(matrix, calc_q=True)
    values, vectors = eigh_tridiagonal(np.zeros(len(matrix)), reduced.diagonal(-1))
    kept = np.flatnonzero(values > len(matrix) * np.finfo(float).eps * values[-1])[::-1]
    vectors = vectors.T[kept] * (np.sqrt(2) * (-1.0) ** (np.arange(len(matrix)) // 2))
    parts = [np.ascontiguousarray(vectors[:, odd::2]) @ np.ascontiguousarray(basis.T[odd::2]) for odd in (0, 1)]
    return Modes(values[kept], np.stack(parts, axis=1))


def next_modes(commutator: Product, deflated_square: Product, start: np.ndarray, count: int) -> Modes:
    """About `count` more modes, unless fewer are left. The largest that is left is among them.

    `deflated_square` is ΔᵀΔ without the known modes. Each of its eigenvalues is double, and ARPACK may find one vector
    of the two, or both. So each is given its partner, and the modes are found anew in what these span.
    """
    elements, once, first = len(start), commutator(start), deflated_square(start)
    if not first.any():
        return Modes(np.empty(0), np.empty((0, 2, elements)))
    largest = (commutator(once) ** 2).sum() / (once**2).sum()  # λ², roughly
    shift = SHIFT * largest
    shifted = LinearOperator((elements, elements), lambda x: deflated_square(x) + shift * x, dtype=float)
    try:
        with threadpool_limits(1):  # more would compete with the threads of the products
            squares, found = eigsh(shifted, 2 * count, which="LA", v0=first, ncv=5 * count + 30, tol=TOLERANCE, rng=0)
    except ArpackError as error:
        raise InputError(f"The leading modes were not found ({error}). Leave modes unset, to find all.") from None
    is_kept = squares - shift > FAINTEST * largest
    span = np.hstack([found[:, is_kept], commutator(found[:, is_kept]) / np.sqrt(squares[is_kept] - shift)])
    weights, mixtures = np.linalg.eigh(span.T @ span)
    basis = span @ (mixtures[:, weights > 0.3] / np.sqrt(weights[weights > 0.3]))
    within = basis.T @ commutator(basis)
    modes = all_modes((within - within.T) / 2)
    return Modes(modes.values, (modes.rows @ basis.T).reshape(len(modes.values), 2, elements))
