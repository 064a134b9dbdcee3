"""The fronts of given sources on given slices, from fans of rays.

The gaps of each fan are halved until the front can be interpolated across them. Each gap then raises a lower and an
upper bound on R at the angles that it covers. So where rays compete, the outermost wins.
"""

import math
from typing import NamedTuple

import numpy as np

from causalsets.kernels.compiled import helper, inlined, kernel
from causalsets.spacetimes.formula.exact.fronts import Point, bulge, halves_error, hermite
from causalsets.spacetimes.formula.exact.pairs import RADIAL
from causalsets.spacetimes.formula.geodesics.integration import ALIVE, ERROR, FALLEN, FATE, LOST, STATE, TIME
from causalsets.spacetimes.formula.geodesics.systems import ROUGH, Geodesics

ANGLES = 32  # the nodes in z, which is two vectors
Z_SQUARED = np.linspace(0, 1, ANGLES) ** 2
FLOOR = 1e-4  # of the source's radius: a ray that gets so near the centre is given up
FIRST_TILTS = np.linspace(0, 1, 14) ** 1.3  # as shares of the steepest
NARROW, NARROW_FOLD, SMALLEST_TILT = 1 / 512, 1 / 32, 1e-12  # a gap is not halved beyond these
UNKNOWN = 1e6  # an error that decides nothing, in units of the source's radius


class Tolerances(NamedTuple):
    error: float  # of R
    small_radius: float  # below this there are few targets, and so a larger error will do
    trap: tuple[float, float]  # from this time on nothing leaves this radius, so rays are not followed within it


class Fronts(NamedTuple):
    """Each array is indexed by the source, the slice and z."""

    angles: np.ndarray
    lower: np.ndarray
    likely: np.ndarray
    upper: np.ndarray


@inlined
def _point(ends: np.ndarray, ray: int, place: int) -> Point:
    """Return φ, r and dr/dφ. A ray that has fallen has r = 0."""
    r = 1 / ends[ray, place, STATE] if ends[ray, place, FATE] == ALIVE else 0.0
    return ends[ray, place, STATE + 2], r, -ends[ray, place, STATE + 1] * r * r


@inlined
def _error(a: Point, middle: Point, b: Point) -> float:
    """Return how far off the interpolation between three rays may be, or nan if the front is not smooth there."""
    share = (middle[0] - a[0]) / (b[0] - a[0])
    if min(a[1], middle[1], b[1]) > 0 and 0.1 < share < 0.9:
        return halves_error(a, middle, b) / (4 * share * (1 - share)) ** 2
    return math.nan


@helper
def _is_too_wide(ends: np.ndarray, rays: np.ndarray, width: float, tolerances: Tolerances) -> bool:
    for place in range(ends.shape[1]):
        a, middle, b = _point(ends, rays[0], place), _point(ends, rays[1], place), _point(ends, rays[2], place)
        highest, lowest = max(a[1], middle[1], b[1]), min(a[1], middle[1], b[1])
        if highest == 0:
            break
        if lowest == 0:
            is_too_wide = highest > tolerances.small_radius and (a[0] < math.pi or a[1] == 0)
        elif min(a[0], middle[0], b[0]) < math.pi + abs(2 * middle[0] - a[0] - b[0]):
            tolerance = tolerances.error * (1 + (4 * tolerances.small_radius / highest) ** 4)
            is_folded = (middle[0] - a[0]) * (b[0] - middle[0]) < 0
            is_too_wide = not (_error(a, middle, b) < tolerance or highest - lowest < tolerance)
            is_too_wide = is_too_wide and not (is_folded and width < NARROW_FOLD)
        else:
            is_too_wide = False
        if is_too_wide:
            return True
    return False


@inlined
def _first_node_within(fronts: Fronts, source: int, place: int, angle: float) -> int:
    """Return the first node in z whose angle is at most this. The angles fall as z grows."""
    node = 0
    for step in (16, 8, 4, 2, 1):
        node += step * (fronts.angles[source, place, node + step - 1] > angle)
    return node


@inlined
def _raise(fronts: Fronts, at: tuple[int, int, int], lower: float, likely: float, upper: float) -> None:
    fronts.lower[at], fronts.upper[at] = max(fronts.lower[at], lower), max(fronts.upper[at], upper)
    fronts.likely[at] = max(fronts.likely[at], likely)


