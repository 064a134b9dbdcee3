"""Elementary functions that several engines need, for numbers and for vectors."""

import math

from causalsets.kernels.compiled import inlined
from causalsets.kernels.vectors import Numbers, floor, maximum, minimum, multiply_add

TURN = 2 * math.pi
SINE = tuple((-1.0) ** k / math.factorial(2 * k + 1) for k in range(8))
COSINE = tuple((-1.0) ** k / math.factorial(2 * k) for k in range(9))


@inlined
def cosine_and_sine(angle: Numbers) -> tuple[Numbers, Numbers]:
    """Return both by Taylor's series for a quarter of the angle, which is within π/4.

    They are the same on every CPU.
    """
    x = 0.25 * (angle - TURN * floor(angle * (1 / TURN) + 0.5))
    square = x * x
    sine, cosine = square * SINE[7] + SINE[6], (square * COSINE[8] + COSINE[7]) * square + COSINE[6]
    for k in (5, 4, 3, 2, 1, 0):
        sine, cosine = sine * square + SINE[k], cosine * square + COSINE[k]
    sine = sine * x
    cosine, sine = 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine
    return 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine


@inlined
def float32_cosine_and_sine(angle: Numbers) -> tuple[Numbers, Numbers]:
    """Return both to single precision, for an angle from 0 to 2π. The series is for half of it less π/2."""
    x = multiply_add(angle, 0.5, -math.pi / 2)
    square = x * x
    fourth = square * square
    sine, cosine = multiply_add(square, SINE[5], SINE[4]), multiply_add(square, COSINE[5], COSINE[4])
    cosine = multiply_add(fourth, COSINE[6], cosine)
    for k in (2, 0):
        sine = multiply_add(sine, fourth, multiply_add(square, SINE[k + 1], SINE[k]))
        cosine = multiply_add(cosine, fourth, multiply_add(square, COSINE[k + 1], COSINE[k]))
    sine = sine * x
    return multiply_add(sine + sine, sine, -1.0), -2.0 * sine * cosine


@inlined
def log_ratio(ratio: float, ratio_less_one: float) -> float:
    """Return ln|ratio|. The caller also works out ratio − 1 with no cancellation, which keeps the digits near 1."""
    return math.log1p(ratio_less_one) if abs(ratio_less_one) < 0.5 else math.log(abs(ratio))


@inlined
def between(low: Numbers, high: Numbers, fraction: Numbers) -> Numbers:
    """Interpolate linearly. The rounding depends on the CPU, so this is only for results that carry an error bound."""
    return multiply_add(high - low, fraction, low)


@inlined
def clamped(value: Numbers, limit: Numbers) -> Numbers:
    """Return the nearest number from −limit to limit."""
    return minimum(maximum(value, 0.0 - limit), limit)
