"""The metric function f(r), and all that follows from it in closed form. V(u) = u² − 2Mu³ + Q²u⁴ − λ."""

import math
from typing import NamedTuple

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.elementary import log_ratio
from causalsets.kernels.vectors import Numbers

NO_VACUUM = 1e-200  # a smaller λ changes no digit at any radius that is allowed
NEARLY_EQUAL = 2e-3  # relative; from here Carlson's series errs by 1e-16


class Metric(NamedTuple):
    mass: float
    charge_squared: float
    outer: float  # the radii of the hole's two horizons and of the photon sphere
    inner: float
    photon: float
    vacuum: float = 0.0  # λ
    cosmic: float = math.inf  # the radius of the cosmological horizon

    @classmethod
    def of(cls, mass: float, charge: float) -> "Metric":
        outer = mass + math.sqrt((mass - charge) * (mass + charge))
        photon = 3 * mass if charge == 0 else (3 * mass + math.sqrt(9 * mass**2 - 8 * charge**2)) / 2
        return cls(mass, charge**2, outer, min(charge**2 / outer, outer), photon)

    @classmethod
    def with_vacuum(cls, mass: float, cosmological_constant: float) -> "Metric":
        """r − λr³ = 2M is the formula for the sine of a triple angle. The cubic's three roots add up to zero."""
        if cosmological_constant < NO_VACUUM:
            return cls.of(mass, 0.0)
        root, vacuum = math.sqrt(cosmological_constant), cosmological_constant / 3
        outer = 2 / root * math.sin(math.asin(3 * mass * root) / 3)
        return cls(mass, 0.0, outer, 0.0, 3 * mass, vacuum, math.sqrt(1 / vacuum - 0.75 * outer**2) - outer / 2)

    @property
    def surface_gravity(self) -> float:
        """κ = f′/2 on the event horizon."""
        return (1 - self.inner / self.outer - 3 * self.vacuum * self.outer**2) / (2 * self.outer)


@inlined
def cosmic_factor(metric: Metric, r: Numbers) -> Numbers:
    """Return the factor of f that falls to zero at the cosmological horizon. With no such horizon it is 1."""
    return 1.0 - metric.vacuum * r * (r + metric.outer) - metric.vacuum * metric.outer * metric.outer


@inlined
def hole_factor(metric: Metric, r: Numbers) -> Numbers:
    """Return the other factor of f, which rises outside the hole's horizon."""
    return (r - metric.outer) * (r - metric.inner) / (r * r)


@inlined
def lapse_squared(metric: Metric, r: Numbers) -> Numbers:
    """Return f(r), as a product of factors that keep their digits at the horizon."""
    return hole_factor(metric, r) * cosmic_factor(metric, r)


@inlined
def potential(metric: Metric, r: Numbers) -> Numbers:
    """Return V = f/r², the effective potential of light."""
    return (r - metric.outer) * (r - metric.inner) / (r * r * r * r) * cosmic_factor(metric, r)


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
    if metric.vacuum:
        return _tortoise_with_vacuum(metric, r1, r2)
    # With a = (r − outer)/(r − inner), r* = r + 2M ln|r − outer| + inner² ln|a| / (outer − inner).
    # Each logarithm is taken of a ratio, so that close radii and a nearly extremal hole lose nothing.
    growth = (r2 - outer) / (r1 - outer)
    distance = step + 2 * metric.mass * log_ratio(growth, step / (r1 - outer))
    if inner == 0:
        return distance
    slope, gap = step / ((r1 - outer) * (r2 - inner)), outer - inner
    return distance + inner * inner * (
        log_ratio(growth * (r1 - inner) / (r2 - inner), slope * gap) / gap if gap else slope
    )


@helper
def _tortoise_with_vacuum(metric: Metric, r1: float, r2: float) -> float:
    """r* = ln(|r − outer|/(r + far))/2κ + ln((r + far)/(cosmic − r))/2κ_cosmic, where −far is the third zero of f."""
    outer, cosmic, far, step = metric.outer, metric.cosmic, metric.outer + metric.cosmic, r2 - r1
    near = log_ratio(
        (r2 - outer) / (r1 - outer) * ((r1 + far) / (r2 + far)), step / (r1 - outer) * ((far + outer) / (r2 + far))
    )
    distant = log_ratio(
        (r2 + far) / (r1 + far) * ((cosmic - r1) / (cosmic - r2)), step / (r1 + far) * ((far + cosmic) / (cosmic - r2))
    )
    return (near * outer / (far + outer) + distant * cosmic / (far + cosmic)) / (metric.vacuum * (cosmic - outer))


@helper
def radial_time(metric: Metric, r1: float, r2: float) -> float:
    """Δt along the fastest radial ray. An outgoing one must start outside the horizon."""
    return r1 - r2 if r2 <= r1 else 2 * tortoise_distance(metric, r1, r2) - (r2 - r1)


@helper
def widest_angle(metric: Metric, r1: float, r2: float) -> float:
    """The largest angle that can be covered while falling from r1 to r2, inside the horizon: ∫ du/√(−V)."""
    if r1 == r2:
        return 0.0
    if metric.vacuum:
        return _widest_with_vacuum(metric, r1, r2)
    # The difference of two values of 2 arctan √((outer − r)/(r − inner)), as a single arctangent.
    above1, above2 = math.sqrt(metric.outer - r1), math.sqrt(metric.outer - r2)
    below1, below2 = math.sqrt(r1 - metric.inner), math.sqrt(r2 - metric.inner)
    sine = (r1 - r2) * (metric.outer - metric.inner) / (above2 * below1 + above1 * below2)
    return 2 * math.atan2(sine, below1 * below2 + above1 * above2)


@helper
def _widest_with_vacuum(metric: Metric, r1: float, r2: float) -> float:
    """∫ dr/√(λ r (outer − r)(cosmic − r)(far + r)), by Carlson's formula for four linear factors."""
    outer, cosmic, far = metric.outer, metric.cosmic, metric.outer + metric.cosmic
    x = math.sqrt(r1), math.sqrt(outer - r1), math.sqrt(1 - r1 / cosmic), math.sqrt(1 + r1 / far)
    y = math.sqrt(r2), math.sqrt(outer - r2), math.sqrt(1 - r2 / cosmic), math.sqrt(1 + r2 / far)
    a = x[0] * x[1] * y[2] * y[3] + y[0] * y[1] * x[2] * x[3]
    b = x[0] * x[2] * y[1] * y[3] + y[0] * y[2] * x[1] * x[3]
    c = x[0] * x[3] * y[1] * y[2] + y[0] * y[3] * x[1] * x[2]
    a, b, c = a * a, b * b, c * c
    while max(a, b, c) > (1 + NEARLY_EQUAL) * min(a, b, c):  # R_F stays as it is, by the duplication theorem
        shift = math.sqrt(a) * (math.sqrt(b) + math.sqrt(c)) + math.sqrt(b) * math.sqrt(c)
        a, b, c = 0.25 * (a + shift), 0.25 * (b + shift), 0.25 * (c + shift)
    mean = (a + b + c) / 3
    da, db, dc = 1 - a / mean, 1 - b / mean, 1 - c / mean
    second, third = da * db - dc * dc, da * db * dc
    series = 1 - second / 10 + third / 14 + second * second / 24 - 3 * second * third / 44
    return 2 * (r1 - r2) * series / math.sqrt(mean * metric.vacuum * cosmic * far)
