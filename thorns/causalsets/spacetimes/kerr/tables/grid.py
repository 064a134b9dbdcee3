"""A grid of the threshold that a pair's cone offset must pass, for pairs with at least one event outside the horizon.

It is interpolated linearly along the five axes of `GridCoordinates`, and corrected by its second differences. Those of
higher order give the error, with factors that hold even at a kink, where rays compete.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.compiled import kernel
from causalsets.kernels.elementary import TURN
from causalsets.kernels.vectors import aligned
from causalsets.kernels.verdicts import UNRELATED
from causalsets.spacetimes.base import fast_paths
from causalsets.spacetimes.kerr.exact.points import LAST_DIGITS, R, T
from causalsets.spacetimes.kerr.exact.search import search
from causalsets.spacetimes.kerr.float32.competing import WIDER, time_margins
from causalsets.spacetimes.kerr.geodesics.trials import Pair
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.tables.coordinates import EventCoordinates, GridCoordinates, cone_offset, pair_of
from causalsets.spacetimes.kerr.tables.starting_rays import StartingRays, best_directions

HIGH, SOURCE, LOW, TARGET, PSI = AXES = range(len(GridCoordinates._fields))
PROPORTIONS = np.array([0.8, 0.55, 1.0, 1.05, 2.1])  # of the axes' lengths
MOST_NODES, NODES_IN_A_TASK = 2e6, 1 << 15
RARE_HEIGHTS = 0.001  # the share of the events that are too near the horizon to be worth tabulating
DEEPEST = 0.14  # √(r − inner); below, too many nodes would need the solver
COARSENESS = 2  # the table of starting rays is this many times coarser than the grid
MOST_UNCERTAIN = 300  # in a task
FLOAT32_ROUNDING = 2e-6  # of the largest time and radius
NODE_WIDTH = 0.001  # of the largest radius
# A node holds the threshold and its second difference along each axis; and for the box that begins at it, the error,
# and the most by which the threshold can sag below linear interpolation. Where rays compete, it only bulges.
THRESHOLD, BENDS, ERROR, SAG, NODE = 0, 1, 6, 7, 8
KINK, CROSSING, END = 0.45, 0.06, 2.3  # errors, over fourth differences: pure, mixed, and the factor at a radial end
SMOOTH, SMOOTH_CROSSING = 0.12, 0.04  # the first two where no rays compete; a polynomial needs 3/128 and 1/64
WIDEST_SMOOTH = 2.5  # the angle of a ray. With little spin, those that compete near π may all lie within one box
SAGGING = 0.4  # over second differences; a smooth function needs 1/8
# The share of a box by which single precision may misplace a pair: at least, for a unit of slack in time, and at most.
PLACING, PLACING_BY_TIME, WORST_PLACING = 2e-3, 4.0, 0.1


class Grid(NamedTuple):
    nodes: np.ndarray
    ranges: np.ndarray  # for each box, the least and the most that the threshold can be
    origins: tuple[float, ...]  # of each axis
    densities: tuple[float, ...]  # boxes in a unit of it
    deepest: float  # √(r − inner)


def axes_for(metric: Metric, r: np.ndarray) -> tuple[list[np.ndarray], float]:
    """Choose the axes, and the deepest root.

    The cost of the nodes is balanced against that of the pairs that they leave.
    """
    nodes = min(5e5 * (len(r) / 1e5) ** (1.1 if len(r) > 1e5 else 0.75), MOST_NODES)
    sizes = (PROPORTIONS * (nodes / PROPORTIONS.prod()) ** 0.2).round().astype(int)
    sizes[PSI] |= 1  # half a turn is a whole number of boxes
    heights, roots = r[r > metric.outer] - metric.outer, np.sqrt(r - metric.inner)
    # Within a box a height may change fivefold and a clearance threefold, or the hole could hide between two nodes.
    top = heights.max() ** 0.25 * (1 + 1e-4)
    deepest = max(roots.min() * (1 - 1e-3), DEEPEST, 1.5 * roots.max() / (sizes[LOW] + 0.5))
    lowest = max(np.quantile(heights, RARE_HEIGHTS), deepest**2 * (1 + 1e-3) - 2 * metric.gap) ** 0.25
    ranges = (max(lowest, 2 * top / (sizes[HIGH] + 1)), top), (0, math.pi / 2), (0, 1), (0, math.pi), (0, TURN)
    return [np.linspace(*ends, size) for ends, size in zip(ranges, sizes, strict=True)], float(deepest)


@kernel
def _cone_offsets(metric: Metric, pairs: np.ndarray, times: np.ndarray) -> np.ndarray:
    cone_offsets = np.empty(len(times))
    for k in range(len(times)):
        _, drop, height, cos, sin, sine, cosine, _, psi, _ = pairs[:, k]
        p = EventCoordinates(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2 * cos * sin, cos * cos - sin * sin)
        q = EventCoordinates(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, sine, cosine)
        cone_offsets[k] = cone_offset(metric, height, height - drop, p, q, times[k], psi)[0]
    return cone_offsets


def _thresholds(
    metric: Metric, place: GridCoordinates, starting_rays: StartingRays, width: float
) -> tuple[np.ndarray, ...]:
    """Return the least and the most that the threshold can be at some nodes, and whether no rays compete there."""
    pairs = np.array(pair_of(metric, place, starting_rays.deepest))
    least, most, safe_angle = time_margins(metric, pairs, width, starting_rays.starting_directions)
    # One uncertain node spoils hundreds of boxes, so the solver is asked whether the best ray so far is the best of
    # all.
    uncertain = np.flatnonzero(most - least > 2 * WIDER * width)[:MOST_UNCERTAIN]
    pair, early = Pair(*pairs[:, uncertain]), -least[uncertain] - WIDER * width
    turned = pair.dphi + metric.spin * early / ((pair.height + metric.outer) ** 2 + metric.spin**2)
    is_best = search(metric, np.array(pair._replace(dv=early, dphi=turned))) == UNRELATED
    most[uncertain[is_best]] = -early[is_best]
    chord = np.exp(1j * place.psi) * np.sin(place.target) - np.sin(place.source)
    is_tip = (1 - place.low) + abs(chord) + abs(place.source - place.target) < 1e-9
    earliest, latest = (
        _cone_offsets(metric, pairs, np.where(is_tip, 0, -margin)).astype(np.float32) for margin in (most, least)
    )
    return earliest, latest, (safe_angle < WIDEST_SMOOTH) | is_tip


def _extended(values: np.ndarray, axis: int) -> np.ndarray:
    """Add a node at each end of an axis: round the turn, across a pole or the equator, or by the cubic through the last
    four.
    """
    turned, inner = values, np.moveaxis(values, axis, 0)
    if axis in (SOURCE, TARGET):
        half = values.shape[PSI] // 2
        turned = np.moveaxis(np.concatenate([values[..., half:-1], values[..., : half + 1]], PSI), axis, 0)
        ends = turned[1], np.flip(values, TARGET)[:, -2] if axis == SOURCE else turned[-2]
    elif axis == PSI:
        ends = inner[-2], inner[1]
    else:
        first, last = (4 * side[0] - 6 * side[1] + 4 * side[2] - side[3] for side in (inner, inner[::-1]))
        ends = first, last
    return np.moveaxis(np.concatenate([ends[0][None], inner, ends[1][None]]), 0, axis)


def _bends(values: np.ndarray, axis: int) -> np.ndarray:
    """Return the second differences along an axis."""
    return np.diff(_extended(values, axis), 2, axis)


def _box_maxima(values: np.ndarray) -> np.ndarray:
    """Return the largest value at the corners of each box, or nan if any is."""
    for axis in AXES:
        values = np.maximum(values, np.roll(values, -1, axis))
    return values


def _errors(bends: list[np.ndarray], axis: int, is_smooth: np.ndarray) -> np.ndarray:
    """Bound each box's error of interpolation along an axis, from the fourth differences."""
    pure = np.moveaxis(abs(_bends(bends[axis], axis)), axis, 0)
    if axis in (HIGH, LOW):
        pure[:2], pure[-2:] = END * pure[2:4].max(axis=0), END * pure[-4:-2].max(axis=0)
    mixed = sum(abs(_bends(bends[axis], other)) for other in range(axis))
    pure, mixed = _box_maxima(np.moveaxis(pure, 0, axis)), _box_maxima(mixed + 0 * bends[axis])
    return np.where(is_smooth, SMOOTH * pure + SMOOTH_CROSSING * mixed, KINK * pure + CROSSING * mixed)


