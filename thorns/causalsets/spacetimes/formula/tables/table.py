"""Lay out tables of offsets.

Time is cut into *pieces* at the kinks of f, and no polynomial reaches across one. There is a table for the sources of
each piece. Its axes are the source's v and r, the target's v, and z. If f no longer changes, one v of the source serves
for all. The slices of each piece are even in the square root of the time since its start, or since the source. The
sources are even in the square root of the time until their piece ends. Their radii crowd round the horizon, since the
cones of neighbours part quickly there.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blackthorn import Workspace
from causalsets.formulas.calculus import derivative
from causalsets.formulas.intervals import enclosure
from causalsets.kernels.compiled import inlined
from causalsets.kernels.roots import last_where
from causalsets.kernels.vectors import Numbers
from causalsets.spacetimes.formula.geodesics.integration import STATE
from causalsets.spacetimes.formula.geodesics.systems import CORE, Geodesics
from causalsets.spacetimes.formula.metric import Metric
from causalsets.spacetimes.formula.tables.cones import ANGLES, FLOOR, Tolerances, offsets
from causalsets.spacetimes.formula.tables.errors import cell_errors

FEWEST_NODES, MOST_PIECES = 8, 8
SLICES_AT_ONCE = 2048  # summed over the sources of one task
TRAP = 0.008  # of the largest radius: where a singular centre traps all light, rays are given up within this
EVEN_SHARE = 12.0  # the even part of the radial coordinate spans so much, and the crowded part about 2 κ Δv
Gather = Callable[[Callable[[int], tuple], int], list]  # as `Workspace.gather`


class Extent(NamedTuple):
    """What a table must cover."""

    v_min: float
    v_max: float
    r_min: float
    r_max: float
    lowest: float  # the least radius of light between the events

    def holds(self, other: "Extent") -> bool:
        is_within = self.v_min <= other.v_min and other.v_max <= self.v_max and other.r_max <= self.r_max
        is_within &= self.lowest <= max(other.lowest, FLOOR * self.r_max)
        return is_within and self.r_min <= other.r_min


class Table(NamedTuple):
    values: np.ndarray  # by source, slice and z, in single precision and in units of the largest radius
    errors: np.ndarray  # the same, for the cell that starts at each node
    r_min: float
    r_max: float
    edges: np.ndarray  # of the sources' piece and all later ones
    first_slices: np.ndarray  # of each piece, and their number at the end
    horizon_scales: np.ndarray  # for each v of the sources, the radius round which they crowd and the log of the width
    radial_nodes: int  # the sources' radii at each v; or 0, if the sources are events of the set itself


@inlined
def radial_place(r: Numbers, r_min: float, r_max: float, centre: Numbers, width: Numbers) -> Numbers:
    """Return the coordinate, from 0 to 1, in which the sources' radii are evenly spaced."""
    low, high = np.arcsinh((r_min - centre) / width), np.arcsinh((r_max - centre) / width)
    even = EVEN_SHARE * (r - r_min) / (r_max - r_min)
    return (np.arcsinh((r - centre) / width) - low + even) / (high - low + EVEN_SHARE)


def piece_edges(metric: Metric, v_min: float, v_max: float) -> np.ndarray:
    """Return the ends of a range and the kinks within it. Kinks that differ only by rounding count once."""
    edges = np.array([v_min, *metric.kinks(v_min, v_max), v_max])
    return np.array([v_min, *edges[1:-1][np.diff(edges)[:-1] > 1e-12 * (v_max - v_min)], v_max])


def _starts(edges: np.ndarray, nodes_per_time: float) -> np.ndarray:
    return np.append(0, np.maximum(np.ceil(np.diff(edges) * nodes_per_time), FEWEST_NODES).astype(np.int64).cumsum())


def _slices(v: np.ndarray, edges: np.ndarray, first_slices: np.ndarray) -> np.ndarray:
    pieces = []
    for (start, end), count in zip(pairwise(edges), np.diff(first_slices), strict=True):
        since = np.clip(v, start, end)[:, None]
        pieces.append(np.minimum(since + (end - since) * np.linspace(0, 1, count) ** 2, end))
    return np.hstack(pieces)


def _tolerances(metric: Metric, extent: Extent, nodes: int) -> Tolerances:
    kinks, radius = metric.kinks(extent.v_min, extent.v_max), TRAP * extent.r_max
    times = np.sort([*np.linspace(extent.v_min, extent.v_max, 256), *kinks])
    radii = np.geomspace(FLOOR * radius, radius, 33)
    ranges = {"v": (np.nextafter(times[:-1], np.inf)[:, None], times[1:, None]), "r": (radii[:-1], radii[1:])}
    is_open = ~(enclosure(metric.f, ranges)[1].max(axis=1) < 0)
    trap = float(times[np.flatnonzero(is_open).max(initial=-1) + 1] if not is_open[-1] else np.inf), radius
    size = min(extent.r_max, extent.v_max - extent.v_min)
    return Tolerances(size * 0.3 / nodes**3, 0.06 * extent.r_max, trap)


