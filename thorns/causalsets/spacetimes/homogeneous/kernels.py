"""Related means that the comoving distance d is at most the elapsed conformal time Δt.

With S = sinh, id or sin for k = −1, 0, 1, the exact test is the law of haversines:
S²(d/2) = S²(Δr/2) + S(r1) S(r2) |Δn|²/4 ≤ S²(Δt/2). Four times the difference of the two sides is also a squared
distance in a flat space with four positive and two negative directions, which is what the vector kernel computes.
"""

import math

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import (
    CELL,
    LANES,
    as_bits,
    bits_below,
    load,
    load_rows,
    lowest_bit,
    multiply_add,
    store,
)

T, R, X, Y, Z, SIZE = range(6)  # a point: time, radius, direction, and S(r)
WORDS = CELL // 64
# A pair within the rounding of its coordinates of the light cone is null, and so related.
LAST_DIGITS = 2 * 2.0**-52  # relative, of t and of r
DIRECTION_ROUNDING = 16 * 2.0**-52  # of a unit vector, which may have come from x, y, z by way of two angles
LATTICE_ROUNDING = 2.0**-45  # relative to Δt: coordinates near 0 carry the rounding of the lattice's far end
ROUNDING = 24 * 2.0**-24  # of single precision, relative to the squared lengths of both points


@inlined
def _sine(k: int, x: float) -> float:
    return x if k == 0 else math.sin(x) if k > 0 else math.sinh(x)


@kernel
def prepare(k: int, events: np.ndarray) -> np.ndarray:
    points = np.empty((len(events), 6))
    for i in range(len(events)):
        theta, phi = events[i, 2], events[i, 3]
        points[i, T], points[i, R], points[i, SIZE] = events[i, 0], events[i, 1], _sine(k, events[i, 1])
        points[i, X] = math.sin(theta) * math.cos(phi)
        points[i, Y] = math.sin(theta) * math.sin(phi)
        points[i, Z] = math.cos(theta)
    return points


@inlined
def _related(k: int, points: np.ndarray, i: int, j: int) -> bool:
    dt, chord = points[j, T] - points[i, T], 0.0
    if dt <= 0:
        return False
    dt += LATTICE_ROUNDING * dt + LAST_DIGITS * (abs(points[i, T]) + abs(points[j, T]) + points[i, R] + points[j, R])
    if k > 0 and dt >= math.pi:
        return True
    is_far = k > 0 and dt > math.pi / 2  # then the distance from the antipode is compared, which keeps its digits
    for axis in (X, Y, Z):
        chord += (points[j, axis] + (points[i, axis] if is_far else -points[i, axis])) ** 2
    chord = max(math.sqrt(chord) + (DIRECTION_ROUNDING if is_far else -DIRECTION_ROUNDING), 0.0)
    turn = points[i, SIZE] * points[j, SIZE] * chord * chord / 4
    if is_far:
        return math.cos((points[j, R] + points[i, R]) / 2) ** 2 + turn >= math.cos(dt / 2) ** 2
    return _sine(k, (points[j, R] - points[i, R]) / 2) ** 2 + turn <= _sine(k, dt / 2) ** 2


