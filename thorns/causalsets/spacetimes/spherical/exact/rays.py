"""A light ray in closed form, and the advanced time along it.

A ray that covers the angle Φ obeys (du/dλ)² = c² − σV(u) for λ from 0 to 1, with σ = Φ² and c = Φ·E/L.
The right side is a quartic in u, so u(λ) is a rational function of Weierstrass's ℘(λ) and ℘′(λ).
The formulas hold for σ < 0 too, where they give the spacelike geodesics of the (t, r) plane.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import LANES, Numbers, as_bits, if_positive, load, magnitude, total
from causalsets.spacetimes.spherical.metric import Metric, potential_slope

_nodes, _weights = np.polynomial.legendre.leggauss(LANES)
_legendre = np.polynomial.legendre.legvander(_nodes, LANES - 1)
# Rows: the Gauss nodes on [0, 1], their weights, and the weights that give the last two Legendre coefficients.
GAUSS = np.array([(_nodes + 1) / 2, _weights / 2, *((n + 0.5) * _weights * _legendre[:, n] for n in (14, 15))])
NODES, WEIGHTS, SECOND_LAST, LAST = range(0, 4 * LANES, LANES)  # where those rows start
SMOOTH_ENOUGH = 1e-6  # last coefficients over the mean; Gauss's rule errs by about the square of this
MOST_PANELS = 400
PANEL_GROWTH, PANEL_SHRINKAGE = 3, 0.4  # after a smooth panel, and after a rough one
LARGEST_G2, LARGEST_G3 = 200, 900  # with larger invariants, λ = 1 lies beyond about one period of ℘


class Ray(NamedTuple):
    r: float  # where it starts
    slope: float  # du/dλ there
    c: float
    sigma: float


class State(NamedTuple):
    """A place along a ray."""

    u: Numbers
    slope: Numbers  # du/dλ
    rate: Numbers  # dv/dλ


class Weierstrass(NamedTuple):
    value: Numbers  # ℘(z)
    slope: Numbers  # ℘′(z)
    halfway_slope: Numbers  # ℘′(z/2), which is negative while z is within one period


@inlined
def invariants(metric: Metric, sigma: float, c_squared: float) -> tuple[float, float]:
    """Weierstrass's g2 and g3 for the quartic c² − σV."""
    c_squared += sigma * metric.vacuum  # Λ only shifts c² in the equation of the path
    g2 = sigma * (sigma * (1 / 12) - c_squared * metric.charge_squared)
    g3 = sigma * sigma * (sigma * (1 / 216) + c_squared * (metric.charge_squared * (1 / 6) - 0.25 * metric.mass**2))
    return g2, g3


@inlined
def series_converges(g2: float, g3: float) -> bool:
    """Is λ = 1 within about one period of ℘? Every true ray of angle ≤ 2π is."""
    return abs(g2) < LARGEST_G2 and abs(g3) < LARGEST_G3


@inlined
def _doubled(g2: float, g3: float, x: Numbers, y: Numbers) -> tuple[Numbers, Numbers]:
    """Return ℘ and ℘′ at twice the argument, given their values x and y."""
    shifted = x * x + 0.25 * g2
    inverse = 1.0 / ((4.0 * x * x - g2) * x - g3)
    twice = (shifted * shifted + 2 * g3 * x) * inverse
    return twice, y * inverse * (2.0 * x * shifted + g3 - twice * (6.0 * x * x - 0.5 * g2))


@inlined
def weierstrass(g2: float, g3: float, z: Numbers) -> Weierstrass:
    """Evaluate ℘ from its Laurent series at z/8, and then double the argument three times."""
    c2, c3 = g2 * (1 / 20), g3 * (1 / 28)
    c4, c5 = c2 * c2 * (1 / 3), c2 * c3 * (3 / 11)
    c6, c7 = (2 * c2 * c2 * c2 + 3 * c3 * c3) * (1 / 39), c2 * c2 * c3 * (2 / 33)
    z = 0.125 * z
    w, inverse = z * z, 1.0 / z
    ww = w * w
    x = inverse * inverse + w * (c2 + w * c3 + ww * (c4 + w * c5 + ww * (c6 + w * c7)))
    y = z * (2 * c2 + w * (4 * c3) + ww * (6 * c4 + w * (8 * c5) + ww * (10 * c6 + w * (12 * c7))))
    x, y = _doubled(g2, g3, x, y - 2.0 * inverse * inverse * inverse)
    x, halfway = _doubled(g2, g3, x, y)
    x, y = _doubled(g2, g3, x, halfway)
    return Weierstrass(x, y, halfway)


