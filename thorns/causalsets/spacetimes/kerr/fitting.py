"""Shots in double precision, whose rays are fitted to start on the world line and to end at the target's radius."""

import math
from typing import Any

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.kernels.vectors import LANES, as_bits, load, store
from causalsets.spacetimes.kerr import secant
from causalsets.spacetimes.kerr.metric import Metric
from causalsets.spacetimes.kerr.shots import (
    SHOT_FIELDS,
    Pair,
    Shot,
    Throw,
    follow,
    judge,
    launch,
    leverage,
    pair_at,
    phase_of,
    radial_miss,
    safe_phase,
)

# Rows of an aim. FIT is as in `launch`, and PLUNGE the logarithm of its plunge over a rough guess.
ANGLE, HEADING, FINENESS, FIT, FIT_SLOPE, PLUNGE, PLUNGE_SLOPE = range(7)
PHASE, SAFE_PHASE, LEVERAGE = range(SHOT_FIELDS, SHOT_FIELDS + 3)  # rows that follow those of a `Shot`
CLEARANCE, DROP, HEIGHT = (Pair._fields.index(name) for name in ("clearance", "drop", "height"))
ASIDE = Shot._fields.index("aside")
# Rows of the lanes. A lane is OPEN until its plunge is found, and FITTING until its fit is.
_HALF_COS, _HALF_SIN, _FIT, _PLUNGE, _MISS, _IS_OPEN, _IS_FITTING = range(7)
MOST_TRIALS, MOST_STEPS = 150, 1_000_000


@inlined
def _tolerance(fineness: float) -> float:
    return max(1e-9 * fineness * fineness, 4e-15)


@helper
def _begin_fit(pair: np.ndarray, angle: float, plunge: float, lane: np.ndarray, fit: Any) -> None:
    scale = pair[DROP] + angle * math.sqrt(abs(pair[HEIGHT]) * (pair[CLEARANCE] + pair[DROP]))
    if pair[HEIGHT] <= 0:
        lane[_PLUNGE] = (pair[DROP] + scale) * math.exp(plunge)
        scale = min(lane[_PLUNGE] / angle**2, pair[DROP] + lane[_PLUNGE])
    secant.begin(fit, scale)
    lane[_FIT], lane[_IS_FITTING] = fit.value, 1.0


@helper
def _fit(
    metric: Metric, pairs: np.ndarray, aims: np.ndarray, at: int, lanes: np.ndarray, fits: np.ndarray, shots: np.ndarray
) -> None:
    """Bring sixteen rays to their targets' radii, and write their shots."""
    count = aims.shape[1]
    pair, fineness = pair_at(pairs, at), load(aims, FINENESS * count + at)
    throw = Throw(load(aims, ANGLE * count + at), load(lanes, _HALF_COS * LANES), load(lanes, _HALF_SIN * LANES))
    for _ in range(MOST_TRIALS):
        start = launch(metric, pair, throw, load(lanes, _FIT * LANES), load(lanes, _PLUNGE * LANES))
        end = follow(metric, pair, start, fineness, MOST_STEPS)
        store(lanes, _MISS * LANES, radial_miss(metric, pair, end))
        for k in range(LANES):
            if lanes[_IS_FITTING, k]:
                has_ended = secant.has_ended(fits[k], lanes[_MISS, k], _tolerance(aims[FINENESS, at + k]))
                lanes[_FIT, k], lanes[_IS_FITTING, k] = fits[k].value, not has_ended
        if not as_bits(load(lanes, _IS_FITTING * LANES) > 0.0):
            break
    shot = judge(metric, pair, throw, start, end, fineness, MOST_STEPS)
    for row in range(SHOT_FIELDS):
        store(shots, row * count + at, shot[row])
    store(shots, PHASE * count + at, phase_of(metric, pair, throw, shot.twist))
    store(shots, SAFE_PHASE * count + at, safe_phase(metric, pair))
    store(shots, LEVERAGE * count + at, leverage(metric, pair))


@kernel
def _shoot(metric: Metric, pairs: np.ndarray, aims: np.ndarray) -> np.ndarray:
    shots, lanes = np.empty((LEVERAGE + 1, aims.shape[1])), np.zeros((_IS_FITTING + 1, LANES))
    fits, plunges = np.zeros(LANES, secant.SEARCH), np.zeros(LANES, secant.SEARCH)
    for at in range(0, aims.shape[1], LANES):
        for k in range(LANES):
            aim, lane = aims[:, at + k], lanes[:, k]
            lane[_HALF_COS], lane[_HALF_SIN], lane[_IS_OPEN] = math.cos(aim[HEADING] / 2), math.sin(aim[HEADING] / 2), 1
            fits[k].value, fits[k].slope = aim[FIT], aim[FIT_SLOPE]
            plunges[k].value, plunges[k].slope = aim[PLUNGE], aim[PLUNGE_SLOPE]
            secant.begin(plunges[k], 1.0)
        for _ in range(MOST_TRIALS):
            for k in range(LANES):
                if lanes[_IS_OPEN, k]:
                    _begin_fit(pairs[:, at + k], aims[ANGLE, at + k], plunges[k].value, lanes[:, k], fits[k])
            _fit(metric, pairs, aims, at, lanes, fits, shots)
            for k in range(LANES):
                if lanes[_IS_FITTING, k] or pairs[HEIGHT, at + k] > 0:
                    lanes[_IS_OPEN, k], lanes[_IS_FITTING, k] = 0.0, 0.0
                elif lanes[_IS_OPEN, k]:
                    tolerance = 10 * _tolerance(aims[FINENESS, at + k])
                    lanes[_IS_OPEN, k] = not secant.has_ended(plunges[k], shots[ASIDE, at + k], tolerance)
            if not as_bits(load(lanes, _IS_OPEN * LANES) > 0.0):
                break
        for k in range(LANES):
            aims[FIT, at + k], aims[FIT_SLOPE, at + k] = fits[k].value, fits[k].slope
            aims[PLUNGE, at + k], aims[PLUNGE_SLOPE, at + k] = plunges[k].value, plunges[k].slope
    return shots


def shoot(metric: Metric, pairs: np.ndarray, which: np.ndarray, aims: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `aims` with their fits brought up to date, and their shots. Each is at the pair in the column `which`.

    A fit that fails shows in its shot's `loose`.
    """
    whole_vectors = np.minimum(np.arange(len(which) + -len(which) % LANES), len(which) - 1)
    aims = aims.take(whole_vectors, axis=1)
    shots = _shoot(metric, pairs.take(which[whole_vectors], axis=1), aims)
    return aims[:, : len(which)], shots[:, : len(which)]
