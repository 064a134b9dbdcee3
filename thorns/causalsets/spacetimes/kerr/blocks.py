"""The block kernel: the bounds for all pairs in single precision, and the slower tiers for those that they leave."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.bits import set_bits, transposed
from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import LANES, as_bits, bits_below, load
from causalsets.spacetimes.base.spacetime import BlockKernel
from causalsets.spacetimes.kerr.bounds import (
    RELATED,
    UNSURE,
    Event,
    bounded_pairs,
    distance_squared,
    event_at,
    room,
    surplus,
)
from causalsets.spacetimes.kerr.lattice import Lattice, lattice_for
from causalsets.spacetimes.kerr.lookup import looked_up, screen
from causalsets.spacetimes.kerr.marks import marks_of
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.points import HALF_COS, LAST_DIGITS, R, T
from causalsets.spacetimes.kerr.rivals import sifted
from causalsets.spacetimes.kerr.search import Hints, solved

TIERS = ("bounds", "lattice", "rough rays", "solver")
SINGLE_ROUNDING = 2e-6  # of the largest time and radius
PAIRS_AT_ONCE = 1 << 19


@kernel
def _singles(metric: Metric, points: np.ndarray) -> np.ndarray:
    """A row for each field of `Event`, with t from the first on."""
    singles = np.zeros((len(event_at(metric, points, 0)), len(points)), np.float32)
    for i in range(len(points)):
        for row, value in enumerate(event_at(metric, points, i)):
            singles[row, i] = value - (points[0, T] if row == 0 else 0.0)
    return singles


@inlined
def _sixteen(singles: np.ndarray, at: int) -> Event:
    n = singles.shape[1]
    return Event(
        load(singles, at), load(singles, at + n), load(singles, at + 2 * n), load(singles, at + 3 * n),
        load(singles, at + 4 * n), load(singles, at + 5 * n), load(singles, at + 6 * n), load(singles, at + 7 * n),
        load(singles, at + 8 * n),
    )  # fmt: skip


@inlined
def _one(singles: np.ndarray, i: int) -> Event:
    """In all lanes."""
    s, zero = singles[:, i], 0.0 * load(singles, 0)
    return Event(
        zero + s[0],
        zero + s[1],
        zero + s[2],
        zero + s[3],
        zero + s[4],
        zero + s[5],
        zero + s[6],
        zero + s[7],
        zero + s[8],
    )


@kernel
def _within_flat_cones(singles: np.ndarray, slack: float, left: int, bits: np.ndarray) -> None:
    count = singles.shape[1] - LANES
    for i in range(min(len(bits), count)):
        p = _one(singles, i)
        for word in range(max(i + 1 - left, 0) // LANES, min(-(-(count - left) // LANES), bits.shape[1])):
            j = left + LANES * word
            q = _sixteen(singles, j)
            late = q.t - p.t + slack
            bits[i, word] = (
                as_bits(distance_squared(p, q) < late * late) & bits_below(count - j) & ~bits_below(i + 1 - j)
            )


@kernel
def _bound(
    metric: Metric,
    points: np.ndarray,
    singles: np.ndarray,
    slack: float,
    rows: np.ndarray,
    left: int,
    bits: np.ndarray,
    unsure: np.ndarray,
) -> None:
    """As `lookup.screen`, by the bounds."""
    for row in rows:
        p, is_inside = _one(singles, row), points[row, R] <= metric.outer
        for word in range(bits.shape[1]):
            pairs, q = np.int64(unsure[row, word]), _sixteen(singles, min(left + LANES * word, len(points)))
            if is_inside:
                pairs &= as_bits(q.r < p.r + slack)
            elif pairs:
                bits[row, word] = pairs & as_bits(surplus(metric, p, q, slack) > 0.0)
            if pairs:
                pairs &= ~np.int64(bits[row, word]) & ~as_bits(room(metric, p, q, slack, is_inside) < 0.0)
            unsure[row, word] = pairs


@kernel
def _record(bits: np.ndarray, left: int, first: np.ndarray, second: np.ndarray, verdicts: np.ndarray) -> int:
    """Set the bits of the related pairs, and move the unsure ones to the front. Returns their number."""
    count = 0
    for k in range(len(first)):
        column = np.uint64(second[k] - left)
        bits[np.uint64(first[k]), column >> np.uint64(3)] |= (verdicts[k] == RELATED) << (column & np.uint64(7))
        first[np.uint64(count)], second[np.uint64(count)] = first[k], second[k]
        count += verdicts[k] == UNSURE
    return count


class Members(NamedTuple):
    """Some elements, in the form that each tier needs. The last two have a vector's worth of padding."""

    points: np.ndarray
    singles: np.ndarray
    marks: np.ndarray

    def chosen(self, labels: np.ndarray) -> "Members":
        padded = np.pad(labels, (0, LANES))
        return Members(self.points[labels], self.singles.take(padded, axis=1), self.marks.take(padded, axis=1))


