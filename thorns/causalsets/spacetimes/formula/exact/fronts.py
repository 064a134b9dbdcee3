"""Interpolate a wavefront between two rays. Each gives a point and a slope, since du/dφ = w along the front."""

from causalsets.kernels.compiled import inlined
from causalsets.kernels.vectors import Numbers

Point = tuple[Numbers, Numbers, Numbers]  # φ, the height of the front there (u or r), and its slope
LEAST_CHANGE = 0.02  # of the slope between two rays, relative; it may have gone up and down again


@inlined
def hermite(a: Point, b: Point, angle: Numbers) -> tuple[Numbers, Numbers]:
    """Return the height and the slope, at an angle, of the cubic that has the heights and slopes of two points."""
    width = b[0] - a[0]
    x, chord = (angle - a[0]) / width, (b[1] - a[1]) / width
    square, cube = 3 * chord - 2 * a[2] - b[2], a[2] + b[2] - 2 * chord
    return a[1] + width * x * (a[2] + x * (square + x * cube)), a[2] + x * (2 * square + 3 * x * cube)


@inlined
def halves_error(a: Point, middle: Point, b: Point) -> Numbers:
    """Estimate the error of the cubics from a to the middle and from there to b, by how far that from a to b misses it.

    Their true error is about a sixteenth of this.
    """
    height, slope = hermite(a, b, middle[0])
    return abs(height - middle[1]) + abs((slope - middle[2]) * (b[0] - a[0])) / 4


@inlined
def bulge(a: Point, b: Point) -> Numbers:
    """Return how far the tangents at the two points miss the other one, added up."""
    turn, rise = b[0] - a[0], b[1] - a[1]
    return abs(a[2] * turn - rise) + abs(b[2] * turn - rise)


def hidden_turn(a: Point, b: Point) -> Numbers:
    """Estimate how far the angle swings out between two rays, as it does in a fold.

    The rise is ∫ w dφ. What it has beyond the trapezium's is −∫ (φ − mean φ) dw, so the angle has swung at least by
    that over the change of w.
    """
    slope = (a[2] + b[2]) / 2
    return abs(b[1] - a[1] - slope * (b[0] - a[0])) / (abs(b[2] - a[2]) + LEAST_CHANGE * abs(slope))


@inlined
def is_even(a: Numbers, middle: Numbers, b: Numbers) -> Numbers:
    """Say whether the angle of the middle ray lies well between those of the others, so that the front has no fold."""
    return abs(2 * middle - a - b) < 0.5 * abs(b - a)
