"""Newton's method on the throw, for many aims at once, until each ray tells on which side of it its target lies.

Pairs, aims and shots are arrays with a row for each field.
"""

from typing import NamedTuple

import numpy as np

from causalsets.spacetimes.kerr.fitting import (
    ANGLE,
    FINENESS,
    HEADING,
    LEVERAGE,
    PHASE,
    PLUNGE,
    PLUNGE_SLOPE,
    SAFE_PHASE,
    shoot,
)
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.shots import POLAR_FROM, SHOT_FIELDS, Pair, Shot, source_cosine, steady_time

ROUGHEST, FINEST, REFINEMENT = 0.32, 0.002, 4  # the fineness of the steps along a ray
TRUNCATION = 0.05  # times fineness⁴ and a shot's size
# Within a near miss, `spare` errs by less than these times miss × angle and miss².
NEAR_MISS, FIRST_ORDER, SECOND_ORDER = 0.02, 4, 100
NEAR_LINE = 1e-4  # of the radii that a ray covers: how far from the world line it may start
HIT, SOLVER_ROUNDING, ANGLE_ROUNDING = 1e-11, 1e-13, 2.0**-49
SMALLEST_ANGLE = 1e-18
MOST_ROUNDS = 60
LONGEST_STEP, SHORTENING = 0.7, 0.96  # in radians, and from round to round, which ends any cycle
LONGEST_WINDING, MOST_HALVINGS = 1.0, 8  # of a step, in the target's azimuth
LOST_PHASE, LOST_AFTER = 1.4, 3  # rounds


class Found(NamedTuple):
    """For each aim; nan if it led to no ray."""

    time: np.ndarray  # that the ray has to spare, on the source's world line; zero if it is null within rounding
    doubt: np.ndarray  # in that time
    phase: np.ndarray
    safe_phase: np.ndarray


def aims_at(metric: Metric, pairs: np.ndarray, angle: np.ndarray, heading: np.ndarray) -> np.ndarray:
    """The first fit is that of a ray that falls evenly in arctan(r/a)."""
    pair = Pair(*pairs)
    r2, polar = pair.clearance + metric.inner, (metric.spin * source_cosine(pair)) ** 2
    r1, angle = r2 + pair.drop, np.maximum(angle, SMALLEST_ANGLE)
    fit = np.where(pair.height > 0, -pair.drop * (r1 * r1 + polar) / (r1 * r2 + polar + angle**2), 0)
    return np.array(
        np.broadcast_arrays(angle, heading, ROUGHEST, fit, (r1 + 1) ** -2, 0, pair.drop + angle * metric.gap)
    )


def held(pairs: np.ndarray, aims: np.ndarray) -> np.ndarray:
    """Inside the horizon several plunges may fit one throw. These aims hold theirs, and leave it to Newton's method."""
    changed = aims.copy()
    changed[PLUNGE], changed[PLUNGE_SLOPE] = np.sin(7 * aims[HEADING]), np.inf
    return np.where(Pair(*pairs).height <= 0, changed, aims)


def _fields(shots: np.ndarray) -> Shot:
    return Shot(*shots[:SHOT_FIELDS])


def _miss(shots: np.ndarray) -> np.ndarray:
    shot = _fields(shots)
    return np.arctan2(shot.ahead, shot.facing) + 1j * shot.left


def _moved(aims: np.ndarray, step: np.ndarray, is_polar: np.ndarray | bool) -> np.ndarray:
    """The real part of the step lengthens the throw, and the imaginary part is to its left."""
    moved, throw = aims.copy(), aims[ANGLE] + step
    moved[ANGLE] = np.maximum(np.where(is_polar, throw.real, abs(throw)), SMALLEST_ANGLE)
    moved[HEADING] += np.where(is_polar, step.imag / aims[ANGLE], np.angle(throw))
    return moved


def _step(
    metric: Metric, pairs: np.ndarray, which: np.ndarray, aims: np.ndarray, shots: np.ndarray, longest: float
) -> np.ndarray:
    """Newton's, but away from a ray that is past a conjugate point: that is a saddle, and never the last to leave."""
    angle, miss = aims[ANGLE], _miss(shots)
    h = 1e-5 * aims[FINENESS] * np.sqrt(angle + abs(miss)) + 1e-15
    varied = np.hstack([_moved(aims, h + 0j, False), _moved(aims, 1j * h, False)])
    further, beside = _miss(shoot(metric, pairs, np.tile(which, 2), varied)[1]).reshape(2, -1)
    beside *= np.where(angle > POLAR_FROM, 1, (angle + 1j * h) / np.hypot(angle, h))  # misses turn with the heading
    by_length = (further - miss) / h
    miss, by_side = miss / by_length, (beside - miss) / (h * by_length)
    widest = longest * np.maximum(angle / 2, 1)
    side = np.clip(-miss.imag / abs(by_side.imag), -widest, widest)
    length = -(miss.real + by_side.real * side)
    return np.nan_to_num((length + 1j * side) * np.minimum(1, longest / abs(length)))


def _joint_step(
    metric: Metric, pairs: np.ndarray, which: np.ndarray, aims: np.ndarray, shots: np.ndarray, longest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Newton's, in the throw and the plunge, for aims that are `held`."""
    h, deeper = 1e-5 * aims[FINENESS], aims.copy()
    deeper[PLUNGE] += h
    varied = [_moved(aims, h * way, aims[ANGLE] > POLAR_FROM) for way in (1 + 0j, 1j)]
    tried = np.hstack([shots, shoot(metric, pairs, np.tile(which, 3), np.hstack([*varied, deeper]))[1]])
    misses = np.array([_miss(tried).real, _miss(tried).imag, _fields(tried).aside]).reshape(3, 4, -1).T
    slopes = np.nan_to_num((misses[:, 1:] - misses[:, :1]).swapaxes(1, 2), posinf=0, neginf=0)
    step = -h * (np.linalg.pinv(slopes) @ misses[:, 0, :, None])[..., 0].T
    length, side, plunge = np.nan_to_num(step * np.minimum(1, longest / 2 / abs(step).max(axis=0)))
    return length + 1j * side, plunge


def _take(
    metric: Metric, pairs: np.ndarray, which: np.ndarray, aims: np.ndarray, shots: np.ndarray, step: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The new aims and their shots. Near a horizon a small step can wind the ray far round, and is then halved."""
    moved, new_shots, todo = aims.copy(), shots.copy(), np.arange(len(which))
    for halvings in range(MOST_HALVINGS):
        trial = _moved(aims[:, todo], step[todo] / 2**halvings, aims[ANGLE, todo] > POLAR_FROM)
        moved[:, todo], new_shots[:, todo] = shoot(metric, pairs, which[todo], trial)
        todo = todo[~(abs(_fields(new_shots).winding[todo] - _fields(shots).winding[todo]) < LONGEST_WINDING)]
        if not len(todo):
            break
    return moved, new_shots


def _assess(metric: Metric, pair: Pair, aims: np.ndarray, shots: np.ndarray) -> tuple[Found, np.ndarray]:
    """What the shots have found, and which of them need finer steps."""
    shot, angle, miss = _fields(shots), aims[ANGLE], abs(_miss(shots)) * shots[LEVERAGE]
    by_miss = FIRST_ORDER * (miss * angle + shot.loose) + SECOND_ORDER * miss * miss * (1 + abs(shot.twist))
    by_steps = TRUNCATION * aims[FINENESS] ** 4 * shot.size
    by_rounding = shot.blur + SOLVER_ROUNDING * shot.size
    by_rounding += ANGLE_ROUNDING * (angle + abs(shot.twist) + ANGLE_ROUNDING) * (1 + abs(shot.winding))
    doubt, is_finest = by_miss + by_steps + by_rounding, aims[FINENESS] < FINEST
    is_hit = is_finest & (by_miss < HIT * shot.size + FIRST_ORDER * shots[LEVERAGE] * by_rounding)
    span = pair.drop + angle * np.sqrt(abs(pair.height) * (pair.clearance + pair.drop))
    is_near = (miss < NEAR_MISS) & (abs(shot.aside) <= NEAR_LINE * span)
    is_steady = by_miss < steady_time(metric, pair) * shot.energy
    is_done = is_near & (is_steady & (abs(shot.spare) > doubt) | is_hit)
    spare = np.where(is_hit & (abs(shot.spare) <= by_rounding), 0, shot.spare)
    found = np.where(is_done, [spare / shot.energy, doubt / shot.energy, shots[PHASE], shots[SAFE_PHASE]], np.nan)
    return Found(*found), (by_miss < by_steps + FIRST_ORDER * shots[LEVERAGE] * by_rounding) & ~is_finest


@np.errstate(all="ignore")
def pursue(metric: Metric, pairs: np.ndarray, which: np.ndarray, aims: np.ndarray) -> Found:
    """Each aim is at the pair `which`. Once a ray has time to spare, the other aims at its pair are dropped."""
    results, live = np.empty((len(Found._fields), len(which))), np.arange(len(which))
    is_related, (aims, shots) = np.zeros(pairs.shape[1], bool), shoot(metric, pairs, which, aims)
    for rounds in range(MOST_ROUNDS):
        found, is_rough = _assess(metric, Pair(*pairs[:, which]), aims, shots)
        results[:, live] = found
        is_related[which[found.time >= 0]] = True
        is_hopeful = np.isfinite(_fields(shots).spare) & ((shots[PHASE] < LOST_PHASE) | (rounds < LOST_AFTER))
        kept = np.flatnonzero(np.isnan(found.time) & is_hopeful & ~is_related[which])
        if not len(kept):
            break
        live, which, aims, shots = live[kept], which[kept], aims.take(kept, axis=1), shots.take(kept, axis=1)
        longest, step = LONGEST_STEP * SHORTENING**rounds, np.empty(len(which), complex)
        if (some := aims[PLUNGE_SLOPE] != np.inf).any():
            step[some] = _step(metric, pairs, which[some], aims[:, some], shots[:, some], longest)
        if (some := ~some).any():
            step[some], plunge = _joint_step(metric, pairs, which[some], aims[:, some], shots[:, some], longest)
            aims[PLUNGE, some] += plunge
        aims[FINENESS, is_rough[kept]] /= REFINEMENT
        aims, shots = _take(metric, pairs, which, aims, shots, step)
    return Found(*results)
