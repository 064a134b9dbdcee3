"""A polynomial for σ(√r1, √r2, Δv) on a box, with a bound on its error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from causalsets.kernels.compiled import helper, inlined
from causalsets.kernels.vectors import Numbers, multiply_add

ORDER = 6  # nodes along each axis; the polynomial keeps total degrees below this
NODES = np.cos(np.pi * np.arange(ORDER) / (ORDER - 1))  # Chebyshev's extrema, so the box's corners are sampled
TO_CHEBYSHEV = np.ascontiguousarray(np.linalg.inv(chebvander(NODES, ORDER - 1)))
TO_POWERS = np.linalg.solve(np.vander(NODES, increasing=True), chebvander(NODES, ORDER - 1)).round()
LEBESGUE = 8.0  # interpolation on these nodes magnifies errors in the samples by less than 2 along each axis
SAFETY = 2.0  # interpolation errs by at most twice the coefficients that it lacks
LARGEST_ERROR = 0.05  # a coarser polynomial may have stepped over a feature between its nodes
SHOOTING_ERROR = 2e-6  # relative to σ's variation on the box; also covers the rounding of coordinates
QUADRATURE_ERROR = 2e-7  # relative to σ
SAMPLES = ORDER**3

# A polynomial is the coefficients of x^i y^j z^k in this order, which is that of Horner's rule.
EXPONENTS: np.ndarray = np.array([e for e in np.ndindex(ORDER, ORDER, ORDER) if sum(e) < ORDER][::-1])
TERMS = len(EXPONENTS)
CONSTANT = TERMS - 1  # the term with no x, y or z
IN_CUBE = EXPONENTS @ (ORDER * ORDER, ORDER, 1)
TERM_INDEX = np.full((ORDER, ORDER, ORDER), TERMS)
TERM_INDEX[tuple(EXPONENTS.T)] = range(TERMS)
DEGREES = EXPONENTS.sum(axis=1)


def _shift_steps(axis: int) -> list[tuple[int, int]]:
    """Taylor's shift along one axis, as steps `lower term += shift · higher term`."""
    step = np.eye(3, dtype=int)[axis]
    return [
        (TERM_INDEX[tuple(exponent - step)], term)
        for done in range(ORDER - 1)
        for power in range(ORDER - 1, done, -1)
        for term, exponent in enumerate(EXPONENTS)
        if exponent[axis] == power
    ]


SHIFT_STEPS = np.array([_shift_steps(axis) for axis in range(3)], np.uint8)
LOWER, HIGHER = range(2)  # the two terms of a step


class Point(NamedTuple):
    """The place of a pair: √r of its two events, and the advanced time between them."""

    s1: float
    s2: float
    dv: float


class Box(NamedTuple):
    """Centres and half-widths. Its own coordinates x, y and z run from −1 to 1."""

    s1: float
    s2: float
    dv: float
    s1_width: float
    s2_width: float
    dv_width: float


class Fit(NamedTuple):
    error: float  # a bound; infinite if the series does not converge well
    variation: float  # of σ over the box
    roughest: int  # the axis along which σ is least smooth


class Sizes(NamedTuple):
    """Bounds on a polynomial's terms over its box, by degree."""

    linear: Numbers
    quadratic: Numbers
    higher: Numbers


@inlined
def node(box: Box, i: int, j: int, k: int) -> Point:
    return Point(box.s1 + box.s1_width * NODES[i], box.s2 + box.s2_width * NODES[j], box.dv + box.dv_width * NODES[k])


@helper
def _transform(matrix: np.ndarray, cube: np.ndarray) -> None:
    """Apply a matrix along all three axes of a flattened cube. Its second half is scratch space."""
    for _ in range(3):
        for k in range(ORDER):
            for line in range(ORDER * ORDER):
                entry = 0.0
                for n in range(ORDER):
                    entry += matrix[k, n] * cube[n * ORDER * ORDER + line]
                cube[SAMPLES + line * ORDER + k] = entry
        for n in range(SAMPLES):
            cube[n] = cube[SAMPLES + n]


