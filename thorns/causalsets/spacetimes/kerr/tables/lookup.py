"""Decide the pairs of a row by the grid: sixteen at once by the range of the threshold in their boxes, and the rest by
interpolation.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel_in_place
from causalsets.kernels.elementary import between
from causalsets.kernels.vectors import (
    LANES,
    Numbers,
    aligned,
    as_bits,
    floor,
    gather,
    gather_pairs,
    if_positive,
    load,
    load_rows,
    lowest_bit,
    magnitude,
    maximum,
    minimum,
    multiply_add,
    rounded,
    store,
)
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.tables.coordinates import EventCoordinates, on_grid
from causalsets.spacetimes.kerr.tables.grid import BENDS, ERROR, HIGH, LOW, NODE, PSI, THRESHOLD, Grid

OFFSET_ROUNDING = 2e-5
AXES, COORDINATE_FIELDS = 5, len(EventCoordinates._fields)
LANE_STARTS = np.arange(LANES, dtype=np.int32) * LANES
# What is noted of a pair, after its place within the box on each axis. The cone offset is nan if it is in no box.
BOX, OFFSET, OFFSET_ERROR, NOTES = range(AXES, AXES + 4)
WORDS_AT_ONCE = 64  # whose notes fit into the CPU's first cache


class Scratch(NamedTuple):
    notes: np.ndarray  # by word, note and lane
    words: np.ndarray  # of the row, for each of those
    waiting: np.ndarray  # the places in `notes` of the pairs that the ranges have left
    within: np.ndarray  # the first notes of sixteen of those
    nodes: np.ndarray  # their interpolated nodes, at both ends of the box in ψ


@inlined
def _load_coordinates(coordinates: np.ndarray, at: int) -> EventCoordinates:
    return EventCoordinates(*load_rows(coordinates, at, COORDINATE_FIELDS, LANES))


@inlined
def _broadcast(coordinates: np.ndarray, i: int) -> EventCoordinates:
    c, zero = coordinates[:, i], if_positive(load(coordinates, 0), 0.0, 0.0)
    return EventCoordinates(
        zero + c[0], zero + c[1], zero + c[2], zero + c[3], zero + c[4],
        zero + c[5], zero + c[6], zero + c[7], zero + c[8], zero + c[9],
    )  # fmt: skip


@inlined
def _locate(
    metric: Metric, grid: Grid, p: EventCoordinates, q: EventCoordinates, slack: float, notes: np.ndarray, at: int
) -> None:
    place, cone_offset, pace = on_grid(metric, p, q)
    box = 0.0 * p.theta
    for axis in range(AXES):
        size = grid.ranges.shape[axis]
        position = (place[axis] - grid.origins[axis]) * grid.densities[axis]
        if axis in (HIGH, LOW):
            cone_offset = if_positive(position, cone_offset, math.nan)
        corner = minimum(maximum(floor(position), 0.0), size - 2.0)
        box = multiply_add(box, size, corner)
        store(notes, at + axis * LANES, position - corner)
    store(notes, at + BOX * LANES, box)
    store(notes, at + OFFSET * LANES, cone_offset)
    store(notes, at + OFFSET_ERROR * LANES, OFFSET_ROUNDING * (1.0 + magnitude(cone_offset)) + slack * pace)


@inlined
def _by_ranges(grid: Grid, scratch: Scratch, words: int, bits: np.ndarray, undecided: np.ndarray) -> int:
    """Decide what the ranges can, and return the number of pairs that are left `waiting`."""
    notes, count = scratch.notes, 0
    for k in range(words):
        at, word = k * NOTES * LANES, np.uint64(scratch.words[k])
        least, most = gather_pairs(grid.ranges, rounded(load(notes, at + BOX * LANES)))
        offset, error_bound = load(notes, at + OFFSET * LANES), load(notes, at + OFFSET_ERROR * LANES)
        bits[word] = related = as_bits(offset - error_bound > most) & undecided[word]
        undecided[word] &= ~related & ~as_bits(offset + error_bound < least)
    for k in range(words):  # apart, so that a branch that is mispredicted does not hold up the loads above
        lanes = np.int64(undecided[np.uint64(scratch.words[k])])
        while lanes:
            scratch.waiting[count], count, lanes = k * NOTES * LANES + lowest_bit(lanes), count + 1, lanes & (lanes - 1)
    return count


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


@helper
def _interpolate(grid: Grid, scratch: Scratch, first: int) -> tuple[int, int]:
    """Return which of sixteen waiting pairs are related, and which are unrelated."""
    notes, _, waiting, within, nodes = scratch
    for note in range(BOX + 1):
        store(within, note * LANES, gather(notes, note * LANES, load(waiting, first)))
    for k in range(LANES):
        store(nodes, k * LANES, _two_nodes(grid.nodes, NODE * int(within[BOX, k]), within, k))
    lanes, along = load(LANE_STARTS, 0), load(within, PSI * LANES)
    offset, error_bound = (
        gather(notes, OFFSET * LANES, load(waiting, first)),
        gather(notes, OFFSET_ERROR * LANES, load(waiting, first)),
    )
    offset = offset - between(gather(nodes, THRESHOLD, lanes), gather(nodes, NODE + THRESHOLD, lanes), along)
    error, sag = gather_pairs(grid.nodes, rounded(NODE // 2 * load(within, BOX * LANES) + ERROR // 2))
    is_below = offset + error_bound + sag < 0.0
    for axis in range(AXES):
        x = load(within, axis * LANES)
        bend = between(gather(nodes, BENDS + axis, lanes), gather(nodes, NODE + BENDS + axis, lanes), along)
        offset = offset + 0.5 * x * (1.0 - x) * bend
    return as_bits(offset > error_bound + error), as_bits(is_below | (offset + error_bound + error < 0.0))


@inlined
def _by_interpolation(grid: Grid, scratch: Scratch, count: int, bits: np.ndarray, undecided: np.ndarray) -> int:
    """Return how many of the waiting pairs it decides."""
    decided = 0
    for first in range(0, count, LANES):
        related, unrelated = _interpolate(grid, scratch, first)
        for k in range(min(LANES, count - first)):
            place = np.uint64(scratch.waiting[first + k])
            word, lane = np.uint64(scratch.words[place // np.uint64(NOTES * LANES)]), np.int64(place) & LANES - 1
            bits[word] |= (related >> k & 1) << lane
            undecided[word] ^= ((related | unrelated) >> k & 1) << lane
            decided += (related | unrelated) >> k & 1
    return decided


@helper
def _look_up_row(
    metric: Metric,
    grid: Grid,
    coordinates: np.ndarray,
    slack: float,
    row: int,
    left: int,
    scratch: Scratch,
    bits: np.ndarray,
    undecided: np.ndarray,
) -> int:
    p, words = _broadcast(coordinates, row), 0
    for word in range(len(bits)):
        scratch.words[words] = word
        words += undecided[word] != 0
    for k in range(words):  # in one loop the CPU would wait for each long formula before it began on the next
        q = _load_coordinates(coordinates, left + LANES * scratch.words[k])
        _locate(metric, grid, p, q, slack, scratch.notes, k * NOTES * LANES)
    return _by_interpolation(grid, scratch, _by_ranges(grid, scratch, words, bits, undecided), bits, undecided)


@kernel_in_place
def _look_up(
    metric: Metric,
    grid: Grid,
    coordinates: np.ndarray,
    slack: float,
    rows: np.ndarray,
    left: int,
    scratch: Scratch,
    bits: np.ndarray,
    undecided: np.ndarray,
) -> int:
    decided = 0
    for start in range(0, bits.shape[1], WORDS_AT_ONCE):  # neighbouring columns, so that the next row needs like nodes
        for row in rows:
            halves = bits[row, start : start + WORDS_AT_ONCE], undecided[row, start : start + WORDS_AT_ONCE]
            decided += _look_up_row(metric, grid, coordinates, slack, row, left + LANES * start, scratch, *halves)
    return decided


def look_up(
    metric: Metric,
    grid: Grid,
    coordinates: np.ndarray,
    slack: float,
    rows: np.ndarray,
    left: int,
    bits: np.ndarray,
    undecided: np.ndarray,
) -> int:
    """Test the `rows` of a block. It clears decided pairs in `undecided`, and sets related ones in `bits`.

    Return how many pairs the interpolation has decided.
    """
    scratch = Scratch(
        aligned((WORDS_AT_ONCE, NOTES, LANES)),
        np.zeros(WORDS_AT_ONCE + 1, np.int64),
        np.zeros((WORDS_AT_ONCE + 1) * LANES, np.int32),
        aligned((BOX + 1, LANES)),
        aligned((LANES, LANES)),
    )
    return _look_up(metric, grid, coordinates, slack, rows, left, scratch, bits, undecided)
