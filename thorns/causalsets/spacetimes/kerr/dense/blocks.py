"""The block kernel: the bounds for all pairs in single precision, and the slower tiers for those that they leave."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.bits import move_columns, set_bits
from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import LANES, aligned, as_bits, bits_below, load, load_rows
from causalsets.kernels.verdicts import RELATED, UNDECIDED
from causalsets.spacetimes.base.pairwise import BlockKernel
from causalsets.spacetimes.kerr.exact.bounds import (
    Event,
    bounded_pairs,
    distance_squared,
    event_at,
    inner_cone_margin,
    outer_cone_margin,
)
from causalsets.spacetimes.kerr.exact.points import HALF_COS, R, T
from causalsets.spacetimes.kerr.exact.search import StartingDirections, solved
from causalsets.spacetimes.kerr.float32.competing import by_float32
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.tables.coordinates import coordinates_of
from causalsets.spacetimes.kerr.tables.grid import Grid, grid_for, rounding_of
from causalsets.spacetimes.kerr.tables.lookup import look_up

# Users read these names in their results. "lattice" counts the pairs that the grid decides by interpolation, and "rough
# rays" those that `by_float32` decides. The pairs that the grid's ranges decide are counted under "bounds".
TIERS = ("bounds", "lattice", "rough rays", "solver")
PAIRS_AT_ONCE = 1 << 18
EVENT_FIELDS = len(Event._fields)


@kernel
def _as_float32(metric: Metric, points: np.ndarray) -> np.ndarray:
    """Return a row for each field of `Event`, with t counted from the first point."""
    events32 = np.zeros((len(event_at(metric, points, 0)), len(points)), np.float32)
    for i in range(len(points)):
        for row, value in enumerate(event_at(metric, points, i)):
            events32[row, i] = value - (points[0, T] if row == 0 else 0.0)
    return events32


@inlined
def _load_events(events32: np.ndarray, at: int) -> Event:
    return Event(*load_rows(events32, at, EVENT_FIELDS, LANES))


@inlined
def _broadcast_event(events32: np.ndarray, i: int) -> Event:
    """Return one event in all lanes of a vector."""
    s, zero = events32[:, i], 0.0 * load(events32, 0)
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
def _within_flat_cones(events32: np.ndarray, slack: float, left: int, bits: np.ndarray) -> None:
    """Set the bit of each pair that lies within the flat light cone. No other pair can be related."""
    count = events32.shape[1] - LANES
    for i in range(min(len(bits), count)):
        p = _broadcast_event(events32, i)
        for word in range(max(i + 1 - left, 0) // LANES, min(-(-(count - left) // LANES), bits.shape[1])):
            j = left + LANES * word
            q = _load_events(events32, j)
            late = q.t - p.t + slack
            bits[i, word] = (
                as_bits(distance_squared(p, q) < late * late) & bits_below(count - j) & ~bits_below(i + 1 - j)
            )


@kernel
def _bound(
    metric: Metric,
    points: np.ndarray,
    events32: np.ndarray,
    slack: float,
    rows: np.ndarray,
    left: int,
    bits: np.ndarray,
    undecided: np.ndarray,
) -> None:
    """Apply the bounds to the `rows` of a block. It clears decided pairs in `undecided`, and sets related ones in
    `bits`.
    """
    for row in rows:
        p, is_inside = _broadcast_event(events32, row), points[row, R] <= metric.outer
        for word in range(bits.shape[1]):
            pairs, q = np.int64(undecided[row, word]), _load_events(events32, min(left + LANES * word, len(points)))
            if is_inside:
                pairs &= as_bits(q.r < p.r + slack)
            elif pairs:
                bits[row, word] = pairs & as_bits(inner_cone_margin(metric, p, q, slack) > 0.0)
            if pairs:
                pairs &= ~np.int64(bits[row, word]) & ~as_bits(outer_cone_margin(metric, p, q, slack, is_inside) < 0.0)
            undecided[row, word] = pairs


@kernel
def _record(bits: np.ndarray, left: int, first: np.ndarray, second: np.ndarray, verdicts: np.ndarray) -> int:
    """Set the bits of the related pairs, and move the undecided ones to the front. Return their number."""
    count = 0
    for k in range(len(first)):
        column = np.uint64(second[k] - left)
        bits[np.uint64(first[k]), column >> np.uint64(3)] |= (verdicts[k] == RELATED) << (column & np.uint64(7))
        first[np.uint64(count)], second[np.uint64(count)] = first[k], second[k]
        count += verdicts[k] == UNDECIDED
    return count


class BlockElements(NamedTuple):
    """Some elements, in the form that each tier needs. The last two have a vector's worth of padding."""

    points: np.ndarray
    events32: np.ndarray
    coordinates: np.ndarray

    def chosen(self, labels: np.ndarray) -> "BlockElements":
        padded = np.pad(labels, (0, LANES))
        return BlockElements(
            self.points[labels],
            *(aligned((len(rows), len(padded)), fill=rows.take(padded, axis=1)) for rows in self[1:]),
        )


