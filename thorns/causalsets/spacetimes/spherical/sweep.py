"""The first fast tier: all pairs of two cells, as products of small integer vectors.

With directions m measured from their mean, 1 − cos(angle) = |m1|²/2 + |m2|²/2 − m1·m2. For one earlier event (a row),
the reach 1 − cos Φ is nearly quadratic in the later event's offsets y and z within its cell. So reach − (1 − cos angle)
is a product of eight coefficients of the row with eight features of the column, plus a term for each. A pair is related
if that exceeds the row's doubt, unrelated if it is below minus the doubt, and open otherwise.
"""

import math

import numpy as np

from causalsets.kernels.compiled import helper, inlined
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
from causalsets.spacetimes.spherical.cells import FEATURE_SCALE, HALF_NORM, S_HIGH, S_OFFSET, V_OFFSET, Cells
from causalsets.spacetimes.spherical.metric import Metric, potential
from causalsets.spacetimes.spherical.model import EXPONENTS, ORDER, TERMS, evaluate_plane, powers_of
from causalsets.spacetimes.spherical.pairs import ANTIPODE, STAR, VERSINE, R, T, outgoing, reach

LOW, HIGH, COLUMN = 4 * CELL, 5 * CELL, 6 * CELL  # in an array of terms, after the rows' four packed coefficients
WORDS = CELL // 64
ROW_SCALE = 16000
ONE = FEATURE_SCALE * ROW_SCALE  # the integer that stands for one unit; four units fit in 32 bits
OUT_OF_RANGE = (
    int(3.9 * ONE) >> 16
)  # a sum is at most 3.5 units: 1 from the directions, 2 from the row, 1/2 from the column
# Rounding to integers, in units: |coefficients| sum to at most √3 + 2, and |features| to at most √3 + 5.
QUANTUM = 0.51 * (3.8 / FEATURE_SCALE + 6.8 / ROW_SCALE) + 1e-5
SINGLE_ROUNDING = 64 * 2.0**-24  # no term passes through more roundings than this
KEPT = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))  # the powers of y and z that a row has coefficients for


def _expansion() -> np.ndarray:
    """Each term x^i y^j (z2 + z1)^n of the model, spread over the rows' polynomials in x and z1.

    Columns: the term, the powers of z2 and z1, the binomial factor, which polynomial (−1 for none), the place in it.
    """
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
    value = slope = half_curvature = 0.0 * sigma
    for k in range(len(VERSINE) - 1, -1, -1):
        half_curvature = multiply_add(half_curvature, sigma, slope)
        slope = multiply_add(slope, sigma, value)
        value = multiply_add(value, sigma, VERSINE[k])
    return value, slope, half_curvature


@inlined
def quadratic_reach(sigma: Numbers, linear: Numbers, quadratic: Numbers, rest: Numbers) -> tuple[Numbers, ...]:
    """The reach near σ, given bounds on the linear, quadratic and remaining changes in σ.

    Returns low, high, b, c and d: the reach is b·(linear) + c·(quadratic) + d·(linear)² plus a number from low to high.
    """
    centre = minimum(maximum(sigma, 0.0), ANTIPODE)
    h0, h1, h2 = _versine_and_derivatives(centre)
    offset, curved = sigma - centre, quadratic + rest
    swing = magnitude(offset) + linear + curved
    overshoot = maximum(centre + swing - ANTIPODE, 0.0)
    # Taylor's theorem: the third derivative is at most 1/120. Past the antipode the reach stays at 2.
    error = magnitude(h1) * rest + magnitude(h2) * curved * (2.0 * swing - curved) + swing * swing * swing * (1 / 720)
    error = error + SINGLE_ROUNDING * (centre + swing * (1.0 + swing))
    constant = h0 + offset * (h1 + h2 * offset)
    low, high = constant - error, constant + error + overshoot * overshoot * (1 / (8 * ANTIPODE))
    # Wholly past the antipode, or wholly spacelike: the reach is then set beyond every separation.
    spread = (linear + curved) * (1 + SINGLE_ROUNDING) + SINGLE_ROUNDING * magnitude(sigma)
    settled, extreme = maximum(sigma - spread - ANTIPODE, 0.0 - sigma - spread), if_positive(sigma, 20.0, -20.0)
    live = if_positive(settled, 0.0, 1.0)
    low, high = if_positive(settled, extreme, low), if_positive(settled, extreme, high)
    return low, high, live * (h1 + 2.0 * h2 * offset), live * h1, live * h2


