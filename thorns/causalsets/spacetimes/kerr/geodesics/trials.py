"""A *trial* is a light ray that starts on the source's world line, so early that it ends at the target's v.

The *world line* is a causal curve through the source, at fixed θ and with dφ/dv = a/(r² + a²). Outside the horizon it
keeps its radius. Inside it sinks, by dr/dα = a² − 1. The pair is related if a ray that hits the target need not start
before the source.

A trial has four unknowns. Two are its initial `Direction` on the sphere. The others, `fit` and `ingoing`, set its
radial motion, as `launch` explains.
"""

from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import inlined
from causalsets.kernels.elementary import cosine_and_sine
from causalsets.kernels.vectors import LANES, Numbers, if_positive, load_rows, magnitude, maximum, square_root
from causalsets.spacetimes.kerr.geodesics.integration import (
    Frame,
    Radial,
    RadialEnd,
    integrate_on_sphere,
    integrate_radially,
)
from causalsets.spacetimes.kerr.metric import Metric

DEEP = 0.05  # of the inner horizon's radius: a target that is nearer to it is searched with more care
# A trial that covers this angle is varied in its angle and heading, so that it can follow a ring of rays.
POLAR_FROM = 1.2
LONGEST_SLIDE = 1e-8  # in Mino time


class Pair(NamedTuple):
    """A source at φ = 0, and a target that is no further out."""

    clearance: Numbers  # of the target, above the inner horizon
    drop: Numbers  # r1 − r2
    height: Numbers  # of the source, above the outer horizon
    half_cos: Numbers  # of θ1/2
    half_sin: Numbers
    sine: Numbers  # of θ2
    cosine: Numbers
    dv: Numbers
    dphi: Numbers
    rounding: Numbers  # the error in dv that the coordinates leave


class Direction(NamedTuple):
    """A ray's initial direction on the sphere, and the angle that it covers there."""

    angle: Numbers  # that the ray covers on the sphere
    half_cos: Numbers  # of half its first heading, which runs from south to east
    half_sin: Numbers


class Start(NamedTuple):
    """A ray's constants of motion, and its state where it leaves the world line."""

    ray: Radial
    shift: Numbers  # in r, from the source
    speed: Numbers  # r′
    momentum: Numbers  # P
    rate: Numbers  # α′
    drag: Numbers  # a sin θ β′


class Trial(NamedTuple):
    """By how much a ray misses its target, and its margin."""

    radial: Numbers  # the miss in −1/(r + 1), which is smooth through infinity
    off_line: Numbers  # by how much the start lies above the world line
    ahead: Numbers  # the target's direction, along the axes of the ray's last `Frame`
    left: Numbers
    facing: Numbers
    margin: Numbers  # −p·Δx, from the source to the start and from the end to the target: positive if related
    energy: Numbers  # `margin` over the time that it stands for
    size: Numbers  # of the terms of `margin`
    by_radial_miss: Numbers  # the part of `margin` that is due to the misses in r
    by_coordinates: Numbers  # the error in it that the coordinates leave
    twist: Numbers  # aE
    winding: Numbers  # the target's azimuth, seen from the ray


PAIR_FIELDS, TRIAL_FIELDS = len(Pair._fields), len(Trial._fields)


@inlined
def pair_at(rows: np.ndarray, at: int) -> Pair:
    """Load sixteen pairs from an array whose first rows are their fields."""
    return Pair(*load_rows(rows, at, PAIR_FIELDS, LANES))


@inlined
def source_cosine(pair: Pair) -> Numbers:
    return (pair.half_cos - pair.half_sin) * (pair.half_cos + pair.half_sin)


@inlined
def source_sine(pair: Pair) -> Numbers:
    return 2.0 * pair.half_cos * pair.half_sin


@inlined
def launch(metric: Metric, pair: Pair, direction: Direction, fit: Numbers, ingoing: Numbers) -> Start:
    """Start a ray. Outside the horizon `fit` is r′. Inside it is the start's shift in r, and `ingoing` is P − r′.

    The rest follows from (P + r′)(P − r′) = KΔ and EΣ = P + a sin θ β′.
    """
    carter, shift = direction.angle * direction.angle, if_positive(pair.height, 0.0, maximum(fit, 0.0 - pair.drop))
    offset, r2 = pair.drop + shift, pair.clearance + metric.inner
    delta = (pair.height + shift) * (pair.clearance + offset)
    larger = square_root(fit * fit + carter * delta) + magnitude(fit)
    ingoing = if_positive(pair.height, if_positive(fit, carter * delta / larger, larger), ingoing)
    rate = carter / ingoing
    speed, momentum = if_positive(pair.height, fit, 0.5 * (delta * rate - ingoing)), 0.5 * (delta * rate + ingoing)
    polar = metric.spin * source_cosine(pair)
    drag = 4 * metric.spin * pair.half_cos * pair.half_sin * direction.angle * direction.half_cos * direction.half_sin
    inverse = 1.0 / ((r2 + offset) * (r2 + offset) + polar * polar)
    at_target = (momentum * (r2 * r2 + polar * polar) - drag * offset * (offset + 2.0 * r2)) * inverse
    return Start(
        Radial((momentum + drag) * inverse, carter, pair.clearance, at_target), shift, speed, momentum, rate, drag
    )


@inlined
def follow(metric: Metric, pair: Pair, start: Start, step_size: Numbers, most_steps: int) -> RadialEnd:
    """Integrate a ray's radial motion to its end."""
    return integrate_radially(
        metric, start.ray, pair.drop + start.shift, pair.height + start.shift, start.speed, step_size, most_steps
    )


