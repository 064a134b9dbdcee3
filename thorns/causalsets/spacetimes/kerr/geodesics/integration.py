"""Light rays, sixteen at a time, over one unit of Mino time. The radial and the polar motion share only constants."""

import math
from typing import NamedTuple

from causalsets.kernels.compiled import inlined
from causalsets.kernels.vectors import Numbers, as_bits, if_positive, magnitude, minimum, square_root
from causalsets.spacetimes.kerr.metric import Metric


class Radial(NamedTuple):
    """The constants of r′² = P² − KΔ, with P = E(r² + a²) − aL. Radii are counted from the target's."""

    energy: Numbers
    carter: Numbers  # K, the square of the angle that the ray covers
    clearance: Numbers  # of the target, above the inner horizon
    momentum: Numbers  # P at the target's radius


class RadialEnd(NamedTuple):
    """Where the radial motion ends."""

    offset: Numbers  # r − target
    speed: Numbers  # r′
    rate: Numbers  # α′
    alpha: Numbers  # ∫ α′ dτ
    advance: Numbers  # ∫ (r² + a²) α′ dτ
    left: Numbers  # the Mino time that a ray had left when it was given up


class Frame(NamedTuple):
    """A unit quaternion, which takes the axes x, y, z to a ray's heading, its left, and its place on the sphere."""

    w: Numbers
    x: Numbers
    y: Numbers
    z: Numbers


@inlined
def _momentum(metric: Metric, ray: Radial, offset: Numbers) -> Numbers:
    return ray.momentum + ray.energy * offset * (offset + 2.0 * (ray.clearance + metric.inner))


@inlined
def _rates(metric: Metric, ray: Radial, alike: Numbers, offset: Numbers, height: Numbers, speed: Numbers) -> tuple:
    """Return r″, α′ and its share of v′. α′ = K/(P − r′) = (P + r′)/Δ; the second form serves if P and r′ are `alike`
    in sign.
    """
    r, momentum = ray.clearance + metric.inner + offset, _momentum(metric, ray, offset)
    divisor = if_positive(alike, height * (ray.clearance + offset), momentum - speed)
    rate = if_positive(alike, momentum + speed, ray.carter) / divisor
    pull = 2.0 * ray.energy * r * momentum - ray.carter * (height + metric.gap)
    return pull, rate, (r * r + metric.spin * metric.spin) * rate


@inlined
def integrate_radially(
    metric: Metric, ray: Radial, offset: Numbers, height: Numbers, speed: Numbers, step_size: Numbers, most_steps: int
) -> RadialEnd:
    """Integrate the radial motion by Runge and Kutta's rule. `height` is r − outer.

    Each step is `step_size` times the time in which the ray changes. A ray is given up once it is below both the target
    and the horizon, or so far out that it cannot return.
    """
    alpha = advance = 0.0 * offset
    left, farthest = alpha + 1.0, 2.0 * offset + ray.clearance + 7.0
    momentum, delta = _momentum(metric, ray, offset), height * (ray.clearance + offset)
    for steps in range(most_steps + 1):
        alike = (
            momentum * speed
        )  # for the whole step: the two forms differ between its stages, which would cost an order
        pull1, rate1, time1 = _rates(metric, ray, alike, offset, height, speed)
        h = if_positive(farthest - offset, if_positive(offset, left, if_positive(height, left, 0.0)), 0.0)
        if not as_bits(h > 0.0) or steps == most_steps:
            break
        far, near = ray.energy * (ray.clearance + metric.inner + offset), rate1 * (height + metric.gap)
        bending = magnitude(delta) * rate1 * rate1 + 4.0 * magnitude(ray.energy * momentum) + ray.carter
        h = minimum(h, step_size / square_root(4.0 * (far * far + near * near) + bending))
        half = 0.5 * h
        speed2 = speed + half * pull1
        pull2, rate2, time2 = _rates(metric, ray, alike, offset + half * speed, height + half * speed, speed2)
        speed3 = speed + half * pull2
        pull3, rate3, time3 = _rates(metric, ray, alike, offset + half * speed2, height + half * speed2, speed3)
        speed4 = speed + h * pull3
        pull4, rate4, time4 = _rates(metric, ray, alike, offset + h * speed3, height + h * speed3, speed4)
        sixth = h * (1 / 6)
        rise = sixth * (speed + speed4 + 2.0 * (speed2 + speed3))
        offset, height, left = offset + rise, height + rise, left - h
        speed = speed + sixth * (pull1 + pull4 + 2.0 * (pull2 + pull3))
        alpha = alpha + sixth * (rate1 + rate4 + 2.0 * (rate2 + rate3))
        advance = advance + sixth * (time1 + time4 + 2.0 * (time2 + time3))
        # A long fall would lose K among the digits of P², so r′² = P² − KΔ is restored, except near a turning point.
        momentum, delta = _momentum(metric, ray, offset), height * (ray.clearance + offset)
        barrier = ray.carter * delta
        excess = (speed - momentum) * (speed + momentum) + barrier
        speed = if_positive(h, speed - 0.5 * speed * excess / (speed * speed + magnitude(barrier)), speed)
    return RadialEnd(offset, speed, rate1, alpha, advance, left)


@inlined
def cosine_of(frame: Frame) -> Numbers:
    """Return cos θ at a frame's place on the sphere."""
    return frame.w * frame.w + frame.z * frame.z - (frame.x * frame.x + frame.y * frame.y)


@inlined
def _moved(frame: Frame, by: Frame, h: Numbers) -> Frame:
    return Frame(frame.w + h * by.w, frame.x + h * by.x, frame.y + h * by.y, frame.z + h * by.z)


@inlined
def _turning(frame: Frame, half_angle: Numbers, twist: Numbers) -> tuple[Frame, Numbers]:
    """Return the frame's rate of change, and cos²θ. The ray is bent to its right at the rate 2aE cos θ."""
    cosine = cosine_of(frame)
    bend, (w, x, y, z) = twist * cosine, frame
    change = Frame(
        z * bend - y * half_angle,
        0.0 - (y * bend + z * half_angle),
        w * half_angle + x * bend,
        x * half_angle - w * bend,
    )
    return change, cosine * cosine


@inlined
def integrate_on_sphere(
    frame: Frame, angle: Numbers, twist: Numbers, step_size: Numbers, most_steps: int
) -> tuple[Frame, Numbers]:
    """Return the frame after it has covered an `angle` on the sphere, and the mean of cos²θ on the way.

    `twist` is aE.
    """
    mean, half_angle = 0.0 * angle, 0.5 * angle
    left = mean + 1.0
    for _ in range(most_steps):
        if not as_bits(left > 0.0):
            break
        change1, square1 = _turning(frame, half_angle, twist)
        bending = angle * (angle + 2.0 * magnitude(twist)) + 4.0 * twist * twist * square1
        h = minimum(left, step_size / square_root(bending))
        change2, square2 = _turning(_moved(frame, change1, 0.5 * h), half_angle, twist)
        change3, square3 = _turning(_moved(frame, change2, 0.5 * h), half_angle, twist)
        change4, square4 = _turning(_moved(frame, change3, h), half_angle, twist)
        sixth = h * (1 / 6)
        frame = _moved(frame, _moved(_moved(change1, change4, 1.0), _moved(change2, change3, 1.0), 2.0), sixth)
        mean, left = mean + sixth * (square1 + square4 + 2.0 * (square2 + square3)), left - h
    return frame, if_positive(left, math.nan, mean)
