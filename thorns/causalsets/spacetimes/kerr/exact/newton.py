"""Newton's method on the initial direction, for many rays at once, until each tells the sign of its margin.

A *guess* holds a ray's unknowns, in the rows that `radial_fit` names. Pairs, guesses and trials are arrays with a row
for each field.
"""

from typing import NamedTuple

import numpy as np

from causalsets.spacetimes.kerr.exact.radial_fit import (
    ANGLE,
    HEADING,
    INGOING,
    INGOING_SLOPE,
    MAGNIFICATION,
    PHASE,
    SAFE_PHASE,
    STEP_SIZE,
    shoot,
)
from causalsets.spacetimes.kerr.geodesics.trials import (
    POLAR_FROM,
    TRIAL_FIELDS,
    Pair,
    Trial,
    longest_linear_time,
    source_cosine,
)
from causalsets.spacetimes.kerr.metric import Metric

LONGEST_RAY_STEP, SHORTEST_RAY_STEP, REFINEMENT = 0.32, 0.002, 4  # the length of the steps along a ray
TRUNCATION = 0.05  # times step⁴ and a trial's size
# Within a near miss, `margin` errs by less than these times miss × angle and miss².
NEAR_MISS, FIRST_ORDER, SECOND_ORDER = 0.02, 4, 100
NEAR_LINE = 1e-4  # of the radii that a ray covers: how far from the world line it may start
HIT, SOLVER_ROUNDING, ANGLE_ROUNDING = 1e-11, 1e-13, 2.0**-49
SMALLEST_ANGLE = 1e-18
MOST_ROUNDS = 60
LONGEST_STEP, SHORTENING = 0.7, 0.96  # in radians, and from round to round, which ends any cycle
LONGEST_WINDING, MOST_HALVINGS = 1.0, 8  # of a step, in the target's azimuth
LOST_PHASE, LOST_AFTER = 1.4, 3  # rounds


class Found(NamedTuple):
    """The ray that each guess has led to, with nan if it has led to none."""

    time: np.ndarray  # the margin, on the source's world line; zero if it is null within rounding
    error_bound: np.ndarray  # in that time
    phase: np.ndarray
    safe_phase: np.ndarray


def initial_guesses(metric: Metric, pairs: np.ndarray, angle: np.ndarray, heading: np.ndarray) -> np.ndarray:
    """Make guesses with these directions. The first `fit` is that of a ray that falls evenly in arctan(r/a)."""
    pair = Pair(*pairs)
    r2, polar = pair.clearance + metric.inner, (metric.spin * source_cosine(pair)) ** 2
    r1, angle = r2 + pair.drop, np.maximum(angle, SMALLEST_ANGLE)
    fit = np.where(pair.height > 0, -pair.drop * (r1 * r1 + polar) / (r1 * r2 + polar + angle**2), 0)
    return np.array(
        np.broadcast_arrays(angle, heading, LONGEST_RAY_STEP, fit, (r1 + 1) ** -2, 0, pair.drop + angle * metric.gap)
    )


