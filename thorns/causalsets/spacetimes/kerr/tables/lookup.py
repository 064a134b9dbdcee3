"""Decide pairs by the grid: sixteen at once by the range of the threshold in their boxes, and the rest by
interpolation.
"""

import math

import numpy as np

from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.elementary import between
from causalsets.kernels.vectors import (
    LANES,
    Numbers,
    as_bits,
    floor,
    gather,
    if_positive,
    load,
    load_rows,
    magnitude,
    maximum,
    minimum,
    multiply_add,
    rounded,
    store,
)
from causalsets.kernels.verdicts import RELATED, UNDECIDED, UNRELATED
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.tables.coordinates import EventCoordinates, on_grid
from causalsets.spacetimes.kerr.tables.grid import BENDS, ERROR, HIGH, LOW, NODE, SAG, THRESHOLD, Grid

OFFSET_ROUNDING = 2e-5
AXES, COORDINATE_FIELDS = 5, len(EventCoordinates._fields)
LANE_STARTS = np.arange(LANES, dtype=np.int32) * LANES


@inlined
def _load_coordinates(coordinates: np.ndarray, at: int) -> EventCoordinates:
    return EventCoordinates(*load_rows(coordinates, at, COORDINATE_FIELDS))


@inlined
def _gathered(coordinates: np.ndarray, labels: Numbers) -> EventCoordinates:
    n = coordinates.shape[1]
    return EventCoordinates(
        gather(coordinates, 0, labels), gather(coordinates, n, labels),
        gather(coordinates, 2 * n, labels), gather(coordinates, 3 * n, labels),
        gather(coordinates, 4 * n, labels), gather(coordinates, 5 * n, labels), gather(coordinates, 6 * n, labels),
        gather(coordinates, 7 * n, labels), gather(coordinates, 8 * n, labels), gather(coordinates, 9 * n, labels),
    )  # fmt: skip


@inlined
def _locate(
    metric: Metric, grid: Grid, p: EventCoordinates, q: EventCoordinates, slack: float, within: np.ndarray
) -> tuple:
    """Return each pair's box, its cone offset (nan if it is in no box) and the error of that. It fills in the place
    `within` the box.
    """
    place, cone_offset, pace = on_grid(metric, p, q)
    box = 0.0 * p.theta
    for axis in range(AXES):
        size = grid.ranges.shape[axis]
        position = (place[axis] - grid.origins[axis]) * grid.densities[axis]
        if axis in (HIGH, LOW):
            cone_offset = if_positive(position, cone_offset, math.nan)
        corner = minimum(maximum(floor(position), 0.0), size - 2.0)
        box = multiply_add(box, size, corner)
        if len(within):
            store(within, axis * LANES, position - corner)
    return box, cone_offset, OFFSET_ROUNDING * (1.0 + magnitude(cone_offset)) + slack * pace


@kernel
def filter_by_ranges(
    metric: Metric,
    grid: Grid,
    coordinates: np.ndarray,
    slack: float,
    rows: np.ndarray,
    left: int,
    bits: np.ndarray,
    undecided: np.ndarray,
) -> None:
    """Test the `rows` of a block. It clears decided pairs in `undecided`, and sets related ones in `bits`."""
    nowhere, labels = np.empty(0, np.float32), np.empty(LANES, np.int32)
    count = LANES * bits.shape[1]
    boxes, cone_offsets = np.empty(count, np.int32), np.empty((2, count), np.float32)
    for row in rows:
        labels[:] = row
        p = _gathered(coordinates, load(labels, 0))
        # In one loop the CPU would wait for each long formula before it began on the next.
        for word in range(bits.shape[1]):
            if undecided[row, word]:
                box, cone_offset, error_bound = _locate(
                    metric, grid, p, _load_coordinates(coordinates, left + LANES * word), slack, nowhere
                )
                store(boxes, LANES * word, rounded(box + box))
                store(cone_offsets, LANES * word, cone_offset - error_bound)
                store(cone_offsets, count + LANES * word, cone_offset + error_bound)
        for word in range(bits.shape[1]):
            pairs = np.int64(undecided[row, word])
            if pairs:
                at = load(boxes, LANES * word)
                related = as_bits(load(cone_offsets, LANES * word) > gather(grid.ranges, 1, at)) & pairs
                unrelated = as_bits(load(cone_offsets, count + LANES * word) < gather(grid.ranges, 0, at))
                bits[row, word], undecided[row, word] = related, pairs & ~related & ~unrelated


