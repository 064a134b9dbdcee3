"""A quick first look, in single precision, that leaves few pairs for the exact test.

An element outside starts no molecule once its future surely holds two elements outside, or one outside and two inside.
For most, those are found at once.
A causal curve has dt² ≥ dx² + H k², with k = dv − a (n × dn)_z. Along any such curve ∫k is within a known distance of
Δv − a (n1 × n2)_z, which gives a cone outside which nothing is related. Along the straight line k only grows, to
Δt + n2·Δx, which gives a cone in which that line is timelike.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import LANES, as_bits, bits_below, count_bits, load, lowest_bit, maximum, minimum
from causalsets.observables.molecules.checks import DEPTH
from causalsets.spacetimes.base.hole import BlackHole

# HEIGHT is above the horizon, and N is the direction. The last three are `KerrSchildBounds`, within the `reach`.
T, X, Y, Z, HEIGHT, N_X, N_Y, N_Z, LEAST, MOST, NEAREST = range(11)
ROWS = NEAREST + 1
SLACK = 2e-6  # of the largest radius; covers single precision, and NumPy's sines
OUTSIDE = 1 << 32  # the weight of a sure element outside; one inside weighs 1
EVENTS_IN_A_CELL = 20


class Cells(NamedTuple):
    """Events sorted into cubes."""

    rows: np.ndarray  # padded by a vector
    order: np.ndarray
    starts: np.ndarray
    shape: tuple[int, ...]
    side: float
    spin: float
    horizon: float
    reach: float  # the time after an event for which its bounds hold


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
    order, arranged = np.empty(count, np.int64), np.empty((ROWS, count + LANES), np.float32)
    for i in range(count):
        order[starts[cells[i] + 1]] = i
        starts[cells[i] + 1] += 1
    for row in range(ROWS):
        for k in range(count):
            arranged[row, k] = rows[row, np.uint64(order[k])]
        for k in range(count, count + LANES):
            arranged[row, k] = 0.0
    return arranged, order, starts


@inlined
def _scan(cells: Cells, i: int, first: int, stop: int, pairs: np.ndarray, count: int, weight: int) -> tuple[int, int]:
    """Add the possible futures of i within a run to `pairs`, and the sure ones to `weight`. Returns both totals."""
    rows, stride, bend = cells.rows, cells.rows.shape[1], 1 / cells.rows[NEAREST, i]
    least = rows[LEAST, i] if -rows[T, i] <= cells.reach else 0.0
    pull = rows[MOST, i] * (cells.horizon + rows[HEIGHT, i])  # H·r is at most this
    # |dn| ≤ bend·dt, so by Dido's problem ∫k is within bulge·Δt² of its estimate. A line dips by at most dip·Δx² in r.
    bulge, east, west = abs(cells.spin) * bend * bend / math.pi, cells.spin * rows[N_X, i], cells.spin * rows[N_Y, i]
    dip, floor = bend * (1 + (cells.spin * bend) ** 2) / 4, cells.horizon - SLACK
    for start in range(first, stop, 4 * LANES):
        possible = sure = outside = 0
        for j in range(start, min(start + 4 * LANES, stop), LANES):
            dt, height = load(rows, T * stride + j) - rows[T, i], load(rows, HEIGHT * stride + j)
            dx, dy = load(rows, X * stride + j) - rows[X, i], load(rows, Y * stride + j) - rows[Y, i]
            dz, k = load(rows, Z * stride + j) - rows[Z, i], dt + (height - rows[HEIGHT, i])
            nx, ny, nz = load(rows, N_X * stride + j), load(rows, N_Y * stride + j), load(rows, N_Z * stride + j)
            if cells.spin:
                k = k - (east * ny - west * nx) - bulge * (dt * dt)
            space, late = dx * dx + dy * dy + dz * dz, maximum(dt + SLACK * (1 + least), 0.0)
            low, high = maximum(k, 0.0), dt + (nx * dx + ny * dy + nz * dz)
            early = maximum(dt - SLACK * (1 + pull * bend), 0.0)
            lowest = maximum(floor + minimum(height, rows[HEIGHT, i]) - dip * space, 0.0)
            possible |= as_bits(space + least * (low * low) < late * late) << (j - start)
            outside |= as_bits(height > 0.0) << (j - start)
            is_timelike = pull * (high * high) < (early * early - space) * lowest
            sure |= as_bits(is_timelike & (dt < cells.reach)) << (j - start)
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
def _search(cells: Cells, start: int, pairs: np.ndarray) -> tuple[int, int]:
    """Returns the first event whose pairs did not fit, and the number of pairs before it."""
    rows, starts, shape, scale, count = cells.rows, cells.starts, cells.shape, 1 / cells.side, 0
    for i in range(start, len(cells.order)):
        if rows[HEIGHT, i] < 0:
            continue
        x = rows[X, i] * scale
        y = rows[Y, i] * scale
        z = rows[Z, i] * scale
        radius = (2 * SLACK - rows[T, i]) * scale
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
                count, weight = _scan(cells, i, first, stop, pairs, count, weight)
                q = q + 1 if q < last_y else first_y
                if weight >= OUTSIDE + 2:
                    break
            p = p + 1 if p < last_x else first_x
            if weight >= OUTSIDE + 2:
                count = before
                break
    return len(cells.order), count


def _cells(hole: BlackHole, events: np.ndarray, length: float) -> Cells:
    """Sort the events into cubes, in units of the largest radius or time, with the last at t = 0 and x, y,
    z positive.
    """
    t, r, theta, phi = events.T
    duration, rows = float(np.ptp(t)), np.empty((ROWS, len(events)), np.float32)
    unit = max(float(r.max()), hole.horizon, duration)
    spin, mass, reach = hole.spin / unit, hole.mass / unit, DEPTH * length / unit + SLACK
    rows[T], rows[HEIGHT], radius = (t - t.max()) / unit, (r - hole.horizon) / unit, (r / unit).astype(np.float32)
    theta, phi = theta.astype(np.float32), (phi if abs(phi).max() < 7 else phi % (2 * np.pi)).astype(np.float32)
    sine, cosine = np.sin(theta), np.cos(theta)
    rows[N_X], rows[N_Y], rows[N_Z], rows[Z] = sine * np.cos(phi), sine * np.sin(phi), cosine, radius * cosine
    rows[X], rows[Y] = radius * rows[N_X] - spin * rows[N_Y], radius * rows[N_Y] + spin * rows[N_X]
    rows[X : Z + 1] -= rows[X : Z + 1].min(axis=1, keepdims=True)
    with np.errstate(all="ignore"):  # if r = 0 is within reach, nothing is sure
        h = hole.light_cone_bounds.kerr_schild_bounds(
            radius / mass, cosine, (np.minimum(-rows[T], reach) + SLACK) / mass
        )
    rows[LEAST], rows[MOST], rows[NEAREST] = h.least, h.most, h.nearest * mass
    volume = len(events) * (length / unit) ** hole.dimension / max(duration / unit, SLACK)
    extents = rows[X : Z + 1].max(axis=1).tolist()
    side = (EVENTS_IN_A_CELL * volume / len(events)) ** (1 / (hole.dimension - 1))
    while math.prod(shape := tuple(int(extent / side) + 1 for extent in extents)) > 8 * len(events):
        side *= 1.3
    arranged, order, starts = _sort(rows, shape, side)
    return Cells(arranged, order, starts, shape, side, spin, hole.horizon / unit, reach)


def candidate_pairs(hole: BlackHole, events: np.ndarray, length: float) -> np.ndarray:
    """Shape (2, P): each element that may start a molecule, side by side with all that may be in its future."""
    cells = _cells(hole, events, length)
    found, start, room = [], 0, 1 << 16
    while start < len(events):
        pairs = np.empty((2, room), np.int64)
        reached, count = _search(cells, start, pairs)
        found.append(cells.order.take(pairs[:, :count]))
        start, room = reached, room * (2 if reached == start else 1)
    return np.concatenate(found, axis=1)
