"""The first fast tier: test all pairs of two cells, as products of small integer vectors.

With directions m measured from their mean, the separation is |m1|²/2 + |m2|²/2 − m1·m2. For one earlier event (a row),
the maximal separation 1 − cos Φ is nearly quadratic in the later event's offsets y and z within its cell. So their
difference is a product of eight coefficients of the row with eight features of the column, plus a term for each. A pair
is related if that exceeds the row's error bound, unrelated if it is below minus that bound, and undecided otherwise.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.elementary import clamped
from causalsets.kernels.vectors import (
    CELL,
    LANES,
    Numbers,
    add_packed_products,
    high_halves_above,
    if_positive,
    load,
    magnitude,
    maximum,
    minimum,
    multiply_add,
    packed,
    rounded,
    store,
)
from causalsets.kernels.verdicts import POSSIBLE, SURE
from causalsets.spacetimes.spherical.dense.cells import (
    FEATURE_ROWS,
    FEATURE_SCALE,
    HALF_NORM,
    M_X,
    M_Y,
    M_Z,
    S_HIGH,
    S_OFFSET,
    V_OFFSET,
    Cells,
    load_members,
)
from causalsets.spacetimes.spherical.exact.pairs import ANTIPODE, STAR, VERSINE, R, T, max_separation, outgoing
from causalsets.spacetimes.spherical.metric import Metric, potential
from causalsets.spacetimes.spherical.tables.polynomials import (
    CONSTANT,
    EXPONENTS,
    ORDER,
    Sizes,
    evaluate_plane,
    powers_of,
)

# In an array of terms, after the rows' packed coefficients: each row's two thresholds, and each column's own term.
LOW, HIGH, COLUMN = range(FEATURE_ROWS * CELL, (FEATURE_ROWS + 3) * CELL, CELL)
WORDS = CELL // 64
ROW_SCALE = 16000
ONE = FEATURE_SCALE * ROW_SCALE  # the integer that stands for one unit
# In units. A sum is at most 3.5: 1 from the directions, 2 from the row, 1/2 from the column. 4 fit in 32 bits.
LARGEST_ROW, LARGEST_SUM = 2, 4.0
OUT_OF_RANGE = int(3.9 * ONE) >> 16  # a threshold, in its upper 16 bits, that no sum reaches
STEEPEST_DELAY = 1.9  # keeps the rows of `bound_terms` below LARGEST_ROW
LARGEST_COLUMN = 2.5  # in `bound_terms`; no separation is as large
BEYOND_ALL = 20.0  # a maximal separation that is far larger than every separation
NULL_ROUNDING = 1e-14  # relative, of a null coordinate
# Rounding to integers, in units: |coefficients| sum to at most √3 + 2, and |features| to at most √3 + 5.
QUANTUM = 0.51 * (3.8 / FEATURE_SCALE + 6.8 / ROW_SCALE) + 1e-5
FLOAT32_ROUNDING = 64 * 2.0**-24  # no term passes through more roundings than this
KEPT = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))  # the powers of y and z that a row has coefficients for
BY_ONE, BY_Y, BY_Z, BY_YY, BY_YZ, BY_ZZ = range(len(KEPT))  # for each of these, a *plane*: a polynomial in x and z1
PLANE_TERMS = ORDER * (ORDER + 1) // 2
# Columns of EXPANSION: the model's term, the powers of z2 and z1, their binomial factor, the plane (−1 for none), and
# the term there.
TERM, COLUMN_POWER, ROW_POWER, BINOMIAL, PLANE, PLANE_TERM = range(6)


class Row(NamedTuple):
    """The coefficients of a column's offsets."""

    y: Numbers
    z: Numbers
    yy: Numbers
    yz: Numbers
    zz: Numbers


class Packed(NamedTuple):
    """The eight factors of a row or a column, two to an integer."""

    mx_my: Numbers
    mz_y: Numbers
    z_yy: Numbers
    yz_zz: Numbers


class Columns(NamedTuple):
    factors: Packed
    term: Numbers


class Expansion(NamedTuple):
    """The maximal separation near some σ.

    If σ changes by linear terms L, quadratic ones Q and higher ones, it is gain·L + slope·Q + bend·L² plus a number
    from `low` to `high`.
    """

    low: Numbers
    high: Numbers
    gain: Numbers
    slope: Numbers
    bend: Numbers