def with_fixed_ingoing(pairs: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """Make guesses whose P − r′ is left to Newton's method, since inside the horizon several values may fit one
    direction.
    """
    changed = guesses.copy()
    changed[INGOING], changed[INGOING_SLOPE] = np.sin(7 * guesses[HEADING]), np.inf
    return np.where(Pair(*pairs).height <= 0, changed, guesses)


def _fields(trials: np.ndarray) -> Trial:
    return Trial(*trials[:TRIAL_FIELDS])


def _miss(trials: np.ndarray) -> np.ndarray:
    trial = _fields(trials)
    return np.arctan2(trial.ahead, trial.facing) + 1j * trial.left


def _moved(guesses: np.ndarray, step: np.ndarray, is_polar: np.ndarray | bool) -> np.ndarray:
    """Change the directions by a step. Its real part lengthens the angle covered, and its imaginary part turns to the
    left.
    """
    moved, direction = guesses.copy(), guesses[ANGLE] + step
    moved[ANGLE] = np.maximum(np.where(is_polar, direction.real, abs(direction)), SMALLEST_ANGLE)
    moved[HEADING] += np.where(is_polar, step.imag / guesses[ANGLE], np.angle(direction))
    return moved


def _step(
    metric: Metric, pairs: np.ndarray, which: np.ndarray, guesses: np.ndarray, trials: np.ndarray, longest: float
) -> np.ndarray:
    """Return Newton's step, but away from a ray that is past a conjugate point. That is a saddle, and never the last to
    leave.
    """
    angle, miss = guesses[ANGLE], _miss(trials)
    h = 1e-5 * guesses[STEP_SIZE] * np.sqrt(angle + abs(miss)) + 1e-15
    varied = np.hstack([_moved(guesses, h + 0j, False), _moved(guesses, 1j * h, False)])
    further, beside = _miss(shoot(metric, pairs, np.tile(which, 2), varied)[1]).reshape(2, -1)
    beside *= np.where(angle > POLAR_FROM, 1, (angle + 1j * h) / np.hypot(angle, h))  # misses turn with the heading
    by_length = (further - miss) / h
    miss, by_side = miss / by_length, (beside - miss) / (h * by_length)
    widest = longest * np.maximum(angle / 2, 1)
    side = np.clip(-miss.imag / abs(by_side.imag), -widest, widest)
    length = -(miss.real + by_side.real * side)
    return np.nan_to_num((length + 1j * side) * np.minimum(1, longest / abs(length)))


def _joint_step(
    metric: Metric, pairs: np.ndarray, which: np.ndarray, guesses: np.ndarray, trials: np.ndarray, longest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return Newton's step in the direction and in P − r′ together, for guesses from `with_fixed_ingoing`."""
    h, deeper = 1e-5 * guesses[STEP_SIZE], guesses.copy()
    deeper[INGOING] += h
    varied = [_moved(guesses, h * way, guesses[ANGLE] > POLAR_FROM) for way in (1 + 0j, 1j)]
    tried = np.hstack([trials, shoot(metric, pairs, np.tile(which, 3), np.hstack([*varied, deeper]))[1]])
    misses = np.array([_miss(tried).real, _miss(tried).imag, _fields(tried).off_line]).reshape(3, 4, -1).T
    slopes = np.nan_to_num((misses[:, 1:] - misses[:, :1]).swapaxes(1, 2), posinf=0, neginf=0)
    step = -h * (np.linalg.pinv(slopes) @ misses[:, 0, :, None])[..., 0].T
    length, side, ingoing = np.nan_to_num(step * np.minimum(1, longest / 2 / abs(step).max(axis=0)))
    return length + 1j * side, ingoing


def _take(
    metric: Metric, pairs: np.ndarray, which: np.ndarray, guesses: np.ndarray, trials: np.ndarray, step: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Take a step, and return the new guesses and trials. Near a horizon a small step can wind the ray far round, and
    is then halved.
    """
    moved, new_trials, todo = guesses.copy(), trials.copy(), np.arange(len(which))
    for halvings in range(MOST_HALVINGS):
        trial = _moved(guesses[:, todo], step[todo] / 2**halvings, guesses[ANGLE, todo] > POLAR_FROM)
        moved[:, todo], new_trials[:, todo] = shoot(metric, pairs, which[todo], trial)
        todo = todo[~(abs(_fields(new_trials).winding[todo] - _fields(trials).winding[todo]) < LONGEST_WINDING)]
        if not len(todo):
            break
    return moved, new_trials


def _margins_found(metric: Metric, pair: Pair, guesses: np.ndarray, trials: np.ndarray) -> tuple[Found, np.ndarray]:
    """Return the margins whose sign the trials have settled, and which trials need finer steps."""
    trial, angle, miss = _fields(trials), guesses[ANGLE], abs(_miss(trials)) * trials[MAGNIFICATION]
    by_miss = FIRST_ORDER * (miss * angle + trial.by_radial_miss) + SECOND_ORDER * miss * miss * (1 + abs(trial.twist))
    by_steps = TRUNCATION * guesses[STEP_SIZE] ** 4 * trial.size
    by_rounding = trial.by_coordinates + SOLVER_ROUNDING * trial.size
    by_rounding += ANGLE_ROUNDING * (angle + abs(trial.twist) + ANGLE_ROUNDING) * (1 + abs(trial.winding))
    error_bound, is_finest = by_miss + by_steps + by_rounding, guesses[STEP_SIZE] < SHORTEST_RAY_STEP
    is_hit = is_finest & (by_miss < HIT * trial.size + FIRST_ORDER * trials[MAGNIFICATION] * by_rounding)
    span = pair.drop + angle * np.sqrt(abs(pair.height) * (pair.clearance + pair.drop))
    is_near = (miss < NEAR_MISS) & (abs(trial.off_line) <= NEAR_LINE * span)
    is_steady = by_miss < longest_linear_time(metric, pair) * trial.energy
    is_done = is_near & (is_steady & (abs(trial.margin) > error_bound) | is_hit)
    margin = np.where(is_hit & (abs(trial.margin) <= by_rounding), 0, trial.margin)
    found = np.where(
        is_done, [margin / trial.energy, error_bound / trial.energy, trials[PHASE], trials[SAFE_PHASE]], np.nan
    )
    return Found(*found), (by_miss < by_steps + FIRST_ORDER * trials[MAGNIFICATION] * by_rounding) & ~is_finest


@np.errstate(all="ignore")
def converge(metric: Metric, pairs: np.ndarray, which: np.ndarray, guesses: np.ndarray) -> Found:
    """Improve each guess at the pair `which`. Once a ray has a positive margin, the other guesses at its pair are
    dropped.
    """
    results, live = np.empty((len(Found._fields), len(which))), np.arange(len(which))
    is_related, (guesses, trials) = np.zeros(pairs.shape[1], bool), shoot(metric, pairs, which, guesses)
    for rounds in range(MOST_ROUNDS):
        found, is_coarse = _margins_found(metric, Pair(*pairs[:, which]), guesses, trials)
        results[:, live] = found
        is_related[which[found.time >= 0]] = True
        is_hopeful = np.isfinite(_fields(trials).margin) & ((trials[PHASE] < LOST_PHASE) | (rounds < LOST_AFTER))
        kept = np.flatnonzero(np.isnan(found.time) & is_hopeful & ~is_related[which])
        if not len(kept):
            break
        live, which, guesses, trials = live[kept], which[kept], guesses.take(kept, axis=1), trials.take(kept, axis=1)
        longest, step = LONGEST_STEP * SHORTENING**rounds, np.empty(len(which), complex)
        if (some := guesses[INGOING_SLOPE] != np.inf).any():
            step[some] = _step(metric, pairs, which[some], guesses[:, some], trials[:, some], longest)
        if (some := ~some).any():
            step[some], ingoing = _joint_step(metric, pairs, which[some], guesses[:, some], trials[:, some], longest)
            guesses[INGOING, some] += ingoing
        guesses[STEP_SIZE, is_coarse[kept]] /= REFINEMENT
        guesses, trials = _take(metric, pairs, which, guesses, trials, step)
    return Found(*results)
