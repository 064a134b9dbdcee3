"""Decide pairs by following light rays.

Two radial rays come first. The target must lie inside the outgoing ray from the source. And if the outgoing ray to the
target left the centre after the source's time, light can pass through the centre, and so reach every angle.

Otherwise a fan of rays is followed from the source to the target's v. The pair is related if and only if one of them
ends at the target's angle or more, and at its radius or more. The *gaps* between neighbouring rays are halved until
each is seen to hold such a ray or none. A rough search decides what it surely can, and finer ones the rest.
"""

from typing import NamedTuple, NoReturn

import numpy as np

from blackthorn import InputError
from causalsets.spacetimes.formula.exact.fronts import bulge, halves_error, hermite, hidden_turn, is_even
from causalsets.spacetimes.formula.geodesics.integration import (
    ALIVE,
    CROSSINGS,
    ERROR,
    FALLEN,
    FATE,
    LOST,
    LOWEST,
    STALLED,
    STATE,
    TIME,
)
from causalsets.spacetimes.formula.geodesics.systems import CORE, FINE, ROUGH, TIGHT, Accuracy, Geodesics
from causalsets.spacetimes.formula.survey import Survey
from causalsets.spacetimes.spherical.exact.null_pairs import ROUNDING

RADIAL = 1e-150  # the tilt that stands for 0. With it, w shows how the ray's errors grow
CENTRE = 1e-13  # of a pair's size: a ray that gets so near has reached the centre
LARGEST_TIE = 1e-11  # of r. Beyond it the computed front decides, even if a horizon has amplified its rounding
SAFETY = 3.0  # the factor by which the estimated error of the front is enlarged
JUMP = 1e-7  # in the angle, between rays whose tilts differ only by rounding
FIRST_SPACING = 0.5  # of the tilts, where rays may compete
NARROW = 0.04  # a gap of tilts with a fold or a fallen ray is halved until it is narrower than this
MOST_ROUNDS, MOST_GAPS = 120, 4000  # the second is for each pair
PAIRS_AT_ONCE = 4096
FEW_PAIRS = 16  # for so few, a rough search saves nothing
FEW_GAPS, PARTS = 100, 4  # so few gaps are cut into several parts at once, since a round then costs more than its rays
UNRELATED, RELATED, UNDECIDED = 0, 1, 2
# The rows of a ray's end. u is infinite if it has fallen. KINKS counts those crossed, and NOISE bounds the error of u.
TILT, ANGLE, U, W, KINKS, NOISE = range(6)


class Pairs(NamedTuple):
    v1: np.ndarray
    r1: np.ndarray
    v2: np.ndarray
    r2: np.ndarray
    angle: np.ndarray
    lowest: np.ndarray  # the least radius that light between the two can have

    def chosen(self, which: np.ndarray) -> "Pairs":
        return Pairs(*(values[which] for values in self))


def refuse_pair(pairs: Pairs, k: int, what: str, cause: str) -> NoReturn:
    ends = (f"v = {v[k]:.9g}, r = {r[k]:.9g}" for v, r in ((pairs.v1, pairs.r1), (pairs.v2, pairs.r2)))
    raise InputError(f"{what} from {' to '.join(ends)} cannot be found: {cause}")


def refuse_lost(pairs: Pairs, which: np.ndarray, ends: np.ndarray, r: np.ndarray) -> None:
    """Refuse rays that were lost while they might still have joined their pair."""
    is_in_time = ends[:, TIME] - r <= (pairs.v2 - pairs.r2)[which]
    for k in np.flatnonzero((ends[:, FATE] == LOST) & (r >= pairs.lowest[which]) & is_in_time)[:1]:
        place = f"v = {ends[k, TIME]:.6g}, r = {r[k]:.6g}"
        refuse_pair(pairs, which[k], "The way", f"f or ∂f/∂r is not finite, or changes too fast, near {place}.")


