"""A quick first look, in single precision, that leaves few pairs for the exact test.

An element outside starts no molecule once its future surely holds two elements outside, or one outside and two inside.
For most, those are found at once.
With κ = 1 − f, a causal curve has dt² ≥ dx² + κ dv². So a pair can be related only if Δt² ≥ |Δx|² + κ_least Δv², and it
is surely related if Δt² ≥ stretch·|Δx|² + κ_most Δv²: that is the curve that is straight in t, r and the angle.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import LANES, as_bits, bits_below, count_bits, load, lowest_bit, magnitude, maximum

# CURVING is the largest κ from r outwards. STRETCH is r/horizon outside, and −horizon/r inside.
T, X, Y, Z, V, CURVING, STRETCH = range(7)
SLACK = 2e-6  # of the largest radius; covers single precision, and NumPy's sines
OUTSIDE = 1 << 32  # the weight of a sure element outside; one inside weighs 1
EVENTS_IN_A_CELL = 20


class Cells(NamedTuple):
    """Events sorted into cubes."""

    rows: np.ndarray  # T to STRETCH, padded by a vector
    order: np.ndarray
    starts: np.ndarray
    shape: tuple[int, ...]
    side: float


@kernel
def _sort(rows: np.ndarray, shape: tuple[int, int, int], side: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    count = rows.shape[1]
    cells, starts = np.empty(count, np.uint32), np.zeros(shape[0] * shape[1] * shape[2] + 2, np.uint32)
    for i in range(count):
        cells[i] = (int(rows[X, i] / side) * shape[1] + int(rows[Y, i] / side)) * shape[2] + int(rows[Z, i] / side)
    for cell in cells:
        starts[cell + 2] += 1
    for k in range(1, len(starts)):
        starts[k] += starts[k - 1]
    order, arranged = np.empty(count, np.int64), np.empty((7, count + LANES), np.float32)
    for i in range(count):
        order[starts[cells[i] + 1]] = i
        starts[cells[i] + 1] += 1
    for row in range(7):
        for k in range(count):
            arranged[row, k] = rows[row, np.uint64(order[k])]
        for k in range(count, count + LANES):
            arranged[row, k] = 0.0
    return arranged, order, starts


@inlined
def _scan(
    rows: np.ndarray, i: int, first: int, stop: int, cones: tuple, pairs: np.ndarray, count: int, weight: int
) -> tuple[int, int]:
    """Add the possible futures of i within a run to `pairs`, and the sure ones to `weight`. Returns both totals."""
    least_curving, bend, slack = cones
    stride, own_stretch = rows.shape[1], bend * rows[STRETCH, i]
    for start in range(first, stop, 4 * LANES):
        possible = sure = outside = 0
        for j in range(start, min(start + 4 * LANES, stop), LANES):
            dt, dv = load(rows, T * stride + j) - rows[T, i], load(rows, V * stride + j) - rows[V, i]
            dx, dy = load(rows, X * stride + j) - rows[X, i], load(rows, Y * stride + j) - rows[Y, i]
            dz, stretch = load(rows, Z * stride + j) - rows[Z, i], load(rows, STRETCH * stride + j)
            space, most = dx * dx + dy * dy + dz * dz, maximum(dt + slack, 0.0)
            possible |= as_bits(space + least_curving * (dv * dv) < most * most) << (j - start)
            outside |= as_bits(stretch > 0.0) << (j - start)
            stretch = own_stretch * magnitude(stretch)
            curving = maximum(load(rows, CURVING * stride + j), rows[CURVING, i])
            least = maximum(dt - slack * (stretch + curving), 0.0)
            sure |= as_bits(stretch * space + curving * (dv * dv) < least * least) << (j - start)
        sure &= bits_below(stop - start)
        weight += OUTSIDE * count_bits(sure & outside) + count_bits(sure & ~outside)
        possible &= bits_below(stop - start) if weight < OUTSIDE + 2 else 0
        while possible:
            pairs[0, np.uint64(count)], pairs[1, np.uint64(count)] = i, start + lowest_bit(possible)
            count += start + lowest_bit(possible) != i
            possible &= possible - 1
    return count, weight


@inlined
def _within(place: float, radius: float, cells: int) -> tuple[int, int]:
    return max(int(place - radius), 0), min(int(place + radius), cells - 1)


@kernel
def _search(cells: Cells, cones: tuple[float, float, float], start: int, pairs: np.ndarray) -> tuple[int, int]:
    """Returns the first event whose pairs did not fit, and the number of pairs before it."""
    rows, starts, shape, scale, count = cells.rows, cells.starts, cells.shape, 1 / cells.side, 0
    for i in range(start, len(cells.order)):
        if rows[STRETCH, i] < 0:
            continue
        x = rows[X, i] * scale
        y = rows[Y, i] * scale
        z = rows[Z, i] * scale
        radius = (2 * cones[2] - rows[T, i]) * scale
        (first_x, last_x), (first_y, last_y) = _within(x, radius, shape[0]), _within(y, radius, shape[1])
        (first_z, last_z), before, weight = _within(z, radius, shape[2]), count, 0
        p, q = min(int(x), last_x), min(int(y), last_y)  # its own column first, then round the others
        for _ in range(last_x - first_x + 1):
            for _ in range(last_y - first_y + 1):
                column = (p * shape[1] + q) * shape[2]
                first = np.int64(starts[np.uint64(column + first_z)])
                stop = np.int64(starts[np.uint64(column + last_z + 1)])
                if count + stop - first > pairs.shape[1]:
                    return i, before
                count, weight = _scan(rows, i, first, stop, cones, pairs, count, weight)
                q = q + 1 if q < last_y else first_y
                if weight >= OUTSIDE + 2:
                    break
            p = p + 1 if p < last_x else first_x
            if weight >= OUTSIDE + 2:
                count = before
                break
    return len(cells.order), count


def _cells(hole: Any, events: np.ndarray, unit: float, volume: float) -> Cells:
    """In units of `unit`, with the last event at t = 0 and all space coordinates positive."""
    t, r, theta, phi = events.T
    rows = np.empty((7, len(events)), np.float32)
    rows[T], height = (t - t.max()) / unit, (r - hole.horizon) / unit
    rows[V] = rows[T] + height
    radius = (r / unit).astype(np.float32)
    theta, phi = theta.astype(np.float32), (phi if abs(phi).max() < 7 else phi % (2 * np.pi)).astype(np.float32)
    across = radius * np.sin(theta)
    rows[X], rows[Y], rows[Z] = across * np.cos(phi), across * np.sin(phi), radius * np.cos(theta)
    rows[X : Z + 1] -= rows[X : Z + 1].min(axis=1, keepdims=True)
    mass, charge = hole.mass / unit, hole.charge / unit
    summit, ratio = np.maximum(radius, charge * charge / mass), radius * np.float32(unit / hole.horizon)
    with np.errstate(all="ignore"):  # close to r = 0 these are infinite, and then nothing is sure
        rows[CURVING] = (2 * mass - charge * charge / summit) / summit
        rows[STRETCH] = np.where(r > hole.horizon, ratio, -1 / ratio)
    extents = rows[X : Z + 1].max(axis=1).tolist()
    side = (EVENTS_IN_A_CELL * volume / len(events)) ** (1 / (hole.dimension - 1))
    while math.prod(shape := tuple(int(extent / side) + 1 for extent in extents)) > 8 * len(events):
        side *= 1.3
    arranged, order, starts = _sort(rows, shape, side)
    return Cells(arranged, order, starts, shape, side)


def candidate_pairs(hole: Any, events: np.ndarray, length: float) -> np.ndarray:
    """Shape (2, P): each element that may start a molecule, side by side with all that may be in its future."""
    duration = float(np.ptp(events[:, 0]))
    r_low = float(events[:, 1].min())
    r_high = max(float(events[:, 1].max()), hole.horizon)
    unit = max(r_high, duration)
    cells = _cells(hole, events, unit, len(events) * (length / unit) ** hole.dimension / max(duration / unit, SLACK))
    r_low = max(r_low, hole.horizon - duration)
    angle = max(hole.widest_separation(r_low, r_high, duration), 1e-9)
    # The straight curve's Δr² + r_most² angle², over |Δx|² = Δr² + r1 r2 chord², is at most this times r_most/r_least.
    bend = (angle / (2 * math.sin(angle / 2))) ** 2
    cones = hole.least_curving(r_low, r_high, duration), bend, SLACK
    found, start, room = [], 0, 1 << 16
    while start < len(events):
        pairs = np.empty((2, room), np.int64)
        reached, count = _search(cells, cones, start, pairs)
        found.append(cells.order.take(pairs[:, :count]))
        start, room = reached, room * (2 if reached == start else 1)
    return np.concatenate(found, axis=1)