def _is_smooth(is_safe: np.ndarray) -> np.ndarray:
    """Say in which boxes no rays compete: at the corners, and at the next nodes along each axis."""
    is_unsafe = (~is_safe).astype(np.float32)
    nearby = [abs(_bends(is_unsafe, axis)) for axis in AXES]
    return _box_maxima(is_unsafe + sum(nearby)) == 0


def _sags(bends: np.ndarray, axis: int) -> np.ndarray:
    """Bound how far the threshold can lie below linear interpolation. A kink may hide the bend at a box's corners, so
    the next nodes count too.
    """
    places, mode = np.arange(bends.shape[axis]), "wrap" if axis == PSI else "clip"
    bends = np.nan_to_num(bends, nan=np.inf)
    nearby = np.max([bends.take(places + step, axis, mode=mode) for step in (-1, 0, 1)], axis=0)
    return SAGGING * _box_maxima(np.maximum(nearby, 0))


@np.errstate(invalid="ignore")
def _tables(least: np.ndarray, most: np.ndarray, is_safe: np.ndarray, placing: float) -> tuple[np.ndarray, np.ndarray]:
    nodes, values = aligned((*least.shape, NODE)), (least + most) / 2
    bends = [_bends(values, axis) for axis in AXES]
    low, high = -_box_maxima(-values), _box_maxima(values)
    error_bounds = _box_maxima(most - least) + placing * (high - low)
    is_smooth = _is_smooth(is_safe)
    errors = error_bounds + sum(_errors(bends, axis, is_smooth) for axis in AXES)
    sags = error_bounds + sum(_sags(bends[axis], axis) for axis in AXES)
    nodes[..., THRESHOLD], nodes[..., BENDS:ERROR] = values, np.stack(bends, axis=-1)
    nodes[..., ERROR], nodes[..., SAG] = errors, sags
    down, up = (_box_maxima(np.sum([np.maximum(sign * bend, 0) for bend in bends], 0)) / 8 for sign in (1, -1))
    return nodes, np.stack([low - np.fmin(down + errors, sags), high + up + errors], axis=-1).astype(np.float32)