@inlined
def _limited(value: Numbers, limit: float) -> Numbers:
    return minimum(maximum(value, -limit), limit)


@inlined
def _store_rows(
    cells: Cells, a: int, first: int, unit: float, terms: np.ndarray, row: tuple, low: Numbers, high: Numbers
) -> None:
    """Store the coefficients of 16 rows as integers. Their constant term lies between `low` and `high`."""
    at, singles = a * 6 * CELL + first, cells.singles
    turn, scale = ROW_SCALE * math.sqrt(cells.spread) / unit, ROW_SCALE / unit
    mx, my, mz = turn * load(singles, at), turn * load(singles, at + CELL), turn * load(singles, at + 2 * CELL)
    size = magnitude(row[0]) + magnitude(row[1]) + magnitude(row[2]) + magnitude(row[3]) + magnitude(row[4])
    fits = 2 * unit - size  # a row with larger coefficients is left wholly open
    scales = if_positive(fits, scale, 0.0)
    store(terms, first, packed(mx, my))
    store(terms, CELL + first, packed(mz, scales * row[0]))
    store(terms, 2 * CELL + first, packed(scales * row[1], scales * row[2]))
    store(terms, 3 * CELL + first, packed(scales * row[3], scales * row[4]))
    half_norm = load(singles, at + HALF_NORM * CELL)
    below = if_positive(fits, (half_norm - high) * (1 / unit) - QUANTUM, -4.0)
    above = if_positive(fits, (half_norm - low) * (1 / unit) + QUANTUM, 4.0)
    # The sweep compares floor(sum / 2^16). These round to at most floor(below) − 1, and to at least floor(above).
    below, above = (ONE / 2**16) * _limited(below, 4.0) - 1.51, (ONE / 2**16) * _limited(above, 4.0) - 0.49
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
    """Terms for cells a and b, from σ as a polynomial in their offsets, with z = (1 − share)·z2 − share·z1."""
    column_powers, row_powers = powers_of(1 - row_share), powers_of(-row_share)
    rest, swing = error, 0.0
    for step in range(len(EXPANSION)):
        part = polynomial[EXPANSION[step, 0]] * EXPANSION[step, 3]
        part *= column_powers[EXPANSION[step, 1]] * row_powers[EXPANSION[step, 2]]
        if EXPANSION[step, 4] < 0:
            rest += abs(part)
        else:
            planes[EXPANSION[step, 4], EXPANSION[step, 5]] = part
    for term in range(TERMS - 1):
        swing += abs(polynomial[term])
    rest += SINGLE_ROUNDING * (swing + abs(polynomial[TERMS - 1]))
    singles, unit = cells.singles, max(cells.spread, min(0.5 * swing, 2.0))
    for first in range(0, CELL, LANES):
        store(terms, COLUMN + first, rounded((-ONE / unit) * load(singles, (b * 6 + HALF_NORM) * CELL + first)))
        x, z1 = load(singles, (a * 6 + S_OFFSET) * CELL + first), load(singles, (a * 6 + V_OFFSET) * CELL + first)
        sigma = evaluate_plane(planes, 0, 0, 5, x, z1)
        y, z = evaluate_plane(planes, 1, 0, 4, x, z1), evaluate_plane(planes, 2, 0, 4, x, z1)
        yy, yz = evaluate_plane(planes, 3, 0, 3, x, z1), evaluate_plane(planes, 4, 0, 3, x, z1)
        zz = evaluate_plane(planes, 5, 0, 3, x, z1)
        linear, quadratic = magnitude(y) + magnitude(z), magnitude(yy) + magnitude(yz) + magnitude(zz)
        low, high, gain, slope, bend = quadratic_reach(sigma, linear, quadratic, rest)
        row = gain * y, gain * z, slope * yy + bend * y * y, slope * yz + 2.0 * bend * y * z, slope * zz + bend * z * z
        _store_rows(cells, a, first, unit, terms, row, low, high)


