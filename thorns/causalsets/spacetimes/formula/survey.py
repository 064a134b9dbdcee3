"""Check f wherever light between some events can go, and bound it there.

That part of the (v, r) plane lies below the outgoing rays from the events, and above the outgoing rays to them. It is
divided into cells, on which f is bounded by interval arithmetic.
"""

from typing import NamedTuple, NoReturn

import numpy as np

from blackthorn import InputError
from causalsets.formulas.intervals import enclosure, sign_changes
from causalsets.spacetimes.formula.geodesics.integration import FALLEN, FATE, LOST, STALLED, STATE
from causalsets.spacetimes.formula.geodesics.systems import CORE, Geodesics
from causalsets.spacetimes.formula.metric import Metric

STRIPS, SHELLS = 64, 48  # the cells in v; and in r, once evenly spaced and once geometrically
CENTRE = 1e-6  # of the least radius of the events: f is not looked at further in
HALVINGS, MOST_SUSPECTS = 44, 1024
POLE = 1e9  # a cell of unknown bounds is taken to hold a pole once f grows by this factor in it
LARGEST_JUMP = 1e-7


class Survey(NamedTuple):
    times: np.ndarray  # the edges of the strips
    lowest: np.ndarray  # the range of r in each strip
    highest: np.ndarray
    largest_f: float  # it is 2 if no lower bound could be shown
    radii: np.ndarray  # the edges of the shells
    focusing: np.ndarray  # a bound on `Metric.focusing` in each shell and all that are further out

    def holds(self, v: np.ndarray, r: np.ndarray) -> bool:
        strips = _strips(self.times, v)
        is_within = (r >= self.lowest[strips]) & (r <= self.highest[strips])
        return bool(self.times[0] <= v.min() and v.max() <= self.times[-1] and is_within.all())

    def unique_angle(self, r: np.ndarray) -> np.ndarray:
        """Return an angle up to which only one ray joins two events, among the rays that stay outside r."""
        shells = np.clip(np.searchsorted(self.radii, r, "right") - 1, 0, len(self.focusing) - 1)
        return np.pi / np.sqrt(np.maximum(self.focusing[shells], 0.9))


def _strips(times: np.ndarray, v: np.ndarray) -> np.ndarray:
    return np.clip(np.searchsorted(times, v, "right") - 1, 0, len(times) - 2)


def _shells(r_min: float, r_max: float) -> np.ndarray:
    return np.sort([*np.geomspace(r_min, r_max, SHELLS), *np.linspace(r_min, r_max, SHELLS)])


def _refuse_value(f: float, v: float, r: float) -> NoReturn:
    place = f"at v = {v:.6g}, r = {r:.6g} (t = {v - r:.6g}), where light between the events can go"
    if 2 <= f < POLE:
        raise InputError(
            f"f is {f:.6g} {place}. It must stay below 2, or t = v − r is no time coordinate. Choose another region."
        )
    raise InputError(f"f is not finite {place}. Choose another region, or change the formula there.")


def _envelope(geodesics: Geodesics, times: np.ndarray, radii: np.ndarray, floor: float, sense: int) -> np.ndarray:
    """Follow rays from the strips' extreme `radii`, and return the highest forwards, or the lowest backwards."""
    edges, radii = times[::sense], radii[::sense]
    starts = np.flatnonzero(np.isfinite(radii))
    core = CORE * radii[starts].max() * (sense < 0)
    ends = geodesics.radial(edges[starts], radii[starts], np.tile(edges, (len(starts), 1)), floor, sense, core)
    # A ray that is lost has met a fault of f, which must lie within the cells.
    reached = np.where(
        np.isin(ends[..., FATE], (FALLEN, STALLED)),
        floor,
        ends[..., STATE] * 1.01 ** (sense * (ends[..., FATE] == LOST)),
    )
    extreme = np.where(np.arange(len(edges)) >= starts[:, None], sense * reached, -np.inf)
    in_strips = np.maximum(extreme[:, :-1], np.where(np.isfinite(extreme[:, :-1]), extreme[:, 1:], -np.inf))
    return sense * in_strips.max(axis=0)[::sense]


