"""A table of the threshold that a pair's lead must pass, for pairs of which at least one event is outside the horizon.

It is interpolated linearly along the five axes of a `Place`, and corrected by its second differences. Those of higher
order give the error, with factors that hold even at a kink, where rays compete.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from blackthorn import Workspace
from causalsets.kernels.compiled import kernel
from causalsets.spacetimes.base import fast_paths
from causalsets.spacetimes.kerr.atlas import Atlas, best_throws
from causalsets.spacetimes.kerr.bounds import UNRELATED
from causalsets.spacetimes.kerr.circular import TURN
from causalsets.spacetimes.kerr.marks import Mark, Place, lead, pair_of
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.points import R
from causalsets.spacetimes.kerr.rivals import WIDER, spare_times
from causalsets.spacetimes.kerr.search import search
from causalsets.spacetimes.kerr.shots import Pair

HIGH, SOURCE, LOW, TARGET, PSI = AXES = range(len(Place._fields))
PROPORTIONS = np.array([0.8, 0.55, 1.0, 1.05, 2.1])  # of the axes' lengths
MOST_NODES, NODES_IN_A_TASK = 2e6, 1 << 15
RARE_HEIGHTS = 0.001  # the share of the events that are too near the horizon to be worth tabulating
DEEPEST = 0.14  # √(r − inner); below, too many nodes would need the solver
COARSENESS = 2  # of the atlas
MOST_DOUBTFUL = 300  # in a task
NODE_WIDTH = 0.001  # of the largest radius
# A node holds the threshold and its second difference along each axis; and for the box that begins at it, the error,
# and the most by which the threshold can sag below linear interpolation. Where rays compete, it only bulges.
THRESHOLD, BENDS, ERROR, SAG, NODE = 0, 1, 6, 7, 8
KINK, CROSSING, END = 0.45, 0.06, 2.3  # errors, over fourth differences: pure, mixed, and the factor at a radial end
SAGGING = 0.4  # over second differences; a smooth function needs 1/8
# The share of a box by which single precision may misplace a pair: at least, for a unit of slack in time, and at most.
PLACING, PLACING_BY_TIME, WORST_PLACING = 2e-3, 4.0, 0.1


class Lattice(NamedTuple):
    nodes: np.ndarray
    ranges: np.ndarray  # for each box, the least and the most that the threshold can be
    origins: tuple[float, ...]  # of each axis
    densities: tuple[float, ...]  # boxes in a unit of it
    deepest: float  # √(r − inner)


def _axes(metric: Metric, r: np.ndarray) -> tuple[list[np.ndarray], float]:
    """And the deepest root. The cost of the nodes is balanced against that of the pairs that they leave open."""
    nodes = min(5e5 * (len(r) / 1e5) ** 1.1, MOST_NODES)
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
def _leads(metric: Metric, pairs: np.ndarray, times: np.ndarray) -> np.ndarray:
    leads = np.empty(len(times))
    for k in range(len(times)):
        _, drop, height, cos, sin, sine, cosine, _, psi, _ = pairs[:, k]
        p = Mark(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2 * cos * sin, cos * cos - sin * sin)
        q = Mark(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, sine, cosine)
        leads[k] = lead(metric, height, height - drop, p, q, times[k], psi)[0]
    return leads


def _thresholds(metric: Metric, place: Place, atlas: Atlas, width: float) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that they can be."""
    pairs = np.array(pair_of(metric, place, atlas.deepest))
    least, most = spare_times(metric, pairs, width, atlas.hints)
    # One doubtful node spoils hundreds of boxes, so the solver is asked whether the best ray so far is the best of all.
    doubtful = np.flatnonzero(most - least > 2 * WIDER * width)[:MOST_DOUBTFUL]
    pair, early = Pair(*pairs[:, doubtful]), -least[doubtful] - WIDER * width
    turned = pair.dphi + metric.spin * early / ((pair.height + metric.outer) ** 2 + metric.spin**2)
    is_best = search(metric, np.array(pair._replace(dv=early, dphi=turned))) == UNRELATED
    most[doubtful[is_best]] = -early[is_best]
    chord = np.exp(1j * place.psi) * np.sin(place.target) - np.sin(place.source)
    is_tip = (1 - place.low) + abs(chord) + abs(place.source - place.target) < 1e-9
    earliest, latest = (
        _leads(metric, pairs, np.where(is_tip, 0, -spare)).astype(np.float32) for spare in (most, least)
    )
    return earliest, latest


def _extended(values: np.ndarray, axis: int) -> np.ndarray:
    """By a node at each end: round the turn, across a pole or the equator, or by the cubic through the last four."""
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
    return np.diff(_extended(values, axis), 2, axis)


