"""The metric function f(r), and all that follows from it in closed form. V(u) = u² − 2Mu³ + Q²u⁴."""

import math
from typing import NamedTuple

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import Numbers


class Metric(NamedTuple):
    mass: float
    charge_squared: float
    outer: float  # the radii of the two horizons and of the photon sphere
    inner: float
    photon: float

    @classmethod
    def of(cls, mass: float, charge: float) -> "Metric":
        outer = mass + math.sqrt((mass - charge) * (mass + charge))
        photon = 3 * mass if charge == 0 else (3 * mass + math.sqrt(9 * mass**2 - 8 * charge**2)) / 2
        return cls(mass, charge**2, outer, min(charge**2 / outer, outer), photon)


@inlined
def lapse_squared(metric: Metric, r: Numbers) -> Numbers:
    """f(r), in factors, which keep their digits at the horizon."""
    return (r - metric.outer) * (r - metric.inner) / (r * r)


@inlined
def potential(metric: Metric, r: Numbers) -> Numbers:
    return (r - metric.outer) * (r - metric.inner) / (r * r * r * r)


@inlined
def potential_slope(metric: Metric, u1: float, u2: float) -> float:
    """(V(u2) − V(u1)) / (u2 − u1), which is V′ if the two are equal."""
    squares = u1 * u1 + u2 * u2
    return (u1 + u2) * (1 + metric.charge_squared * squares) - 2 * metric.mass * (squares + u1 * u2)


@helper
def tortoise_distance(metric: Metric, r1: float, r2: float) -> float:
    """∫ dr/f from r1 to r2. Across the horizon it is the principal value."""
    outer, inner = metric.outer, metric.inner
    step = r2 - r1
    if step == 0:
        return 0.0
    # With a = (r − outer)/(r − inner), r* = r + 2M ln|r − outer| + inner² ln|a| / (outer − inner).
    # Each logarithm is taken of a ratio, so that close radii and a nearly extremal hole lose nothing.
    growth = (r2 - outer) / (r1 - outer)
    distance = step + 2 * metric.mass * _log_ratio(growth, step / (r1 - outer))
    if inner == 0:
        return distance
    slope, gap = step / ((r1 - outer) * (r2 - inner)), outer - inner
    return distance + inner * inner * (
        _log_ratio(growth * (r1 - inner) / (r2 - inner), slope * gap) / gap if gap else slope
    )


@inlined
def _log_ratio(ratio: float, ratio_less_one: float) -> float:
    return math.log1p(ratio_less_one) if abs(ratio_less_one) < 0.5 else math.log(abs(ratio))


@helper
def radial_time(metric: Metric, r1: float, r2: float) -> float:
    """Δt along the fastest radial ray. An outgoing one must start outside the horizon."""
    return r1 - r2 if r2 <= r1 else 2 * tortoise_distance(metric, r1, r2) - (r2 - r1)


@helper
def widest_angle(metric: Metric, r1: float, r2: float) -> float:
    """The largest angle that can be covered while falling from r1 to r2, inside the horizon: ∫ du/√(−V)."""
    if r1 == r2:
        return 0.0
    # The difference of two values of 2 arctan √((outer − r)/(r − inner)), as a single arctangent.
    above1, above2 = math.sqrt(metric.outer - r1), math.sqrt(metric.outer - r2)
    below1, below2 = math.sqrt(r1 - metric.inner), math.sqrt(r2 - metric.inner)
    sine = (r1 - r2) * (metric.outer - metric.inner) / (above2 * below1 + above1 * below2)
    return 2 * math.atan2(sine, below1 * below2 + above1 * above2)
