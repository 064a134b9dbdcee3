"""Deciding pairs by the lattice: sixteen at once by the range in their boxes, and the rest by interpolation."""

import math

import numpy as np

from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import (
    LANES,
    Numbers,
    as_bits,
    floor,
    gather,
    if_positive,
    load,
    magnitude,
    maximum,
    minimum,
    multiply_add,
    rounded,
    store,
)
from causalsets.spacetimes.kerr.bounds import RELATED, UNRELATED, UNSURE
from causalsets.spacetimes.kerr.lattice import BENDS, ERROR, HIGH, LOW, NODE, SAG, THRESHOLD, Lattice
from causalsets.spacetimes.kerr.marks import Mark, placed
from causalsets.spacetimes.kerr.metric import Metric

LEAD_ROUNDING = 2e-5
AXES = 5
LANE_STARTS = np.arange(LANES, dtype=np.int32) * LANES


@inlined
def _sixteen(marks: np.ndarray, at: int) -> Mark:
    n = marks.shape[1]
    return Mark(
        load(marks, at), load(marks, at + n), load(marks, at + 2 * n), load(marks, at + 3 * n), load(marks, at + 4 * n),
        load(marks, at + 5 * n), load(marks, at + 6 * n), load(marks, at + 7 * n), load(marks, at + 8 * n),
        load(marks, at + 9 * n),
    )  # fmt: skip


@inlined
def _gathered(marks: np.ndarray, labels: Numbers) -> Mark:
    n = marks.shape[1]
    return Mark(
        gather(marks, 0, labels), gather(marks, n, labels), gather(marks, 2 * n, labels), gather(marks, 3 * n, labels),
        gather(marks, 4 * n, labels), gather(marks, 5 * n, labels), gather(marks, 6 * n, labels),
        gather(marks, 7 * n, labels), gather(marks, 8 * n, labels), gather(marks, 9 * n, labels),
    )  # fmt: skip


@inlined
def _locate(metric: Metric, lattice: Lattice, p: Mark, q: Mark, slack: float, within: np.ndarray) -> tuple:
    """Each pair's box, its lead (nan if it is in none) and the doubt in that. Fills in the place `within` the box."""
    place, lead, pace = placed(metric, p, q)
    box = 0.0 * p.theta
    for axis in range(AXES):
        size = lattice.ranges.shape[axis]
        position = (place[axis] - lattice.origins[axis]) * lattice.densities[axis]
        if axis in (HIGH, LOW):
            lead = if_positive(position, lead, math.nan)
        corner = minimum(maximum(floor(position), 0.0), size - 2.0)
        box = multiply_add(box, size, corner)
        if len(within):
            store(within, axis * LANES, position - corner)
    return box, lead, LEAD_ROUNDING * (1.0 + magnitude(lead)) + slack * pace


@kernel
def screen(
    metric: Metric,
    lattice: Lattice,
    marks: np.ndarray,
    slack: float,
    rows: np.ndarray,
    left: int,
    bits: np.ndarray,
    unsure: np.ndarray,
) -> None:
    """In the `rows` of a block, clear the bits of `unsure` that can be decided, and set those of the related pairs."""
    nowhere, labels = np.empty(0, np.float32), np.empty(LANES, np.int32)
    count = LANES * bits.shape[1]
    boxes, leads = np.empty(count, np.int32), np.empty((2, count), np.float32)
    for row in rows:
        labels[:] = row
        p = _gathered(marks, load(labels, 0))
        # In one loop the CPU would wait for each long formula before it began on the next.
        for word in range(bits.shape[1]):
            if unsure[row, word]:
                box, lead, doubt = _locate(metric, lattice, p, _sixteen(marks, left + LANES * word), slack, nowhere)
                store(boxes, LANES * word, rounded(box + box))
                store(leads, LANES * word, lead - doubt)
                store(leads, count + LANES * word, lead + doubt)
        for word in range(bits.shape[1]):
            pairs = np.int64(unsure[row, word])
            if pairs:
                at = load(boxes, LANES * word)
                related = as_bits(load(leads, LANES * word) > gather(lattice.ranges, 1, at)) & pairs
                unrelated = as_bits(load(leads, count + LANES * word) < gather(lattice.ranges, 0, at))
                bits[row, word], unsure[row, word] = related, pairs & ~related & ~unrelated


@inlined
def _between(low: Numbers, high: Numbers, fraction: float) -> Numbers:
    return multiply_add(high - low, fraction, low)


@inlined
def _bilinear(nodes: np.ndarray, at: int, strides: tuple, fractions: tuple) -> Numbers:
    near = _between(load(nodes, at), load(nodes, at + strides[1]), fractions[1])
    far = _between(load(nodes, at + strides[0]), load(nodes, at + strides[0] + strides[1]), fractions[1])
    return _between(near, far, fractions[0])


@inlined
def _two_nodes(nodes: np.ndarray, at: int, within: np.ndarray, k: int) -> Numbers:
    """One vector holds both ends of the box in ψ. They are interpolated along the other four axes."""
    by_high, by_source = nodes.strides[0] // 4, nodes.strides[1] // 4
    strides, fractions = (nodes.strides[2] // 4, nodes.strides[3] // 4), (within[2, k], within[3, k])
    near = _between(
        _bilinear(nodes, at, strides, fractions), _bilinear(nodes, at + by_source, strides, fractions), within[1, k]
    )
    at += by_high
    far = _between(
        _bilinear(nodes, at, strides, fractions), _bilinear(nodes, at + by_source, strides, fractions), within[1, k]
    )
    return _between(near, far, within[0, k])


@kernel
def looked_up(
    metric: Metric, lattice: Lattice, marks: np.ndarray, slack: float, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    verdicts, labels = np.empty(len(first) + LANES, np.int8), np.empty((3, LANES), np.int32)
    within, nodes = np.empty((AXES, LANES), np.float32), np.empty((LANES, LANES), np.float32)
    for at in range(0, len(first), LANES):
        for k in range(LANES):
            pair = np.uint64(min(at + k, len(first) - 1))
            labels[0, k], labels[1, k] = first[pair], second[pair]
        p, q = _gathered(marks, load(labels, 0)), _gathered(marks, load(labels, LANES))
        box, lead, doubt = _locate(metric, lattice, p, q, slack, within)
        store(labels, 2 * LANES, rounded(NODE * box))
        for k in range(LANES):
            store(nodes, k * LANES, _two_nodes(lattice.nodes, labels[2, k], within, k))
        lanes, along = load(LANE_STARTS, 0), load(within, (AXES - 1) * LANES)
        lead = lead - _between(gather(nodes, THRESHOLD, lanes), gather(nodes, NODE + THRESHOLD, lanes), along)
        is_below = lead + doubt + gather(lattice.nodes, SAG, load(labels, 2 * LANES)) < 0.0
        for axis in range(AXES):
            x = load(within, axis * LANES)
            bend = _between(gather(nodes, BENDS + axis, lanes), gather(nodes, NODE + BENDS + axis, lanes), along)
            lead = lead + 0.5 * x * (1.0 - x) * bend
        doubt = doubt + gather(lattice.nodes, ERROR, load(labels, 2 * LANES))
        related, unrelated = as_bits(lead > doubt), as_bits(is_below | (lead + doubt < 0.0))
        for k in range(LANES):
            verdicts[at + k] = (
                UNSURE - (related >> k & 1) * (UNSURE - RELATED) - (unrelated >> k & 1) * (UNSURE - UNRELATED)
            )
    return verdicts[: len(first)]
