"""The Ricci scalar of a metric that is only known by its values, from finite differences."""

from collections.abc import Callable

import numpy as np

from causalsets.geometry.events import directions

STEP = 2e-3  # of r, or of 1 at the origin


def tangents(events: np.ndarray, dimension: int) -> np.ndarray:
    """Return, for each event, Cartesian unit vectors that span time and its line, its plane or all space."""
    axes = np.tile(np.eye(4)[:dimension], (len(events), 1, 1))
    if dimension == 2:
        axes[:, 1, 1:] = directions(events)
    return axes


def _with_step(metric: Callable, positions: np.ndarray, axes: np.ndarray, step: np.ndarray) -> np.ndarray:
    size, h = axes.shape[1], step[:, None, None]

    def tensor(shift: np.ndarray) -> np.ndarray:
        return axes @ metric(positions + step[:, None] * (shift @ axes)) @ axes.transpose(0, 2, 1)

    def slopes(function: Callable, shift: np.ndarray) -> np.ndarray:
        return np.stack([function(shift + unit) - function(shift - unit) for unit in np.eye(size) / 2], axis=1)

    def christoffel(shift: np.ndarray) -> np.ndarray:
        dg = slopes(tensor, shift) / h[..., None]
        lowered = np.einsum("nbac->nabc", dg) + np.einsum("ncab->nabc", dg) - dg
        return np.einsum("nad,ndbc->nabc", np.linalg.inv(tensor(shift)), lowered) / 2

    gamma, slope = christoffel(np.zeros(size)), slopes(christoffel, np.zeros(size))
    ricci = (np.einsum("naabc->nbc", slope) - np.einsum("ncaab->nbc", slope)) / h
    ricci += np.einsum("naad,ndbc->nbc", gamma, gamma) - np.einsum("nacd,ndab->nbc", gamma, gamma)
    return np.einsum("nbc,nbc->n", np.linalg.inv(tensor(np.zeros(size))), ricci)


def ricci_scalar_of(metric: Callable, events: np.ndarray, positions: np.ndarray, dimension: int) -> np.ndarray:
    """Differentiate a `cartesian_metric`. Two steps are combined, so that the error is of the fourth order."""
    step, axes = STEP * np.where(events[:, 1] > 0, events[:, 1], 1.0), tangents(events, dimension)
    fine, coarse = (_with_step(metric, positions, axes, factor * step) for factor in (1, 2))
    return (4 * fine - coarse) / 3