def _traced(
    geodesics: Geodesics, extent: Extent, nodes: int, v: np.ndarray, r: np.ndarray, slices: np.ndarray, gather: Gather
) -> tuple[np.ndarray, ...]:
    tolerances, step = _tolerances(geodesics.metric, extent, nodes), max(SLICES_AT_ONCE // slices.shape[1], 1)

    def task(number: int) -> tuple:
        part = slice(number * step, (number + 1) * step)
        *found, has_ended = offsets(geodesics, v[part], r[part], slices[part], tolerances, extent.lowest)
        return *((each / extent.r_max).astype(np.float32) for each in found), has_ended

    return tuple(map(np.concatenate, zip(*gather(task, -(-len(v) // step)), strict=True)))


def _is_static(metric: Metric, start: float, end: float) -> bool:
    ranges = {"v": (np.nextafter([start], np.inf), np.array([end])), "r": (np.array([1e-30]), np.array([1e30]))}
    return not np.any(enclosure(derivative(metric.f, "v"), ranges))


def _horizon_scales(geodesics: Geodesics, extent: Extent, times: np.ndarray) -> np.ndarray:
    """Follow two rays back from the end, from the apparent horizon and from beyond it. Their gap gives the width."""
    radii = np.linspace(extent.r_min, extent.r_max, 1024)
    f = geodesics.metric(extent.v_max, radii)
    rises = np.flatnonzero((f[:-1] <= 0) & (f[1:] > 0))
    if len(rises):
        starts, slices = radii[rises[-1]] * np.array([1, 1.25]), np.tile(times[::-1], (2, 1))
        inner, outer = geodesics.radial(np.full(2, extent.v_max), starts, slices, FLOOR * starts, -1, CORE * starts)[
            :, ::-1, STATE
        ]
        if inner[-1] > CORE * starts[0]:
            # A horizon that is born within the piece has a kink there. So the centres are put on a straight line then.
            is_born = inner > CORE * starts[0]
            centres = inner if is_born.all() else inner[-1] + (times - times[-1]) / 2
            widths = np.log(np.maximum(outer - inner, 1e-9 * extent.r_max))[is_born]
            return np.column_stack([centres, np.interp(times, times[[0, -1]], widths[[0, -1]])])
    return np.tile([extent.r_max, np.log(100 * extent.r_max)], (len(times), 1))


def _source_radii(extent: Extent, horizon_scales: np.ndarray, radial_nodes: int) -> np.ndarray:
    centres, widths = horizon_scales[:, :1], np.exp(horizon_scales[:, 1:])
    ends, places = (extent.r_min, extent.r_max), np.linspace(0, 1, radial_nodes)
    return last_where(lambda r: radial_place(r, *ends, centres, widths) < places, *(end + 0 * centres for end in ends))


def _grid_table(geodesics: Geodesics, extent: Extent, edges: np.ndarray, nodes: int, gather: Gather) -> Table:
    is_static, duration = len(edges) == 2 and _is_static(geodesics.metric, *edges), extent.v_max - extent.v_min
    in_all = nodes * min(nodes / 16, 2)  # a fine table's error is mostly that of the sources' v
    count = 1 if is_static else max(round(in_all * np.sqrt((edges[1] - edges[0]) / duration)), FEWEST_NODES)
    radial_nodes = nodes * 5 if is_static else nodes * 3 // 2
    times = edges[1] - (edges[1] - edges[0]) * np.linspace(1, 0, count) ** 2
    times[0], first_slices = edges[0], _starts(edges, radial_nodes / duration)
    horizon_scales = _horizon_scales(geodesics, extent, times)
    v, r = times.repeat(radial_nodes), _source_radii(extent, horizon_scales, radial_nodes).ravel()
    values, errors, has_ended = _traced(geodesics, extent, nodes, v, r, _slices(v, edges, first_slices), gather)
    axes = {1: (0, radial_nodes), 2: tuple(first_slices), 3: (0, ANGLES)} | ({} if is_static else {0: (0, count)})
    shape = count, radial_nodes, -1, ANGLES
    errors = cell_errors(values.reshape(shape), errors.reshape(shape), has_ended.reshape(shape), axes)
    return Table(
        values,
        errors.reshape(values.shape),
        extent.r_min,
        extent.r_max,
        edges,
        first_slices,
        horizon_scales,
        radial_nodes,
    )


def grid_tables(geodesics: Geodesics, extent: Extent, nodes: int, gather: Gather) -> list[Table]:
    """Make the table of each piece, with about so many `nodes` on an axis; or none, if f has too many kinks."""
    edges = piece_edges(geodesics.metric, extent.v_min, extent.v_max)
    pieces = range(len(edges) - 1 if len(edges) <= MOST_PIECES + 1 else 0)
    return [_grid_table(geodesics, extent, edges[piece:], nodes, gather) for piece in pieces]


def by_table(tables: list[Table], v: np.ndarray) -> list[tuple[Table, np.ndarray]]:
    """Pair each table with the places in `v` of the sources that it serves."""
    pieces = np.searchsorted(tables[0].edges[1:-1], v) if tables else v
    return [(table, places) for k, table in enumerate(tables) if len(places := np.flatnonzero(pieces == k))]


def own_table(
    geodesics: Geodesics, extent: Extent, nodes: int, v: np.ndarray, r: np.ndarray, edges: np.ndarray, fineness: int
) -> Table:
    """Tabulate the cones of the sources (v, r) themselves, for the targets' times between the `edges`."""
    first_slices = fineness * _starts(edges, 6 * nodes / (extent.v_max - extent.v_min))
    slices = _slices(v, edges, first_slices)
    values, errors, has_ended = _traced(geodesics, extent, nodes, v, r, slices, Workspace().gather)
    errors = cell_errors(values, errors, has_ended, {1: tuple(first_slices), 2: (0, ANGLES)})
    return Table(values, errors, extent.r_min, extent.r_max, edges, first_slices, np.empty((0, 2)), 0)
