"""Related means that the comoving distance d is at most the elapsed conformal time Δt.

With S = sinh, id or sin for k = −1, 0, 1, the exact test is the law of haversines:
S²(d/2) = S²(Δr/2) + S(r1) S(r2) |Δn|²/4 ≤ S²(Δt/2). Four times the difference of the two sides is also a squared
distance in a flat space with four positive and two negative directions, which is what the vector kernel computes.
"""

import math

import numpy as np

from causalsets.core.compiled import inlined, kernel
from causalsets.core.vectors import LANES, as_bits, bits_below, load, lowest_bit, multiply_add

T, R, X, Y, Z, SIZE = range(6)  # a point: time, radius, direction, and S(r)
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
        points[i, X], points[i, Y], points[i, Z] = (
            math.sin(theta) * math.cos(phi),
            math.sin(theta) * math.sin(phi),
            math.cos(theta),
        )
    return points


@inlined
def _related(k: int, points: np.ndarray, i: int, j: int) -> bool:
    dt, chord = points[j, T] - points[i, T], 0.0
    if dt <= 0 or (k > 0 and dt >= math.pi):
        return dt > 0
    for axis in (X, Y, Z):
        chord += (points[j, axis] - points[i, axis]) ** 2
    return (
        _sine(k, (points[j, R] - points[i, R]) / 2) ** 2 + points[i, SIZE] * points[j, SIZE] * chord / 4
        <= _sine(k, dt / 2) ** 2
    )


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
        coordinates -= coordinates.mean(axis=1, keepdims=True)
        # In units of the extent, but no finer than the rounding of the numbers above, and of t itself.
        return coordinates / (abs(coordinates).max() + 1e-7 * (abs(points[:, :2]).max() + abs(k)) + 1e-300)


def as_columns(coordinates: np.ndarray, padding: int) -> np.ndarray:
    """Six coordinates, then half the squared length, then the point's share of the doubt."""
    squares = coordinates**2
    doubt = ROUNDING * (squares.sum(axis=0) + 1e-2)
    rows = [*coordinates, (squares[:4].sum(axis=0) - squares[4:].sum(axis=0)) / 2, doubt]
    return np.pad(np.array(rows, np.float32), ((0, 0), (0, padding)))


@inlined
def _closeness(columns: np.ndarray, stride: int, j: int, row: tuple) -> np.ndarray:
    total = multiply_add(load(columns, j), row[0], 0.0 - load(columns, 6 * stride + j))
    for axis in range(1, 6):
        total = multiply_add(load(columns, axis * stride + j), row[axis], total)
    return total


@kernel
def fill_block(
    k: int, points: np.ndarray, columns: np.ndarray, first_row: int, first_column: int, bits: np.ndarray
) -> int:
    """For points in order of time. Returns how many pairs needed the exact test."""
    stride, count, exact, words = columns.shape[1], len(points), 0, bits.shape[1]
    rows, times = min(len(bits), count - first_row), points[:, T]
    bits[rows:] = 0
    wrapped = np.full(rows, count)  # in a closed space, all from here on are more than half a turn later
    for i in range(rows if k > 0 else 0):
        wrapped[i] = np.searchsorted(
            times, times[first_row + i] + math.pi * (1 + 1e-9) + 1e-15 * abs(times[first_row + i])
        )
    for left in range(0, words, 16):  # columns that stay in the first cache
        right = min(left + 16, words)
        column_doubt = columns[7, first_column + 64 * left : first_column + 64 * right].max()
        for i in range(rows):
            me = first_row + i
            row = columns[0, me], columns[1, me], columns[2, me], columns[3, me], -columns[4, me], -columns[5, me]
            doubt = columns[7, me] + column_doubt
            low, high = columns[6, me] - doubt, columns[6, me] + doubt
            for word in range(left, right):
                first, sure, possible = first_column + 64 * word, 0, 0
                if me < first + 63 and first < wrapped[i]:
                    for lane in range(0, 64, LANES):
                        closeness = _closeness(columns, stride, first + lane, row)
                        sure |= as_bits(closeness > high) << lane
                        possible |= (as_bits(closeness < low) ^ 0xFFFF) << lane
                if me >= first or first + 64 > wrapped[i]:
                    later, beyond = (
                        bits_below(count - first) & ~bits_below(me + 1 - first),
                        ~bits_below(wrapped[i] - first),
                    )
                    sure, possible = (sure | beyond) & later, (possible | beyond) & later
                unknown = sure ^ possible
                while unknown:
                    sure |= np.int64(_related(k, points, me, first + lowest_bit(unknown))) << lowest_bit(unknown)
                    unknown &= unknown - 1
                    exact += 1
                bits[i, word] = sure
    return exact
