"""Flat space whose Cartesian coordinates are periodic. A pair is related if its nearest images are.

A *point* is t, x, y, z in units of the period, and then its share of the slack that makes a null pair related.
"""

from collections import Counter

import numpy as np

from blackthorn import Workspace
from causalsets.geometry.events import to_nearest_image
from causalsets.kernels.compiled import inlined, kernel
from causalsets.kernels.vectors import LANES, Numbers, as_bits, bits_below, load, magnitude, minimum
from causalsets.spacetimes.base.pairwise import BlockKernel
from causalsets.spacetimes.minkowski.shapes import Box, cartesian

T, X, Y, Z, SLACK = range(5)
LAST_DIGITS, PLACE_ROUNDING = 2 * 2.0**-52, 16 * 2.0**-52  # of t, and of a period: x, y, z come by way of two angles


class Torus(Box):
    """A box whose opposite faces are one."""

    @property
    def is_periodic(self) -> bool:
        return True

    @property
    def walls(self) -> list[tuple[int, float]]:
        return []

    def is_wrapped(self, earlier: np.ndarray, later: np.ndarray) -> bool:
        """Has light the time to go from one event to the other by a second way? Their interval is then no flat one."""
        period = 2 * self.bounds.r_max
        dt, *step = abs(nearest_steps(earlier[None], later[None], period)[0])
        return bool(dt * dt >= np.dot(step, step) + period * (period - 2 * max(step)))


def prepare(events: np.ndarray, period: float) -> np.ndarray:
    positions = cartesian(events) / period
    return np.column_stack([positions, PLACE_ROUNDING + LAST_DIGITS * abs(positions[:, T])])


def nearest_steps(earlier: np.ndarray, later: np.ndarray, period: float) -> np.ndarray:
    """Δt, Δx, Δy, Δz to the nearest image of each later event."""
    return to_nearest_image(cartesian(later) - cartesian(earlier), period)


def folded(points: np.ndarray) -> np.ndarray:
    """Flat positions: x as a circle, and y and z folded in two, neither of which stretches a distance."""
    turn = 2 * np.pi * points[:, X]
    circle = np.array([np.cos(turn), np.sin(turn)]) / (2 * np.pi)
    return np.array([points[:, T], circle[0], abs(points[:, Y]), abs(points[:, Z]), circle[1]])


@inlined
def _squared(step: Numbers) -> Numbers:
    nearest = minimum(magnitude(step), 1.0 - magnitude(step))
    return nearest * nearest


@inlined
def _spare(point: np.ndarray, t: Numbers, x: Numbers, y: Numbers, z: Numbers, slack: Numbers) -> Numbers:
    """Positive if the point precedes the others."""
    time = t - point[T] + (slack + point[SLACK])
    return minimum(t - point[T], time * time - _squared(x - point[X]) - _squared(y - point[Y]) - _squared(z - point[Z]))


@kernel
def related_pairs(points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    verdicts = np.empty(len(first), np.bool_)
    for pair in range(len(first)):
        other = points[second[pair]]
        verdicts[pair] = _spare(points[first[pair]], other[T], other[X], other[Y], other[Z], other[SLACK]) > 0.0
    return verdicts


@kernel
def _fill(points: np.ndarray, columns: np.ndarray, top: int, left: int, bits: np.ndarray) -> None:
    """The same arithmetic, for sixteen pairs at once."""
    stride, words = columns.shape[1], min(-(-(len(points) - left) // LANES), bits.shape[1])
    bits.fill(0)
    for row in range(min(len(bits), len(points) - top)):
        point = points[top + row]
        for word in range(words):
            j = left + LANES * word
            x, y, z = load(columns, X * stride + j), load(columns, Y * stride + j), load(columns, Z * stride + j)
            spare = _spare(point, load(columns, j), x, y, z, load(columns, SLACK * stride + j))
            bits[row, word] = as_bits(spare > 0.0) & bits_below(len(points) - j)


def block_kernel(points: np.ndarray, workspace: Workspace) -> BlockKernel:
    columns = workspace.shared(lambda: np.ascontiguousarray(np.pad(points.T, ((0, 0), (0, LANES)))))

    def fill(first_row: int, first_column: int, bits: np.ndarray) -> Counter[str]:
        _fill(points, columns, first_row, first_column, bits.view(np.uint16))
        return Counter()

    return fill
