"""The other coordinates of a spinning hole. Each function converts to them with `sign` 1, and back with −1."""

import math

import numpy as np

from causalsets.geometry.events import directions


def boyer_lindquist(mass: float, spin: float, outer: float, inner: float, values: np.ndarray, sign: int) -> np.ndarray:
    """t − ∫ 2Mr dr/Δ and φ − ∫ a dr/Δ. With no spin the time is Schwarzschild's, and far away φ is unchanged."""
    height, above = (values[:, 1] - outer) / mass, (values[:, 1] - inner) / mass
    result, width = values.copy(), (outer - inner) / mass
    with np.errstate(all="ignore"):
        logarithm = np.where(above > 2 * width, np.log1p(-width / above), np.log(abs(height) / above))
        plain = logarithm / width if width else -1 / above  # ∫ dr/Δ
        result[:, 0] -= sign * mass * (np.log(abs(height) * above / 4) + 2 * plain)
        result[:, 3] -= sign * spin / mass * plain
    return result


def kerr_schild(spin: float, values: np.ndarray, sign: int) -> np.ndarray:
    """x + iy = (r + ia) e^(iφ) sin θ and z = r cos θ."""
    if sign > 0:
        r, (nx, ny, nz) = values[:, 1], directions(values).T
        return np.stack([values[:, 0], r * nx - spin * ny, r * ny + spin * nx, r * nz], axis=1)
    t, x, y, z = values.T
    with np.errstate(all="ignore"):
        across = np.hypot(x, y)
        r = np.sqrt(
            (across - spin) * (across + spin) + z * (z + 2j * spin)
        ).real  # (r + ia cos θ)² = x² + y² + (z + ia)²
        theta = np.arctan2(across * r, z * np.hypot(r, spin))
        return np.stack([t, r, theta, (np.arctan2(y, x) - np.arctan2(spin, r)) % (2 * math.pi)], axis=1)