@inlined
def state(metric: Metric, ray: Ray, at: Numbers) -> State:
    """Return the place of a ray, and its rates of change, at λ = `at` > 0."""
    u, p, sigma = 1 / ray.r, ray.slope, ray.sigma
    # c² − σV(u + δ) = a0 + a1 δ + … + a4 δ⁴
    a0, a1, a4 = p * p, -sigma * potential_slope(metric, u, u), -sigma * metric.charge_squared
    a2 = sigma * (6 * u * (metric.mass - metric.charge_squared * u) - 1)
    a3 = 2 * sigma * metric.mass + 4 * a4 * u
    g2, g3 = invariants(metric, sigma, ray.c * ray.c)
    elliptic = weierstrass(g2, g3, at)
    x, y = elliptic.value, elliptic.slope
    # The addition theorem: A δ² − B δ + C = 0, with discriminant (4py)². The root is (B − 4py)/2A, but where that
    # nears 0/0 it is taken as 2C/(B + 4py).
    shifted = x - a2 * (1 / 12)
    b, root = 2 * a1 * shifted + a0 * a3, 4 * p * y
    b_rate, root_rate = 2 * a1 * y, p * (24.0 * x * x - 2 * g2)
    twice_a, size = 8.0 * shifted * shifted - 2 * a0 * a4, magnitude(x) + abs(a2) * (1 / 12)
    cancelled = 0.2 * size * size + 0.05 * abs(a0 * a4)  # a fortieth of the two terms of 2A
    turned = if_positive(b * root, cancelled - magnitude(twice_a), 0.0)
    above = if_positive(turned, 0.5 * a1 * a1 - 2 * a0 * a2 - 8 * a0 * shifted, b - root)
    below = 1.0 / if_positive(turned, b + root, twice_a)
    above_rate = if_positive(turned, -8 * a0 * y, b_rate - root_rate)
    below_rate = if_positive(turned, b_rate + root_rate, 16.0 * shifted * y)
    delta = above * below
    slope = (above_rate - delta * below_rate) * below
    # dv/dλ = σ/(c + u′) = (c − u′)/V, again whichever does not cancel.
    here = u + delta
    f = ((ray.r - metric.outer) * u - metric.outer * delta) * ((ray.r - metric.inner) * u - metric.inner * delta)
    cosmic = here * here - metric.vacuum * (
        1.0 + metric.outer * here * (1.0 + metric.outer * here)
    )  # its factor, by u²
    alike = ray.c * slope
    rate = if_positive(alike, sigma, ray.c - slope) / if_positive(alike, ray.c + slope, cosmic * f)
    return State(here, slope, rate)


@helper
def advanced_time(metric: Metric, ray: Ray, smooth_enough: float, most_panels: int) -> float:
    """Integrate Δv along the ray; nan if it diverges or passes r = 0. Gauss panels shrink towards nearby poles."""
    elapsed, start, width = 0.0, 0.0, 1.0
    for _ in range(most_panels):
        is_last = width >= 1 - start
        width = min(width, 1 - start)
        nodes = state(metric, ray, start + width * load(GAUSS, NODES))
        if as_bits(nodes.u < 0.0):
            break
        mean = total(nodes.rate * load(GAUSS, WEIGHTS))
        tail = abs(total(nodes.rate * load(GAUSS, SECOND_LAST))) + abs(total(nodes.rate * load(GAUSS, LAST)))
        if tail <= smooth_enough * abs(mean):
            elapsed += width * mean
            if is_last:
                return elapsed
            start += width
            width *= PANEL_GROWTH
        else:
            width *= PANEL_SHRINKAGE
    return math.nan
