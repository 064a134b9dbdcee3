"""A bound that holds for all rays at once. It rules out most pairs for which several rays would have to be compared.

A causal curve turns by φ̃ = Δφ − aα in the frame that it drags. With K = 1 and e = aE, any E and L bound its length ℓ:

    ℓ + e ∫ sin²θ dφ̃ ≤ J = EΔv − aLα + ∫ dr/(P + √(P² − Δ)),

if P ≥ √Δ at all radii that it can reach outside the horizon. Seen from a frame that turns on by eJ/(1 − e²), it is
then no longer than J/(1 − e²). So for each α, a good choice of E and L may show that the target is out of reach. Where
it does not, the great circle in that frame suggests a ray. Unlike the rest of this folder, it uses double precision.
"""

from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.elementary import clamped, cosine_and_sine
from causalsets.kernels.vectors import (
    LANES,
    Numbers,
    as_bits,
    if_positive,
    load,
    magnitude,
    maximum,
    minimum,
    square_root,
    store,
)
from causalsets.spacetimes.kerr.float32.radial_action import (
    NODES,
    Constants,
    Nodes,
    RadialAction,
    least_momentum,
    longest_share,
    radial_action,
    set_nodes,
)
from causalsets.spacetimes.kerr.geodesics.trials import PAIR_FIELDS, Pair, pair_at, source_cosine, source_sine
from causalsets.spacetimes.kerr.metric import Metric

FIRST_STEPS = 3  # Newton's, at the first α
COARSE, FINE = 48, 400  # the most steps in α
SETTLED, SPARE_STEPS = 0.02, 16  # if a better E and L might gain more radians, a failed α is tried again
LARGEST_TWIST, LARGEST_ENERGY = 0.7, 5.0
LEAST_CLEARANCE, GREATEST_HEIGHT = 1e-6, 30  # beyond these, Gauss's rule would not show its own error
LOW_REACH = 0.3  # if a curve stays below this height, the bound is tight enough to suggest rays
SAFETY_MARGIN = 0.01  # in radians
PAIRS_AT_ONCE = 2048


class Reach(NamedTuple):
    """What any causal curve between a pair's events keeps to."""

    least: Numbers  # α
    most: Numbers
    highest: Numbers  # height


class Test(NamedTuple):
    excess: Numbers  # of the bound over the angle to the target
    phi: Numbers  # the target's azimuth in the turned frame
    length: Numbers  # the bound
    slope: Numbers  # of the angle, by φ


@np.errstate(all="ignore")
def _reach(metric: Metric, pair: Pair) -> Reach:
    """See `bounds._widest_angle`. The greatest height is bounded by the flat light cone, and by dr/dα ≤ Δ/2."""
    a, r1, r2 = abs(metric.spin), pair.height + metric.outer, pair.clearance + metric.inner
    fall, height = pair.drop / (r1 * r2 + a * a), np.maximum(pair.height, 0)
    peak, farthest = metric.peak * (pair.height > 0), (np.hypot(r1, a) + np.hypot(r2, a) + pair.dv + pair.drop) / 2
    highest = np.maximum(np.sqrt(farthest**2 - a * a) - metric.outer, height) * (pair.height > 0)
    for _ in range(3):
        pull = peak * pair.dv + fall
        widest = (a * pull + np.sqrt(np.maximum((a * fall) ** 2 + pair.dv * (pull + fall), 0))) / (1 - peak * a * a)
        widest = np.clip(widest, 0, np.where(pair.height > 0, np.inf, np.pi))
        advance = np.maximum(pair.dv + a * widest, 1e-9)  # with none there is no curve, as the bound will show
        rising = advance / ((height + metric.outer) ** 2 + a * a)  # α, at most, while the curve is above its source
        growth = height / 2 * (np.expm1(metric.gap * rising) / metric.gap if metric.gap else rising)
        highest = np.fmin(highest, (height + 2 * metric.gap * growth) / np.maximum(1 - growth, 0))
        square = (highest + metric.outer) ** 2 + a * a
        delta = highest * (highest + 2 * metric.gap)
        peak = np.where(highest + metric.outer < 2.4, np.minimum(peak, delta / square**2), peak)  # it rises up to there
        highest = np.minimum(highest, height + advance * delta / (2 * square))
    top, lowest = np.where(pair.height > 0, highest + metric.outer, r1), np.minimum(r2, metric.outer)
    return Reach(np.maximum(pair.dv - a * widest, 0) / (top * top + a * a), advance / (lowest**2 + a * a), highest)