@helper
def interpolate(cube: np.ndarray, sample_error: float, polynomial: np.ndarray) -> Fit:
    """Fill `polynomial` from the values at the nodes, which are used up."""
    _transform(TO_CHEBYSHEV, cube)
    layers = cube[SAMPLES:]  # Σ|coefficient| by axis and by degree along it
    for n in range(3 * ORDER):
        layers[n] = 0.0
    dropped = variation = 0.0
    for i in range(ORDER):
        for j in range(ORDER):
            for k in range(ORDER):
                at = (i * ORDER + j) * ORDER + k
                size = abs(cube[at])
                layers[i] += size
                layers[ORDER + j] += size
                layers[2 * ORDER + k] += size
                variation += size * (at > 0)
                if i + j + k >= ORDER:
                    dropped += size
                    cube[at] = 0.0
    noise = LEBESGUE * sample_error + SHOOTING_ERROR * variation + QUADRATURE_ERROR * abs(cube[0])
    error, roughest, largest_tail = dropped + noise, 0, 0.0
    for axis in range(3):
        # While each missing coefficient is under half the one before, they sum to less than the last that is there.
        # That one may be small by chance, so its trend counts as well.
        end = (axis + 1) * ORDER
        last, second, third = layers[end - 1], layers[end - 2], layers[end - 3]
        tail = max(last, second * min(second / (third + noise), 1.0))
        converges = tail <= noise + max(third, layers[end - 4] / 3) / 6
        converges &= last <= noise + max(second, third / 2) / 2
        error += SAFETY * tail if converges else math.inf
        if tail > largest_tail:
            roughest, largest_tail = axis, tail
    _transform(TO_POWERS, cube)
    for term in range(TERMS):
        polynomial[term] = cube[IN_CUBE[term]]
    return Fit(error if error < LARGEST_ERROR else math.inf, variation, roughest)


@inlined
def evaluate(polynomials: np.ndarray, row: int, box: Box, point: Point) -> float:
    x, y = (point.s1 - box.s1) / box.s1_width, (point.s2 - box.s2) / box.s2_width
    return evaluate_scaled(polynomials, row, x, y, (point.dv - box.dv) / box.dv_width)


@inlined
def evaluate_scaled(polynomials: np.ndarray, row: int, x: Numbers, y: Numbers, z: Numbers) -> Numbers:
    # Spelt out, so that every coefficient has a fixed place. The plane of degree n starts at n(n + 1)(n + 2)/6.
    value = polynomials[row, 0] + 0.0 * x
    value = multiply_add(value, x, evaluate_plane(polynomials, row, 1, 1, y, z))
    value = multiply_add(value, x, evaluate_plane(polynomials, row, 4, 2, y, z))
    value = multiply_add(value, x, evaluate_plane(polynomials, row, 10, 3, y, z))
    value = multiply_add(value, x, evaluate_plane(polynomials, row, 20, 4, y, z))
    return multiply_add(value, x, evaluate_plane(polynomials, row, 35, 5, y, z))


@inlined
def evaluate_plane(polynomials: np.ndarray, row: int, term: int, degree: int, y: Numbers, z: Numbers) -> Numbers:
    """The polynomial in y and z of a total `degree` whose coefficients start at `term`."""
    plane = polynomials[row, term] + 0.0 * y
    for length in range(1, ORDER):
        if length <= degree:
            first = term + length * (length + 1) // 2
            line = multiply_add(z, polynomials[row, first], polynomials[row, first + 1])
            for k in range(2, ORDER):
                if k <= length:
                    line = multiply_add(line, z, polynomials[row, first + k])
            plane = multiply_add(plane, y, line)
    return plane


@helper
def restrict(polynomial: np.ndarray, box: Box, part: Box, result: np.ndarray) -> Sizes:
    """Fill `result` with the same polynomial in the coordinates of a part of the box."""
    for term in range(TERMS):
        result[term] = polynomial[term]
    shifts = (part.s1 - box.s1) / box.s1_width, (part.s2 - box.s2) / box.s2_width, (part.dv - box.dv) / box.dv_width
    for axis in range(3):
        shift = shifts[axis]
        for step in range(SHIFT_STEPS.shape[1]):
            result[SHIFT_STEPS[axis, step, LOWER]] += shift * result[SHIFT_STEPS[axis, step, HIGHER]]
    x, y = powers_of(part.s1_width / box.s1_width), powers_of(part.s2_width / box.s2_width)
    z = powers_of(part.dv_width / box.dv_width)
    linear = quadratic = higher = 0.0
    for term in range(CONSTANT):
        result[term] *= x[EXPONENTS[term, 0]] * y[EXPONENTS[term, 1]] * z[EXPONENTS[term, 2]]
        size = abs(result[term])
        if DEGREES[term] > 2:
            higher += size
        elif DEGREES[term] == 2:
            quadratic += size
        else:
            linear += size
    return Sizes(linear, quadratic, higher)


@inlined
def powers_of(x: float) -> tuple[float, ...]:
    return 1.0, x, x * x, x**3, x**4, x**5
