"""Interpolate a table: first to one source, a slice at a time as they are needed, and then to each of its targets."""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import LANES, aligned, load, multiply_add, store
from causalsets.spacetimes.formula.exact.pairs import RELATED, UNDECIDED, UNRELATED
from causalsets.spacetimes.formula.exact.points import R, V, X, Y, Z
from causalsets.spacetimes.formula.tables.cones import ANGLES
from causalsets.spacetimes.formula.tables.errors import STENCIL
from causalsets.spacetimes.formula.tables.table import Table, radial_place

ROW = ANGLES + LANES  # the padding lets a vector start at any node
SINGLE = 1e-6  # bounds the relative rounding of the offsets, in single precision
ROUNDING = 1e-12  # and that of the coordinates
BATCH = 64  # targets
COUNT, CELL, NUMBER = range(3)


class Cone(NamedTuple):
    """The work space for one source."""

    nodes: np.ndarray  # where the table's sources round it start
    weights: np.ndarray
    source: np.ndarray  # how many those are; its cell; and its number
    offsets: np.ndarray  # by slice and z
    owners: np.ndarray  # the number of the source for which each slice was last interpolated
    scratch: np.ndarray
    # The rest has a row for each target of a batch.
    pieces: np.ndarray  # the first slice of its piece, and how many there are
    places: np.ndarray  # among those, and among the nodes in z; and the flat front there
    along: np.ndarray  # the offsets at its time, for the nodes round its z


def new_cone(table: Table) -> Cone:
    slices = table.values.shape[1]
    return Cone(
        nodes=np.zeros(STENCIL * STENCIL, np.int64),
        weights=np.zeros(STENCIL * STENCIL, np.float32),
        source=np.zeros(NUMBER + 1, np.int64),
        offsets=aligned((slices, ROW)),
        owners=np.full(slices, -1),
        scratch=aligned((LANES,)),
        pieces=np.zeros((BATCH, 2), np.int64),
        places=np.zeros((BATCH, 3)),
        along=aligned((BATCH, LANES)),
    )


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
    length = table.edges[piece + 1] - (table.edges[0] if len(table.horizon_scales) == 1 else since)
    return first, count, (count - 1) * math.sqrt(max(v2 - since, 0.0) / (length + 1e-300))


@helper
def set_source(table: Table, cone: Cone, number: int, v: float, r: float) -> None:
    """Start on a new source. In a table of the set's own events, its `number` is its place there."""
    size, radial_nodes = table.values.shape[1] * ANGLES, table.radial_nodes
    cone.source[NUMBER] = number
    if not radial_nodes:
        cone.source[COUNT], cone.source[CELL], cone.nodes[0], cone.weights[0] = 1, number, number * size, 1.0
        return
    earliest, time_cell, time_weights, times = (
        0,
        0,
        (1.0, 0.0, 0.0, 0.0, 0.0, 0.0),
        min(len(table.horizon_scales), STENCIL),
    )
    if times > 1:
        share = 1 - math.sqrt((table.edges[1] - v) / (table.edges[1] - table.edges[0]))
        earliest, time_cell, time_weights = _stencil((len(table.horizon_scales) - 1) * share, len(table.horizon_scales))
    centre = log_width = 0.0
    for a in range(times):
        centre += time_weights[a] * table.horizon_scales[earliest + a, 0]
        log_width += time_weights[a] * table.horizon_scales[earliest + a, 1]
    place = radial_place(r, table.r_min, table.r_max, centre, math.exp(log_width))
    inner, cell, weights = _stencil((radial_nodes - 1) * place, radial_nodes)
    cone.source[COUNT], cone.source[CELL] = times * STENCIL, time_cell * radial_nodes + cell
    for a in range(times):
        for b in range(STENCIL):
            cone.nodes[a * STENCIL + b] = ((earliest + a) * radial_nodes + inner + b) * size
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
def _locate(table: Table, cone: Cone, points: np.ndarray, i: int, j: int, k: int) -> None:
    """Note where the k-th target lies in the table, and the radius of the flat front there."""
    elapsed, r = points[j, V] - points[i, V], points[i, R]
    dx, dy, dz = points[j, X] - points[i, X], points[j, Y] - points[i, Y], points[j, Z] - points[i, Z]
    sine_squared = min((dx * dx + dy * dy + dz * dz) / 4, 1.0)  # of half the angle
    z_squared = elapsed * (1 - sine_squared) / (elapsed + 2 * r * sine_squared) if elapsed > 0 else 0.0
    cone.pieces[k, 0], cone.pieces[k, 1], cone.places[k, 0] = slice_place(table, points[i, V], points[j, V])
    cone.places[k, 1], cone.places[k, 2] = (ANGLES - 1) * math.sqrt(z_squared), elapsed / 2 + r * z_squared