def with_lowest(geodesics: Geodesics, *ends: np.ndarray) -> tuple[Pairs, np.ndarray]:
    """Make pairs from v1, r1, v2, r2 and the angle. Also return the outgoing rays to the targets, traced back."""
    v1, r1, v2, r2, angle = ends
    sizes = np.minimum(r2, r1 + (v2 - v1))
    back = geodesics.radial(v2, r2, v1[:, None], CENTRE * sizes, -1, CORE * sizes)[:, 0]
    lowest = np.maximum(back[:, LOWEST] * (back[:, FATE] != STALLED), CENTRE * sizes)
    pairs = Pairs(v1, r1, v2, r2, angle, np.minimum(lowest, r1))
    refuse_lost(pairs, np.arange(len(v1)), back, np.where(back[:, STATE] <= r1 + (v2 - v1), back[:, STATE], 0))
    return pairs, back


def steepest_tilt(geodesics: Geodesics, pairs: Pairs) -> np.ndarray:
    """Return a tilt from which on rays fall below half the lowest radius in time, if w² + u²f changes little."""
    u = 2 / pairs.lowest
    w_squared = 8 * u * u + 2 * abs(geodesics.metric(pairs.v1, pairs.r1)) / pairs.r1**2 + 4 * u / (pairs.v2 - pairs.v1)
    return np.arcsinh(pairs.r1 * np.sqrt(w_squared))


def _shoot(geodesics: Geodesics, pairs: Pairs, which: np.ndarray, tilts: np.ndarray, accuracy: Accuracy) -> np.ndarray:
    """Return the rows TILT to NOISE, with a column for each ray."""
    starts = pairs.v1[which], pairs.r1[which]
    ends = geodesics.null(*starts, tilts, pairs.v2[:, None], pairs.lowest[which] / 2, which, accuracy)[:, 0]
    u, w, angle = ends[:, STATE:].T
    refuse_lost(pairs, which, ends, 1 / u)
    noise = np.minimum(w * ends[:, ERROR], LARGEST_TIE * u if accuracy is TIGHT else np.inf) + ROUNDING * u
    return np.stack([tilts, angle, np.where(ends[:, FATE] == ALIVE, u, np.inf), w, ends[:, CROSSINGS], noise])


def _first_fan(geodesics: Geodesics, pairs: Pairs, is_unique: np.ndarray, accuracy: Accuracy) -> tuple:
    """Return each ray's pair, and the rays. The last of each fan stands for ingoing light, and is not followed."""
    steepest = steepest_tilt(geodesics, pairs) + 1
    guess = np.minimum(2 * np.arcsinh(pairs.r2 * pairs.angle / (pairs.v2 - pairs.v1)), steepest / 2)
    counts = np.where(is_unique, 3, np.ceil(steepest / FIRST_SPACING).astype(np.int64) + 2)
    which = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(len(which)) - (counts.cumsum() - counts)[which]
    is_last = places == counts[which] - 1
    tilts = np.maximum(places * np.where(is_unique, guess, FIRST_SPACING)[which], RADIAL)
    rays = np.zeros((NOISE + 1, len(which)))
    rays[TILT, is_last], rays[U, is_last] = steepest + 2, np.inf
    rays[:, ~is_last] = _shoot(geodesics, pairs, which[~is_last], tilts[~is_last], accuracy)
    return which, rays


def _judge_rays(pairs: Pairs, which: np.ndarray, rays: np.ndarray, verdicts: np.ndarray, tie: int) -> None:
    """A ray that ends at the target's angle and radius, or beyond both, shows that the pair is related."""
    turned, margin = rays[ANGLE] - pairs.angle[which], 1 / pairs.r2[which] - rays[U]
    is_beyond = (turned >= 0) & (margin >= -rays[NOISE])
    is_sure = is_beyond & (margin >= 0) & (turned * rays[W] > rays[NOISE])
    verdicts[which[is_beyond & (verdicts[which] == UNRELATED)]] = tie
    verdicts[which[is_sure]] = RELATED


