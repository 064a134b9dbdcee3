"""A table of σ(√r1, √r2, Δv): a tree of boxes with a polynomial each, which grows where it is asked.

The metric is static, so one table serves all times and all realisations. Its state affects speed alone, never a
verdict.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, merged
from causalsets.spacetimes.spherical.metric import Metric, tortoise_distance
from causalsets.spacetimes.spherical.tables import fit_cache
from causalsets.spacetimes.spherical.tables.polynomials import (
    LEBESGUE,
    ORDER,
    SAMPLES,
    TERMS,
    Box,
    Fit,
    Point,
    evaluate,
    interpolate,
    node,
)
from causalsets.spacetimes.spherical.tables.world_function import UNKNOWN, Target, continue_to, flat_tangent, shoot

CAPACITY = 1 << 17  # boxes; memory is touched only as they are made
WIDTHS, ERROR = 3, 6  # in a row of `boxes`: the three centres, the three half-widths, and the polynomial's error
S1_AXIS, S2_AXIS, DV_AXIS = range(3)
# In a row of `links`: the first of two halves, or 0; the axis that is or will be halved; the pairs that it has left
# open; whether a fit has been tried.
CHILD, AXIS, DEMAND, FITTED = range(4)
ROOT = 0
GRID_S, GRID_DV = 64, 512  # the grid's cells over the table's whole range of s1 and of s2, and of Δv ≥ 0
# In a cell of the grid: the maximal separation, its three slopes, its error, and the entry that they came from, or 0
# for none.
MAX_SEPARATION, BY_S1, BY_S2, BY_DV, ERROR_BOUND, SOURCE = range(6)
KAPPA, MU = range(2)  # in `bend`
WORTH_A_FIT = 150  # unanswered questions that cost as much as the fit that might have answered them
WIDEST_FIT, NARROWEST_BOX = 0.4, 1e-6  # relative to the distances over which σ may change its character
CLEAR_OF_HORIZON = 1e-6  # relative; a node nearer than this is not mirrored, since r* diverges there
NO_ENTRY = -1


class Table(NamedTuple):
    """The table of σ. An *entry* is a box of the tree, and has one row in each of the first three arrays."""

    boxes: np.ndarray
    links: np.ndarray
    polynomials: np.ndarray
    used: np.ndarray  # one number: how many entries there are
    budget: np.ndarray  # one number: the fits that it may spend on models that the delay filter can do without
    grid: np.ndarray
    cube: np.ndarray  # scratch space: σ at a box's nodes
    bend: np.ndarray  # scratch space: how their geodesics start, less how straight lines would
    fits: fit_cache.FitCache


class Sampled(NamedTuple):
    """How far `sample` has got."""

    done: int  # nodes
    error: float  # the largest among the new ones
    wanted: int  # the entry to improve before going on, or NO_ENTRY if that would not help


class Model(NamedTuple):
    """How good a polynomial is that has been fitted to the table."""

    error: float  # infinite if there is none
    variation: float  # of σ over its box
    noise: float  # the part of the error that is the table's


def make_table(s_low: float, s_high: float, longest: float, budget: float) -> Table:
    boxes, links = np.empty((CAPACITY, ERROR + 1)), np.zeros((CAPACITY, FITTED + 1), np.int32)
    centre, width = (s_high + s_low) / 2, (s_high - s_low) / 2
    boxes[ROOT] = *Box(centre, centre, 0.0, width, width, longest), math.inf
    # The first cut is the ingoing light cone, where a deep plunge is not smooth.
    links[ROOT, AXIS], links[ROOT, FITTED] = DV_AXIS, True
    return Table(
        boxes,
        links,
        polynomials=np.empty((CAPACITY, TERMS)),
        used=np.ones(1, np.int64),
        budget=np.full(1, budget, np.float64),
        grid=np.zeros((GRID_S, GRID_S, GRID_DV, SOURCE + 1), np.float32),
        cube=np.empty(2 * SAMPLES),
        bend=np.empty((ORDER + 1, ORDER + 1, ORDER + 1, 2)),
        fits=fit_cache.make_fit_cache(fit_cache.blank_rows(1)),
    )


@inlined
def box_of(boxes: np.ndarray, at: int) -> Box:
    return Box(boxes[at, 0], boxes[at, 1], boxes[at, 2], boxes[at, 3], boxes[at, 4], boxes[at, 5])


@inlined
def _predict(known: np.ndarray, i: int, j: int, k: int, part: int) -> float:
    """Extrapolate to entry (i + 1, j + 1, k + 1) from the other seven corners of a cube."""
    faces = known[i, j + 1, k + 1, part] + known[i + 1, j, k + 1, part] + known[i + 1, j + 1, k, part]
    return faces - known[i, j, k + 1, part] - known[i, j + 1, k, part] - known[i + 1, j, k, part] + known[i, j, k, part]


@merged
def _shoot_nodes(metric: Metric, box: Box, cube: np.ndarray, bend: np.ndarray) -> bool:
    """Fill `cube` with σ at the nodes. Each geodesic starts from how its neighbours differ from straight lines."""
    bend.fill(0.0)
    jacobian = UNKNOWN
    for i in range(ORDER):
        for j in range(ORDER):
            for k in range(ORDER):
                point = node(box, i, j, k)
                target = Target(point.s1, point.s2, point.dv, box.s2_width, box.dv_width)
                flat_kappa, flat_mu = flat_tangent(metric, target)
                kappa, mu = flat_kappa + _predict(bend, i, j, k, KAPPA), flat_mu + _predict(bend, i, j, k, MU)
                geodesic = shoot(metric, target, kappa, mu, jacobian)
                if math.isnan(geodesic.sigma):
                    geodesic = continue_to(metric, target)
                if math.isnan(geodesic.sigma):
                    return False
                cube[(i * ORDER + j) * ORDER + k], jacobian = geodesic.sigma, geodesic.jacobian
                bend[i + 1, j + 1, k + 1, KAPPA], bend[i + 1, j + 1, k + 1, MU] = (
                    geodesic.kappa - flat_kappa,
                    geodesic.mu - flat_mu,
                )
    return True


@helper
def improve(metric: Metric, table: Table, at: int) -> bool:
    """Fit a box that has not been tried, and otherwise halve it. False if neither can be done."""
    boxes, links = table.boxes, table.links
    box = box_of(boxes, at)
    if links[at, CHILD]:
        return True
    if not links[at, FITTED]:
        links[at, FITTED], links[at, DEMAND] = True, 0
        # Widths in units of the distances over which σ may change its character.
        x, y = box.s1_width / box.s1, box.s2_width / box.s2
        z = box.dv_width / (3 * min(box.s1, box.s2) ** 2 + abs(box.dv))
        links[at, AXIS] = S1_AXIS if x >= max(y, z) else S2_AXIS if y >= z else DV_AXIS
        if max(x, z) < WIDEST_FIT:
            found = table.fits.numbers
            if not fit_cache.read_fit(table.fits, box):
                found[fit_cache.ERROR], found[fit_cache.ROUGHEST] = math.inf, links[at, AXIS]
                if _shoot_nodes(metric, box, table.cube, table.bend):
                    fitted = interpolate(table.cube, 0.0, found[fit_cache.POLYNOMIAL :])
                    found[fit_cache.ERROR], found[fit_cache.ROUGHEST] = fitted.error, fitted.roughest
                fit_cache.write_fit(table.fits, box)
            boxes[at, ERROR], links[at, AXIS] = found[fit_cache.ERROR], found[fit_cache.ROUGHEST]
            for term in range(TERMS):
                table.polynomials[at, term] = found[fit_cache.POLYNOMIAL + term]
        return True
    first, axis = table.used[0], links[at, AXIS]
    scale = abs(boxes[at, axis]) + (axis == DV_AXIS) * box.s1**2
    if first + 2 > CAPACITY or boxes[at, WIDTHS + axis] < NARROWEST_BOX * scale:
        return False
    for child in (first, first + 1):
        for column in range(ERROR):
            boxes[child, column] = boxes[at, column]
        boxes[child, WIDTHS + axis] *= 0.5
        boxes[child, axis] += boxes[child, WIDTHS + axis] * (1 if child > first else -1)
        boxes[child, ERROR] = math.inf
    links[at, CHILD], table.used[0] = first, first + 2
    return True


@inlined
def time_reflected(outside: bool, inside: bool, point: Point, star: float) -> Point:
    """Mirror a pair in Schwarzschild time if that shortens Δv, which maps the outgoing light cone onto the ingoing.

    `outside` and `inside` say if both events are, and `star` is 2Δr*.
    """
    turns = outside & (star > 0)
    dv = point.dv - star if turns else min(point.dv, star - point.dv) if inside else point.dv
    return Point(point.s2 if turns else point.s1, point.s1 if turns else point.s2, dv)


@inlined
def descend(table: Table, point: Point, tolerance: float, way: tuple) -> tuple[np.int64, np.int64]:
    """Walk down the tree to a point. Return the most accurate entry on the way, and the last, which is a leaf or good
    enough. `way` is those two for the part of the way that is known.
    """
    boxes, links = table.boxes, table.links
    best, at = np.uint64(way[0]), np.uint64(way[1])
    while links[at, CHILD] and boxes[at, ERROR] > tolerance:
        axis = np.uint64(links[at, AXIS])
        coordinate = point.s1 if axis == S1_AXIS else point.s2 if axis == S2_AXIS else point.dv
        at = np.uint64(links[at, CHILD] + (coordinate > boxes[at, axis]))
        best = at if boxes[at, ERROR] < boxes[best, ERROR] else best
    return np.int64(best), np.int64(at)


@inlined
def common_way(table: Table, low: Point, high: Point) -> tuple[np.int64, np.int64]:
    """Return the part of the way down the tree that all points between two corners share."""
    boxes, links = table.boxes, table.links
    at = best = np.uint64(ROOT)
    while links[at, CHILD]:
        axis = np.uint64(links[at, AXIS])
        if not (low[axis] > boxes[at, axis] or high[axis] <= boxes[at, axis]):
            break
        at = np.uint64(links[at, CHILD] + (low[axis] > boxes[at, axis]))
        best = at if boxes[at, ERROR] < boxes[best, ERROR] else best
    return np.int64(best), np.int64(at)


@inlined
def holds(box: Box, point: Point) -> bool:
    in_radius = (abs(point.s1 - box.s1) <= box.s1_width) & (abs(point.s2 - box.s2) <= box.s2_width)
    return in_radius & (abs(point.dv - box.dv) <= box.dv_width)


@helper
def sample(metric: Metric, table: Table, box: Box, tolerance: float, cube: np.ndarray, done: int) -> Sampled:
    """Fill `cube` with σ at the nodes of any box, from node number `done` on, for as long as the table can give it."""
    boxes, worst, best, star = table.boxes, 0.0, ROOT, 0.0
    for number in range(done, SAMPLES):
        point = node(box, number // (ORDER * ORDER), number // ORDER % ORDER, number % ORDER)
        s1, s2 = point.s1, point.s2
        outside = min(s1, s2) ** 2 > metric.outer * (1 + CLEAR_OF_HORIZON)
        inside = max(s1, s2) ** 2 < metric.outer * (1 - CLEAR_OF_HORIZON) and min(s1, s2) ** 2 > metric.inner
        if (number == done or number % ORDER == 0) and (inside or (outside and s2 > s1)):
            star = 2 * tortoise_distance(metric, s1 * s1, s2 * s2)
        point = time_reflected(outside and s2 > s1, inside, point, star)
        if not (boxes[best, ERROR] <= tolerance and holds(box_of(boxes, best), point)):
            if not holds(box_of(boxes, ROOT), point):
                return Sampled(number, worst, NO_ENTRY)
            best, at = descend(table, point, tolerance, (ROOT, ROOT))
            # If σ is rough on an entry half as wide as this box, finer samples will not help.
            axis = table.links[at, AXIS]
            promising = not table.links[at, FITTED] or boxes[at, WIDTHS + axis] > 0.5 * box[WIDTHS + axis]
            if boxes[best, ERROR] > tolerance and (promising or boxes[best, ERROR] == math.inf):
                return Sampled(number, worst, at if promising else NO_ENTRY)
        cube[number] = evaluate(table.polynomials, best, box_of(boxes, best), point)
        worst = max(worst, boxes[best, ERROR])
    return Sampled(SAMPLES, worst, NO_ENTRY)


@merged
def fit(
    metric: Metric, table: Table, box: Box, tolerance: float, is_needed: bool, cube: np.ndarray, polynomial: np.ndarray
) -> Model:
    """Fill `polynomial` with a model for any box, from the table.

    Unless the model `is_needed`, the table grows for it only while its budget of fits lasts.
    """
    done, worst = 0, 0.0
    while True:
        sampled = sample(metric, table, box, tolerance, cube, done)
        done, worst = sampled.done, max(worst, sampled.error)
        if sampled.wanted == NO_ENTRY or not (is_needed or table.budget[0] > 0):
            break
        table.budget[0] -= not (is_needed or table.links[sampled.wanted, FITTED])
        if not improve(metric, table, sampled.wanted):
            break
    fitted = interpolate(cube, worst, polynomial) if done == SAMPLES else Fit(math.inf, 0.0, 0)
    return Model(fitted.error, fitted.variation, LEBESGUE * worst)
