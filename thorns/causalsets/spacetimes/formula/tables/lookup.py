"""Interpolate a table: first to one source, a slice at a time as they are needed, and then to each of its targets."""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import LANES, load, multiply_add, store
from causalsets.spacetimes.formula.exact.pairs import RELATED, UNDECIDED, UNRELATED
from causalsets.spacetimes.formula.exact.points import R, V, X, Y, Z
from causalsets.spacetimes.formula.tables.cones import ANGLES
from causalsets.spacetimes.formula.tables.errors import STENCIL
from causalsets.spacetimes.formula.tables.table import Table, radial_place

ROW = ANGLES + LANES  # the padding lets a vector start at any node
SINGLE = 1e-6  # bounds the relative rounding of the offsets, in single precision
ROUNDING = 1e-12  # and that of the coordinates
COUNT, CELL, NUMBER = range(3)


class Cone(NamedTuple):
    """The work space for one source."""

    nodes: np.ndarray  # where the table's sources round it start
    weights: np.ndarray
    source: np.ndarray  # how many those are; its cell; and its number
    offsets: np.ndarray  # by slice and z
    owners: np.ndarray  # the number of the source for which each slice was last interpolated
    scratch: np.ndarray


def new_cone(table: Table) -> Cone:
    slices, most = table.values.shape[1], STENCIL * STENCIL
    whole = (np.zeros(most, np.int64), np.zeros(3, np.int64), np.full(slices, -1))
    single = (np.zeros(shape, np.float32) for shape in (most, (slices, ROW), LANES))
    return Cone(whole[0], next(single), whole[1], next(single), whole[2], next(single))


@inlined
def _stencil(x: float, count: int) -> tuple:
    """Return the first of the six nodes round a place on an axis, the cell of the place, and the nodes' weights."""
    cell = max(min(int(x), count - 2), 0)
    first = max(min(cell - 2, count - STENCIL), 0)
    a = x - first
    b, c, d, e, f = a - 1, a - 2, a - 3, a - 4, a - 5
    ab, cd, ef = a * b, c * d, e * f
    low, middle, high = cd * ef, ab * ef, ab * cd
    weights = b * low * (-1 / 120), a * low * (1 / 24), d * middle * (-1 / 12), c * middle * (1 / 12)
    return first, cell, (weights[0], weights[1], weights[2], weights[3], f * high * (-1 / 24), e * high * (1 / 120))


@inlined
def slice_place(table: Table, v1: float, v2: float) -> tuple[int, int, float]:
    """Return the first slice of a target's piece, how many it has, and the target's place among them."""
    piece = 0
    while piece + 2 < len(table.edges) and v2 > table.edges[piece + 1]:
        piece += 1
    first, since = table.first_slices[piece], max(v1, table.edges[piece])
    count = table.first_slices[piece + 1] - first
    length = table.edges[piece + 1] - (table.edges[0] if len(table.crowding) == 1 else since)
    return first, count, (count - 1) * math.sqrt(max(v2 - since, 0.0) / (length + 1e-300))


@helper
def set_source(table: Table, cone: Cone, number: int, v: float, r: float) -> None:
    """Start on a new source. In a table of the set's own events, its `number` is its place there."""
    size, across = table.values.shape[1] * ANGLES, table.across
    cone.source[NUMBER] = number
    if not across:
        cone.source[COUNT], cone.source[CELL], cone.nodes[0], cone.weights[0] = 1, number, number * size, 1.0
        return
    earliest, time_cell, time_weights, times = 0, 0, (1.0, 0.0, 0.0, 0.0, 0.0, 0.0), min(len(table.crowding), STENCIL)
    if times > 1:
        share = 1 - math.sqrt((table.edges[1] - v) / (table.edges[1] - table.edges[0]))
        earliest, time_cell, time_weights = _stencil((len(table.crowding) - 1) * share, len(table.crowding))
    centre = log_width = 0.0
    for a in range(times):
        centre += time_weights[a] * table.crowding[earliest + a, 0]
        log_width += time_weights[a] * table.crowding[earliest + a, 1]
    place = radial_place(r, table.r_min, table.r_max, centre, math.exp(log_width))
    inner, cell, weights = _stencil((across - 1) * place, across)
    cone.source[COUNT], cone.source[CELL] = times * STENCIL, time_cell * across + cell
    for a in range(times):
        for b in range(STENCIL):
            cone.nodes[a * STENCIL + b] = ((earliest + a) * across + inner + b) * size
            cone.weights[a * STENCIL + b] = time_weights[a] * weights[b]