@inlined
def _test(metric: Metric, pair: Pair, constants: Constants, alpha: Numbers, integral: Numbers) -> Test:
    """Compare the bound with the angle. That is bounded from below by x ≥ 3 sin x/(2 + cos x), for a quarter of it."""
    twist, sines = metric.spin * constants.energy, source_sine(pair) * pair.sine
    bound = constants.energy * (pair.dv - 2 * metric.outer * alpha) + constants.momentum * alpha + integral
    length = bound / (1.0 - twist * twist)
    phi = pair.dphi - metric.spin * alpha + twist * length
    cos, sin = cosine_and_sine(phi)
    half = 0.5 * clamped(source_cosine(pair) * pair.cosine + sines * cos, 1.0)
    half_sin, half_cos = square_root(0.5 - half), square_root(0.5 + half)
    quarter_cos = square_root(0.5 + 0.5 * half_cos)
    angle = 6.0 * half_sin / (quarter_cos * (2.0 + quarter_cos))
    excess = length + SAFETY_MARGIN + 4.0 * pair.rounding - angle
    return Test(excess, phi, length, sines * sin / (2.0 * half_sin * half_cos + 0.03))


@inlined
def _improved(
    metric: Metric, pair: Pair, nodes: Nodes, constants: Constants, alpha: Numbers, action: RadialAction
) -> tuple[Constants, Numbers]:
    """Take one of Newton's steps towards the least excess at an α. Also return what that may gain."""
    a, (energy, momentum), test = metric.spin, constants, _test(metric, pair, constants, alpha, action.value)
    twist, length = a * energy, maximum(test.length, 0.0)
    turning = test.slope * (1.0 - twist * twist) / (1.0 - twist * test.slope) - 2.0 * twist
    by_energy = action.by_energy - (pair.dv - 2 * metric.outer * alpha) + a * length * turning
    by_momentum, (pp, pe), ee = action.by_momentum - alpha, action[3:5], action[5] + 2 * a * a * length + 0.01
    gain = (pp * by_energy - pe * by_momentum) / (pp * ee - pe * pe)
    least, square = least_momentum(nodes, energy + gain)
    gap = least + square * gain - momentum  # the step ends on this line of the constraint, if it would cross it
    along = (by_energy - square * by_momentum + gap * (square * pp - pe)) / (ee + square * (square * pp - 2.0 * pe))
    gain = if_positive(least - momentum - (by_momentum - pe * gain) / pp, along, gain)
    gain = clamped(energy + gain, min(LARGEST_TWIST / abs(a), LARGEST_ENERGY)) - energy
    rise = maximum((by_momentum - pe * gain) / pp, least_momentum(nodes, energy + gain)[0] - momentum)
    share = longest_share(nodes, gain, rise)
    energy = energy + share * gain
    better = Constants(energy, maximum(momentum + share * rise, least_momentum(nodes, energy)[0]))
    return better, 0.5 * (gain * by_energy + rise * by_momentum)


@helper
def _march(metric: Metric, pair: Pair, reach: Reach, steps: int, nodes: Nodes, samples: np.ndarray) -> int:
    """Go through the range of α, in steps as long as the excess rules out. Return the lanes that it all rules out.

    If there is room for `samples`, note the excess, the azimuth and e where it fails.
    """
    set_nodes(metric, pair, reach.highest, nodes)
    finest, done = (reach.most - reach.least) / (2 * steps), reach.least
    energy, failed = if_positive(pair.height, 0.2, 0.0), 0.0 * finest
    constants = Constants(energy, maximum(1.1 * least_momentum(nodes, energy)[0], 0.3))
    sine, has_waited = minimum(source_sine(pair), pair.sine), failed
    for step in range(-FIRST_STEPS, steps + SPARE_STEPS):
        action = radial_action(nodes, constants, step >= 0)
        if step >= 0:
            test, twist = _test(metric, pair, constants, done + finest, action.most), metric.spin * constants.energy
            lengthening = magnitude(constants.momentum - 2 * metric.outer * constants.energy) / (1.0 - twist * twist)
            stride = (0.0 - test.excess) / (lengthening * (1.0 + magnitude(twist) * sine) + abs(metric.spin) * sine)
            hope = _improved(metric, pair, nodes, constants, done + finest, action)[1]
            waits = if_positive(stride - finest, 0.0, if_positive(minimum(hope - SETTLED, 1.5 - has_waited), 1.0, 0.0))
            fails = if_positive(stride - finest, 0.0, if_positive(reach.most - done, 1.0 - waits, 0.0))
            if len(samples):
                for row, values in enumerate((if_positive(fails, test.excess, np.nan), test.phi, twist)):
                    store(samples, (row * samples.shape[1] + step) * LANES, values)
            done, failed = done + (1.0 - waits) * (finest + maximum(stride, finest)), failed + fails
            has_waited = waits * (has_waited + 1.0)
            if not as_bits(done < reach.most) & (-1 if len(samples) else ~as_bits(failed > 0.0)):
                break
        constants = _improved(metric, pair, nodes, constants, minimum(done + finest, reach.most), action)[0]
    return as_bits(done > reach.most) & as_bits(failed < 1.0) & as_bits(finest > 0.0)


