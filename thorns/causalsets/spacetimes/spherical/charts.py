"""The other time coordinates of a black hole."""

from collections.abc import Callable

import numpy as np

from causalsets.spacetimes.spherical.metric import Metric, tortoise_distance


def time_shifts(mass: float, outer: float, inner: float) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    """What each adds to t = v − r, given the radii of the horizons."""

    def static(r: np.ndarray) -> np.ndarray:
        """r − r*, with r* = ∫ dr/f. With no charge this is −2M ln|r/2M − 1|."""
        with np.errstate(divide="ignore"):
            if outer == inner:
                return outer * outer / (r - outer) - 2 * mass * np.log((r - inner) / outer)
            near_horizon = outer * outer * np.log(abs(r - outer) / (r - inner)) / (outer - inner)
            return -near_horizon - 2 * mass * np.log((r - inner) / outer)

    def falling(r: np.ndarray) -> np.ndarray:
        """∫ β/(1 + β) dr, where β = √(1 − f) is the speed of a fall from rest at infinity.

        With w = βr = √(2Mr − Q²) it is ∫ 2w² dw / ((w + outer)(w + inner)).
        """
        w = np.sqrt(np.maximum(2 * mass * r - outer * inner, 0.0))
        if outer == inner:
            return 2 * w - 4 * mass * np.log1p(w / mass) + 2 * mass * w / (w + mass)
        far = inner * inner * np.log1p(w / inner) if inner else 0.0
        return 2 * w - 2 * (outer * outer * np.log1p(w / outer) - far) / (outer - inner)

    return {"schwarzschild": static, "advanced": np.asarray, "painleve-gullstrand": falling}


def time_shifts_with_vacuum(metric: Metric, unit: float) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    """r* is counted from r = 0, as it is with no charge above."""

    def static(r: float) -> float:
        return np.inf if r / unit == metric.outer else r - unit * tortoise_distance(metric, 0.0, r / unit)

    return {"schwarzschild": np.vectorize(static, [float]), "advanced": np.asarray}