@inlined
def _bilinear(nodes: np.ndarray, at: int, strides: tuple, fractions: tuple) -> Numbers:
    near = between(load(nodes, at), load(nodes, at + strides[1]), fractions[1])
    far = between(load(nodes, at + strides[0]), load(nodes, at + strides[0] + strides[1]), fractions[1])
    return between(near, far, fractions[0])


@inlined
def _two_nodes(nodes: np.ndarray, at: int, within: np.ndarray, k: int) -> Numbers:
    """Interpolate along the first four axes. One vector holds both ends of the box in ψ."""
    by_high, by_source = nodes.strides[0] // 4, nodes.strides[1] // 4
    strides, fractions = (nodes.strides[2] // 4, nodes.strides[3] // 4), (within[2, k], within[3, k])
    near = between(
        _bilinear(nodes, at, strides, fractions), _bilinear(nodes, at + by_source, strides, fractions), within[1, k]
    )
    at += by_high
    far = between(
        _bilinear(nodes, at, strides, fractions), _bilinear(nodes, at + by_source, strides, fractions), within[1, k]
    )
    return between(near, far, within[0, k])


@kernel
def looked_up(
    metric: Metric, grid: Grid, coordinates: np.ndarray, slack: float, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """Return the verdict of the interpolated threshold on each pair, which may be UNDECIDED."""
    verdicts, labels = np.empty(len(first) + LANES, np.int8), np.empty((3, LANES), np.int32)
    within, nodes = np.empty((AXES, LANES), np.float32), np.empty((LANES, LANES), np.float32)
    for at in range(0, len(first), LANES):
        for k in range(LANES):
            pair = np.uint64(min(at + k, len(first) - 1))
            labels[0, k], labels[1, k] = first[pair], second[pair]
        p, q = _gathered(coordinates, load(labels, 0)), _gathered(coordinates, load(labels, LANES))
        box, cone_offset, error_bound = _locate(metric, grid, p, q, slack, within)
        store(labels, 2 * LANES, rounded(NODE * box))
        for k in range(LANES):
            store(nodes, k * LANES, _two_nodes(grid.nodes, labels[2, k], within, k))
        lanes, along = load(LANE_STARTS, 0), load(within, (AXES - 1) * LANES)
        cone_offset = cone_offset - between(
            gather(nodes, THRESHOLD, lanes), gather(nodes, NODE + THRESHOLD, lanes), along
        )
        is_below = cone_offset + error_bound + gather(grid.nodes, SAG, load(labels, 2 * LANES)) < 0.0
        for axis in range(AXES):
            x = load(within, axis * LANES)
            bend = between(gather(nodes, BENDS + axis, lanes), gather(nodes, NODE + BENDS + axis, lanes), along)
            cone_offset = cone_offset + 0.5 * x * (1.0 - x) * bend
        error_bound = error_bound + gather(grid.nodes, ERROR, load(labels, 2 * LANES))
        related, unrelated = as_bits(cone_offset > error_bound), as_bits(is_below | (cone_offset + error_bound < 0.0))
        for k in range(LANES):
            verdicts[at + k] = (
                UNDECIDED - (related >> k & 1) * (UNDECIDED - RELATED) - (unrelated >> k & 1) * (UNDECIDED - UNRELATED)
            )
    return verdicts[: len(first)]
