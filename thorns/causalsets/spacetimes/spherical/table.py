"""A table of σ(√r1, √r2, Δv): a tree of boxes with a polynomial each, which grows where it is asked.

The metric is static, so one table serves all times and all realisations. Its state affects speed alone, never a
verdict.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, merged
from causalsets.spacetimes.spherical.metric import Metric, tortoise_distance
from causalsets.spacetimes.spherical.model import LEBESGUE, ORDER, SAMPLES, TERMS, Box, evaluate, interpolate, node
from causalsets.spacetimes.spherical.world_function import UNKNOWN, Target, flat_tangent, shoot, walk

CAPACITY = 1 << 17  # boxes; memory is touched only as they are made
ERROR = 6  # the column after a box's own six
CHILD, AXIS, DEMAND, FITTED = range(4)
GRID = (64, 64, 512)  # cells over the table's whole range of s1, s2 and Δv ≥ 0
WORTH_A_FIT = 150  # unanswered questions that cost as much as the fit that might have answered them


class Table(NamedTuple):
    boxes: np.ndarray
    links: np.ndarray
    polynomials: np.ndarray
    used: np.ndarray  # one number
    grid: np.ndarray
    cube: np.ndarray  # scratch space
    bend: np.ndarray


def make_table(s_low: float, s_high: float, longest: float) -> Table:
    boxes, links = np.empty((CAPACITY, 7)), np.zeros((CAPACITY, 4), np.int32)
    centre, width = (s_high + s_low) / 2, (s_high - s_low) / 2
    boxes[0] = centre, centre, 0.0, width, width, longest, math.inf
    links[0] = 0, 2, 0, True  # the first cut is the ingoing light cone, where a deep plunge is not smooth
    scratch = np.empty(2 * SAMPLES), np.empty((ORDER + 1, ORDER + 1, ORDER + 1, 2))
    return Table(
        boxes, links, np.empty((CAPACITY, TERMS)), np.ones(1, np.int64), np.zeros((*GRID, 6), np.float32), *scratch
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
    """σ at the nodes. Each geodesic starts from how its neighbours differ from straight lines."""
    bend.fill(0.0)
    jacobian = UNKNOWN
    for i in range(ORDER):
        for j in range(ORDER):
            for k in range(ORDER):
                s1, s2, dv = node(box, i, j, k)
                target = Target(s1, s2, dv, box.s2_width, box.dv_width)
                flat_kappa, flat_mu = flat_tangent(metric, target)
                kappa, mu = flat_kappa + _predict(bend, i, j, k, 0), flat_mu + _predict(bend, i, j, k, 1)
                sigma, kappa, mu, jacobian = shoot(metric, target, kappa, mu, jacobian)
                if math.isnan(sigma):
                    sigma, kappa, mu, jacobian = walk(metric, target)
                if math.isnan(sigma):
                    return False
                cube[(i * ORDER + j) * ORDER + k] = sigma
                bend[i + 1, j + 1, k + 1, 0], bend[i + 1, j + 1, k + 1, 1] = kappa - flat_kappa, mu - flat_mu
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
        links[at, AXIS] = 0 if x >= max(y, z) else 1 if y >= z else 2
        if max(x, z) < 0.4 and _shoot_nodes(metric, box, table.cube, table.bend):
            boxes[at, ERROR], _, links[at, AXIS] = interpolate(table.cube, 0.0, table.polynomials[at])
        return True
    first, axis = table.used[0], links[at, AXIS]
    if first + 2 > CAPACITY or boxes[at, 3 + axis] < 1e-6 * (abs(boxes[at, axis]) + (axis == 2) * box.s1**2):
        return False
    for child in (first, first + 1):
        for column in range(ERROR):
            boxes[child, column] = boxes[at, column]
        boxes[child, 3 + axis] *= 0.5
        boxes[child, axis] += boxes[child, 3 + axis] * (1 if child > first else -1)
        boxes[child, ERROR] = math.inf
    links[at, CHILD], table.used[0] = first, first + 2
    return True


@inlined
def fold(outside: bool, inside: bool, s1: float, s2: float, dv: float, star: float) -> tuple[float, float, float]:
    """Mirror a pair in Schwarzschild time if that shortens Δv, which maps the outgoing light cone onto the ingoing.

    `outside` and `inside` say if both events are, and `star` is 2Δr*.
    """
    turns = outside & (star > 0)
    return (s2 if turns else s1), (s1 if turns else s2), (dv - star if turns else min(dv, star - dv) if inside else dv)


@inlined
def descend(table: Table, point: tuple[float, float, float], tolerance: float) -> tuple[np.int64, np.int64]:
    """The most accurate entry on the way to a point, and the last: a leaf, or the first within the tolerance."""
    boxes, links = table.boxes, table.links
    at = best = np.uint64(0)
    while links[at, CHILD] and boxes[at, ERROR] > tolerance:
        axis = np.uint64(links[at, AXIS])
        coordinate = point[0] if axis == 0 else point[1] if axis == 1 else point[2]
        at = np.uint64(links[at, CHILD] + (coordinate > boxes[at, axis]))
        best = at if boxes[at, ERROR] < boxes[best, ERROR] else best
    return np.int64(best), np.int64(at)


@inlined
def holds(box: Box, point: tuple[float, float, float]) -> bool:
    in_radius = (abs(point[0] - box.s1) <= box.s1_width) & (abs(point[1] - box.s2) <= box.s2_width)
    return in_radius & (abs(point[2] - box.dv) <= box.dv_width)


@helper
def sample(
    metric: Metric, table: Table, box: Box, tolerance: float, cube: np.ndarray, done: int
) -> tuple[int, float, int]:
    """σ at the nodes of any box, from node number `done` on, for as long as the table can give it.

    Returns how many nodes are done, the largest error among the new ones, and the entry to improve before going on:
    −1 if that would not help.
    """
    boxes, worst, best, star = table.boxes, 0.0, 0, 0.0
    for number in range(done, SAMPLES):
        s1, s2, dv = node(box, number // (ORDER * ORDER), number // ORDER % ORDER, number % ORDER)
        outside = min(s1, s2) ** 2 > metric.outer * (1 + 1e-6)
        inside = max(s1, s2) ** 2 < metric.outer * (1 - 1e-6) and min(s1, s2) ** 2 > metric.inner
        if (number == done or number % ORDER == 0) and (inside or (outside and s2 > s1)):
            star = 2 * tortoise_distance(metric, s1 * s1, s2 * s2)
        point = fold(outside and s2 > s1, inside, s1, s2, dv, star)
        if not (boxes[best, ERROR] <= tolerance and holds(box_of(boxes, best), point)):
            if not holds(box_of(boxes, 0), point):
                return number, worst, -1
            best, at = descend(table, point, tolerance)
            # If σ is rough on an entry half as wide as this box, finer samples will not help.
            axis = table.links[at, AXIS]
            promising = not table.links[at, FITTED] or boxes[at, 3 + axis] > 0.5 * box[3 + axis]
            if boxes[best, ERROR] > tolerance and (promising or boxes[best, ERROR] == math.inf):
                return number, worst, at if promising else -1
        cube[number] = evaluate(table.polynomials, best, box_of(boxes, best), *point)
        worst = max(worst, boxes[best, ERROR])
    return SAMPLES, worst, -1


@merged
def fit(
    metric: Metric, table: Table, box: Box, tolerance: float, cube: np.ndarray, polynomial: np.ndarray
) -> tuple[float, float, float]:
    """One polynomial for any box, from the table. Returns its error bound, σ's variation, and the table's part."""
    done, worst, error, variation = 0, 0.0, math.inf, 0.0
    while True:
        done, sample_error, wanted = sample(metric, table, box, tolerance, cube, done)
        worst = max(worst, sample_error)
        if wanted < 0 or not improve(metric, table, wanted):
            break
    if done == SAMPLES:
        error, variation, _ = interpolate(cube, worst, polynomial)
    return error, variation, LEBESGUE * worst
