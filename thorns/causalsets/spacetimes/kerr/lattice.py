"""A table of the earliest arrival, for pairs of which at least one event is outside the horizon.

Along the world line of a pair's source, ψ = Δφ − aΔv/(r1² + a²) does not change. The pair is related from some Δv on,
which depends on r1, θ1, r2, θ2 and ψ. That time is interpolated linearly, also where rays compete.
"""

import math
from typing import NamedTuple

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.compiled import inlined, kernel
from causalsets.spacetimes.kerr.bounds import RELATED, UNRELATED, UNSURE
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.points import R, oriented
from causalsets.spacetimes.kerr.shots import Pair
from causalsets.spacetimes.kerr.sieve import spare_times

# The axes, with the proportions of their lengths. LOW is √((r2 − inner)/(r1 − inner)), HIGH is ⁴√(r1 − outer), and the
# latitudes are √2 sin of half of each, the source's taken as northern.
HIGH, SOURCE, LOW, TARGET, PSI = range(5)
PROPORTIONS = np.array([0.9, 0.5, 1.0, 1.0, 2.0])
FEWEST_ELEMENTS, MOST_NODES = 10_000, 4e6
RARE_HEIGHTS, RARE_DEPTHS = 0.02, 0.001  # shares of the events that are too near a horizon to be worth tabulating
NODE_WIDTH = 0.003  # of the largest radius
NODES_IN_A_TASK = 1 << 15
TIME, ERROR = range(2)


class Lattice(NamedTuple):
    entries: np.ndarray  # at each node the TIME, and the ERROR in the box of which it is the lowest corner
    high: tuple[float, float]  # the range of each radial axis
    low: tuple[float, float]


def _shape(elements: int) -> tuple[int, ...]:
    """The cost of the nodes is balanced against that of the pairs that they leave open, which falls as nodes^(−2/5)."""
    nodes = min(1.7e6 * (elements / 1e5) ** (10 / 7), MOST_NODES)
    return tuple((PROPORTIONS * (nodes / PROPORTIONS.prod()) ** 0.2).round().astype(int).tolist())


def _nodes(metric: Metric, lattice: Lattice, shape: tuple[int, ...], numbers: np.ndarray) -> np.ndarray:
    """As pairs with Δv = 0."""
    ranges = lattice.high, (0, 1), lattice.low, (-1, 1), (0, 2 * math.pi)
    high, source, low, target, psi = (
        np.linspace(*ends, size)[index]
        for ends, size, index in zip(ranges, shape, np.unravel_index(numbers, shape), strict=True)
    )
    height, half = high**4, math.pi / 4 - np.arcsin(source / math.sqrt(2))
    above, zero = height + 2 * metric.gap, 0 * height
    sine, cosine = 1 - target**2, target * np.sqrt(2 - target**2)
    return np.array(
        Pair(above * low**2, above * (1 - low**2), height, np.cos(half), np.sin(half), sine, cosine, zero, psi, zero)
    )


def _box_maxima(values: np.ndarray) -> np.ndarray:
    """Over the corners of each box; nan if any is."""
    for axis in range(values.ndim):
        values = np.maximum(values, np.roll(values, -1, axis))
    return values


def _with_errors(times: np.ndarray, doubts: np.ndarray) -> np.ndarray:
    """Along an axis, a smooth function errs by an eighth of its second difference, and one with a kink by half."""
    errors = 2 * _box_maxima(doubts)
    for axis in range(times.ndim):
        bends = np.moveaxis(abs(np.diff(times, 2, axis)), axis, 0)
        bends = np.concatenate([2 * bends[:1], bends, 2 * bends[-1:]])  # at an end a kink would not show in full
        errors += 0.5 * _box_maxima(np.moveaxis(bends, 0, axis))
    return np.stack([times, errors], axis=-1)


