"""Distances in a space of constant curvature k, by the law of haversines."""

from collections.abc import Callable

import numpy as np

from causalsets.geometry.events import angle_between
from causalsets.spacetimes.base.geodesic import FLAT

SINES: dict[int, Callable[[np.ndarray], np.ndarray]] = {-1: np.sinh, 0: np.asarray, 1: np.sin}


def comoving_distance(k: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    sine, r1, r2, half = SINES[k], a[:, 1], b[:, 1], angle_between(a, b) / 2
    root = np.sqrt(sine(r1)) * np.sqrt(sine(r2))
    near = np.hypot(sine((r2 - r1) / 2), root * np.sin(half))  # S(d/2)
    if k > 0:
        return 2 * np.arctan2(near, np.hypot(np.cos((r1 + r2) / 2), root * np.cos(half)))
    return 2 * (np.arcsinh(near) if k else near)


def half_chord(k: int, dt: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """√(S²(Δt/2) − S²(d/2)), which in flat space is half the proper time. It is 0 for a null pair."""
    return np.sqrt(np.maximum(SINES[k]((dt - distance) / 2), 0)) * np.sqrt(SINES[k]((dt + distance) / 2))


def static_tensor(k: int, positions: np.ndarray) -> np.ndarray:
    """−dt² + dr² + S(r)² dΩ², in t and r·n."""
    r = np.maximum(np.linalg.norm(positions[:, 1:], axis=1), 1e-150)[:, None, None]
    radial = positions[:, 1:, None] * positions[:, None, 1:] / (r * r)
    tensor = np.tile(FLAT, (len(r), 1, 1))
    tensor[:, 1:, 1:] = radial + (SINES[k](r) / r) ** 2 * (np.eye(3) - radial)
    return tensor