def _clustered(places: np.ndarray) -> np.ndarray:
    """Order a block's events so that each vector's worth lie close together, by halving them again and again."""
    order = np.arange(len(places))[None]
    while order.shape[1] > LANES:
        widest = np.ptp(places[order], axis=1).argmax(axis=1)
        order = np.take_along_axis(order, places[order, widest[:, None]].argsort(axis=1), axis=1).reshape(
            2 * len(order), -1
        )
    return order.ravel()


class Tiers(NamedTuple):
    """All that the tiers need of a set."""

    metric: Metric
    everyone: BlockElements
    slack: float  # the rounding of a time or a length, in single precision
    grid: Grid | None
    starting_directions: StartingDirections | None

    def decide(self, elements: BlockElements, left: int, undecided: np.ndarray, bits: np.ndarray) -> Counter[str]:
        """Set the `bits` of those `undecided` pairs that are related, and count the pairs of each tier but the first.

        The rows are the first of the `elements`, and the columns those from `left` on.
        """
        (metric, _, slack, grid, starting_directions), (points, events32, coordinates) = self, elements
        halves, own, tally, leftovers = (
            (bits.view(np.uint16), undecided.view(np.uint16)),
            points[: len(bits)],
            Counter[str](),
            [],
        )

        def record(tier: str, verdicts: np.ndarray, pairs: np.ndarray) -> np.ndarray:
            """Record a tier's verdicts, and return the pairs that stay undecided."""
            remaining = _record(bits, left, pairs[0], pairs[1], verdicts.view(np.int8))
            tally[tier] += pairs.shape[1] - remaining
            return pairs[:, :remaining].copy()

        rows = np.lexsort((own[:, HALF_COS], (12 * own[:, R] / own[:, R].max()).round()))  # neighbours share nodes
        is_tabled = own[rows, R] > (metric.outer if grid else np.inf)
        _bound(metric, points, events32, slack, rows[~is_tabled], left, *halves)
        if grid:
            tally["lattice"] = look_up(metric, grid, coordinates, slack, rows[is_tabled], left, *halves)
        counts = np.bitwise_count(undecided.view(np.uint64)).sum(axis=1)
        for group, is_bounded in ((rows[~is_tabled], True), (rows[is_tabled], False)):
            for some in np.array_split(group, counts[group].sum() // PAIRS_AT_ONCE + 1):
                places, columns = set_bits(undecided[some], 0, left)
                pairs = np.stack([some[places], columns])
                pairs = record("bounds", bounded_pairs(metric, points, pairs[0], pairs[1], is_bounded), pairs)
                verdicts = by_float32(metric, points, pairs[0], pairs[1], starting_directions)
                leftovers.append(record("rough rays", verdicts, pairs))
        pairs = np.hstack(leftovers)
        record("solver", solved(metric, points, pairs[0], pairs[1], starting_directions), pairs)
        return tally


def tiers_for(metric: Metric, points: np.ndarray, workspace: Workspace) -> Tiers:
    """Prepare the tables of a set."""
    slack, events32 = rounding_of(points), workspace.shared(lambda: _as_float32(metric, points))
    if not (tables := grid_for(metric, points, slack, workspace)):
        return Tiers(metric, BlockElements(points, events32, events32[:0]), slack, None, None)
    grid, starting_rays = tables
    coordinates = workspace.shared(lambda: coordinates_of(metric, points, grid.deepest, slack))
    return Tiers(metric, BlockElements(points, events32, coordinates), slack, grid, starting_rays.starting_directions)


def block_kernel(metric: Metric, points: np.ndarray, workspace: Workspace) -> BlockKernel:
    """Return the function that fills the blocks of a set."""
    tiers = tiers_for(metric, points, workspace)

    @cache
    def order_of(left: int, size: int) -> np.ndarray:
        """Order a block's columns so that neighbours share a vector.

        Many vectors then miss the flat cone as a whole.
        """
        places = tiers.everyone.events32[-3:, left : left + size].T
        whole = 1 << len(places).bit_length() - 1
        return np.append(_clustered(places[:whole]), np.arange(whole, size))

    def fill(top: int, left: int, bits: np.ndarray) -> Counter[str]:
        rows, columns = (np.arange(first, min(first + len(bits), len(points))) for first in (top, left))
        labels = rows if top == left else np.append(rows, columns[order_of(left, len(bits))[: len(columns)]])
        elements, start, undecided = tiers.everyone.chosen(labels), len(labels) - len(columns), np.zeros_like(bits)
        bits.fill(0)
        _within_flat_cones(elements.events32, tiers.slack, start, undecided.view(np.uint16))
        tally = tiers.decide(elements, start, undecided, bits)
        if top != left:
            move_columns(bits.view(np.uint64), order_of(left, len(bits)))
        tally["bounds"] = len(rows) * (len(columns) - 1) // 2 if top == left else len(rows) * len(columns)
        tally["bounds"] -= sum(tally[tier] for tier in TIERS[1:])
        return tally

    return fill
