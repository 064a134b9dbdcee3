"""Integrate and sample a weight on the unit cube, which is given as a formula of the cube's axes.

Sampling is by rejection, and so is exact. The cube is cut into cells, on which interval arithmetic bounds the weight.
A cell is chosen by its bound, then a point in it, and that is kept with the probability of its weight over the bound.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NoReturn

import numpy as np

from causalsets.formulas.expression import Expression, evaluate
from causalsets.formulas.intervals import enclosure

AXES, CUBE = "abcd", np.array([[np.zeros(4), np.ones(4)]])
MOST_HALVINGS, MOST_CELLS, MOST_VALUES = 200, 1 << 11, 1 << 21
GAUSS_POINTS = (12, 12, 12, 10, 8)  # on each axis, by the number of axes that the weight depends on
TOLERANCE, LARGEST_DOUBT = 1e-5, 0.02  # relative, of the highest Legendre coefficients; the volume's error is far less
PEAK = 8  # a bound so many times the largest value is looked into
LEAST_KEPT = 1e-3  # share of the points that are tried
PREFERENCE = 1 + 1e-6 * np.arange(4)  # among axes that are equally good to halve, so that rounding does not choose


def _halved(cells: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Cut cells, each a lower and an upper corner, into their lower halves and their upper halves."""
    halves, rows = np.stack([cells, cells]), np.arange(len(cells))
    halves[0, rows, 1, axes] = halves[1, rows, 0, axes] = cells[rows, :, axes].mean(axis=1)
    return halves.reshape(-1, 2, 4)


def _sizes(cells: np.ndarray) -> np.ndarray:
    return (cells[:, 1] - cells[:, 0]).prod(axis=1)


def _mixed(words: np.ndarray) -> np.ndarray:
    """Scramble 64-bit words, by the steps of the generator SplitMix64."""
    words = words + np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ words >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return words ^ words >> np.uint64(31)


