"""The exact solver: the window of Δt in which an event at r1 precedes one at r2, a given angle away.

The rays from u1 to u2 form a family with one parameter, along which the angle covered falls steadily.
For each member the addition theorem gives ℘ and ℘′ of that angle by algebra alone. A bracketed secant search finds
the member for which they equal ℘ and ℘′ of the wanted angle, and one quadrature gives its time.
As in `rays`, slopes are taken against λ = φ/angle, so the wanted angle is λ = 1.
"""

import math
from typing import NamedTuple

from causalsets.kernels.compiled import helper, inlined, merged
from causalsets.spacetimes.spherical.exact.rays import (
    MOST_PANELS,
    SMOOTH_ENOUGH,
    Ray,
    advanced_time,
    invariants,
    series_converges,
    weierstrass,
)
from causalsets.spacetimes.spherical.metric import (
    Metric,
    potential,
    potential_slope,
    radial_time,
    tortoise_distance,
    widest_angle,
)

RADIAL = 1e-60  # a smaller angle changes no digit of the time
CONVERGED = 1e-14  # relative error in the angle
NARROWEST_BRACKET = 1e-15  # relative
NEARLY_CONVERGED, SMALL_STEP = 1e-11, 1e-9  # from such an error, such a secant step more than doubles the digits
MOST_STEPS = 400
FREE_STEPS = 12  # after these every other step bisects, so the search ends however the secant behaves
ON_PHOTON_SPHERE = 1e-4  # relative; closer to it, the slopes of the ray that winds round it are lost in rounding
PLUNGE = 11  # a fast ray from infinity to r = 0 covers the angle (PLUNGE·L/ME)^(1/3)


class Family(NamedTuple):
    """The rays from u1 in to u2, with slopes p1 and p2 at their ends.

    Their parameter is m = (p1 + p2)/(u2 − u1), which is regular at turning points and at equal radii.
    In a deep plunge m would lose the digits of p1, so there the parameter is p1 itself.
    """

    u1: float
    u2: float
    gap: float  # u2 − u1
    sigma: float  # angle²
    height1: float  # σV at the two ends
    height2: float
    rise: float  # (height2 − height1)/gap
    plunges: bool


class Member(NamedTuple):
    """One ray of a family."""

    c_squared: float
    x: float  # ℘ of the angle that it covers
    y: float  # ℘′ of that angle


@inlined
def _family(metric: Metric, r1: float, r2: float, angle: float) -> Family:
    u1, u2, sigma = 1 / r1, 1 / r2, angle * angle
    heights = sigma * potential(metric, r1), sigma * potential(metric, r2)
    rise = sigma * potential_slope(metric, u1, u2)
    plunges = 2 * r2 < min(r1, metric.outer)
    return Family(u1, u2, (r1 - r2) * u1 * u2, sigma, heights[0], heights[1], rise, plunges)


@inlined
def _first_slope(family: Family, parameter: float) -> float:
    return parameter if family.plunges else 0.5 * (parameter * family.gap + family.rise / parameter)


@inlined
def _member(metric: Metric, family: Family, parameter: float) -> Member:
    """Return the ray of a family that has this parameter."""
    u1, u2, gap, sigma = family.u1, family.u2, family.gap, family.sigma
    mass, charge2, both = metric.mass, metric.charge_squared, family.u1 + family.u2
    p1 = _first_slope(family, parameter)
    c_squared = p1 * p1 + family.height1
    if family.plunges:
        p2 = math.sqrt(max(c_squared - family.height2, 0.0))
        mixed = both * both * (1 / 6) + u1 * u2 * (1 / 3 - mass * both + charge2 * u1 * u2) - metric.vacuum
        polar = c_squared - sigma * mixed
        from1 = p1 * p1 / gap - 0.25 * sigma * potential_slope(metric, u1, u1)
        from2 = p2 * p2 / gap + 0.25 * sigma * potential_slope(metric, u2, u2)
        return Member(c_squared, (polar + p1 * p2) / (2 * gap * gap), -(from1 * p2 + from2 * p1) / (gap * gap))
    m = parameter
    bend = 1 - 2 * mass * (both + u2) + charge2 * (both * both + 2 * u2 * u2)
    x = 0.25 * m * m + sigma * (1 / 6 - 0.5 * mass * both + 0.25 * charge2 * both * both)
    y = 0.5 * sigma * (m * gap - p1) * (charge2 * both - mass) - 0.25 * m * (m * m + sigma * bend)
    return Member(c_squared, x, y)


@inlined
def _excess(metric: Metric, family: Family, parameter: float) -> float:
    """Return by what share a member's angle exceeds the wanted one. Far from zero, only the sign is right."""
    member = _member(metric, family, parameter)
    g2, g3 = invariants(metric, family.sigma, member.c_squared)
    wanted = weierstrass(g2, g3, 1.0)
    x, y, wanted_x, wanted_y = member.x, member.y, wanted.value, wanted.slope
    if not (series_converges(g2, g3) and wanted.halfway_slope < 0):
        return -math.inf  # the whole period of ℘ is shorter than the wanted angle
    # The trapezoid rule on ℘′ or on ℘″; on the curve y² = 4x³ − g2 x − g3 the two are equal.
    mean_y, mean_rate = 0.5 * (y + wanted_y), 2 * (x * x + x * wanted_x + wanted_x * wanted_x) - 0.5 * g2
    excess = (x - wanted_x) / mean_y if abs(mean_y) > abs(mean_rate) else (y - wanted_y) / mean_rate
    # ℘ falls in the first half of its period and rises in the second.
    if y * wanted_y <= 0:
        return excess if excess * (y - wanted_y) >= 0 else math.copysign(math.inf, y - wanted_y)
    return excess