def _box_maxima(values: np.ndarray) -> np.ndarray:
    """Over the corners of each box; nan if any is."""
    for axis in AXES:
        values = np.maximum(values, np.roll(values, -1, axis))
    return values


def _errors(bends: list[np.ndarray], axis: int) -> np.ndarray:
    pure = np.moveaxis(abs(_bends(bends[axis], axis)), axis, 0)
    if axis in (HIGH, LOW):
        pure[:2], pure[-2:] = END * pure[2:4].max(axis=0), END * pure[-4:-2].max(axis=0)
    mixed = sum(abs(_bends(bends[axis], other)) for other in range(axis))
    return _box_maxima(KINK * np.moveaxis(pure, 0, axis)) + _box_maxima(CROSSING * mixed + 0 * bends[axis])


def _sags(bends: np.ndarray, axis: int) -> np.ndarray:
    """A bulge may hide the bend at a box's own corners, so the next nodes count too."""
    nearby = maximum_filter1d(np.nan_to_num(bends, nan=np.inf), 3, axis, mode="wrap" if axis == PSI else "nearest")
    return SAGGING * _box_maxima(np.maximum(nearby, 0))


@np.errstate(invalid="ignore")
def _tables(least: np.ndarray, most: np.ndarray, placing: float) -> tuple[np.ndarray, np.ndarray]:
    nodes, values = np.zeros((*least.shape, NODE), np.float32), (least + most) / 2
    bends = [_bends(values, axis) for axis in AXES]
    low, high = -_box_maxima(-values), _box_maxima(values)
    doubts = _box_maxima(most - least) + placing * (high - low)
    errors = doubts + sum(_errors(bends, axis) for axis in AXES)
    sags = doubts + sum(_sags(bends[axis], axis) for axis in AXES)
    nodes[..., THRESHOLD], nodes[..., BENDS:ERROR] = values, np.stack(bends, axis=-1)
    nodes[..., ERROR], nodes[..., SAG] = errors, sags
    down, up = (_box_maxima(np.sum([np.maximum(sign * bend, 0) for bend in bends], 0)) / 8 for sign in (1, -1))
    return nodes, np.stack([low - np.fmin(down + errors, sags), high + up + errors], axis=-1).astype(np.float32)


def _tabulated(
    workspace: Workspace, stage: str, axes: list[np.ndarray], at: Callable[[Place], tuple[np.ndarray, ...]]
) -> Callable[[int], np.ndarray]:
    """Returns a way to get each of the results, for all nodes."""
    shape = tuple(map(len, axes))
    count = math.prod(shape)

    def task(number: int) -> tuple[np.ndarray, ...]:
        numbers = np.arange(number * NODES_IN_A_TASK, min((number + 1) * NODES_IN_A_TASK, count))
        return at(Place(*map(np.take, axes, np.unravel_index(numbers, shape))))

    results = workspace.map(stage, task, -(-count // NODES_IN_A_TASK))
    return lambda column: np.concatenate(results.column(column)).reshape(*shape, -1).squeeze()


def _atlas(metric: Metric, fine: list[np.ndarray], deepest: float, workspace: Workspace) -> Atlas:
    axes = [np.linspace(axis[0], axis[-1], math.ceil(len(axis) / COARSENESS) + 1) for axis in fine]
    throws = _tabulated(
        workspace,
        "finding rays",
        axes,
        lambda place: (best_throws(metric, np.array(pair_of(metric, place, deepest))).view(np.float32),),
    )
    return Atlas(metric, axes, deepest, workspace.shared(lambda: throws(0)).view(np.complex64))


def lattice_for(metric: Metric, points: np.ndarray, slack: float, workspace: Workspace) -> tuple[Lattice, Atlas] | None:
    """None if it would not pay, or if the `slack` in the times is too large to place pairs in ψ."""
    r, placing = points[:, R], PLACING + PLACING_BY_TIME * slack
    if not fast_paths.is_worth_kerr_grid(int((r > metric.outer).sum())) or placing > WORST_PLACING:
        return None
    axes, deepest = workspace.shared(lambda: _axes(metric, r))
    if axes[HIGH][0] >= axes[HIGH][-1]:
        return None
    atlas, width = _atlas(metric, axes, deepest, workspace), NODE_WIDTH * float(r.max())
    bounds = _tabulated(workspace, "tabulating light", axes, lambda place: _thresholds(metric, place, atlas, width))
    tables = workspace.shared(lambda: _tables(bounds(0), bounds(1), placing))
    origins, densities = tuple(axis[0] for axis in axes), tuple(1 / (axis[1] - axis[0]) for axis in axes)
    return Lattice(*tables, origins, densities, deepest), atlas
