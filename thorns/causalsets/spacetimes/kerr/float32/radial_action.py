"""The integral ∫ dr/(P + √(P² − Δ)) of `frame_dragging`, for sixteen pairs, and the condition that P ≥ √Δ.

Gauss's rule is applied on each side of the horizon. P is the `momentum` on the horizon, plus E times the *square*
r² − outer².
"""

from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import (
    LANES,
    Numbers,
    as_bits,
    if_positive,
    load,
    magnitude,
    maximum,
    minimum,
    square_root,
    store,
)
from causalsets.spacetimes.kerr.geodesics.trials import Pair
from causalsets.spacetimes.kerr.metric import Metric

FEW, MANY = 8, 16  # nodes of the two rules. The first chooses E and L, and shows the error of the second
ERROR_FACTOR = 4
NODES = 2 * (FEW + MANY)  # both rules inside the horizon, and then both outside
PLACES, WEIGHTS = np.hstack([np.polynomial.legendre.leggauss(count) for count in (FEW, MANY)]) / 2 + [[0.5], [0]]
SQUARE, DELTA, WEIGHT, SLOWNESS = range(4)
TANGENTS = 8  # √Δ is concave in the square, so it lies below these
LEAST_MOMENTUM = 1e-4  # above √Δ
LONGEST_STEP = 0.8  # in P, over √(P² − Δ)


class Constants(NamedTuple):
    energy: Numbers
    momentum: Numbers  # P on the horizon


class Nodes(NamedTuple):
    radii: np.ndarray  # by SQUARE to SLOWNESS, node and lane
    corners: np.ndarray  # the squares and the values of a polygon above √Δ
    sides: np.ndarray  # the range of those that any lane needs: 0 is inside the horizon, and 1 outside


class RadialAction(NamedTuple):
    """The integral; its first derivatives, negated; its second derivatives; and a bound on it."""

    value: Numbers
    by_energy: Numbers
    by_momentum: Numbers
    by_momentum_twice: Numbers
    by_both: Numbers
    by_energy_twice: Numbers
    most: Numbers


@inlined
def _at(row: int, node: int) -> int:
    return (row * NODES + node) * LANES


@inlined
def _set_node(metric: Metric, nodes: Nodes, node: int, height: Numbers, clearance: Numbers, weight: Numbers) -> None:
    """A node with no weight gets harmless values."""
    store(nodes.radii, _at(SQUARE, node), if_positive(weight, height * (height + 2 * metric.outer), 0.0))
    store(nodes.radii, _at(DELTA, node), if_positive(weight, height * clearance, -1e30))
    store(nodes.radii, _at(WEIGHT, node), if_positive(weight, weight, 0.0))


@inlined
def _set_corners(metric: Metric, pair: Pair, highest: Numbers, nodes: Nodes) -> None:
    """Each corner is as high as the tangents on both sides of it. Inside the horizon there is no condition."""
    last, highest = 0.0 * highest, maximum(highest, 1e-12)
    for k in range(TANGENTS + 1):
        corner, middle, following = (
            highest * (k / TANGENTS) ** 2,
            highest * ((k + 0.5) / TANGENTS) ** 2,
            highest * ((k + 1) / TANGENTS) ** 2,
        )
        root = square_root(middle * (middle + 2 * metric.gap))
        slope = (middle + metric.gap) / (2.0 * (middle + metric.outer) * root)
        here = root - slope * (middle - corner) * (middle + corner + 2 * metric.outer)
        value = maximum(here, last) + LEAST_MOMENTUM
        store(nodes.corners, _at(0, k), corner * (corner + 2 * metric.outer))
        store(nodes.corners, _at(1, k), if_positive(0.0 - pair.height, -1e30, value))
        last = root + slope * (following - middle) * (following + middle + 2 * metric.outer)