@kernel
def related_pairs(k: int, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    verdicts = np.empty(len(first), np.bool_)
    for pair in range(len(first)):
        verdicts[pair] = _related(k, points, first[pair], second[pair])
    return verdicts


def embed(k: int, points: np.ndarray) -> np.ndarray:
    """Rows of six coordinates, measured from their mean: four with the sign of space, then two with that of time."""
    t, r, zero = points[:, T] - points[:, T].mean(), points[:, R], np.zeros(len(points))
    with np.errstate(over="ignore", invalid="ignore"):
        others = (
            (zero, zero, t)
            if k == 0
            else (np.cos(r), np.cos(t), np.sin(t))
            if k > 0
            else (np.cosh(t), np.cosh(r), np.sinh(t))
        )
        coordinates = np.concatenate([points[:, SIZE] * points[:, X : Z + 1].T, others])
        size = abs(coordinates).max() + abs(points[:, :2]).max()
        coordinates -= coordinates.mean(axis=1, keepdims=True)
        # In units of the extent, but so coarse that the doubt covers the rounding of the numbers above, and of events.
        return coordinates / (abs(coordinates).max() + 1e-6 * size + 1e-300)


def as_columns(coordinates: np.ndarray, padding: int) -> np.ndarray:
    """Six coordinates, then minus half the squared length, then the point's share of the doubt."""
    squares = coordinates**2
    doubt = ROUNDING * (squares.sum(axis=0) + 1e-2)
    rows = [*coordinates, (squares[4:].sum(axis=0) - squares[:4].sum(axis=0)) / 2, doubt]
    return np.pad(np.array(rows, np.float32), ((0, 0), (0, padding)))


@inlined
def _compare(columns: tuple, row: tuple) -> tuple[int, int]:
    """The bits of 16 columns that are surely related to a row, and of those that may be."""
    total = multiply_add(columns[0], row[0], multiply_add(columns[1], row[1], columns[6]))
    total = multiply_add(columns[2], row[2], multiply_add(columns[3], row[3], total))
    total = multiply_add(columns[4], row[4], multiply_add(columns[5], row[5], total))
    return as_bits(total > row[7]), as_bits(total > row[6])


@helper
def _sweep(columns: np.ndarray, top: int, left: int, rows: np.ndarray, verdicts: np.ndarray) -> None:
    """All pairs of two cells, with the columns held in registers."""
    column_doubt = columns[7, left]
    for j in range(CELL):
        column_doubt = max(column_doubt, columns[7, np.uint64(left + j)])
    for i in range(0, CELL, LANES):
        mine, doubt = (
            load_rows(columns, top + i, 7, LANES),
            load(columns, 7 * columns.shape[1] + top + i) + column_doubt,
        )
        row = mine[0], mine[1], mine[2], mine[3], 0.0 - mine[4], 0.0 - mine[5], 0.0 - doubt - mine[6], doubt - mine[6]
        for axis in range(8):
            store(rows, axis * CELL + i, row[axis])
    for part in range(0, LANES, 2):
        first, second = (
            load_rows(columns, left + LANES * part, 7, LANES),
            load_rows(columns, left + LANES * (part + 1), 7, LANES),
        )
        for i in range(CELL):
            single = rows[0, i], rows[1, i], rows[2, i], rows[3, i], rows[4, i], rows[5, i], rows[6, i], rows[7, i]
            verdicts[0, LANES * i + part], verdicts[1, LANES * i + part] = _compare(first, single)
            verdicts[0, LANES * i + part + 1], verdicts[1, LANES * i + part + 1] = _compare(second, single)


@helper
def _settle(k: int, points: np.ndarray, top: int, left: int, words: np.ndarray) -> int:
    """Decide the pairs that may be related but are not surely so. Returns how many there were."""
    exact = 0
    for start in range(0, CELL * WORDS, LANES):
        if as_bits(load(words, start) != load(words, CELL * WORDS + start)):
            for at in range(start, start + LANES):
                unknown = words[0, at] ^ words[1, at]
                while unknown:
                    j = left + 64 * (at % WORDS) + lowest_bit(unknown)
                    words[0, at] |= np.int64(_related(k, points, top + at // WORDS, j)) << lowest_bit(unknown)
                    unknown &= unknown - 1
                    exact += 1
    return exact


@kernel
def fill_block(
    k: int, points: np.ndarray, columns: np.ndarray, first_row: int, first_column: int, bits: np.ndarray
) -> int:
    """Fill a block of the relation, for points in order of time. Return how many pairs needed the exact test."""
    count, exact, times = len(points), 0, points[:, T]
    wrapped = np.full(len(bits), count)  # in a closed space, all from here on are more than half a turn later
    for i in range(min(len(bits), count - first_row) if k > 0 else 0):
        time = times[first_row + i]
        wrapped[i] = np.searchsorted(times, time + math.pi * (1 + 1e-9) + 1e-15 * abs(time))
    rows, verdicts = np.empty((8, CELL), np.float32), np.empty((2, CELL * LANES), np.uint16)
    words, short_words = verdicts.view(np.int64), bits.view(np.uint16)
    for top in range(first_row, first_row + len(bits), CELL):
        for left in range(first_column, first_column + len(bits), CELL):
            if top <= left < count:
                _sweep(columns, top, left, rows, verdicts)
            for at in range(CELL * WORDS if top >= left or left + CELL > wrapped[top - first_row] else 0):
                i, first = top + at // WORDS, left + 64 * (at % WORDS)
                later = bits_below(count - first) & ~bits_below(i + 1 - first)
                beyond = ~bits_below(wrapped[i - first_row] - first)
                words[0, at], words[1, at] = (words[0, at] | beyond) & later, (words[1, at] | beyond) & later
            exact += _settle(k, points, top, left, words)
            for i in range(CELL):
                corner = (top - first_row + i) * short_words.shape[1] + (left - first_column) // LANES
                store(short_words, corner, load(verdicts, LANES * i))
    return exact
