"""The first guess at a ray's unknowns, in closed form. A poor one only costs time."""

from typing import NamedTuple

from causalsets.kernels.compiled import inlined
from causalsets.kernels.elementary import cosine_and_sine
from causalsets.kernels.vectors import Numbers, if_positive, magnitude, maximum, minimum, square_root
from causalsets.spacetimes.kerr.geodesics.trials import Pair, source_cosine, source_sine
from causalsets.spacetimes.kerr.metric import Metric

TINY = 1e-12


class Guess(NamedTuple):
    """A ray's four unknowns."""

    south: Numbers  # the initial direction
    east: Numbers
    fit: Numbers  # as in `trials.launch`
    ingoing: Numbers


@inlined
def _great_circle(pair: Pair, phi: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """Return the direction to the target at this azimuth, and the squared angle, by Snell's x ≈ 3 sin x/(2 + cos x) for
    the half.
    """
    cos, sin = cosine_and_sine(phi)
    sine, cosine = source_sine(pair), source_cosine(pair)
    south, east = cosine * pair.sine * cos - sine * pair.cosine + TINY, pair.sine * sin
    half_cos = square_root(maximum(0.5 + 0.5 * (sine * pair.sine * cos + cosine * pair.cosine), 1e-6))
    scale = 3.0 / (half_cos * (2.0 + half_cos))
    return south * scale, east * scale, (south * south + east * east) * (scale * scale)


@inlined
def _pull(metric: Metric, r: Numbers, carter: Numbers, energy: Numbers, axial: Numbers) -> Numbers:
    """Return u″ for u = 1/(r + 1), from r″ and r′² = P² − KΔ. `axial` is aL."""
    delta, momentum = r * (r - 2.0) + metric.spin**2, energy * (r * r + metric.spin**2) - axial
    u = 1.0 / (r + 1.0)
    return (
        u * u * (2.0 * u * (momentum * momentum - carter * delta) - (2.0 * energy * r * momentum - carter * (r - 1.0)))
    )


@inlined
def great_circle_direction(metric: Metric, pair: Pair) -> tuple[Numbers, Numbers]:
    """Return the direction, south and east, along the great circle to the target, which has been dragged round
    meanwhile.
    """
    a, r2, sine = metric.spin, pair.clearance + metric.inner, source_sine(pair)
    r1 = r2 + pair.drop
    pace, mean_pace = 1.0 / (r1 * r1 + a * a), 1.0 / (r1 * r2 + a * a)
    dragged = pair.dphi - a * pair.dv * if_positive(pair.height, pace, mean_pace)
    south, east, carter = _great_circle(pair, dragged)
    # The time V of a ray obeys K ≈ V (UV + 2Δξ), at a radius that the angle draws towards the circling rays.
    fall, r = pair.drop * mean_pace, 2.0 * r1 * r2 / (r1 + r2)
    r = r + (2.6 - r) * carter / (carter + 12.0)
    inverse = 1.0 / (r * r + a * a)
    time = carter / (fall + square_root(fall * fall + maximum(1.0 - 2.0 * r * inverse, 0.02) * inverse * carter))
    lag = if_positive(pair.height, time * (inverse - pace) - a * sine * east * pace, 0.0)
    south, east, _ = _great_circle(pair, dragged - a * lag)
    return south, east


@inlined
def guess_along(metric: Metric, pair: Pair, south: Numbers, east: Numbers) -> Guess:
    """Guess the radial unknowns of a ray that leaves in this direction, and correct the direction for its bending."""
    a, r2, cosine = metric.spin, pair.clearance + metric.inner, source_cosine(pair)
    r1, sine, carter = r2 + pair.drop, source_sine(pair), south * south + east * east
    drag, polar = a * sine * east, a * a * cosine * cosine
    u1, u2 = 1.0 / (r1 + 1.0), 1.0 / (r2 + 1.0)
    speed, middle = 0.0 - pair.drop * u2 * (r1 + 1.0), 0.5 * (u1 + u2)
    u, delta = middle, pair.height * (pair.clearance + pair.drop)
    for _ in range(2):
        energy = (square_root(magnitude(speed * speed + carter * delta)) + drag) / (r1 * r1 + polar)
        axial = drag + energy * (a * a - polar)
        halfway = _pull(metric, 1.0 / u - 1.0, carter, energy, axial)
        moved = 0.125 * halfway / (1.0 + 0.1 * minimum(carter, 8.0) * maximum(10.0 * u - 1.2, -1.0))
        u = minimum(maximum(middle - moved, 0.5 * middle), 0.9)
        halfway = _pull(metric, 1.0 / u - 1.0, carter, energy, axial)
        slope = u2 - u1 - (_pull(metric, r1, carter, energy, axial) + 2.0 * halfway) * (1 / 6)
        speed = 0.0 - slope * (r1 + 1.0) * (r1 + 1.0)
    bend = a * energy * (cosine + 0.5 * (pair.cosine - cosine) * (2 / 3))  # half of the ray's bending to its right
    norm = 1.0 / square_root(1.0 + bend * bend)
    south, east = (south - bend * east) * norm, (east + bend * south) * norm
    # Inside, K ≈ α (2 drop + Δα), with an α that is longer by the wait on the world line, and a drop likewise.
    sink, alpha = metric.gap**2, maximum(pair.dv / (r1 * r2 + a * a), 0.0)
    half, bending = (
        pair.drop - sink * alpha,
        2 * sink + (pair.height - 0.5 * pair.drop) * (pair.clearance + 0.5 * pair.drop),
    )
    larger = square_root(half * half + bending * carter) + magnitude(half)
    total = if_positive(half, carter / larger, larger / bending)
    shift = maximum(sink * (total - alpha), -0.8 * pair.drop)
    ingoing = (pair.drop + shift) + 0.5 * carter / total
    return Guess(south, east, if_positive(pair.height, speed, shift), ingoing)
