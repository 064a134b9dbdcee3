"""Events that lie on one radial light ray, up to the rounding of their coordinates.

Such pairs are null, and so related. The labelling and every tier compare the null coordinates v and `pairs.outgoing`
as they stand, so the points are moved, by no more than that rounding, until neither falls along such a ray.
"""

import math

import numpy as np

from blackthorn.parallel.spare_cores import in_parts
from causalsets.spacetimes.spherical.exact.pairs import STAR, R, T, X, Z
from causalsets.spacetimes.spherical.metric import Metric, lapse_squared

ROUNDING = 16 * 2.0**-52  # relative, of a coordinate that a few operations have made
LARGEST_SHIFT = 1e-10  # relative to the coordinates; near the horizon, the rounding of r would allow any shift of r*
FEW_TIES = 200  # in the component below, that are looked at singly
SLANT = np.array([0.5377, 0.8339, 0.1243])  # no lattice has two directions with the same component along this


def tied_groups(values: np.ndarray, slack: np.ndarray | float, within: np.ndarray) -> np.ndarray:
    """Number the groups of rows that have the same `within`, and whose values differ by no more than their slack."""
    order = np.lexsort((values, within))
    slack = np.broadcast_to(slack, values.shape)[order]
    is_apart = (np.diff(values[order]) > slack[1:] + slack[:-1]) | (np.diff(within[order]) != 0)
    numbers = np.empty(len(values), np.int64)
    numbers[order] = np.append(0, is_apart.cumsum())
    return numbers


def near_ties(values: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """The rows whose value is within the slack of the next one up or down. A sprinkling seldom has any."""
    if np.diff(np.sort(values)).min() > 2 * slack.max():
        return np.arange(0)
    order = np.argsort(values)
    is_near = np.diff(values[order]) <= 2 * np.maximum(slack[order[1:]], slack[order[:-1]])
    return order[np.append(is_near, False) | np.append(False, is_near)]


def _lifted(terms: np.ndarray, others: np.ndarray, times: np.ndarray, rays: np.ndarray) -> np.ndarray:
    """Raise the terms until their sums with the others do not fall with time along any ray."""
    # Copies of one event must stay equal, or one would precede the other.
    rows, copies = np.unique(np.stack([rays, times, others, terms], axis=1), axis=0, return_inverse=True)
    lifted, last_ray, highest = [], -1.0, -math.inf
    for ray, _, other, term in rows.tolist():
        while ray == last_ray and term + other < highest:
            term = max(highest - other, math.nextafter(term, math.inf))
        last_ray, highest = ray, term + other
        lifted.append(term)
    return np.array(lifted)[copies.ravel()]


def _may_share_a_line(points: np.ndarray) -> bool:
    """Say whether any two directions may be the same. A sprinkling in more than two dimensions has no such two."""
    slants = np.empty(len(points))
    in_parts(lambda part: np.matmul(points[part, X : Z + 1], SLANT, out=slants[part]), len(points))
    ordered = np.sort(slants)
    gaps = in_parts(lambda part: ordered[1:][part] - ordered[part] <= 4 * ROUNDING, len(points) - 1)
    ties = np.flatnonzero(np.concatenate(gaps))
    if not 0 < len(ties) <= FEW_TIES:
        return len(ties) > 0
    tied = ordered[[ties, ties + 1]]
    directions = in_parts(lambda part: points[part, X][np.isin(slants[part], tied)], len(points))
    return bool(np.diff(np.sort(np.concatenate(directions))).min() < 8 * ROUNDING)


def align_null_pairs(metric: Metric, points: np.ndarray) -> None:
    """Move the points that lie on one radial light ray, up to rounding, so that they lie on it exactly."""
    if len(points) < 2 or not _may_share_a_line(points):
        return
    t, r, star = points[:, T], points[:, R], points[:, STAR]
    side, size = np.sign(metric.outer - r), abs(t) + r
    with np.errstate(divide="ignore"):
        out_slack = np.minimum(ROUNDING * (size + abs(star) + r / abs(lapse_squared(metric, r))), LARGEST_SHIFT * size)
    rows = np.union1d(near_ties(t + r, ROUNDING * size), near_ties(star - (t + r), out_slack))
    if not len(rows):
        return
    lines = tied_groups(points[rows, X : Z + 1] @ SLANT, ROUNDING, np.zeros(len(rows)))
    directions = points[rows[np.unique(lines, return_index=True)[1][lines]], X : Z + 1]
    is_on_line = abs(points[rows, X : Z + 1] - directions).max(axis=1) < 8 * ROUNDING
    rows, lines = rows[is_on_line], lines[is_on_line]
    points[rows, X : Z + 1] = directions[is_on_line]
    t[rows] = _lifted(t[rows], r[rows], t[rows], tied_groups(t[rows] + r[rows], ROUNDING * size[rows], lines))
    sign, v = side[rows], t[rows] + r[rows]
    rays = tied_groups(sign * (star[rows] - v), out_slack[rows], 3 * lines + sign)
    star[rows] = np.where(sign != 0, sign * _lifted(sign * star[rows], -sign * v, t[rows], rays), star[rows])
