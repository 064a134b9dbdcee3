"""Estimate the error of interpolating a table by polynomials through six nodes.

The estimate comes from sixth differences, with a factor that is large enough for a kink. For a smooth function it is
forty times too large.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from causalsets.formulas.calculus import derivative
from causalsets.formulas.expression import evaluate
from causalsets.formulas.intervals import enclosure
from causalsets.spacetimes.formula.metric import Metric
from causalsets.spacetimes.formula.tables.cones import UNKNOWN

STENCIL = 6
SIXTH_DIFFERENCE = (1, -6, 15, -20, 15, -6, 1)
# The error over the nearest sixth difference, and over the next, at 0, 1, 2 and more nodes from the end of an axis.
KINK_FACTORS = (1.5, 1.0, 0.4, 0.2), (2.5, 1.5, 0.5, 0.0)


def lagrange_weights(x: np.ndarray, count: int) -> np.ndarray:
    """Return the matrix that interpolates from the nodes 0, 1, …, count − 1 to the places x."""
    weights, first = np.zeros((len(x), count)), np.clip(x.astype(np.int64) - 2, 0, count - STENCIL)
    for k in range(STENCIL):
        factors = [(x - first - other) / (k - other) for other in range(STENCIL) if other != k]
        weights[np.arange(len(x)), first + k] = np.prod(factors, axis=0)
    return weights


@lru_cache(maxsize=64)
def _axis_matrices(starts: tuple[int, ...]) -> np.ndarray:
    """Return three matrices for an axis with these pieces.

    The first two turn values into errors at the nodes. Near an end, a kink may leave the nearest sixth difference at 0,
    so the second takes the next one. The third sums the errors' fourth powers for each cell, with the largest weight
    that each node has in it.
    """
    matrices = np.zeros((3, starts[-1], starts[-1]), np.float32)
    for start, stop in pairwise(starts):
        count = stop - start
        for node in range(count):
            first, from_end = start + np.clip(node - 3, 0, count - 7), min(node, count - 1 - node, 3)
            inwards = min(max(first + (1 if 2 * node < count else -1), start), stop - 7)
            for matrix, place, factors in zip(matrices, (first, inwards), KINK_FACTORS, strict=False):
                matrix[start + node, place : place + 7] = factors[from_end] * np.array(SIXTH_DIFFERENCE)
            within = min(node, count - 2) + np.linspace(0, 0.999, 9)
            matrices[2, start + node, start:stop] = abs(lagrange_weights(within, count)).max(axis=0) ** 4
    return matrices


def _along(matrix: np.ndarray, array: np.ndarray, axis: int) -> np.ndarray:
    if axis == array.ndim - 1:
        return (array.reshape(-1, len(matrix)) @ matrix.T).reshape(array.shape)
    return (matrix @ array.reshape(*array.shape[: axis + 1], -1)).reshape(array.shape)


def cell_errors(
    values: np.ndarray, errors: np.ndarray, has_ended: np.ndarray, axes: dict[int, tuple[int, ...]]
) -> np.ndarray:
    """Turn the errors of the nodes into those of the cells. `axes` has the first node of each piece, for each axis.

    A front may vanish into a singularity as the square root of the time, which sixth differences can miss. So on all
    axes but z, the step between a node where it `has_ended` and one where it has not is an error too.
    """
    for axis in axes.keys() - {values.ndim - 1}:
        steps = np.moveaxis(abs(np.diff(values, axis=axis)) * np.diff(has_ended, axis=axis), axis, 0)
        for side in (slice(1, None), slice(-1)):
            np.moveaxis(errors, axis, 0)[side] += steps / 2
    for axis, starts in axes.items():
        for matrix in _axis_matrices(starts)[:2]:
            errors += abs(_along(matrix, values, axis))
    errors = np.square(np.square(np.clip(errors, 1e-7, UNKNOWN, out=errors), out=errors), out=errors)
    for axis, starts in axes.items():
        errors = _along(_axis_matrices(starts)[2], errors, axis)
    return np.sqrt(np.sqrt(errors, out=errors), out=errors)


def bump_errors(metric: Metric, spacings: dict[str, float], v: np.ndarray, r: np.ndarray) -> np.ndarray:
    """Return how far a front may be off at events inside a bump of f, which is too narrow for the nodes' `spacings`."""
    place, errors = {"v": v, "r": r}, np.zeros(len(v))
    for name, spacing in spacings.items():
        width = np.full(len(v), np.inf)
        for argument, allowed in metric.features:
            slope = derivative(argument, name)
            change, first, second = (abs(evaluate(e, place)) for e in (allowed, slope, derivative(slope, name)))
            with np.errstate(all="ignore"):
                width = np.fmin(width, change / (first + np.sqrt(second * change) / 2))
        narrow = np.flatnonzero(width < spacing / 2)
        ranges = {key: (at[narrow], at[narrow]) for key, at in place.items()}
        low, high = enclosure(metric.f, ranges | {name: ((place[name] - width)[narrow], (place[name] + width)[narrow])})
        # A front moves by f/2 in a unit of v. It may linger in a bump in r, but is then off by no more than its width.
        errors[narrow] += 2 * width[narrow] * np.fmin((high - low) * (1 if name == "v" else 10), 4)
    return errors