def _largest_f(metric: Metric, cells: np.ndarray) -> float:
    """Halve the cells, rows of v_min, v_max, r_min and r_max, until f is known to be finite and below 2 on each."""
    largest, sizes = -np.inf, None
    for _ in range(HALVINGS):
        v, r = cells[:, :2].mean(axis=1), cells[:, 2:].mean(axis=1)
        f, (low, high) = metric(v, r), enclosure(metric.f, {"v": tuple(cells.T[:2]), "r": tuple(cells.T[2:])})
        sizes = 1 + abs(f) if sizes is None else sizes
        faults = np.flatnonzero(~((f < 2) & (f / POLE > -sizes)))
        for k in faults[np.argsort(np.nan_to_num(f[faults], nan=np.inf), kind="stable")][:1]:
            _refuse_value(f[k], v[k], r[k])
        is_suspect = ~((high < 2) & (low > -np.inf))
        largest = max(largest, high[~is_suspect].max(initial=-np.inf), 2 * (is_suspect.sum() > MOST_SUSPECTS))
        worst = np.flatnonzero(is_suspect)[np.argsort(-abs(f[is_suspect]))[:MOST_SUSPECTS]]
        if not len(worst):
            return largest
        (v_min, v_max, r_min, r_max), v, r = cells[worst].T, v[worst], r[worst]
        times = [(v_min, v_max)] if metric.is_static else [(v_min, v), (v, v_max)]
        cells = np.concatenate([np.stack([*time, *radii], 1) for time in times for radii in ((r_min, r), (r, r_max))])
        sizes = np.tile(sizes[worst], 2 * len(times))
    return 2.0


def _refuse_jumps(metric: Metric, v: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> None:
    for switch in metric.radial_switches:
        if (changes := sign_changes(switch, "r", (lowest, highest), {"v": v})) is None:
            raise InputError(f"f has too many kinks between r = {lowest.min():.6g} and {highest.max():.6g}.")
        times, r = v[changes[0]], changes[1]
        inner, outer = metric(times, r), metric(times, np.nextafter(r, np.inf))
        for k in np.flatnonzero(abs(outer - inner) > LARGEST_JUMP * (1 + abs(inner)))[:1]:
            raise InputError(
                f"f jumps from {inner[k]:.6g} to {outer[k]:.6g} at r = {r[k]:.6g}, where v = {times[k]:.6g}, so the "
                "two sides do not fit together. f may jump at a fixed v, as at a shell of light. Along r it may only "
                "have a kink: replace the jump by a ramp, or by tanh."
            )


def _focusing(metric: Metric, times: np.ndarray, r_min: float, r_max: float) -> tuple[np.ndarray, np.ndarray]:
    """Bound K at all times, since a ray that misses its target may leave the part between the events."""
    radii = _shells(r_min, r_max)
    ranges = {"v": (times[:-1, None], times[1:, None]), "r": (radii[:-1], radii[1:])}
    bounds = np.nan_to_num(enclosure(metric.focusing, ranges)[1], nan=np.inf)
    for switch in metric.radial_switches:  # a kink may focus light at once
        least, most = enclosure(switch, ranges)
        bounds[~((least > 0) | (most <= 0))] = np.inf
    return radii, np.maximum.accumulate(bounds.max(axis=0)[::-1])[::-1]


def survey(geodesics: Geodesics, v: np.ndarray, r: np.ndarray) -> Survey:
    """Survey all that lies between the events at (v, r), or refuse the first fault of f that is found there."""
    metric, times = geodesics.metric, np.linspace(v.min(), v.max(), STRIPS + 1)
    strips, lowest, highest = _strips(times, v), np.full(STRIPS, np.inf), np.full(STRIPS, -np.inf)
    np.minimum.at(lowest, strips, r)
    np.maximum.at(highest, strips, r)
    floor = CENTRE * r.min()
    lowest, highest = _envelope(geodesics, times, lowest, floor, -1), _envelope(geodesics, times, highest, floor, 1)
    is_used = lowest <= highest
    span = lowest[is_used].min(), highest[is_used].max()
    radii = _shells(*span)
    strip, shell = np.nonzero(is_used[:, None] & (radii[1:] >= lowest[:, None]) & (radii[:-1] <= highest[:, None]))
    ranges = {
        "v": (times[strip], times[strip + 1]),
        "r": (np.maximum(radii[shell], lowest[strip]), np.minimum(radii[shell + 1], highest[strip])),
    }
    largest_f = _largest_f(metric, np.stack([*ranges["v"], *ranges["r"]], axis=1))
    _refuse_jumps(metric, (times[:-1] + times[1:])[is_used] / 2, lowest[is_used], highest[is_used])
    return Survey(times, lowest, highest, largest_f, *_focusing(metric, times, span[0] / 2.1, span[1]))