@kernel
def _ruled_out(metric: Metric, rows: np.ndarray, steps: int, samples: np.ndarray) -> np.ndarray:
    """`rows` are the fields of the pairs, and then those of their `Reach`."""
    count, is_out = rows.shape[1], np.empty(rows.shape[1], np.bool_)
    nodes = Nodes(np.zeros((4, NODES, LANES)), np.zeros((2, NODES, LANES)), np.zeros(2, np.int64))
    for at in range(0, count, LANES):
        after = PAIR_FIELDS * count + at
        reach = Reach(load(rows, after), load(rows, after + count), load(rows, after + 2 * count))
        lanes = _march(metric, pair_at(rows, at), reach, steps, nodes, samples[at // LANES])
        for k in range(LANES):
            is_out[at + k] = lanes >> k & 1
    return is_out


def _marched(metric: Metric, pairs: np.ndarray, steps: int, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Return which pairs are ruled out, and so many rows of their samples."""
    count = pairs.shape[1]
    pairs = pairs.take(np.minimum(np.arange(count + -count % LANES), count - 1), axis=1)
    samples = np.full((pairs.shape[1] // LANES, rows, steps + SPARE_STEPS, LANES), np.nan)
    is_out = _ruled_out(metric, np.vstack([pairs, *_reach(metric, Pair(*pairs))]), steps, samples)
    return is_out[:count], samples.transpose(1, 0, 3, 2).reshape(rows, pairs.shape[1], samples.shape[2])[:, :count]


def has_dragging_bound(pair: Pair) -> np.ndarray:
    return ((pair.drop < pair.height) | (pair.clearance > LEAST_CLEARANCE)) & (pair.height < GREATEST_HEIGHT)


def is_ruled_out(metric: Metric, pairs: np.ndarray, steps: int) -> np.ndarray:
    """Say which pairs the bound shows to be unrelated."""
    pair = Pair(*pairs)
    is_out, some = np.zeros(pairs.shape[1], bool), np.flatnonzero(has_dragging_bound(pair))
    some = some[np.argsort(np.sign(pair.height[some]) + (pair.drop < pair.height)[some], kind="stable")]
    if len(some):  # like pairs share a vector
        is_out[some] = _marched(metric, pairs[:, some], steps, 0)[0]
    return is_out


def suggests_rays(metric: Metric, pair: Pair) -> np.ndarray:
    """Say which pairs begin inside the horizon, or too near it to get far."""
    return has_dragging_bound(pair) & (_reach(metric, pair).highest < LOW_REACH)


@np.errstate(all="ignore")
def allowed_directions(metric: Metric, pairs: np.ndarray) -> np.ndarray:
    """Return a direction for each α that the bound allows, the likeliest first, padded with nan."""
    parts = np.array_split(pairs, pairs.shape[1] // PAIRS_AT_ONCE + 1, axis=1)
    samples, pair = np.hstack([_marched(metric, part, COARSE, 3)[1] for part in parts]), Pair(*pairs[..., None])
    excess, phi, twist = np.take_along_axis(samples, np.argsort(-samples[:1]), axis=2)
    sine, cosine, across = source_sine(pair), source_cosine(pair), pair.sine * np.cos(phi)
    direction = cosine * across - sine * pair.cosine + 1j * pair.sine * np.sin(phi)
    angle = np.arctan2(abs(direction), sine * across + cosine * pair.cosine)
    return np.where(np.isnan(excess), np.nan, angle * (np.exp(1j * np.angle(direction)) - 1j * twist * sine))
