"""The Myrheim-Meyer and the midpoint dimension, on sampled intervals.

Both assume a whole interval. One that pokes out of the region has lost elements, and would bias them, so it is counted
and left out. It is recognised by probes: points strewn over the region's walls, as many on each as the set has
elements.
A cut that no probe finds takes away about one element or less.
"""

from __future__ import annotations

import math
from typing import Any, TypedDict, cast

import numpy as np
from numpy.typing import NDArray

from blackthorn import InputError, Workspace
from causalsets.geometry.bounds import Bounds, given_bounds
from causalsets.order.causet import Causet

TRIALS_IN_A_TASK = 50
PROBES = 2000, 2_000_000  # fewest and most on a wall
PROBES_AT_ONCE = 1 << 14


class Dimensions(TypedDict):
    myrheim_meyer: float
    midpoint: float
    intervals: int
    cut: int
    mean_size: float
    radius: NDArray[np.float64]
    myrheim_meyer_by_radius: NDArray[np.float64]
    midpoint_by_radius: NDArray[np.float64]
    intervals_by_radius: NDArray[np.int64]
    cut_by_radius: NDArray[np.int64]
    mean_size_by_radius: NDArray[np.float64]


def myrheim_meyer_dimension(fraction: float) -> float:
    """Returns the d in which a flat interval has this ordering `fraction`, Γ(d + 1) Γ(d/2) / (2 Γ(3d/2)), or nan."""
    from scipy.optimize import brentq

    if not 1e-12 < fraction <= 1:
        return math.nan
    return brentq(
        lambda d: math.lgamma(d + 1) + math.lgamma(d / 2) - math.lgamma(3 * d / 2) - math.log(2 * fraction), 0.9, 100
    )


class Walls:
    def __init__(self, causet: Causet, region: Any) -> None:
        self._spacetime, random = causet.spacetime, np.random.RandomState(0)
        probes = [np.empty((0, 4))]
        for axis, side in region.walls if region else ():
            fractions = random.random_sample((min(max(len(causet), PROBES[0]), PROBES[1]), 4))
            fractions[:, axis] = side
            probes.append(region.place(fractions))
        self._points = self._spacetime.prepare(np.concatenate([causet.events, *probes]))
        times = np.concatenate(probes)[:, 0]
        self._by_time, self._times, self._events = len(causet) + np.argsort(times), np.sort(times), causet.events

    def cut(self, i: int, j: int) -> bool:
        start, stop = np.searchsorted(self._times, self._events[[i, j], 0])
        for first in range(start, stop, PROBES_AT_ONCE):
            probes = self._by_time[first : min(first + PROBES_AT_ONCE, stop)]
            probes = probes[self._spacetime.related(self._points, np.full(len(probes), i), probes)]
            if self._spacetime.related(self._points, probes, np.full(len(probes), j)).any():
                return True
        return False


def _measure(causet: Causet, members: np.ndarray) -> tuple[float, float]:
    """The ordering fraction of an interval, and log2(N / N_mid) with N_mid the largest smaller half."""
    first, second = np.triu_indices(len(members), 1)
    related = causet.precedes(members[first], members[second])
    halves = np.minimum(*(np.bincount(side[related], minlength=len(members)) for side in (first, second)))
    # The midpoint belongs to both of its halves.
    return related.mean(), math.log2(len(members) / (halves.max() + 1))


