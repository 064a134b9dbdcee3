"""Decide a row of a block, sixteen pairs at a time, in single precision.

Labels rise with v, so a *run* of neighbouring columns spans little time. There the source's front is nearly one
polynomial in z. Pairs that are further from it than its error are decided at once, and the rest by the
table.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import (
    LANES,
    Numbers,
    aligned,
    as_bits,
    bits_below,
    if_positive,
    load,
    lowest_bit,
    magnitude,
    maximum,
    multiply_add,
    square_root,
    store,
)
from causalsets.spacetimes.formula.exact.pairs import RELATED, UNDECIDED
from causalsets.spacetimes.formula.exact.points import R, V, X, Y, Z
from causalsets.spacetimes.formula.tables.cones import ANGLES
from causalsets.spacetimes.formula.tables.errors import lagrange_weights
from causalsets.spacetimes.formula.tables.lookup import (
    CELL,
    NUMBER,
    ROW,
    SINGLE,
    Cone,
    decide_targets,
    need_slices,
    new_cone,
    set_source,
    slice_place,
)
from causalsets.spacetimes.formula.tables.table import Table

RUN, TERMS, PROBES = 256, 6, 3 * LANES
MISFIT, SLOPE, INNER_ERROR, OUTER_ERROR, BORDER = range(5)
SMALL_ERROR = 2e-3  # of the largest radius. Larger errors mostly lie at small z, where the front meets the centre


def _fitting_matrix() -> np.ndarray:
    """Return the matrix that takes the offsets at the nodes to the polynomial's coefficients and its misfits."""
    z = np.linspace(0, 1, PROBES)
    to_probes, powers = lagrange_weights((ANGLES - 1) * z, ANGLES), np.vander(z, TERMS, increasing=True)
    to_terms = np.linalg.pinv(powers) @ to_probes
    matrix = np.vstack([to_terms, np.zeros((LANES - TERMS, ANGLES)), to_probes - powers @ to_terms])
    return aligned(matrix.T.shape, fill=matrix.T)


class Fits(NamedTuple):
    """The polynomials of one source."""

    matrix: np.ndarray
    terms: np.ndarray  # by slice
    # By slice: the misfit; and up to the next slice, R's change, and its errors either side of a border in z.
    bounds: np.ndarray
    owners: np.ndarray  # the numbers of the sources for which the terms, and the bounds, were last made
    pairs: np.ndarray  # what `_set_angles` finds
    near: np.ndarray  # the targets that are left to the table
    verdicts: np.ndarray  # on those


class Columns(NamedTuple):
    start: int
    stop: int
    singles: np.ndarray  # rows as the columns of a point. They hold r, and half the v since the run's start, over r_max
    bumps: np.ndarray  # the largest of `bump_errors` in each run


@inlined
def _largest(cone: Cone, vector: Numbers) -> float:
    store(cone.scratch, 0, vector)
    largest = cone.scratch[0]
    for lane in range(1, LANES):
        largest = cone.scratch[lane] if cone.scratch[lane] > largest else largest
    return largest


@inlined
def _fit(cone: Cone, fits: Fits, place: int) -> None:
    terms = a = b = c = 0.0 * load(fits.matrix, 0)
    for node in range(ANGLES):
        value, row = cone.offsets[place, node], node * (LANES + PROBES)
        terms = multiply_add(load(fits.matrix, row), value, terms)
        a = multiply_add(load(fits.matrix, row + LANES), value, a)
        b = multiply_add(load(fits.matrix, row + 2 * LANES), value, b)
        c = multiply_add(load(fits.matrix, row + 3 * LANES), value, c)
    store(fits.terms, place * LANES, terms)
    fits.bounds[place, MISFIT] = _largest(cone, maximum(magnitude(a), maximum(magnitude(b), magnitude(c))))
    fits.owners[0, place] = cone.source[NUMBER]