@inlined
def _add_tail(fronts: Fronts, source: int, place: int, last: Point, is_trapped: bool) -> None:
    """Bound the front beyond the last ray that is alive.

    It lies above its tangent and below that ray. If it runs steeply into a trapped singularity, it ends as a parabola.
    """
    for node in range(_first_node_within(fronts, source, place, last[0])):
        fall = (last[0] - fronts.angles[source, place, node]) * last[2] / last[1]
        upper = last[1] / (1 + fall / 2) ** 2 if is_trapped and last[2] < -1.5 * last[1] else last[1]
        _raise(fronts, (source, place, node), last[1] * (1 - 1.1 * fall), last[1] * max(1 - fall / 2, 0.0) ** 2, upper)


@inlined
def _add_arc(fronts: Fronts, source: int, place: int, a: Point, b: Point, error: float, stray: float) -> None:
    """Bound the front between two rays. If it has a fold, its angle may `stray` beyond theirs."""
    least, most = min(a[0], b[0]), max(a[0], b[0])
    for node in range(_first_node_within(fronts, source, place, most + stray), ANGLES):
        at = source, place, node
        if fronts.angles[at] < least - stray - 1e-100:
            break
        if stray == 0:
            r = hermite(a, b, fronts.angles[at])[0]
            _raise(fronts, at, r - error, r, r + error)
        else:
            is_within = fronts.angles[at] <= most
            _raise(
                fronts, at, (min(a[1], b[1]) - error) * is_within, min(a[1], b[1]) * is_within, max(a[1], b[1]) + error
            )


@inlined
def _add_gap(
    ends: np.ndarray, rays: np.ndarray, source: int, place: int, tolerances: Tolerances, fronts: Fronts
) -> None:
    a, middle, b = _point(ends, rays[0], place), _point(ends, rays[1], place), _point(ends, rays[2], place)
    error, noise = _error(a, middle, b), abs(middle[2]) * ends[rays[1], place, ERROR]
    is_folded = min(a[1], middle[1], b[1]) > 0 and (middle[0] - a[0]) * (b[0] - middle[0]) <= 0
    for one, other in ((a, middle), (middle, b)):
        turn, rise = other[0] - one[0], other[1] - one[1]
        if min(one[1], other[1]) == 0:
            last = one if one[1] > 0 else other
            if last[1] > 0:
                _add_arc(fronts, source, place, last, last, 0.0, 1e-99)
                _add_tail(fronts, source, place, last, ends[rays[0], place, TIME] >= tolerances.trap[0])
        elif error >= 0:
            _add_arc(fronts, source, place, one, other, error / 3 + noise, 0.0)
        elif not is_folded and turn * rise < 0:  # it is taken to lie between its chord and its tangents
            _add_arc(fronts, source, place, one, other, bulge(one, other) / 4 + noise, 0.0)
        else:
            spread = abs(a[1] - middle[1]) + abs(b[1] - middle[1]) if is_folded else abs(rise)
            _add_arc(fronts, source, place, one, other, spread + noise, abs(2 * middle[0] - a[0] - b[0]) + 1e-99)


@helper
def _add_on_all_slices(ends: np.ndarray, rays: np.ndarray, source: int, tolerances: Tolerances, fronts: Fronts) -> None:
    for place in range(ends.shape[1]):
        if min(ends[rays[0], place, FATE], ends[rays[1], place, FATE], ends[rays[2], place, FATE]) != ALIVE:
            return
        _add_gap(ends, rays, source, place, tolerances, fronts)


@kernel
def _add_gaps(
    ends: np.ndarray, gaps: np.ndarray, sources: np.ndarray, widths: np.ndarray, tolerances: Tolerances, fronts: Fronts
) -> np.ndarray:
    """Add the gaps, rows of three rays, to the fronts; except those that should be halved again, which are returned."""
    is_wide = np.zeros(len(gaps), np.bool_)
    for k in range(len(gaps)):
        is_wide[k] = widths[k] > 0 and _is_too_wide(ends, gaps[k], widths[k], tolerances)
        if not is_wide[k]:
            _add_on_all_slices(ends, gaps[k], sources[k], tolerances, fronts)
    return is_wide


