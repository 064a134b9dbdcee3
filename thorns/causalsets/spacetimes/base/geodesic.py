"""The geodesic between two events, by relaxation, from the metric alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from causalsets.geometry.events import to_nearest_image
from causalsets.spacetimes.base.spacetime import Spacetime

FLAT = np.diag([-1.0, 1, 1, 1])
STEP, TOLERANCE, MOST_NODES = 1e-4, 1e-4, 1000  # the first is of the derivatives, as a share of the line


class Geodesic(NamedTuple):
    interval: float  # s², which is negative if it is timelike
    positions: Callable[[np.ndarray], np.ndarray]  # t, x, y, z, at shares of the way from 0 to 1


def kerr_schild(h: np.ndarray, null: np.ndarray) -> np.ndarray:
    """η + H k k, where k has the time component 1 and these others."""
    k = np.column_stack([np.ones(len(null)), null])
    return FLAT + h[:, None, None] * k[:, :, None] * k[:, None, :]


def geodesic(spacetime: Spacetime, a: np.ndarray, b: np.ndarray, guide: np.ndarray | None = None) -> Geodesic | None:
    """Find the geodesic from a to b, starting from a straight line or a `guide`. It is None if that fails, or with no
    metric.
    """
    from scipy.integrate import solve_bvp

    start, end = spacetime.to_coordinates([a, b], "cartesian")
    period = spacetime.spatial_period
    step = to_nearest_image(end - start, period) if period else end - start
    size, tensor = np.linalg.norm(step), spacetime.cartesian_metric(start[None])
    if tensor is None or not size:
        return None

    def rates(_: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Apply the geodesic equation d(g v)/ds = ∂g v v/2, in units of `size` and from the start."""
        places, v = state[:4].T + STEP * np.vstack([np.zeros(4), np.eye(4), -np.eye(4)])[:, None], state[4:].T
        g = np.reshape(spacetime.cartesian_metric(start + size * places.reshape(-1, 4)), (9, -1, 4, 4))  # type: ignore[arg-type]
        slopes = np.einsum("anij,nj->ani", g[1:5] - g[5:], v) / (2 * STEP)
        force = np.einsum("ani,ni->na", slopes, v) / 2 - np.einsum("ani,na->ni", slopes, v)
        return np.vstack([v.T, np.linalg.solve(g[0], force[..., None])[..., 0].T])

    def misses(first: np.ndarray, last: np.ndarray) -> np.ndarray:
        return np.append(first[:4], last[:4] - step / size)

    shares, line = np.linspace(0, 1, 16), np.array([0 * step, step])
    if guide is not None and not period:
        line = np.array([0 * step, *(spacetime.to_coordinates(guide, "cartesian") - start), step])
    along = np.linspace(0, 1, len(line))
    line = np.array([np.interp(shares, along, column) for column in line.T]) / size
    line = np.vstack([line, np.gradient(line, shares, axis=1)])
    try:
        with np.errstate(all="ignore"):
            found = solve_bvp(rates, misses, shares, line, tol=TOLERANCE, max_nodes=MOST_NODES)
    except np.linalg.LinAlgError:
        return None
    if not found.success:
        return None
    v = size * found.y[4:, 0]
    return Geodesic(float(v @ tensor[0] @ v), lambda shares: start + size * found.sol(shares)[:4].T)