def _expansion() -> np.ndarray:
    """Each term x^i y^j (z2 + z1)^n of the model, spread over the planes."""
    steps = []
    for term, (i, j, n) in enumerate(EXPONENTS):
        for k in range(n + 1):
            length = ORDER - 1 - j - k - i
            target = KEPT.index((j, k)) if (j, k) in KEPT else -1
            steps.append((term, k, n - k, math.comb(n, k), target, length * (length + 3) // 2 - (n - k)))
    return np.array(steps, np.int8)


EXPANSION = _expansion()


@inlined
def _versine_and_derivatives(sigma: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """The first three Taylor coefficients of 1 − cos √σ."""
    value = slope = half_curvature = 0.0 * sigma
    for k in range(len(VERSINE) - 1, -1, -1):
        half_curvature = multiply_add(half_curvature, sigma, slope)
        slope = multiply_add(slope, sigma, value)
        value = multiply_add(value, sigma, VERSINE[k])
    return value, slope, half_curvature


@inlined
def expanded_max_separation(sigma: Numbers, sizes: Sizes) -> Expansion:
    """Expand the maximal separation about σ, given bounds on the changes in σ."""
    linear, quadratic, rest = sizes.linear, sizes.quadratic, sizes.higher
    centre = minimum(maximum(sigma, 0.0), ANTIPODE)
    h0, h1, h2 = _versine_and_derivatives(centre)
    offset, curved = sigma - centre, quadratic + rest
    swing = magnitude(offset) + linear + curved
    overshoot = maximum(centre + swing - ANTIPODE, 0.0)
    # Taylor's theorem: the third derivative is at most 1/120. Past the antipode the maximal separation stays at 2.
    error = magnitude(h1) * rest + magnitude(h2) * curved * (2.0 * swing - curved) + swing * swing * swing * (1 / 720)
    error = error + FLOAT32_ROUNDING * (centre + swing * (1.0 + swing))
    constant = h0 + offset * (h1 + h2 * offset)
    low, high = constant - error, constant + error + overshoot * overshoot * (1 / (8 * ANTIPODE))
    # If σ is above π² throughout, or negative throughout, the maximal separation is set to ±BEYOND_ALL.
    spread = (linear + curved) * (1 + FLOAT32_ROUNDING) + FLOAT32_ROUNDING * magnitude(sigma)
    settled = maximum(sigma - spread - ANTIPODE, 0.0 - sigma - spread)
    extreme = if_positive(sigma, BEYOND_ALL, -BEYOND_ALL)
    live = if_positive(settled, 0.0, 1.0)
    low, high = if_positive(settled, extreme, low), if_positive(settled, extreme, high)
    return Expansion(low, high, live * (h1 + 2.0 * h2 * offset), live * h1, live * h2)


@inlined
def _store_rows(
    cells: Cells, a: int, first: int, unit: float, terms: np.ndarray, row: Row, low: Numbers, high: Numbers
) -> None:
    """Store the coefficients of 16 rows as integers. Their constant term lies between `low` and `high`."""
    angle_coordinate, scale = ROW_SCALE * math.sqrt(cells.spread) / unit, ROW_SCALE / unit
    mx, my = (
        angle_coordinate * load_members(cells, a, M_X, first),
        angle_coordinate * load_members(cells, a, M_Y, first),
    )
    mz = angle_coordinate * load_members(cells, a, M_Z, first)
    size = magnitude(row.y) + magnitude(row.z) + magnitude(row.yy) + magnitude(row.yz) + magnitude(row.zz)
    fits = LARGEST_ROW * unit - size  # a row with larger coefficients is left wholly open
    scales = if_positive(fits, scale, 0.0)
    store(terms, first, packed(mx, my))
    store(terms, CELL + first, packed(mz, scales * row.y))
    store(terms, 2 * CELL + first, packed(scales * row.z, scales * row.yy))
    store(terms, 3 * CELL + first, packed(scales * row.yz, scales * row.zz))
    half_norm = load_members(cells, a, HALF_NORM, first)
    below = if_positive(fits, (half_norm - high) * (1 / unit) - QUANTUM, -LARGEST_SUM)
    above = if_positive(fits, (half_norm - low) * (1 / unit) + QUANTUM, LARGEST_SUM)
    # The sweep compares floor(sum / 2^16). These round to at most floor(below) − 1, and to at least floor(above).
    below = (ONE / 2**16) * clamped(below, LARGEST_SUM) - 1.51
    above = (ONE / 2**16) * clamped(above, LARGEST_SUM) - 0.49
    store(terms, LOW + first, packed(below, below))
    store(terms, HIGH + first, packed(above, above))


@helper
def model_terms(
    cells: Cells,
    a: int,
    b: int,
    polynomial: np.ndarray,
    error: float,
    row_share: float,
    planes: np.ndarray,
    terms: np.ndarray,
) -> None:
    """Fill `terms` for the cells a and b, from σ as a polynomial in their offsets, with z = (1 − share)·z2
    − share·z1.
    """
    column_powers, row_powers = powers_of(1 - row_share), powers_of(-row_share)
    rest, swing = error, 0.0
    for step in range(len(EXPANSION)):
        part = polynomial[EXPANSION[step, TERM]] * EXPANSION[step, BINOMIAL]
        part *= column_powers[EXPANSION[step, COLUMN_POWER]] * row_powers[EXPANSION[step, ROW_POWER]]
        if EXPANSION[step, PLANE] < 0:
            rest += abs(part)
        else:
            planes[EXPANSION[step, PLANE], EXPANSION[step, PLANE_TERM]] = part
    for term in range(CONSTANT):
        swing += abs(polynomial[term])
    rest += FLOAT32_ROUNDING * (swing + abs(polynomial[CONSTANT]))
    unit = max(cells.spread, min(0.5 * swing, 2.0))
    for first in range(0, CELL, LANES):
        store(terms, COLUMN + first, rounded((-ONE / unit) * load_members(cells, b, HALF_NORM, first)))
        x, z1 = load_members(cells, a, S_OFFSET, first), load_members(cells, a, V_OFFSET, first)
        sigma = evaluate_plane(planes, BY_ONE, 0, 5, x, z1)
        y, z = evaluate_plane(planes, BY_Y, 0, 4, x, z1), evaluate_plane(planes, BY_Z, 0, 4, x, z1)
        yy, yz = evaluate_plane(planes, BY_YY, 0, 3, x, z1), evaluate_plane(planes, BY_YZ, 0, 3, x, z1)
        zz = evaluate_plane(planes, BY_ZZ, 0, 3, x, z1)
        linear, quadratic = magnitude(y) + magnitude(z), magnitude(yy) + magnitude(yz) + magnitude(zz)
        near = expanded_max_separation(sigma, Sizes(linear, quadratic, rest))
        row = Row(
            y=near.gain * y,
            z=near.gain * z,
            yy=near.slope * yy + near.bend * y * y,
            yz=near.slope * yz + 2.0 * near.bend * y * z,
            zz=near.slope * zz + near.bend * z * z,
        )
        _store_rows(cells, a, first, unit, terms, row, near.low, near.high)


@inlined
def _null_coordinate(metric: Metric, points: np.ndarray, i: int, mirrored: bool) -> float:
    return outgoing(metric, points, i) if mirrored else points[i, T] + points[i, R]


@helper
def bound_terms(
    metric: Metric, cells: Cells, a: int, b: int, terms: np.ndarray, features: np.ndarray, delays: np.ndarray
) -> None:
    """Fill `terms` and `features` for cells with no model. They can only rule pairs out, by Φ² ≤ Δv (2Δu + V_max Δv).

    Inside the horizon the same holds with the outgoing coordinate for v. The maximal separation is concave, so for a
    row that is later than the earliest it stays below its tangent there.
    """
    points, unit, i, j = cells.points, cells.spread, a * CELL, b * CELL
    largest_r = cells.extents[a, S_HIGH] ** 2
    inside = largest_r < metric.outer
    mirrored = (
        inside and 2 * (points[j, T] + points[j, R] - points[i, T] - points[i, R]) > points[j, STAR] - points[i, STAR]
    )
    earliest = math.inf
    for k in range(CELL):
        earliest = min(earliest, _null_coordinate(metric, points, i + k, mirrored))
    rounding = NULL_ROUNDING * (abs(earliest) + largest_r + 1e3 * metric.mass)  # the last term covers r*
    peak, steepest = 0.0 if inside else potential(metric, metric.photon), 1e-300
    for k in range(CELL):
        dv = max(_null_coordinate(metric, points, j + k, mirrored) - earliest, 0.0) * (1 + NULL_ROUNDING) + rounding
        rate = max(2 / points[j + k, R] - 2 / largest_r + peak * dv, 0.0)
        terms[COLUMN + k] = ONE * (
            min(max_separation(dv * rate) / unit, LARGEST_COLUMN) - cells.floats[b, HALF_NORM, k] / unit
        )
        # The slope of 1 − cos Φ, sin Φ / 2Φ, is at least (1 − Φ²/6)/2. Where the term above was cut off, none is used.
        delays[k] = rate * max(0.5 - dv * rate / 12, 0.0) * (max_separation(dv * rate) < LARGEST_COLUMN * unit)
        steepest = max(steepest, delays[k])
    for k in range(CELL):
        features[0, 0, k] = cells.features[b, 0, k]  # the direction as it is, and the delay in place of y
        features[0, 1, k] = cells.features[b, 1, k] & 0xFFFF | int(FEATURE_SCALE * delays[k] / steepest) << 16
        delays[k] = -min(
            steepest * (_null_coordinate(metric, points, i + k, mirrored) - earliest), STEEPEST_DELAY * unit
        )
    for first in range(0, CELL, LANES):
        zero = 0.0 * load(delays, first)
        row = Row(load(delays, first), zero, zero, zero, zero)
        _store_rows(cells, a, first, unit, terms, row, zero - math.inf, zero)


@inlined
def _columns(features: np.ndarray, terms: np.ndarray, b: int, first: int) -> Columns:
    at = b * FEATURE_ROWS * CELL + first
    factors = Packed(
        load(features, at), load(features, at + CELL), load(features, at + 2 * CELL), load(features, at + 3 * CELL)
    )
    return Columns(factors, load(terms, COLUMN + first))


@inlined
def _product(columns: Columns, row: Packed) -> Numbers:
    total = add_packed_products(columns.term, columns.factors.mx_my, row.mx_my)
    total = add_packed_products(total, columns.factors.mz_y, row.mz_y)
    total = add_packed_products(total, columns.factors.z_yy, row.z_yy)
    return add_packed_products(total, columns.factors.yz_zz, row.yz_zz)


@helper
def sweep(features: np.ndarray, b: int, terms: np.ndarray, verdicts: np.ndarray) -> None:
    """Test all pairs of a tile. It fills the planes SURE and POSSIBLE of `verdicts`, in 32-bit words."""
    for word in range(WORDS):
        c0, c1 = _columns(features, terms, b, 64 * word), _columns(features, terms, b, 64 * word + 16)
        c2, c3 = _columns(features, terms, b, 64 * word + 32), _columns(features, terms, b, 64 * word + 48)
        for i in range(CELL):
            row = Packed(terms[i], terms[CELL + i], terms[2 * CELL + i], terms[3 * CELL + i])
            low, high, at = terms[LOW + i], terms[HIGH + i], 2 * (WORDS * i + word)
            if low >> 16 >= OUT_OF_RANGE or high >> 16 <= -OUT_OF_RANGE:  # no product could change this row
                verdicts[SURE, at] = verdicts[SURE, at + 1] = 0xFFFFFFFF * (high < 0)
                verdicts[POSSIBLE, at] = verdicts[POSSIBLE, at + 1] = 0xFFFFFFFF * (high < 0)
                continue
            p0, p1, p2, p3 = _product(c0, row), _product(c1, row), _product(c2, row), _product(c3, row)
            verdicts[SURE, at] = high_halves_above(p0, p1, high)
            verdicts[SURE, at + 1] = high_halves_above(p2, p3, high)
            verdicts[POSSIBLE, at] = high_halves_above(p0, p1, low)
            verdicts[POSSIBLE, at + 1] = high_halves_above(p2, p3, low)