@inlined
def _null_coordinate(metric: Metric, points: np.ndarray, i: int, mirrored: bool) -> float:
    return outgoing(metric, points, i) if mirrored else points[i, T] + points[i, R]


@helper
def bound_terms(
    metric: Metric, cells: Cells, a: int, b: int, terms: np.ndarray, features: np.ndarray, delays: np.ndarray
) -> None:
    """Terms, and features, for cells with no model. They can only rule pairs out, by Φ² ≤ Δv (2Δu + V_max Δv).

    Inside the horizon the same holds with the outgoing coordinate for v. The reach is concave, so for a row that is
    later than the earliest it stays below its tangent there.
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
    rounding = 1e-14 * (abs(earliest) + largest_r + 1e3 * metric.mass)
    summit, steepest = 0.0 if inside else potential(metric, metric.photon), 1e-300
    for k in range(CELL):
        dv = max(_null_coordinate(metric, points, j + k, mirrored) - earliest, 0.0) * (1 + 1e-14) + rounding
        rate = max(2 / points[j + k, R] - 2 / largest_r + summit * dv, 0.0)
        terms[COLUMN + k] = ONE * (min(reach(dv * rate) / unit, 2.5) - cells.singles[b, HALF_NORM, k] / unit)
        # The reach's slope, sin Φ / 2Φ, is at least (1 − Φ²/6)/2. Where the term above was cut off, none is used.
        delays[k] = rate * max(0.5 - dv * rate / 12, 0.0) * (reach(dv * rate) < 2.5 * unit)
        steepest = max(steepest, delays[k])
    for k in range(CELL):
        features[0, 0, k] = cells.features[b, 0, k]
        features[0, 1, k] = cells.features[b, 1, k] & 0xFFFF | int(FEATURE_SCALE * delays[k] / steepest) << 16
        delays[k] = -min(steepest * (_null_coordinate(metric, points, i + k, mirrored) - earliest), 1.9 * unit)
    for first in range(0, CELL, LANES):
        zero = 0.0 * load(delays, first)
        _store_rows(cells, a, first, unit, terms, (load(delays, first), zero, zero, zero, zero), zero - math.inf, zero)


@inlined
def _columns(features: np.ndarray, terms: np.ndarray, b: int, first: int) -> tuple:
    at = b * 4 * CELL + first
    halves = load(features, at), load(features, at + CELL), load(features, at + 2 * CELL), load(features, at + 3 * CELL)
    return (*halves, load(terms, COLUMN + first))


@inlined
def _product(columns: tuple, row: tuple) -> Numbers:
    closeness = add_packed_products(add_packed_products(columns[4], columns[0], row[0]), columns[1], row[1])
    return add_packed_products(add_packed_products(closeness, columns[2], row[2]), columns[3], row[3])


@helper
def sweep(features: np.ndarray, b: int, terms: np.ndarray, verdicts: np.ndarray) -> None:
    """Fill verdicts[0] with the bits of the surely related pairs, and verdicts[1] with the possibly related."""
    for word in range(WORDS):
        c0, c1 = _columns(features, terms, b, 64 * word), _columns(features, terms, b, 64 * word + 16)
        c2, c3 = _columns(features, terms, b, 64 * word + 32), _columns(features, terms, b, 64 * word + 48)
        for i in range(CELL):
            row = terms[i], terms[CELL + i], terms[2 * CELL + i], terms[3 * CELL + i]
            low, high, at = terms[LOW + i], terms[HIGH + i], 2 * (WORDS * i + word)
            if low >> 16 >= OUT_OF_RANGE or high >> 16 <= -OUT_OF_RANGE:  # no product could change this row
                verdicts[0, at] = verdicts[0, at + 1] = verdicts[1, at] = verdicts[1, at + 1] = 0xFFFFFFFF * (high < 0)
                continue
            p0, p1, p2, p3 = _product(c0, row), _product(c1, row), _product(c2, row), _product(c3, row)
            verdicts[0, at], verdicts[0, at + 1] = high_halves_above(p0, p1, high), high_halves_above(p2, p3, high)
            verdicts[1, at], verdicts[1, at + 1] = high_halves_above(p0, p1, low), high_halves_above(p2, p3, low)