@inlined
def _lowest_parameter(metric: Metric, family: Family, r1: float, r2: float) -> float:
    """The end of the family with the widest angle: the ray that winds round the photon sphere, or E = 0 inside."""
    inside = r1 <= metric.outer
    c_squared = 0.0 if inside else family.sigma * potential(metric, metric.photon)
    p1, p2 = math.sqrt(max(c_squared - family.height1, 0.0)), math.sqrt(max(c_squared - family.height2, 0.0))
    if family.plunges:
        return p1 if inside or r1 > metric.photon else -p1
    if inside:
        return (p1 + p2) / family.gap
    if max(abs(r1 - metric.photon), abs(r2 - metric.photon)) < ON_PHOTON_SPHERE * metric.photon:
        # The limit there is the instability rate of the circular orbit.
        return math.sqrt(family.sigma * (3 * metric.mass - 4 * metric.charge_squared / metric.photon) / metric.photon)
    return (p1 + p2) / family.gap if r2 < metric.photon < r1 else abs(family.rise) / (p1 + p2)


@inlined
def _first_guess(metric: Metric, family: Family, angle: float) -> float:
    """Guess the parameter of the wanted ray. The guess is exact in flat space, and for E = 0."""
    both = family.u1 + family.u2
    m = math.sqrt(
        (angle / math.tan(angle / 2)) ** 2 + family.sigma * both * (2 * metric.mass - metric.charge_squared * both)
    )
    if not family.plunges:
        return m
    return min(0.5 * (m * family.gap + family.rise / m), PLUNGE / (family.sigma * metric.mass))


@helper
def inward_ray(metric: Metric, r1: float, r2: float, angle: float) -> tuple[Ray, float]:
    """Find the ray from r1 to r2 ≤ r1 that covers `angle`, which must exist. Also return its last slope, unless it
    plunges.
    """
    family = _family(metric, r1, r2, angle)
    low, high = _lowest_parameter(metric, family, r1, r2), math.inf
    scale = angle * family.u1 if family.plunges else 0.0  # p1 may vanish, m cannot
    guess = _first_guess(metric, family, angle)
    if not guess > low:
        guess = low + 0.1 * (abs(low) + scale)  # a little way into the family
    previous = previous_excess = math.nan
    for step in range(MOST_STEPS):
        excess = _excess(metric, family, guess)
        if abs(excess) < CONVERGED:
            break
        if excess > 0:
            low = guess
        else:
            high = guess
        size = abs(guess) + scale
        if high - low <= NARROWEST_BRACKET * size:
            break
        rate = (excess - previous_excess) / (guess - previous)
        change = -excess / rate if -math.inf < rate < 0 else excess * size
        previous, previous_excess = guess, excess
        if low < guess + change < high and (step < FREE_STEPS or step % 2 == 0):
            guess += change
            if abs(excess) < NEARLY_CONVERGED and abs(change) < SMALL_STEP * size and -math.inf < rate < 0:
                break
        else:
            guess = 0.5 * (low + high) if high < math.inf else guess + size
    slope = _first_slope(family, guess)
    ray = Ray(r1, slope, math.sqrt(max(slope * slope + family.height1, 0.0)), family.sigma)
    return ray, 0.0 if family.plunges else guess * family.gap - slope


@merged
def window(metric: Metric, r1: float, r2: float, angle: float) -> tuple[float, float]:
    """Return the earliest and the latest Δt at which an event at r1 precedes one at r2, or two nans if it
    never does.
    """
    if r1 <= metric.outer and (r2 > r1 or angle > widest_angle(metric, r1, r2)):
        return math.nan, math.nan
    earliest = radial_time(metric, r1, r2)
    if angle > RADIAL:
        # The delay behind the radial ray is the same both ways, by time reversal; inwards it is Δv.
        low = min(r1, r2)
        ray, last_slope = inward_ray(metric, max(r1, r2), low, angle)
        # On the way out to a cosmological horizon dv/dλ magnifies every rounding, so that part is traced from its end.
        back = last_slope / (last_slope - ray.slope) if last_slope < 0 < ray.slope and 2 * low > metric.cosmic else 0.0
        for r, slope, share in ((ray.r, ray.slope, 1 - back), (low, last_slope, -back)):
            if share:
                part = Ray(r, share * slope, share * ray.c, share * share * ray.sigma)
                earliest += math.copysign(1.0, share) * advanced_time(metric, part, SMOOTH_ENOUGH, MOST_PANELS)
    if r1 >= metric.outer:
        return earliest, math.inf
    # Inside, Schwarzschild time may run either way, so the window is symmetric about Δt_Schwarzschild = 0.
    return earliest, max(2 * (tortoise_distance(metric, r1, r2) - (r2 - r1)) - earliest, earliest)
