"""A pair's coordinates in the grid, and its *cone offset*, which grows along the source's world line.

On that line ψ = Δφ − aΔv/(r1² + a²) does not change. A pair is related once its cone offset has passed a threshold,
which depends on r1, θ1, r2, θ2 and ψ. The offset is made to be small on the light cone, and smooth even at its tip.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import inlined
from causalsets.kernels.elementary import TURN, float32_cosine_and_sine
from causalsets.kernels.vectors import Numbers, floor, if_positive, magnitude
from causalsets.spacetimes.kerr.exact.points import HALF_COS, HALF_SIN, PHI, SPIRAL, STAR, R, T
from causalsets.spacetimes.kerr.geodesics.trials import Pair, source_cosine, source_sine
from causalsets.spacetimes.kerr.metric import Metric

BENDING = 0.5  # roughly makes up for light's being bent
LAST_DIGITS = 2.5e-7  # relative, in single precision


class EventCoordinates(NamedTuple):
    """What the grid needs of one event. The outgoing coordinates are the mirror images of v and φ."""

    v: Numbers
    phi: Numbers
    outgoing_v: Numbers
    outgoing_phi: Numbers
    height: Numbers  # r − outer
    high: Numbers  # ⁴√height
    root: Numbers  # √(r − inner), less that of the deepest radius in the grid
    theta: Numbers
    sine: Numbers
    cosine: Numbers


class GridCoordinates(NamedTuple):
    """The five coordinates of a pair. The outer event is taken as the source, and as northern. `low` is the ratio of
    their roots.
    """

    high: Numbers
    source: Numbers  # θ
    low: Numbers
    target: Numbers
    psi: Numbers


def pair_of(metric: Metric, place: GridCoordinates, deepest: float) -> Pair:
    """Return the pair that has these coordinates, with Δv = 0."""
    height, half, zero = place.high**4, place.source / 2, 0 * place.high
    upper = np.sqrt(height + 2 * metric.gap)
    lower = upper - (1 - place.low) * (upper - deepest)
    angular = np.cos(half), np.sin(half), np.sin(place.target), np.cos(place.target)
    return Pair(lower**2, upper**2 - lower**2, height, *angular, zero, place.psi, zero)


def grid_coordinates_of(metric: Metric, pair: Pair, deepest: float) -> GridCoordinates:
    """Return the coordinates of a pair. `high` is nan if the source is inside the horizon."""
    a, cosine = metric.spin, source_cosine(pair)
    return GridCoordinates(
        np.sqrt(np.sqrt(pair.height)),
        np.arctan2(source_sine(pair), abs(cosine)),
        (np.sqrt(pair.clearance) - deepest) / (np.sqrt(pair.clearance + pair.drop) - deepest),
        np.arctan2(pair.sine, np.where(cosine < 0, -pair.cosine, pair.cosine)),
        (pair.dphi - a * pair.dv / ((pair.height + metric.outer) ** 2 + a * a)) % TURN,
    )


def coordinates_of(metric: Metric, points: np.ndarray, deepest: float, slack: float) -> np.ndarray:
    """Return a row for each field of `EventCoordinates`. An outgoing v that would be rounded by more than the `slack`
    is nan.
    """
    r, phi, cos, sin, star = (points[:, column] for column in (R, PHI, HALF_COS, HALF_SIN, STAR))
    v, height = points[:, T] - points[0, T] + r, r - metric.outer
    with np.errstate(invalid="ignore"):
        outgoing = np.where(LAST_DIGITS * abs(star) < slack, v - star, np.nan), (phi - points[:, SPIRAL]) % TURN
        radial = height, np.sqrt(np.sqrt(height)), np.sqrt(r - metric.inner) - deepest
    polar = 2 * np.arctan2(sin, cos), 2 * cos * sin, (cos - sin) * (cos + sin)
    return np.array(EventCoordinates(v, phi % TURN, *outgoing, *radial, *polar), np.float32)


@inlined
def cone_offset(
    metric: Metric, upper: Numbers, lower: Numbers, p: EventCoordinates, q: EventCoordinates, dv: Numbers, psi: Numbers
) -> tuple[Numbers, Numbers]:
    """Return the squared chord that light might cover, less the one between p and q; and a bound on its change with dv.

    In flat space the former is V (2Δr + V)/(r1 r2). `upper` and `lower` are the heights.
    """
    a, width, drop, (cos, sin) = metric.spin, 2 * metric.gap, upper - lower, float32_cosine_and_sine(psi)
    r1, r2, sines = upper + metric.outer, lower + metric.outer, p.sine * q.sine
    pace, time = 1.0 / (r1 * r2 + a * a), dv - a * sines * sin
    x = 0.25 * pace * magnitude(time)
    reach = 2.0 * pace * time * (drop + x * (upper * (lower + width) + lower * (upper + width) / (1.0 + width * x)))
    reach = reach * (r1 + r2) / (r1 + r2 + BENDING * magnitude(reach))
    return reach - 2.0 * (1.0 - p.cosine * q.cosine - sines * cos), 2.0 * pace * (drop + magnitude(time))


@inlined
def on_grid(metric: Metric, p: EventCoordinates, q: EventCoordinates) -> tuple[GridCoordinates, Numbers, Numbers]:
    """Return a pair's coordinates, and the two results of `cone_offset`. A rising pair is mirrored, as in
    `points.oriented`.
    """
    rise = q.height - p.height
    upper, lower = if_positive(rise, q.height, p.height), if_positive(rise, p.height, q.height)
    dv, r1 = if_positive(rise, q.outgoing_v - p.outgoing_v, q.v - p.v), upper + metric.outer
    psi = if_positive(rise, q.outgoing_phi - p.outgoing_phi, q.phi - p.phi)
    psi = psi - metric.spin * dv / (r1 * r1 + metric.spin * metric.spin)
    psi = psi - TURN * floor(psi * (1 / TURN))
    source, target = if_positive(rise, q.theta, p.theta), if_positive(rise, p.theta, q.theta)
    is_southern = source - math.pi / 2
    place = GridCoordinates(
        if_positive(rise, q.high, p.high),
        if_positive(is_southern, math.pi - source, source),
        if_positive(rise, p.root, q.root) / if_positive(rise, q.root, p.root),
        if_positive(is_southern, math.pi - target, target),
        psi,
    )
    ahead, pace = cone_offset(metric, upper, lower, p, q, dv, psi)
    return place, ahead, pace
