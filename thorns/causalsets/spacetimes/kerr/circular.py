"""Sines and cosines of vectors, which are the same on every CPU."""

import math

from causalsets.kernels.compiled import inlined
from causalsets.kernels.vectors import Numbers, floor

TURN = 2 * math.pi
SINE = tuple((-1.0) ** k / math.factorial(2 * k + 1) for k in range(8))
COSINE = tuple((-1.0) ** k / math.factorial(2 * k) for k in range(9))


@inlined
def cosine_and_sine(angle: Numbers) -> tuple[Numbers, Numbers]:
    """By Taylor's series for a quarter of the angle, which is within π/4."""
    x = 0.25 * (angle - TURN * floor(angle * (1 / TURN) + 0.5))
    square = x * x
    sine, cosine = square * SINE[7] + SINE[6], (square * COSINE[8] + COSINE[7]) * square + COSINE[6]
    for k in (5, 4, 3, 2, 1, 0):
        sine, cosine = sine * square + SINE[k], cosine * square + COSINE[k]
    sine = sine * x
    cosine, sine = 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine
    return 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine
