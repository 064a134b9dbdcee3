"""A bound that holds for all rays at once, for pairs that begin inside the horizon or too near it to get far.

A causal curve turns by φ̃ = Δφ − aα in the frame that it drags. With K = 1 and e = aE, any E and L bound its length ℓ:

    ℓ + e ∫ sin²θ dφ̃ ≤ J = EΔv − aLα + ∫ dr/(P + √(P² − Δ)).

Seen from a frame that turns on by eJ/(1 − e²), it is then no longer than J/(1 − e²). So for each α, a good choice of
E and L may show that the target is out of reach. Where it does not, the great circle in that frame suggests a ray.
Arrays run over the radii of the integral, the pairs, and α.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from causalsets.spacetimes.kerr.geodesics.trials import Pair, source_cosine, source_sine
from causalsets.spacetimes.kerr.metric import Metric

ALPHAS, SAMPLES = 10, 5  # values of α with an E and L of their own, and points at which each is tested
NEWTON_STEPS, LONGEST_STEP = 4, 0.8  # the latter in P, over √(P² − Δ)
LARGEST_TWIST, HIGHEST = 0.7, 0.3
FEW_RADII, MANY_RADII = 5, 16  # in Gauss's rule, to choose E and L and for the bound; half as many show its error
LEAST_CLEARANCE = 1e-6  # nearer to the inner horizon, that rule would not show its own error
ERROR_FACTOR, SAFETY_MARGIN = 4, 0.01  # times that error; in radians
RULES = {count: np.polynomial.legendre.leggauss(count) for count in (FEW_RADII, MANY_RADII // 2, MANY_RADII)}
PAIRS_AT_ONCE = 512


class Radii(NamedTuple):
    squares: np.ndarray  # r² + a², less that on the horizon
    deltas: np.ndarray
    weights: np.ndarray


def _radii(metric: Metric, pair: Pair, count: int) -> Radii:
    """Return the nodes of Gauss's rule between a pair's radii. They crowd towards both horizons."""
    nodes, weights = (values[:, None, None] for values in RULES[count])
    low, high = pair.clearance**0.25, (pair.clearance + pair.drop) ** 0.25
    span = pair.drop / ((high + low) * (high * high + low * low))
    below = span * (1 - nodes) ** 2 / 4
    root = high - below
    height = pair.height - below * (high + root) * (high * high + root * root)
    return Radii(height * (height + 2 * metric.outer), height * root**4, weights * 2 * root**3 * span * (1 - nodes))


def _rates(radii: Radii, energy: np.ndarray, momentum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return α′ and −r′. The `momentum` is P on the horizon."""
    p = momentum + energy * radii.squares
    speed = np.sqrt(p * p - radii.deltas)
    return np.where(p > 0, 1 / (p + speed), (p - speed) / radii.deltas), speed


def _angle(pair: Pair, phi: np.ndarray) -> np.ndarray:
    """Return the angle from the source to the target at this azimuth."""
    return np.arccos(np.clip(source_cosine(pair) * pair.cosine + source_sine(pair) * pair.sine * np.cos(phi), -1, 1))


def _constants(metric: Metric, pair: Pair, alpha: np.ndarray, highest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Choose E and P that make the bound small, by Newton's method. Outside the horizon P must exceed √Δ."""
    a, radii = metric.spin, _radii(metric, pair, FEW_RADII)
    angle = _angle(pair, phi := pair.dphi - a * alpha)
    slope = source_sine(pair) * pair.sine * np.sin(phi) / (np.sin(angle) + 0.03)
    time, stiffness = pair.dv - a * angle * slope - 2 * metric.outer * alpha, 2 * a * a * angle + 0.01
    least = np.where(pair.height < 0, -np.inf, 1.1 * np.sqrt(highest * (highest + 2 * metric.gap)) + 1e-6)
    energy, momentum = 0 * alpha, np.maximum(least, 0.3) + 0 * alpha
    for _ in range(NEWTON_STEPS):
        rate, speed = _rates(radii, energy, momentum)
        pull, bend = radii.weights * rate / speed, radii.weights / (speed * speed * speed)
        by_energy, by_momentum = (pull * radii.squares).sum(0) - time - stiffness * energy, pull.sum(0) - alpha
        pp, pe, ee = bend.sum(0), (bend * radii.squares).sum(0), (bend * radii.squares**2).sum(0) + stiffness
        rise = np.maximum((ee * by_momentum - pe * by_energy) / (pp * ee - pe * pe), least - momentum)
        gain = np.clip(energy + (by_energy - pe * rise) / ee, -LARGEST_TWIST, LARGEST_TWIST) - energy
        rise = np.maximum((by_momentum - pe * gain) / pp, least - momentum)
        share = 1 / np.maximum((abs(rise + gain * radii.squares) / speed).max(0) / LONGEST_STEP, 1)
        energy, momentum = energy + share * gain, momentum + share * rise
    return energy, np.maximum(momentum, least + np.maximum(-energy, 0) * highest * (highest + 2 * metric.outer))


def _ranges(metric: Metric, pair: Pair) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the least and the most α, and the greatest height, of any causal curve. See `bounds._widest_angle`."""
    a, r1, r2 = abs(metric.spin), pair.height + metric.outer, pair.clearance + metric.inner
    fall, height = pair.drop / (r1 * r2 + a * a), np.maximum(pair.height, 0)
    peak, lowest = np.where(pair.height > 0, metric.peak, 0), np.minimum(r2, metric.outer)
    for _ in range(2):
        pull = peak * pair.dv + fall
        widest = (a * pull + np.sqrt((a * fall) ** 2 + pair.dv * (pull + fall))) / (1 - peak * a * a)
        widest = np.where(pair.height > 0, widest, np.minimum(widest, np.pi))
        rising = (pair.dv + a * widest) / (2 * metric.outer)  # α, while dr/dα ≤ Δ/2
        growth = height * rising / 2 * exprel(metric.gap * rising)
        highest = np.where(height > 0, (height + 2 * metric.gap * growth) / np.maximum(1 - growth, 0), 0)
        peak = np.minimum(peak, highest * (highest + 2 * metric.gap) / (2 * metric.outer) ** 2)
    top = np.where(pair.height > 0, highest + metric.outer, r1)
    least, most = np.maximum(pair.dv - a * widest, 0), pair.dv + a * widest
    return least / (top * top + a * a), most / (lowest * lowest + a * a), highest


def _samples(metric: Metric, pairs: np.ndarray) -> np.ndarray:
    """Return for each pair and α by how much the bound exceeds the angle to the target, the target's azimuth, and e."""
    pair, a = Pair(*pairs[..., None]), metric.spin
    least, most, highest = _ranges(metric, pair)
    width = (most - least) / ALPHAS
    alpha = least + width * (np.arange(ALPHAS) + 0.5)
    energy, momentum = _constants(metric, pair, alpha, highest)
    rules = (_radii(metric, pair, count) for count in (MANY_RADII // 2, MANY_RADII))
    coarse, fine = ((radii.weights * _rates(radii, energy, momentum)[0]).sum(0) for radii in rules)
    twist, slope = a * energy, momentum - 2 * metric.outer * energy  # −aL
    alpha = alpha + width * ((np.arange(SAMPLES)[:, None, None] + 0.5) / SAMPLES - 0.5)
    bound = (
        energy * pair.dv + slope * alpha + fine + ERROR_FACTOR * abs(fine - coarse) + abs(slope) * width / (2 * SAMPLES)
    )
    length = bound / (1 - twist * twist)
    phi = pair.dphi - a * alpha + twist * length
    excess = length + abs(a) * width / (2 * SAMPLES) + SAFETY_MARGIN + 4 * pair.rounding - _angle(pair, phi)
    return np.array(np.broadcast_arrays(excess, phi, twist)).transpose(0, 2, 1, 3).reshape(3, -1, SAMPLES * ALPHAS)


@np.errstate(all="ignore")
def has_dragging_bound(metric: Metric, pair: Pair) -> np.ndarray:
    """Say for which pairs the bound can be used."""
    return ((pair.drop < pair.height) | (pair.clearance > LEAST_CLEARANCE)) & (_ranges(metric, pair)[2] < HIGHEST)


@np.errstate(all="ignore")
def allowed_directions(metric: Metric, pairs: np.ndarray) -> np.ndarray:
    """Return a direction for each α that the bound allows, the likeliest first, padded with nan. The pairs must have
    the bound.
    """
    parts = np.array_split(pairs, pairs.shape[1] // PAIRS_AT_ONCE + 1, axis=1)
    samples = np.concatenate([_samples(metric, part) for part in parts], axis=1)
    directions, some = np.full(samples.shape[1:], np.nan, np.complex64), np.flatnonzero(~(samples[0] < 0).all(axis=1))
    pair, samples = Pair(*pairs[:, some, None]), samples[:, some]
    excess, phi, twist = np.nan_to_num(np.take_along_axis(samples, np.argsort(-samples[:1]), axis=2))
    south, east = (
        source_cosine(pair) * pair.sine * np.cos(phi) - source_sine(pair) * pair.cosine,
        pair.sine * np.sin(phi),
    )
    heading = np.exp(1j * np.arctan2(east, south)) - 1j * twist * source_sine(pair)
    directions[some] = np.where(excess < 0, np.nan, _angle(pair, phi) * heading)
    return directions