class Measure:
    """`refuse(point, cause)` is called with a point of the cube at which the weight is at fault."""

    def __init__(self, weight: Expression, refuse: Callable[[np.ndarray, str], NoReturn]) -> None:
        self._weight, self._refuse = weight, refuse
        self._used = [axis for axis, name in enumerate(AXES) if name in weight.variables]
        self._cells, self._bounds = self._bounded_cells()

    def _values(self, points: np.ndarray) -> np.ndarray:
        values = evaluate(self._weight, dict(zip(AXES, np.moveaxis(points, -1, 0), strict=True)))
        for point in points[~np.isfinite(values)][:1]:
            self._refuse(point, "is not finite")
        return values

    def _enclosure(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low, high = enclosure(self._weight, {name: (cells[:, 0, k], cells[:, 1, k]) for k, name in enumerate(AXES)})
        return np.nan_to_num(low).clip(0), np.where(np.isnan(high), np.inf, high)

    def _bounded_cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Halve the cells whose bounds are loosest, until about two in five points would be kept."""
        cells = CUBE
        for _ in range(MOST_HALVINGS):
            middle, sizes = self._values(cells.mean(axis=1)), _sizes(cells)
            excess = np.maximum(self._enclosure(cells)[1] - middle, 0) * sizes
            if excess.sum() <= 1.51 * middle @ sizes or len(cells) > MOST_CELLS:
                break
            is_loose = excess >= 0.99 * excess.mean()
            loose = cells[is_loose]
            tried = (self._enclosure(_halved(loose, np.full(len(loose), axis))) for axis in self._used)
            gaps = np.array([np.minimum(most - least, 1e300).reshape(2, -1).sum(axis=0) for least, most in tried]).T
            # A wide axis is preferred a little, since some bounds only improve when several axes have been halved.
            scores = gaps * PREFERENCE[self._used] / (loose[:, 1] - loose[:, 0])[:, self._used] ** 0.05
            cells = np.concatenate([cells[~is_loose], _halved(loose, np.take(self._used, scores.argmin(axis=1)))])
        high = self._enclosure(cells)[1]
        if not np.isfinite(high).all():
            unbounded = cells[~np.isfinite(high)].mean(axis=1)
            self._refuse(unbounded[self._values(unbounded).argmax()], "has no finite bound that can be shown")
        return cells, high * (1 + 1e-9)

    def _integrals(self, cells: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return Gauss's sum on each cell; and by axis its highest Legendre coefficients, and any hint of a peak."""
        count, size = GAUSS_POINTS[len(self._used)], len(self._used)
        nodes, weights = np.polynomial.legendre.leggauss(count)
        highest = np.polynomial.legendre.legvander(nodes, count - 1)[:, -2:] * weights[:, None]
        grid = np.full((*[count] * size, 4), 0.5)
        for place, axis in enumerate(self._used):
            grid[..., axis] = ((nodes + 1) / 2).reshape(-1, *[1] * (size - 1 - place))
        low, width = (corner.reshape(-1, *[1] * size, 4) for corner in (cells[:, 0], cells[:, 1] - cells[:, 0]))
        values, doubts = self._values(low + width * grid), np.zeros((len(cells), 4))
        for place, axis in enumerate(self._used):
            doubts[:, axis] = abs(np.moveaxis(values, place + 1, -1) @ highest).reshape(len(cells), -1).mean(axis=1)
        # A bound far above all values may be a narrow peak between the points.
        high, largest = self._enclosure(cells)[1], values.reshape(len(cells), -1).max(axis=1)
        widths = (cells[:, 1] - cells[:, 0])[:, self._used]
        peaks = np.zeros((len(cells), 4))
        peaks[:, self._used] = (
            np.clip(high - PEAK * largest, 0, largest)[:, None] * widths / widths.sum(axis=1)[:, None]
        )
        for _ in range(size):
            values = values @ weights / 2
        return values * _sizes(cells), doubts * _sizes(cells)[:, None], peaks * _sizes(cells)[:, None]

    @cached_property
    def total(self) -> float:
        """The integral of the weight. The cells whose sums are most in doubt are halved."""
        cells = CUBE
        integrals, doubts, peaks = self._integrals(cells)
        for _ in range(MOST_HALVINGS):
            total, doubt, both = integrals.sum(), doubts.sum(), doubts + peaks
            if (
                both.sum() <= TOLERANCE * total
                or len(cells) * GAUSS_POINTS[len(self._used)] ** len(self._used) > MOST_VALUES
            ):
                break
            is_rough = both.sum(axis=1) >= 0.99 * both.sum() / len(cells)
            halves = _halved(cells[is_rough], (both[is_rough] * PREFERENCE).argmax(axis=1))
            new = zip((cells, integrals, doubts, peaks), (halves, *self._integrals(halves)), strict=True)
            cells, integrals, doubts, peaks = (np.concatenate([old[~is_rough], more]) for old, more in new)
        shares = self._bounds * _sizes(self._cells)
        if doubt > LARGEST_DOUBT * total or total < LEAST_KEPT * shares.sum():
            self._refuse(self._cells[shares.argmax()].mean(axis=0), "varies too steeply to be sprinkled")
        return float(total)

    def sample(self, keys: np.ndarray) -> np.ndarray:
        """Return a random point for each row of floats. The row is the key of a random stream of that point's own."""
        states = np.zeros(len(keys), np.uint64)
        for column in np.ascontiguousarray(keys.T, float).view(np.uint64):
            states = _mixed(states ^ column)
        ends, points, waiting = (
            (self._bounds * _sizes(self._cells)).cumsum(),
            np.empty((len(keys), 4)),
            np.arange(len(keys)),
        )
        while len(waiting):
            states = _mixed(states)
            words = _mixed(states[:, None] ^ _mixed(np.arange(6, dtype=np.uint64)))
            uniform = ((words >> np.uint64(12)) + 0.5) * 2.0**-52
            chosen = np.minimum(np.searchsorted(ends, uniform[:, 4] * ends[-1]), len(ends) - 1)
            low, high = self._cells[chosen, 0], self._cells[chosen, 1]
            points[waiting] = low + (high - low) * uniform[:, :4]
            is_rejected = ~(uniform[:, 5] * self._bounds[chosen] < self._values(points[waiting]))
            waiting, states = waiting[is_rejected], states[is_rejected]
        return points
