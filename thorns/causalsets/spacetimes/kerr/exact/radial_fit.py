"""Trials in double precision, whose radial motion is fitted to start on the world line and end at the
target's radius.
"""

import math
from typing import Any

import numpy as np

from causalsets.kernels import roots
from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import LANES, as_bits, load, store
from causalsets.spacetimes.kerr.geodesics.trials import (
    TRIAL_FIELDS,
    Direction,
    Pair,
    Trial,
    assess,
    follow,
    launch,
    magnification,
    pair_at,
    phase_of,
    radial_miss,
    safe_phase,
)
from causalsets.spacetimes.kerr.metric import Metric

# Rows of a guess. FIT is the `fit` of `launch`. INGOING, which is used only inside the horizon, is the logarithm of
# P − r′ divided by an estimate of it.
ANGLE, HEADING, STEP_SIZE, FIT, FIT_SLOPE, INGOING, INGOING_SLOPE = range(7)
PHASE, SAFE_PHASE, MAGNIFICATION = range(TRIAL_FIELDS, TRIAL_FIELDS + 3)  # rows that follow those of a `Trial`
CLEARANCE, DROP, HEIGHT = (Pair._fields.index(name) for name in ("clearance", "drop", "height"))
OFF_LINE = Trial._fields.index("off_line")
# Rows of the lanes. _IS_SEARCHING is set until `ingoing` is found, and _IS_FITTING until `fit` is found.
_HALF_COS, _HALF_SIN, _FIT, _INGOING, _MISS, _IS_SEARCHING, _IS_FITTING = range(7)
MOST_TRIALS, MOST_STEPS = 150, 1_000_000


@inlined
def _tolerance(step_size: float) -> float:
    return max(1e-9 * step_size * step_size, 4e-15)


@helper
def _begin_fit(pair: np.ndarray, angle: float, ingoing: float, lane: np.ndarray, fit: Any) -> None:
    scale = pair[DROP] + angle * math.sqrt(abs(pair[HEIGHT]) * (pair[CLEARANCE] + pair[DROP]))
    if pair[HEIGHT] <= 0:
        lane[_INGOING] = (pair[DROP] + scale) * math.exp(ingoing)
        scale = min(lane[_INGOING] / angle**2, pair[DROP] + lane[_INGOING])
    roots.begin(fit, scale)
    lane[_FIT], lane[_IS_FITTING] = fit.value, 1.0


@helper
def _fit(
    metric: Metric,
    pairs: np.ndarray,
    guesses: np.ndarray,
    at: int,
    lanes: np.ndarray,
    fits: np.ndarray,
    trials: np.ndarray,
) -> None:
    """Bring sixteen rays to their targets' radii, and write their trials."""
    count = guesses.shape[1]
    pair, step_size = pair_at(pairs, at), load(guesses, STEP_SIZE * count + at)
    direction = Direction(
        load(guesses, ANGLE * count + at), load(lanes, _HALF_COS * LANES), load(lanes, _HALF_SIN * LANES)
    )
    for _ in range(MOST_TRIALS):
        start = launch(metric, pair, direction, load(lanes, _FIT * LANES), load(lanes, _INGOING * LANES))
        end = follow(metric, pair, start, step_size, MOST_STEPS)
        store(lanes, _MISS * LANES, radial_miss(metric, pair, end))
        for k in range(LANES):
            if lanes[_IS_FITTING, k]:
                has_ended = roots.has_ended(fits[k], lanes[_MISS, k], _tolerance(guesses[STEP_SIZE, at + k]))
                lanes[_FIT, k], lanes[_IS_FITTING, k] = fits[k].value, not has_ended
        if not as_bits(load(lanes, _IS_FITTING * LANES) > 0.0):
            break
    trial = assess(metric, pair, direction, start, end, step_size, MOST_STEPS)
    for row in range(TRIAL_FIELDS):
        store(trials, row * count + at, trial[row])
    store(trials, PHASE * count + at, phase_of(metric, pair, direction, trial.twist))
    store(trials, SAFE_PHASE * count + at, safe_phase(metric, pair))
    store(trials, MAGNIFICATION * count + at, magnification(metric, pair))


@kernel
def _shoot(metric: Metric, pairs: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    trials, lanes = np.empty((MAGNIFICATION + 1, guesses.shape[1])), np.zeros((_IS_FITTING + 1, LANES))
    fits, ingoing_searches = np.zeros(LANES, roots.SEARCH), np.zeros(LANES, roots.SEARCH)
    for at in range(0, guesses.shape[1], LANES):
        for k in range(LANES):
            guess, lane = guesses[:, at + k], lanes[:, k]
            lane[_HALF_COS], lane[_HALF_SIN], lane[_IS_SEARCHING] = (
                math.cos(guess[HEADING] / 2),
                math.sin(guess[HEADING] / 2),
                1,
            )
            fits[k].value, fits[k].slope = guess[FIT], guess[FIT_SLOPE]
            ingoing_searches[k].value, ingoing_searches[k].slope = guess[INGOING], guess[INGOING_SLOPE]
            roots.begin(ingoing_searches[k], 1.0)
        for _ in range(MOST_TRIALS):
            for k in range(LANES):
                if lanes[_IS_SEARCHING, k]:
                    _begin_fit(
                        pairs[:, at + k], guesses[ANGLE, at + k], ingoing_searches[k].value, lanes[:, k], fits[k]
                    )
            _fit(metric, pairs, guesses, at, lanes, fits, trials)
            for k in range(LANES):
                if lanes[_IS_FITTING, k] or pairs[HEIGHT, at + k] > 0:
                    lanes[_IS_SEARCHING, k], lanes[_IS_FITTING, k] = 0.0, 0.0
                elif lanes[_IS_SEARCHING, k]:
                    tolerance = 10 * _tolerance(guesses[STEP_SIZE, at + k])
                    lanes[_IS_SEARCHING, k] = not roots.has_ended(
                        ingoing_searches[k], trials[OFF_LINE, at + k], tolerance
                    )
            if not as_bits(load(lanes, _IS_SEARCHING * LANES) > 0.0):
                break
        for k in range(LANES):
            guesses[FIT, at + k], guesses[FIT_SLOPE, at + k] = fits[k].value, fits[k].slope
            guesses[INGOING, at + k], guesses[INGOING_SLOPE, at + k] = (
                ingoing_searches[k].value,
                ingoing_searches[k].slope,
            )
    return trials


def shoot(metric: Metric, pairs: np.ndarray, which: np.ndarray, guesses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit and follow each guess at the pair in the column `which`. Return the updated guesses, and their trials.

    A fit that fails shows in its trial's `by_radial_miss`.
    """
    whole_vectors = np.minimum(np.arange(len(which) + -len(which) % LANES), len(which) - 1)
    guesses = guesses.take(whole_vectors, axis=1)
    trials = _shoot(metric, pairs.take(which[whole_vectors], axis=1), guesses)
    return guesses[:, : len(which)], trials[:, : len(which)]