def _point(rays: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return rays[ANGLE], rays[U], rays[W]


def _holds_first_crossing(a: np.ndarray, b: np.ndarray, angle: np.ndarray, u: np.ndarray) -> np.ndarray:
    """Where the ray is unique, the front moves steadily inwards as far as the target's angle. Only that part counts."""
    return (a[ANGLE] < angle) & (a[U] <= u + a[NOISE]) & ((b[ANGLE] >= angle) | (b[U] == np.inf))


def _divided(
    geodesics: Geodesics, pairs: Pairs, which: np.ndarray, a: np.ndarray, b: np.ndarray, parts: int, accuracy: Accuracy
) -> tuple[np.ndarray, ...]:
    """Cut each gap into parts. Return each part's pair, and its first, middle and last ray."""
    low, high, shares = a[TILT, :, None], b[TILT, :, None], np.arange(1, 2 * parts) / (2 * parts)
    is_wide = (high < 1e-3) & (high > 16 * low)  # from near a horizon, the tiniest tilts matter
    tilts = np.where(is_wide, low * (high / low) ** shares, low + (high - low) * shares)
    inner = _shoot(geodesics, pairs, which.repeat(len(shares)), tilts.ravel(), accuracy).reshape(len(a), *tilts.shape)
    rays = np.concatenate([a[..., None], inner, b[..., None]], axis=2)
    return which.repeat(parts), *(rays[..., k : k + 2 * parts - 1 : 2].reshape(len(a), -1) for k in range(3))


def _search(geodesics: Geodesics, pairs: Pairs, is_unique: np.ndarray, accuracy: Accuracy) -> np.ndarray:
    """Return the verdicts. A pair within the error of the front is null, and so related, if the search is tight."""
    tie, verdicts = RELATED if accuracy is TIGHT else UNDECIDED, np.full(len(is_unique), UNRELATED)
    which, rays = _first_fan(geodesics, pairs, is_unique, accuracy)
    _judge_rays(pairs, which, rays, verdicts, tie)
    is_gap, has_jump = which[1:] == which[:-1], np.zeros(len(verdicts), bool)
    which, a, b, is_open = which[1:][is_gap], rays[:, :-1][:, is_gap], rays[:, 1:][:, is_gap], is_gap[is_gap]
    for _ in range(MOST_ROUNDS):
        is_open &= verdicts[which] != RELATED
        is_open &= ~is_unique[which] | _holds_first_crossing(a, b, pairs.angle[which], 1 / pairs.r2[which])
        which, a, b = which[is_open], a[:, is_open], b[:, is_open]
        if not len(which) or np.bincount(which).max() > MOST_GAPS:
            break
        parts = PARTS if accuracy is TIGHT or len(which) < FEW_GAPS else 1
        which, a, middle, b = _divided(geodesics, pairs, which, a, b, parts, accuracy)
        _judge_rays(pairs, np.append(which, which), np.hstack([a, middle]), verdicts, tie)
        # How far the front between the three rays may stray from what they show.
        is_whole = a[U] + middle[U] + b[U] < np.inf
        is_smooth = is_whole & is_even(a[ANGLE], middle[ANGLE], b[ANGLE])
        is_smooth &= (a[KINKS] == middle[KINKS]) & (middle[KINKS] == b[KINKS])
        error = np.where(is_smooth, halves_error(_point(a), _point(middle), _point(b)), 0)
        stray_angle = abs(2 * middle[ANGLE] - a[ANGLE] - b[ANGLE]) + error / middle[W]
        stray_u = np.where(is_whole, abs(2 * middle[U] - a[U] - b[U]) + error, np.inf)
        which, is_smooth, error, stray_angle, stray_u = (
            np.concatenate([each, each]) for each in (which, is_smooth, error, stray_angle, stray_u)
        )
        a, b, angle, u = np.hstack([a, middle]), np.hstack([middle, b]), pairs.angle[which], 1 / pairs.r2[which]
        noise, least_u = np.where(a[U] < b[U], a[NOISE], b[NOISE]), np.minimum(a[U], b[U])
        turn = np.nan_to_num(SAFETY * hidden_turn(_point(a), _point(b)))
        stray_angle += np.where(is_smooth | (b[TILT] - a[TILT] < NARROW), turn, np.inf)
        stray_u += turn * np.maximum(a[W], b[W])
        may_hold = (np.maximum(a[ANGLE], b[ANGLE]) + stray_angle >= angle) & (least_u - stray_u <= u + noise)
        is_near_fallen = (least_u < np.inf) & ((least_u <= u + noise) | (b[TILT] - a[TILT] > NARROW))
        is_open = np.where(np.maximum(a[U], b[U]) < np.inf, may_hold | (stray_u == np.inf), is_near_fallen)
        error = SAFETY * error + bulge(_point(a), _point(b)) * (b[ANGLE] - a[ANGLE]) ** 2 / 4  # in case that was luck
        crosses = is_smooth & ((a[ANGLE] < angle) != (b[ANGLE] < angle))
        margin, noise = u - hermite(_point(a), _point(b), angle)[0], np.maximum(a[NOISE], b[NOISE])
        is_clear, is_tie = crosses & (abs(margin) > error + noise), crosses & (error <= noise)
        # A gap that rounding keeps from being halved is empty, unless it is at the target or the front jumps across it.
        is_last, is_empty = is_open & (b[TILT] - a[TILT] <= ROUNDING * b[TILT]), abs(b[ANGLE] - a[ANGLE]) < JUMP
        is_tie |= is_last & is_empty & (abs(a[ANGLE] - angle) < JUMP) & (a[U] <= u + noise)
        has_jump[which[is_last & ~is_empty & ~is_clear]] = True
        verdicts[which[is_tie & ~is_clear & (verdicts[which] == UNRELATED)]] = tie
        verdicts[which[is_clear & (margin > 0)]] = RELATED
        is_open &= ~(is_clear | is_tie | is_last)
    else:
        which = which[is_open]
    has_jump[which] = True
    return np.where(has_jump & (verdicts != RELATED), UNDECIDED, verdicts)


def _decide(geodesics: Geodesics, survey: Survey, *ends: np.ndarray) -> np.ndarray:
    pairs, back = with_lowest(geodesics, *ends)
    out = geodesics.radial(pairs.v1, pairs.r1, pairs.v2[:, None], pairs.lowest / 2)[:, 0]
    refuse_lost(pairs, np.arange(len(out)), out, out[:, STATE])
    rounding, beyond = ROUNDING * (abs(pairs.v1) + abs(pairs.v2)), pairs.r2 - out[:, STATE]
    is_inside = beyond <= out[:, ERROR] + ROUNDING * pairs.r2 + rounding * abs(geodesics.metric(pairs.v2, pairs.r2))
    # Along a horizon the outgoing ray amplifies the source's rounding, and the ray that is traced back does not.
    is_null = abs(back[:, STATE] - pairs.r1) <= back[:, ERROR] + ROUNDING * pairs.r1 + rounding
    is_inside = (out[:, FATE] == ALIVE) & (is_inside | (is_null & (beyond < 100 * LARGEST_TIE * pairs.r2)))
    is_through_centre = back[:, FATE] == FALLEN
    verdicts = np.where(is_inside, np.where(is_through_centre | (pairs.angle == 0), RELATED, UNDECIDED), UNRELATED)
    # The tight search does not use the survey, so that no verdict depends on which other events there are.
    for accuracy in (ROUGH, FINE, TIGHT):
        if len(rest := np.flatnonzero(verdicts == UNDECIDED)) > FEW_PAIRS * (accuracy is ROUGH):
            is_unique = (pairs.angle[rest] < survey.unique_angle(pairs.lowest[rest] / 2)) & (accuracy is not TIGHT)
            verdicts[rest] = _search(geodesics, pairs.chosen(rest), is_unique, accuracy)
    for k in np.flatnonzero(verdicts == UNDECIDED)[:1]:
        refuse_pair(
            pairs, k, "The earliest light", "it glides along a kink or a sharp ridge of f in r. Make that smoother."
        )
    return verdicts == RELATED


def related(geodesics: Geodesics, survey: Survey, *ends: np.ndarray) -> np.ndarray:
    """Decide pairs from their v1, r1, v2, r2 and angle. The `survey` must hold them."""
    v1, r1, v2, r2, angle = ends
    verdicts, later = (v1 == v2) & (r2 < r1) & (angle == 0), np.flatnonzero(v1 < v2)
    with np.errstate(all="ignore"):  # a fallen ray has an infinite u
        for start in range(0, len(later), PAIRS_AT_ONCE):
            part = later[start : start + PAIRS_AT_ONCE]
            verdicts[part] = _decide(geodesics, survey, *(values[part] for values in ends))
    return verdicts
