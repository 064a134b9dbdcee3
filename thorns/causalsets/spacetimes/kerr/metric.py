"""The Kerr metric with M = 1, and what follows from Δ = r² − 2r + a² = (r − outer)(r − inner) in closed form."""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import inlined
from causalsets.kernels.elementary import log_ratio


class Metric(NamedTuple):
    spin: float
    gap: float  # √(1 − a²), half the distance between the horizons
    outer: float
    inner: float
    peak: float  # the largest Δ/(r² + a²)² outside

    @classmethod
    def of(cls, mass: float, spin: float) -> "Metric":
        a, gap = spin / mass, math.sqrt((mass - spin) / mass * ((mass + spin) / mass))
        r = np.roots([1, -3, a * a, a * a]).real.max()  # of the light rays that circle over the poles
        return cls(a, gap, 1 + gap, a * a / (1 + gap), float((r * r - 2 * r + a * a) / (r * r + a * a) ** 2))


@inlined
def radial_integrals(metric: Metric, r1: float, r2: float) -> tuple[float, float]:
    """∫ dr/Δ and ∫ (r² + a²) dr/Δ from r1 to r2. Across the horizon they are principal values."""
    step, above1, above2 = r2 - r1, r1 - metric.inner, r2 - metric.inner
    plain, growth = step / ((r1 - metric.outer) * above2), (r2 - metric.outer) / (r1 - metric.outer)
    if metric.gap:
        plain = log_ratio(growth * above1 / above2, 2 * metric.gap * plain) / (2 * metric.gap)
    return plain, step + 2 * log_ratio(above2 / above1, step / above1) + 2 * metric.outer * plain