def lattice_for(metric: Metric, points: np.ndarray, workspace: Workspace) -> Lattice | None:
    """None if it would not pay."""
    r, shape = points[:, R], _shape(len(points))
    heights = r[r > metric.outer] - metric.outer
    if len(heights) < FEWEST_ELEMENTS / 2 or len(points) < FEWEST_ELEMENTS or not np.ptp(heights):
        return None
    high = float(np.quantile(heights, RARE_HEIGHTS)) ** 0.25 * (1 - 1e-9), float(heights.max()) ** 0.25 * (1 + 1e-9)
    low = math.sqrt((np.quantile(r, RARE_DEPTHS) - metric.inner) / (r.max() - metric.inner)) * (1 - 1e-9), 1.0
    empty, count = Lattice(np.empty(0), high, low), math.prod(shape)

    def task(number: int) -> tuple[np.ndarray, np.ndarray]:
        numbers = np.arange(number * NODES_IN_A_TASK, min((number + 1) * NODES_IN_A_TASK, count))
        return spare_times(metric, _nodes(metric, empty, shape, numbers), NODE_WIDTH * float(r.max()))

    def entries() -> np.ndarray:
        least, most = (np.concatenate(results.column(part)).reshape(shape) for part in (0, 1))
        with np.errstate(invalid="ignore"):
            return _with_errors(-(least + most) / 2, (most - least) / 2)

    results = workspace.map("tabulating light", task, -(-count // NODES_IN_A_TASK))
    return empty._replace(entries=workspace.shared(entries))


@inlined
def _place(fraction: float, nodes: int) -> tuple[int, float]:
    """The box, and the place within it, for a fraction of the axis from 0 to 1."""
    box = min(int(fraction * (nodes - 1)), nodes - 2)
    return box, fraction * (nodes - 1) - box


@inlined
def _verdict(metric: Metric, lattice: Lattice, flat: np.ndarray, pair: Pair) -> int:
    a, above, shape = metric.spin, pair.clearance + pair.drop, lattice.entries.shape
    high = (math.sqrt(math.sqrt(pair.height)) - lattice.high[0]) * (1 / (lattice.high[1] - lattice.high[0]))
    low = (math.sqrt(pair.clearance / above) - lattice.low[0]) * (1 / (1 - lattice.low[0]))
    psi = (pair.dphi - a * pair.dv / ((above + metric.inner) ** 2 + a * a)) * (0.5 / math.pi)
    if not (high >= 0 and low >= 0 and abs(psi) < 1e6):
        return UNSURE
    source = pair.half_cos - pair.half_sin
    target = math.copysign(1.0, source) * pair.cosine / math.sqrt(1 + pair.sine)
    (i, f), (j, g), (k, x) = _place(high, shape[HIGH]), _place(abs(source), shape[SOURCE]), _place(low, shape[LOW])
    (m, y), (n, z) = _place(0.5 + 0.5 * target, shape[TARGET]), _place(psi - math.floor(psi), shape[PSI])
    by_m = 2 * shape[PSI]
    by_k = by_m * shape[TARGET]
    by_j = by_k * shape[LOW]
    by_i = by_j * shape[SOURCE]
    corner, time = i * by_i + j * by_j + k * by_k + m * by_m + 2 * n, 0.0
    for step, weight in ((0, (1 - f) * (1 - g)), (by_j, (1 - f) * g), (by_i, f * (1 - g)), (by_i + by_j, f * g)):
        near, far = _bilinear(flat, corner + step, by_m, y, z), _bilinear(flat, corner + step + by_k, by_m, y, z)
        time += weight * (near + x * (far - near))
    error = flat[np.uint64(corner + ERROR)] + 2 * pair.rounding
    return UNSURE - (pair.dv > time + error) * (UNSURE - RELATED) - (pair.dv < time - error) * (UNSURE - UNRELATED)


@inlined
def _bilinear(flat: np.ndarray, at: int, stride: int, y: float, z: float) -> float:
    a, b, c, d = (
        flat[np.uint64(at)],
        flat[np.uint64(at + 2)],
        flat[np.uint64(at + stride)],
        flat[np.uint64(at + stride + 2)],
    )
    near = a + z * (b - a)
    return near + y * (c + z * (d - c) - near)


@kernel
def looked_up(
    metric: Metric, lattice: Lattice, points: np.ndarray, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    verdicts, flat = np.empty(len(first), np.int8), lattice.entries.reshape(-1)
    for k in range(len(first)):
        verdicts[k] = _verdict(metric, lattice, flat, oriented(metric, points, first[k], second[k]))
    return verdicts