def _tabulated(
    workspace: Workspace, stage: str, axes: list[np.ndarray], at: Callable[[GridCoordinates], tuple[np.ndarray, ...]]
) -> Callable[[int], np.ndarray]:
    """Evaluate `at` on all nodes, as a stage of the run. Return a function that gives each of its results."""
    shape = tuple(map(len, axes))
    count = math.prod(shape)

    def task(number: int) -> tuple[np.ndarray, ...]:
        numbers = np.arange(number * NODES_IN_A_TASK, min((number + 1) * NODES_IN_A_TASK, count))
        return at(GridCoordinates(*map(np.take, axes, np.unravel_index(numbers, shape))))

    # With the shape in its name, a checkpoint of another grid is never taken for this.
    results = workspace.map(f"{stage} at {' x '.join(map(str, shape))} nodes", task, -(-count // NODES_IN_A_TASK))
    return lambda column: np.concatenate(results.column(column)).reshape(*shape, -1).squeeze()


def _starting_rays(metric: Metric, fine: list[np.ndarray], deepest: float, workspace: Workspace) -> StartingRays:
    axes = [np.linspace(axis[0], axis[-1], math.ceil(len(axis) / COARSENESS) + 1) for axis in fine]
    directions = _tabulated(
        workspace,
        "finding rays",
        axes,
        lambda place: (best_directions(metric, np.array(pair_of(metric, place, deepest))).view(np.float32),),
    )
    return StartingRays(metric, axes, deepest, workspace.shared(lambda: directions(0)).view(np.complex64))


def rounding_of(points: np.ndarray) -> float:
    """Bound the rounding of a time or a length between the points, in single precision."""
    t = points[:, T]
    return float(FLOAT32_ROUNDING * (np.ptp(t) + points[:, R].max() + 1) + 16 * LAST_DIGITS * abs(t).max())


def chosen_axes(metric: Metric, r: np.ndarray, slack: float) -> tuple[list[np.ndarray], float] | None:
    """Return `axes_for` the radii, or None if a grid would not pay, or if the `slack` in the times is too large."""
    if (
        not fast_paths.is_worth_kerr_grid(int((r > metric.outer).sum()))
        or PLACING + PLACING_BY_TIME * slack > WORST_PLACING
    ):
        return None
    axes, deepest = axes_for(metric, r)
    return (axes, deepest) if axes[HIGH][0] < axes[HIGH][-1] else None


def grid_for(
    metric: Metric, points: np.ndarray, slack: float, workspace: Workspace
) -> tuple[Grid, StartingRays] | None:
    """Tabulate the grid and the starting rays, if there are `chosen_axes`."""
    r, placing = points[:, R], PLACING + PLACING_BY_TIME * slack
    if not (chosen := workspace.shared(lambda: chosen_axes(metric, r, slack))):
        return None
    axes, deepest = chosen
    starting_rays, width = _starting_rays(metric, axes, deepest, workspace), NODE_WIDTH * float(r.max())
    bounds = _tabulated(
        workspace, "tabulating light", axes, lambda place: _thresholds(metric, place, starting_rays, width)
    )
    tables = workspace.shared(lambda: _tables(bounds(0), bounds(1), bounds(2), placing))
    origins, densities = tuple(axis[0] for axis in axes), tuple(1 / (axis[1] - axis[0]) for axis in axes)
    return Grid(*tables, origins, densities, deepest), starting_rays
