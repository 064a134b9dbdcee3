"""The block kernel: the bounds for all pairs in single precision, and the slower tiers for those that they leave."""

from collections import Counter

import numpy as np

from blackthorn import Workspace
from causalsets.geometry.spacetime import BlockKernel
from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import LANES, as_bits, bits_below, load, lowest_bit
from causalsets.spacetimes.kerr.bounds import RELATED, UNSURE, Event, distance_squared, event_at, room, surplus
from causalsets.spacetimes.kerr.lattice import lattice_for, looked_up
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.points import LAST_DIGITS, R, T
from causalsets.spacetimes.kerr.search import solved
from causalsets.spacetimes.kerr.sieve import sifted

TIERS = ("bounds", "lattice", "rough rays", "solver")
SINGLE_ROUNDING = 2e-6  # of the largest time and radius
PAIRS_AT_ONCE = 1 << 19


@kernel
def _singles(metric: Metric, points: np.ndarray) -> np.ndarray:
    """A row for each field of `Event`, with t from the first on, and a vector's worth of padding."""
    singles = np.zeros((len(event_at(metric, points, 0)), len(points) + LANES), np.float32)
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
def _bound(
    metric: Metric,
    points: np.ndarray,
    singles: np.ndarray,
    slack: float,
    top: int,
    left: int,
    bits: np.ndarray,
    unsure: np.ndarray,
) -> int:
    """Set the bits of the pairs that are surely related, and list the unsure ones. Returns their number."""
    count = 0
    bits.fill(0)
    for i in range(top, min(top + len(bits), len(points))):
        p, is_inside = _one(singles, i), points[i, R] <= metric.outer
        for word in range(max(i + 1 - left, 0) // LANES, min(-(-(len(points) - left) // LANES), bits.shape[1])):
            j = left + LANES * word
            q = _sixteen(singles, j)
            late = q.t - p.t + slack
            open_pairs = (
                as_bits(distance_squared(p, q) < late * late) & bits_below(len(points) - j) & ~bits_below(i + 1 - j)
            )
            if not open_pairs:
                continue
            related = 0 if is_inside else open_pairs & as_bits(surplus(metric, p, q, slack) > 0.0)
            bits[i - top, word] = related
            open_pairs &= ~related & ~as_bits(room(metric, p, q, slack, is_inside) < 0.0)
            while open_pairs:
                unsure[0, count], unsure[1, count] = i, j + lowest_bit(open_pairs)
                count, open_pairs = count + 1, open_pairs & (open_pairs - 1)
    return count


@kernel
def _record(bits: np.ndarray, top: int, left: int, first: np.ndarray, second: np.ndarray, verdicts: np.ndarray) -> int:
    """Set the bits of the related pairs, and move the unsure ones to the front. Returns their number."""
    count = 0
    for k in range(len(first)):
        column = np.uint64(second[k] - left)
        bits[np.uint64(first[k] - top), column >> np.uint64(3)] |= (verdicts[k] == RELATED) << (column & np.uint64(7))
        first[np.uint64(count)], second[np.uint64(count)] = first[k], second[k]
        count += verdicts[k] == UNSURE
    return count


def block_kernel(metric: Metric, points: np.ndarray, workspace: Workspace) -> BlockKernel:
    singles, lattice = workspace.shared(lambda: _singles(metric, points)), lattice_for(metric, points, workspace)
    t, r = points[:, T], points[:, R]
    slack = SINGLE_ROUNDING * (np.ptp(t) + r.max() + 1) + 16 * LAST_DIGITS * abs(t).max()

    def fill(top: int, left: int, bits: np.ndarray) -> Counter[str]:
        step, tally = max(PAIRS_AT_ONCE // len(bits), 1), Counter[str]()
        unsure, open_pairs = np.empty((2, step * len(bits)), np.int64), []

        def decide(tier: str, verdicts: np.ndarray, pairs: np.ndarray) -> np.ndarray:
            """Returns the pairs that stay open."""
            remaining = _record(bits, top, left, pairs[0], pairs[1], verdicts.view(np.int8))
            tally[tier] += pairs.shape[1] - remaining
            return pairs[:, :remaining].copy()

        for row in range(0, len(bits), step):
            strip = bits[row : row + step].view(np.uint16)
            pairs = unsure[:, : _bound(metric, points, singles, slack, top + row, left, strip, unsure)]
            open_pairs.append(
                decide("lattice", looked_up(metric, lattice, points, *pairs), pairs) if lattice else pairs.copy()
            )
        pairs = np.hstack(open_pairs)
        for tier, verdicts in (("rough rays", sifted), ("solver", solved)):
            pairs = decide(tier, verdicts(metric, points, *pairs), pairs)
        rows, columns = (min(len(bits), len(points) - start) for start in (top, left))
        tally["bounds"] = (rows * (rows - 1) // 2 if top == left else rows * columns) - tally.total()
        return tally

    return fill