def _fan_fronts(
    geodesics: Geodesics, v: np.ndarray, r: np.ndarray, slices: np.ndarray, tolerances: Tolerances, fronts: Fronts
) -> np.ndarray:
    """Fill the fronts. Return, for each source and slice, the largest radius at which a ray has been lost."""

    def shoot(sources: np.ndarray, tilts: np.ndarray) -> np.ndarray:
        new = geodesics.null(v[sources], r[sources], tilts, slices, FLOOR * r[sources], sources, ROUGH, tolerances.trap)
        if len(lost := np.flatnonzero(new[:, -1, FATE] == LOST)):
            np.maximum.at(lost_at, sources[lost], (new[lost, :, FATE] == LOST) / new[lost, :, STATE])
        return new

    # The steepest ray passes the centre at r/500, and is well inside the innermost node on the first slice.
    first = np.where(slices - v[:, None] > 1e-30 * r[:, None], slices - v[:, None], np.inf).min(axis=1)
    steepest, lost_at = np.arcsinh(1000 + np.sqrt(4000 * r / first)), np.zeros(slices.shape)
    tilts, owners = (
        np.maximum(np.outer(steepest, FIRST_TILTS).ravel(), RADIAL),
        np.arange(len(v)).repeat(len(FIRST_TILTS)),
    )
    ends, rays = shoot(owners, tilts), np.arange(len(tilts)).reshape(len(v), -1)
    tops = np.concatenate([ends[rays[:, -1]], np.full_like(ends[:1], FALLEN)])
    beyond = np.column_stack([np.arange(len(v)), np.full((len(v), 2), len(v))])
    _add_gaps(tops, beyond, np.arange(len(v)), np.zeros(len(v)), tolerances, fronts)
    a, b = rays[:, :-1].ravel(), rays[:, 1:].ravel()
    while len(a):
        middle, halfway = len(tilts) + np.arange(len(a)), (tilts[a] + tilts[b]) / 2
        widths = (tilts[b] - halfway) / np.minimum(8 * tilts[b], 1)
        widths *= (widths > NARROW) & (halfway > SMALLEST_TILT)
        ends = np.concatenate([ends, shoot(owners[a], halfway)])
        tilts, owners = np.append(tilts, halfway), np.append(owners, owners[a])
        is_wide = _add_gaps(ends, np.column_stack([a, middle, b]), owners[a], widths, tolerances, fronts)
        kept, places = np.unique(np.stack([a, middle, b])[:, is_wide], return_inverse=True)
        ends, tilts, owners, (a, middle, b) = ends[kept], tilts[kept], owners[kept], places.reshape(3, -1)
        a, b = np.append(a, middle), np.append(middle, b)
    return lost_at


def offsets(
    geodesics: Geodesics, v: np.ndarray, r: np.ndarray, slices: np.ndarray, tolerances: Tolerances, lowest: float
) -> tuple[np.ndarray, ...]:
    """Return the offsets, their errors, and where the front has ended, by source, slice and z.

    Light between the events stays above `lowest`.
    """
    slices, radii = np.maximum(slices, v[:, None]), r[:, None, None]
    elapsed = (slices - v[:, None])[..., None]
    sines, cosines = np.sqrt(elapsed) * np.sqrt(1 - Z_SQUARED), np.sqrt(elapsed + 2 * radii) * np.sqrt(Z_SQUARED)
    floors = np.maximum(FLOOR * radii, tolerances.trap[1] * (slices >= tolerances.trap[0])[..., None]) + 0 * sines
    fronts = Fronts(2 * np.arctan2(sines, cosines), 0 * sines, 0 * sines, floors)
    with np.errstate(divide="ignore", invalid="ignore"):
        lost_at = _fan_fronts(geodesics, v, r, slices, tolerances, fronts)
    errors = np.maximum(fronts.upper - fronts.likely, fronts.likely - fronts.lower)
    values = fronts.likely - elapsed / 2 - radii * Z_SQUARED
    errors[lost_at > lowest] = UNKNOWN * r.max()
    values[elapsed[..., 0] == 0] = errors[elapsed[..., 0] == 0] = 0
    return values, errors, (fronts.likely == 0) & (elapsed > 0)