@helper
def _bound(table: Table, cone: Cone, fits: Fits, place: int, start: int, count: int) -> None:
    """Bound the error of the polynomials, interpolated linearly from one slice to the next."""
    first = max(min(place - 1, start + count - 4), start)
    need_slices(table, cone, first, first + 4)
    for end in (place, place + 1):
        if fits.owners[0, end] != cone.source[NUMBER]:
            _fit(cone, fits, end)
    error = change = 0.0 * load(fits.matrix, 0)
    is_large = 0
    for node in (0, LANES):
        a, b = load(cone.offsets, first * ROW + node), load(cone.offsets, (first + 1) * ROW + node)
        c, d = load(cone.offsets, (first + 2) * ROW + node), load(cone.offsets, (first + 3) * ROW + node)
        bend = magnitude(a + c - b - b) + magnitude(b + d - c - c)
        tabulated = load(table.errors, (cone.source[CELL] * table.errors.shape[1] + place) * ANGLES + node)
        step = load(cone.offsets, (place + 1) * ROW + node) - load(cone.offsets, place * ROW + node)
        local = multiply_add(bend, 0.25, tabulated)
        error, change = maximum(error, local), maximum(change, magnitude(step))
        is_large |= as_bits(local > SMALL_ERROR) << node
    border, largest = 0, _largest(cone, error)
    while is_large >> border:
        border += 1
    bounds, misfit = fits.bounds, 1.2 * max(fits.bounds[place, MISFIT], fits.bounds[place + 1, MISFIT])
    bounds[place, INNER_ERROR], bounds[place, OUTER_ERROR] = largest + misfit, min(largest, SMALL_ERROR) + misfit
    bounds[place, SLOPE], bounds[place, BORDER] = _largest(cone, change), (border + 0.1) / (ANGLES - 1)
    fits.owners[1, place] = cone.source[NUMBER]


@inlined
def _set_polynomial(table: Table, cone: Cone, fits: Fits, v: float, r: float, times: tuple) -> tuple:
    """Put R − Δv/2 into the cone's scratch, for a run with these times: its first, the source's next, its last.

    Return its errors at small and at large z, and the z between them. All are in units of the largest radius.
    """
    first, early, late = times
    start, count, low = slice_place(table, v, early)
    other_start, _, high = slice_place(table, v, late)
    if other_start != start or not early > v:
        return np.inf, np.inf, 0.0
    inner = outer = border = change = 0.0
    for place in range(start + min(int(low), count - 2), start + min(int(high), count - 2) + 1):
        if fits.owners[1, place] != cone.source[NUMBER]:
            _bound(table, cone, fits, place, start, count)
        inner, outer = max(inner, fits.bounds[place, INNER_ERROR]), max(outer, fits.bounds[place, OUTER_ERROR])
        border, change = max(border, fits.bounds[place, BORDER]), max(change, fits.bounds[place, SLOPE])
    place = min(int((low + high) / 2), count - 2)
    before, after = load(fits.terms, (start + place) * LANES), load(fits.terms, (start + place + 1) * LANES)
    store(cone.scratch, 0, multiply_add(after - before, (low + high) / 2 - place, before))
    cone.scratch[2] += r / table.r_max
    # z² is off by SINGLE (1 + r/Δv). Near z = 0 that moves z by its square root, and there R has a slope.
    size, rounding = 0.0, SINGLE * (1 + (r + late - first) / (early - v))
    for power in range(TERMS):
        size += abs(cone.scratch[power])
    rounding = 3 * size * rounding + abs(cone.scratch[1]) * math.sqrt(SINGLE) + SINGLE * (late - v) / table.r_max
    common = 0.55 * change * (high - low) + rounding
    return inner + common, outer + common, border


@inlined
def _set_angles(fits: Fits, columns: Columns, first: int, source: tuple) -> None:
    """Find z, and Δv/2 − r, for the pairs of a run. This has a loop of its own, so that the divisions overlap."""
    singles, stride = columns.singles, columns.singles.shape[1]
    lead, r, nx, ny, nz = source
    for lane in range(0, RUN, LANES):
        j = first + lane
        cosine = multiply_add(load(singles, Y * stride + j), ny, load(singles, X * stride + j) * nx)
        cosine, half = multiply_add(load(singles, Z * stride + j), nz, cosine), load(singles, V * stride + j) + lead
        square = multiply_add(half, cosine, half) / (multiply_add(cosine, -r, r) + (half + half))
        store(fits.pairs, lane, square_root(magnitude(square)))
        store(fits.pairs, RUN + lane, half - load(singles, R * stride + j))