def sample_dimensions(
    causet: Causet,
    region: Any,
    trials: int,
    smallest: int,
    largest: int,
    bins: int,
    seed: list[int],
    workspace: Workspace,
) -> Dimensions:
    causet, walls, radii = causet.mapped(), Walls(causet, region), causet.events[:, 1]

    def task(number: int) -> tuple[np.ndarray]:
        """Rows of radius, size, ordering fraction and midpoint dimension; the last two are nan for a cut interval."""
        random, rows = np.random.RandomState([*seed, number]), []
        for i in random.randint(len(causet), size=min(TRIALS_IN_A_TASK, trials - number * TRIALS_IN_A_TASK)).tolist():
            future = causet.future(i)
            if len(future) > smallest:
                j = int(future[random.randint(len(future))])
                members = future[causet.precedes(future, j)]
                if smallest <= len(members) <= largest:
                    measured = (math.nan, math.nan) if walls.cut(i, j) else _measure(causet, members)
                    rows.append(((radii[i] + radii[j]) / 2, len(members), *measured))
        return (np.array(rows).reshape(-1, 4),)

    results = workspace.map("sampling intervals", task, -(-trials // TRIALS_IN_A_TASK) if len(causet) else 0)
    rows = np.concatenate([np.empty((0, 4)), *results.column(0)])
    low, high = region.radial_range if region else (radii.min(), radii.max()) if len(radii) else (0, 1)
    edges = np.linspace(low, high, bins + 1)
    places = np.clip(np.digitize(rows[:, 0], edges) - 1, 0, bins - 1)
    by_radius = [_pooled(rows[places == place]) for place in range(bins)]
    overall = _pooled(rows)
    return cast(
        "Dimensions",
        overall
        | {"radius": (edges[1:] + edges[:-1]) / 2}
        | {f"{name}_by_radius": np.array([part[name] for part in by_radius]) for name in overall},
    )


def _pooled(rows: np.ndarray) -> dict[str, Any]:
    """Ordering fractions are averaged before they are inverted, since it is their mean that has the flat value."""
    whole = rows[~np.isnan(rows[:, 2])]
    _, size, fraction, midpoint = whole.mean(axis=0) if len(whole) else [math.nan] * 4
    return {
        "myrheim_meyer": myrheim_meyer_dimension(fraction),
        "midpoint": midpoint,
        "intervals": len(whole),
        "cut": len(rows) - len(whole),
        "mean_size": size,
    }


def dimension(
    causet: Causet,
    *,
    trials: int = 2000,
    smallest: int = 20,
    largest: int = 500,
    bins: int = 8,
    seed: int = 1,
    workspace: Workspace | None = None,
    t_min: float | None = None,
    t_max: float | None = None,
    r_min: float | None = None,
    r_max: float | None = None,
    theta_min: float | None = None,
    theta_max: float | None = None,
    phi_min: float | None = None,
    phi_max: float | None = None,
) -> Dimensions:
    """Estimate the dimension of a `causet` from its intervals, as the thorn Dimension does.

    `trials` related pairs are drawn, selected by `seed`, and those with `smallest` to `largest` elements between them
    are used. Intervals that the region's edge cuts are left out. A stored set knows its region; for another give
    `t_min`, `t_max`, `r_min`, `r_max`, `theta_min`, `theta_max`, `phi_min` and `phi_max` as they were sprinkled.
    A thorn passes its `workspace` to share the work among the ranks.

    Returns a dictionary:
        myrheim_meyer, midpoint   the two estimates; nan if no whole interval was found
        intervals, cut            how many were used, and how many left out
        mean_size                 of those used
        radius                    the centres of the `bins` of radius, in which the same five are
                                  myrheim_meyer_by_radius, midpoint_by_radius, intervals_by_radius, cut_by_radius
                                  and mean_size_by_radius
    """
    if not (trials >= 1 and 2 <= smallest <= largest <= 5000 and bins >= 1 and 0 <= seed < 2**32):
        raise InputError(
            "Needed: trials and bins of at least 1, 2 <= smallest <= largest <= 5000, and a seed below 2**32."
        )
    bounds = given_bounds(t_min, t_max, r_min, r_max, theta_min, theta_max, phi_min, phi_max)
    limits = Bounds(**bounds) if bounds else causet.bounds
    if limits is None:
        raise InputError(
            "Give the bounds of the sprinkling, such as r_max=3, t_max=8, so that cut intervals are recognised."
        )
    return sample_dimensions(
        causet, causet.spacetime.region(limits), trials, smallest, largest, bins, [seed, 0], workspace or Workspace()
    )