@helper
def _interpolate_slice(table: Table, cone: Cone, place: int) -> None:
    low = high = 0.0 * load(table.values, 0)
    for k in range(cone.source[COUNT]):
        start = cone.nodes[k] + place * ANGLES
        low = multiply_add(load(table.values, start), cone.weights[k], low)
        high = multiply_add(load(table.values, start + LANES), cone.weights[k], high)
    store(cone.offsets, place * ROW, low)
    store(cone.offsets, place * ROW + LANES, high)
    cone.owners[place] = cone.source[NUMBER]


@inlined
def need_slices(table: Table, cone: Cone, start: int, stop: int) -> None:
    for place in range(start, stop):
        if cone.owners[place] != cone.source[NUMBER]:
            _interpolate_slice(table, cone, place)


@inlined
def verdict(table: Table, cone: Cone, points: np.ndarray, i: int, j: int, hidden_error: float) -> int:
    """Decide a pair whose source, the point i, has been set."""
    elapsed, r = points[j, V] - points[i, V], points[i, R]
    if not elapsed > 0:
        return UNDECIDED if elapsed == 0 else UNRELATED
    dx, dy, dz = points[j, X] - points[i, X], points[j, Y] - points[i, Y], points[j, Z] - points[i, Z]
    sine_squared = min((dx * dx + dy * dy + dz * dz) / 4, 1.0)  # of half the angle
    z_squared = elapsed * (1 - sine_squared) / (elapsed + 2 * r * sine_squared)
    start, count, x = slice_place(table, points[i, V], points[j, V])
    first, cell, weights = _stencil(x, count)
    need_slices(table, cone, start + first, start + first + STENCIL)
    inner, z_cell, z_weights = _stencil((ANGLES - 1) * math.sqrt(z_squared), ANGLES)
    along = 0.0 * load(cone.scratch, 0)
    for k in range(STENCIL):
        along = multiply_add(load(cone.offsets, (start + first + k) * ROW + inner), weights[k], along)
    store(cone.scratch, 0, along)
    offset = 0.0
    for k in range(STENCIL):
        offset += cone.scratch[k] * z_weights[k]
    margin = elapsed / 2 + r * z_squared + offset * table.r_max - points[j, R]
    error = (table.errors[cone.source[CELL], start + cell, z_cell] + SINGLE * abs(offset)) * table.r_max + hidden_error
    error += ROUNDING * (r + abs(points[j, V]) + elapsed)
    return RELATED if margin > error else UNRELATED if margin < -error else UNDECIDED


@helper
def _look_up(
    table: Table,
    cone: Cone,
    points: np.ndarray,
    hidden: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    verdicts: np.ndarray,
) -> None:
    for k in range(len(first)):
        i, j = first[k], second[k]
        if k == 0 or i != first[k - 1]:
            set_source(table, cone, i, points[i, V], points[i, R])
        if hidden[i] < SINGLE * table.r_max:
            verdicts[k] = verdict(table, cone, points, i, j, hidden[i] + hidden[j])


@kernel
def look_up(
    table: Table, cone: Cone, points: np.ndarray, hidden: np.ndarray, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """Return a verdict for each pair. It is fastest if those of one source are side by side."""
    verdicts = np.full(len(first), UNDECIDED, np.int8)
    _look_up(table, cone, points, hidden, first, second, verdicts)
    return verdicts