def _clustered(places: np.ndarray) -> np.ndarray:
    """An order in which each vector's worth of a block's events lie close together. They are halved again and again."""
    order = np.arange(len(places))[None]
    while order.shape[1] > LANES:
        widest = np.ptp(places[order], axis=1).argmax(axis=1)
        order = np.take_along_axis(order, places[order, widest[:, None]].argsort(axis=1), axis=1).reshape(
            2 * len(order), -1
        )
    return order.ravel()


def _fill(
    metric: Metric,
    members: Members,
    left: int,
    slack: float,
    lattice: Lattice | None,
    hints: Hints | None,
    bits: np.ndarray,
) -> Counter[str]:
    """The block's rows are the first of the `members`, and its columns those from `left` on."""
    (points, singles, marks), tally, unsure = members, Counter[str](), np.zeros_like(bits)
    halves, open_pairs, own = (bits.view(np.uint16), unsure.view(np.uint16)), [], points[: len(bits)]

    def decide(tier: str, verdicts: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """Returns the pairs that stay open."""
        remaining = _record(bits, left, pairs[0], pairs[1], verdicts.view(np.int8))
        tally[tier] += pairs.shape[1] - remaining
        return pairs[:, :remaining].copy()

    bits.fill(0)
    _within_flat_cones(singles, slack, left, halves[1])
    rows = np.lexsort((own[:, HALF_COS], (12 * own[:, R] / own[:, R].max()).round()))  # neighbours share nodes
    is_tabled = own[rows, R] > (metric.outer if lattice else np.inf)
    _bound(metric, points, singles, slack, rows[~is_tabled], left, *halves)
    if lattice:
        screen(metric, lattice, marks, slack, rows[is_tabled], left, *halves)
    for some in np.array_split(rows, np.bitwise_count(unsure.view(np.uint64)).sum() // PAIRS_AT_ONCE + 1):
        places, columns = set_bits(unsure[some], 0, left)
        pairs = np.stack([some[places], columns])
        if lattice:
            pairs = decide("lattice", looked_up(metric, lattice, marks, slack, *pairs), pairs)
            pairs = decide("bounds", bounded_pairs(metric, points, *pairs, False), pairs)
        open_pairs.append(decide("rough rays", sifted(metric, points, pairs[0], pairs[1], hints), pairs))
    pairs = np.hstack(open_pairs)
    decide("solver", solved(metric, points, pairs[0], pairs[1], hints), pairs)
    tally["bounds"] += (len(own) * (len(points) - left) if left else len(own) * (len(own) - 1) // 2) - tally.total()
    return tally


def block_kernel(metric: Metric, points: np.ndarray, workspace: Workspace) -> BlockKernel:
    t, r = points[:, T], points[:, R]
    slack = SINGLE_ROUNDING * (np.ptp(t) + r.max() + 1) + 16 * LAST_DIGITS * abs(t).max()
    singles = workspace.shared(lambda: _singles(metric, points))
    lattice, atlas = lattice_for(metric, points, slack, workspace) or (None, None)
    marks = workspace.shared(lambda: marks_of(metric, points, lattice.deepest, slack)) if lattice else singles[:0]
    everyone, hints = Members(points, singles, marks), atlas.hints if atlas else None

    @cache
    def order_of(left: int, size: int) -> np.ndarray:
        """Neighbours share a vector, so that many vectors miss the flat light cone as a whole."""
        return _clustered(singles[-3:, left : left + size].T) if left + size <= len(points) else np.arange(size)

    def fill(top: int, left: int, bits: np.ndarray) -> Counter[str]:
        rows, columns = (np.arange(first, min(first + len(bits), len(points))) for first in (top, left))
        if top == left:
            return _fill(metric, everyone.chosen(rows), 0, slack, lattice, hints, bits)
        order = order_of(left, len(bits))
        members = everyone.chosen(np.append(rows, columns[order[: len(columns)]]))
        tally = _fill(metric, members, len(rows), slack, lattice, hints, bits)
        bits[:] = transposed(transposed(bits)[order.argsort()])
        return tally

    return fill