@inlined
def _sweep_word(fits: Fits, first: int, terms: tuple, errors: tuple) -> tuple[int, int]:
    """Return the bits of 64 pairs that are surely related, and of all that are surely decided."""
    inside = sure = 0
    for lane in range(0, 64, LANES):
        z, margin = load(fits.pairs, first + lane), load(fits.pairs, RUN + first + lane) + terms[0]
        high = multiply_add(multiply_add(z, terms[5], terms[4]), z, terms[3])
        margin = multiply_add(multiply_add(multiply_add(high, z, terms[2]), z, terms[1]), z, margin)
        inside |= as_bits(margin > 0.0) << lane
        sure |= as_bits(magnitude(margin) > if_positive(z - errors[2], errors[1], errors[0])) << lane
    return inside & sure, sure


@helper
def _sweep_rows(
    table: Table,
    cone: Cone,
    fits: Fits,
    points: np.ndarray,
    bumps: np.ndarray,
    rows: np.ndarray,
    columns: Columns,
    bits: np.ndarray,
) -> int:
    """Fill bits[0] with the related pairs and bits[1] with the undecided. Return how many the table was asked about."""
    asked = 0
    for row in range(len(rows)):
        i = rows[row]
        v, r, own = points[i, V], points[i, R], bumps[i] if table.radial_nodes else 0.0
        set_source(table, cone, row, v, r)
        count = 0
        for run in range(columns.start, columns.stop, RUN):
            stop = min(run + RUN, columns.stop)
            if stop <= i + 1:
                continue
            times = points[run, V], points[max(run, i + 1), V], points[stop - 1, V]
            errors = _set_polynomial(table, cone, fits, v, r, times)
            more = (own + columns.bumps[(run - columns.start) // RUN]) / table.r_max
            errors = errors[0] + more, errors[1] + more, errors[2]
            c = cone.scratch
            terms = c[0], c[1], c[2], c[3], c[4], c[5]
            source = (points[run, V] - v) / table.r_max / 2, r / table.r_max, points[i, X], points[i, Y], points[i, Z]
            _set_angles(fits, columns, run - columns.start, source)
            for first in range(run, stop, 64):
                word, wanted = (first - columns.start) // 64, bits_below(stop - first) & ~bits_below(i + 1 - first)
                if own > SINGLE * table.r_max:
                    bits[1, row, word] = wanted
                    continue
                related, sure = _sweep_word(fits, first - run, terms, errors)
                bits[0, row, word], near = related & wanted, wanted & ~sure
                while near:
                    fits.near[count], near, count = first + lowest_bit(near), near & (near - 1), count + 1
        decide_targets(table, cone, points, bumps, i, fits.near[:count], fits.verdicts)
        for k in range(count):
            column = fits.near[k] - columns.start
            bits[0, row, column >> 6] |= (fits.verdicts[k] == RELATED) << (column & 63)
            bits[1, row, column >> 6] |= (fits.verdicts[k] == UNDECIDED) << (column & 63)
        asked += count
    return asked


@kernel
def _sweep(*arguments: Any) -> int:
    return _sweep_rows(*arguments)


FITTING = _fitting_matrix()


def columns_of(points: np.ndarray, bumps: np.ndarray, start: int, size: int, unit: float) -> Columns:
    stop, width = min(start + size, len(points)), -(-size // RUN) * RUN
    chosen = np.minimum(start + np.arange(width), stop - 1)
    singles = points[chosen].T.copy()
    singles[V] -= singles[V, ::RUN].repeat(RUN)
    singles[[V, R]] /= [[2 * unit], [unit]]
    return Columns(start, stop, aligned(singles.shape, fill=singles), bumps[chosen].reshape(-1, RUN).max(axis=1))


def sweep(table: Table, points: np.ndarray, bumps: np.ndarray, rows: np.ndarray, columns: Columns) -> tuple:
    """Return the related pairs and the undecided ones, as rows of 64-bit words, and how many were near the front."""
    slices, bits = table.values.shape[1], np.zeros((2, len(rows), columns.singles.shape[1] // 64), np.int64)
    terms, pairs = aligned((slices, LANES)), aligned((2 * RUN,))
    near, verdicts = (np.zeros(columns.singles.shape[1], kind) for kind in (np.int64, np.int8))
    fits = Fits(FITTING, terms, np.zeros((slices, BORDER + 1)), np.full((2, slices), -1), pairs, near, verdicts)
    asked = _sweep(table, new_cone(table), fits, points, bumps, rows, columns, bits)
    return *bits, asked