@helper
def set_nodes(metric: Metric, pair: Pair, highest: Numbers, nodes: Nodes) -> None:
    """The nodes crowd towards both horizons. Outside, they are even in √(h/(h + 2)), where h is the height."""
    top, above = minimum(pair.height, 0.0), maximum(pair.height, 0.0)
    fall, lowest = maximum(pair.drop - above, 0.0), maximum(above - pair.drop, 0.0)
    low, high = square_root(square_root(pair.clearance)), square_root(square_root(pair.clearance + fall))
    span = fall / ((high + low) * (high * high + low * low))
    start = square_root(lowest / (lowest + 2.0))
    width = square_root(above / (above + 2.0)) - start
    for k in range(FEW + MANY):
        below = span * PLACES[k] ** 2
        root = high - below
        height, cube = top - below * (high + root) * (high * high + root * root), root * root * root
        _set_node(metric, nodes, k, height, cube * root, 8 * WEIGHTS[k] * PLACES[k] * span * cube)
        root = start + width * PLACES[k]
        inverse = 1.0 / (1.0 - root * root)
        height, weight = 2.0 * root * root * inverse, 4 * WEIGHTS[k] * width * root * inverse * inverse
        _set_node(metric, nodes, FEW + MANY + k, height, height + 2 * metric.gap, weight)
    nodes.sides[0], nodes.sides[1] = as_bits(fall > 0.0) == 0, 1 + (as_bits(above > 0.0) != 0)
    _set_corners(metric, pair, highest, nodes)


@inlined
def least_momentum(nodes: Nodes, energy: Numbers) -> tuple[Numbers, Numbers]:
    """Return the least P on the horizon that keeps P above √Δ, and the square at which it then touches."""
    least, touching = load(nodes.corners, _at(1, 0)), load(nodes.corners, _at(0, 0))
    for k in range(1, TANGENTS + 1):
        square = load(nodes.corners, _at(0, k))
        needed = load(nodes.corners, _at(1, k)) - energy * square
        least, touching = maximum(least, needed), if_positive(needed - least, square, touching)
    return least, touching


@inlined
def _term(nodes: Nodes, node: int, constants: Constants) -> tuple[Numbers, Numbers]:
    """Return a node's term of the integral, and √(P² − Δ)."""
    p, delta = (
        constants.momentum + constants.energy * load(nodes.radii, _at(SQUARE, node)),
        load(nodes.radii, _at(DELTA, node)),
    )
    speed = square_root(p * p - delta)
    return load(nodes.radii, _at(WEIGHT, node)) * if_positive(p, 1.0, p - speed) / if_positive(
        p, p + speed, delta
    ), speed


@helper
def radial_action(nodes: Nodes, constants: Constants, with_bound: bool) -> RadialAction:
    value = by_energy = by_momentum = pp = pe = ee = most = 0.0 * load(nodes.corners, 0)
    for side in range(nodes.sides[0], nodes.sides[1]):
        first, coarse = side * (FEW + MANY), 0.0 * load(nodes.corners, 0)
        fine = coarse
        for node in range(first, first + FEW):
            (term, speed), square = _term(nodes, node, constants), load(nodes.radii, _at(SQUARE, node))
            slowness = 1.0 / speed
            pull, bend = term * slowness, load(nodes.radii, _at(WEIGHT, node)) * slowness * slowness * slowness
            coarse, by_momentum, by_energy = coarse + term, by_momentum + pull, by_energy + pull * square
            pp, pe, ee = pp + bend, pe + bend * square, ee + bend * square * square
            store(nodes.radii, _at(SLOWNESS, node), slowness)
        for node in range(first + FEW, first + FEW + MANY * with_bound):
            fine = fine + _term(nodes, node, constants)[0]
        value, most = value + coarse, most + fine + ERROR_FACTOR * magnitude(fine - coarse)
    return RadialAction(value, by_energy, by_momentum, pp + 1e-9, pe, ee, most)


@inlined
def longest_share(nodes: Nodes, gain: Numbers, rise: Numbers) -> Numbers:
    """Return the share of a step in E and P over which the last `radial_action` is nearly quadratic."""
    longest = 0.0 * load(nodes.corners, 0) + LONGEST_STEP
    for side in range(nodes.sides[0], nodes.sides[1]):
        for node in range(side * (FEW + MANY), side * (FEW + MANY) + FEW):
            change = rise + gain * load(nodes.radii, _at(SQUARE, node))
            longest = maximum(magnitude(change) * load(nodes.radii, _at(SLOWNESS, node)), longest)
    return LONGEST_STEP / longest