@inlined
def radial_miss(metric: Metric, pair: Pair, end: RadialEnd) -> Numbers:
    """Return by how much a ray misses the target's radius, in −1/(r + 1).

    It is extrapolated if the ray was given up.
    """
    target = pair.clearance + (metric.inner + 1)
    reached = target + end.offset
    return (end.offset * reached + end.speed * end.left * target) / (target * reached * reached)


@inlined
def assess(
    metric: Metric, pair: Pair, direction: Direction, start: Start, end: RadialEnd, step_size: Numbers, most_steps: int
) -> Trial:
    """Integrate a ray's motion on the sphere, and work out its misses and its margin, which is right to first order in
    them.
    """
    a, angle, twist, cosine = metric.spin, direction.angle, metric.spin * start.ray.energy, source_cosine(pair)
    cos1, sin1, cos2, sin2 = pair.half_cos, pair.half_sin, direction.half_cos, direction.half_sin
    (w, x, y, z), mean = integrate_on_sphere(
        Frame(cos1 * cos2, sin1 * sin2, sin1 * cos2, cos1 * sin2), angle, twist, step_size, most_steps
    )
    swept = start.drag + a * twist * (mean - cosine * cosine)  # a ∫ sin²θ dφ
    # A tiny miss in r is made up along the ray, which keeps the digits of a target that is far, or near a horizon.
    is_tiny = LONGEST_SLIDE * magnitude(end.speed) - magnitude(end.offset)
    slide, unmade = if_positive(is_tiny, end.offset / end.speed, 0.0), if_positive(is_tiny, 0.0, end.rate * end.offset)
    slid, r2 = end.rate * slide, pair.clearance + metric.inner
    r1, advance = r2 + pair.drop, end.advance - slid * (r2 * r2 + a * a)
    inverse_pace = 1.0 / (r1 * (r1 + start.shift) + start.shift * start.shift * (1 / 3) + a * a)  # dα/dv on the line
    early, sink = (advance + swept - pair.dv) * inverse_pace, if_positive(pair.height, 0.0, metric.gap**2)
    off_line, winding = start.shift - sink * early, pair.dphi - a * (end.alpha - slid - early)
    mx, my = cosine_and_sine(winding)
    mx, my, mz = pair.sine * mx, pair.sine * my, pair.cosine
    nx, ny, nz = 2.0 * (x * z + w * y), 2.0 * (y * z - w * x), w * w + z * z - (x * x + y * y)
    ahead = (w * w + x * x - (y * y + z * z)) * mx + 2.0 * ((x * y + w * z) * my + (x * z - w * y) * mz)
    left = (w * w + y * y - (x * x + z * z)) * my + 2.0 * ((x * y - w * z) * mx + (y * z + w * x) * mz)
    missed = angle * ahead + twist * (nx * my - ny * mx)
    spread = angle + magnitude(twist)
    energy = (start.momentum + sink * start.rate) * inverse_pace
    return Trial(
        radial_miss(metric, pair, end),
        off_line,
        ahead,
        left,
        nx * mx + ny * my + nz * mz,
        unmade - missed - start.momentum * early - start.rate * start.shift,
        energy,
        magnitude(start.momentum) * (advance + magnitude(swept)) * inverse_pace + spread * spread,
        magnitude(unmade)
        + magnitude(slid * end.rate * end.offset)
        + magnitude(start.rate * off_line)
        + start.ray.carter * (magnitude(slide) + end.left),
        (energy + magnitude(start.ray.energy)) * pair.rounding,
        twist,
        winding,
    )


@inlined
def magnification(metric: Metric, pair: Pair) -> Numbers:
    """Return by how much a miss on the sphere grows when it is made up along the world line and at right angles
    to it.
    """
    r1, a = pair.clearance + metric.inner + pair.drop, metric.spin
    sinking = if_positive(pair.height, 0.0, abs(a) * metric.gap)
    return (r1 * r1 + a * a + sinking) / (r1 * r1 + a * a * pair.cosine * pair.cosine)


@inlined
def longest_linear_time(metric: Metric, pair: Pair) -> Numbers:
    """Return the longest correction that is nearly linear. Near a horizon a ray's time grows as a logarithm."""
    r1 = pair.clearance + metric.inner + pair.drop
    return 0.25 * (r1 * r1 + metric.spin * metric.spin) / metric.gap


@inlined
def phase_of(metric: Metric, pair: Pair, direction: Direction, twist: Numbers) -> Numbers:
    """Return a ray's *phase*, the number of half-periods of its polar motion.

    That is ω/π, where ω⁴ = B² + 4(aE)²Q is the frequency of z = cos θ, which obeys z′² = Q − Bz² − (aE)²z⁴.
    """
    sine, carter = source_sine(pair), direction.angle * direction.angle
    axial = sine * (2.0 * direction.angle * direction.half_cos * direction.half_sin + twist * sine) - twist  # L − aE
    return square_root(square_root(magnitude(carter * (carter + 4.0 * twist * (axial + twist))))) * (1 / np.pi)


@inlined
def safe_phase(metric: Metric, pair: Pair) -> Numbers:
    """Return the phase below which no other ray is faster. It is 0.97 (1 − inner/r2)^(3/16), well below what sampling
    finds.
    """
    root = square_root(square_root(square_root(pair.clearance / (pair.clearance + metric.inner))))
    return maximum(0.97 * root * square_root(root), 0.7 * abs(metric.spin))