@inlined
def _interpolate(table: Table, cone: Cone, k: int) -> None:
    """Interpolate between the slices for the k-th target. The first slice of its piece is replaced by its own."""
    start, (first, cell, weights) = cone.pieces[k, 0], _stencil(cone.places[k, 0], cone.pieces[k, 1])
    need_slices(table, cone, start + first, start + first + STENCIL)
    at, along = (start + first) * ROW + _stencil(cone.places[k, 1], ANGLES)[0], 0.0 * load(cone.scratch, 0)
    for node in range(STENCIL):
        along = multiply_add(load(cone.offsets, at + node * ROW), weights[node], along)
    store(cone.along, k * LANES, along)
    cone.pieces[k, 0] = start + cell


@inlined
def _verdict(table: Table, cone: Cone, points: np.ndarray, i: int, j: int, k: int, bump_error: float) -> int:
    """Interpolate in z for the k-th target, and compare the front with its radius."""
    elapsed, offset, (_, z_cell, weights) = points[j, V] - points[i, V], 0.0, _stencil(cone.places[k, 1], ANGLES)
    for node in range(STENCIL):
        offset += cone.along[k, node] * weights[node]
    margin = cone.places[k, 2] + offset * table.r_max - points[j, R]
    error = (table.errors[cone.source[CELL], cone.pieces[k, 0], z_cell] + SINGLE * abs(offset)) * table.r_max
    error += bump_error + ROUNDING * (points[i, R] + abs(points[j, V]) + elapsed)
    is_related, is_unrelated = (elapsed > 0) & (margin > error), (elapsed < 0) | (elapsed > 0) & (margin < -error)
    return UNDECIDED + is_related * (RELATED - UNDECIDED) + is_unrelated * (UNRELATED - UNDECIDED)


@helper
def decide_targets(
    table: Table,
    cone: Cone,
    points: np.ndarray,
    bumps: np.ndarray,
    i: int,
    targets: np.ndarray,
    verdicts: np.ndarray,
) -> None:
    """Decide pairs whose source, the point i, has been set. Short loops let the CPU work on several pairs at once."""
    own = bumps[i] if table.radial_nodes else 0.0
    for start in range(0, len(targets), BATCH):
        count = min(BATCH, len(targets) - start)
        for k in range(count):
            _locate(table, cone, points, i, np.uint64(targets[start + k]), k)
        for k in range(count):
            _interpolate(table, cone, k)
        for k in range(count):
            j = np.uint64(targets[start + k])
            verdicts[start + k] = _verdict(table, cone, points, i, j, k, own + bumps[j])


@helper
def _look_up(
    table: Table,
    cone: Cone,
    points: np.ndarray,
    bumps: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    verdicts: np.ndarray,
) -> None:
    start = 0
    for stop in range(1, len(first) + 1):
        if stop == len(first) or first[stop] != first[start]:
            i = first[start]
            if bumps[i] < SINGLE * table.r_max:
                set_source(table, cone, i, points[i, V], points[i, R])
                decide_targets(table, cone, points, bumps, i, second[start:stop], verdicts[start:stop])
            start = stop


@kernel
def look_up(
    table: Table, cone: Cone, points: np.ndarray, bumps: np.ndarray, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """Return a verdict for each pair. It is fastest if those of one source are side by side."""
    verdicts = np.full(len(first), UNDECIDED, np.int8)
    _look_up(table, cone, points, bumps, first, second, verdicts)
    return verdicts
