"""The Myrheim-Meyer and the midpoint dimension, on sampled intervals.

Both assume a whole interval. One that pokes out of the region has lost elements, and would bias them, so it is counted
and left out.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypedDict, cast

import numpy as np
from numpy.typing import NDArray

from blackthorn import Workspace
from blackthorn.arguments import checked, warn_caller
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.thorns.parameters import check_values
from causalsets.geometry.bounds import given_bounds
from causalsets.observables.dimension.parameters import PARAMETERS, check_sizes
from causalsets.observables.dimension.walls import Walls, walled_region
from causalsets.order.causet import Causet

TRIALS_IN_A_GROUP = 50  # which has its own random numbers
LARGEST_CACHED = 250_000  # elements of a dense set; a larger one may be read from disk


class Sampling(NamedTuple):
    trials: int
    smallest: int
    largest: int
    bins: int
    seed: int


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


@checked
def myrheim_meyer_dimension(fraction: float) -> float:
    """Returns the d in which a flat interval has this ordering `fraction`, Γ(d + 1) Γ(d/2) / (2 Γ(3d/2)), or nan."""
    from scipy.optimize import brentq

    if not 1e-12 < fraction <= 1:
        return math.nan
    return brentq(
        lambda d: math.lgamma(d + 1) + math.lgamma(d / 2) - math.lgamma(3 * d / 2) - math.log(2 * fraction), 0.9, 100
    )


def _members(causet: Causet, i: int, j: int, largest: int) -> np.ndarray:
    """Those between i and j, or more than `largest` of them: in a large set each query is a read from disk."""
    future = causet.future(i)
    candidates, members, start = future[future < j], future[:0], 0
    while start < len(candidates) and len(members) <= largest:
        some = candidates[start : 2 * start + 4 * largest]
        members, start = np.append(members, some[causet.precedes(some, j)]), start + len(some)
    return members


def _measure(causet: Causet, members: np.ndarray) -> tuple[float, float]:
    """The ordering fraction of an interval, and log2(N / N_mid) with N_mid the largest smaller half."""
    first, second = np.triu_indices(len(members), 1)
    related = causet.precedes(members[first], members[second])
    halves = np.minimum(*(np.bincount(side[related], minlength=len(members)) for side in (first, second)))
    # The midpoint belongs to both of its halves.
    return related.mean(), math.log2(len(members) / (halves.max() + 1))


def sample_dimensions(
    causet: Causet,
    bounds: dict[str, float],
    sampling: Sampling,
    realisation: int,
    workspace: Workspace,
    warn: Callable[[str], None],
) -> Dimensions:
    trials, smallest, largest, bins, seed = sampling
    unmapped, causet, region = causet, causet.mapped(workspace=workspace), walled_region(causet, bounds, warn)
    walls = region and Walls(causet, region, workspace)
    radii = causet.events[:, 1] if causet.has_events else np.zeros(len(causet))

    def draw(source: Causet, number: int) -> np.ndarray:
        """Related pairs, in one group of trials."""
        random, pairs = np.random.RandomState([seed, realisation, number]), []
        for i in random.randint(len(causet), size=min(TRIALS_IN_A_GROUP, trials - number * TRIALS_IN_A_GROUP)).tolist():
            if len(future := source.future(i)) > smallest:
                pairs.append((i, future[random.randint(len(future))]))
        return np.array(pairs, np.int64).reshape(-1, 2)

    def measure(pairs: np.ndarray) -> tuple[np.ndarray]:
        """Rows of radius, size, ordering fraction and midpoint dimension; the last two are nan for a cut interval."""
        rows = []
        for i, j in pairs.tolist():
            if smallest <= len(members := _members(causet, i, j, largest)) <= largest:
                measured = (math.nan, math.nan) if walls and walls.cut(i, j) else _measure(causet, members)
                rows.append(((radii[i] + radii[j]) / 2, len(members), *measured))
        return (np.array(rows).reshape(-1, 4),)

    groups = -(-trials // TRIALS_IN_A_GROUP) if len(causet) else 0
    if causet.storage == "sparse" or len(causet) <= LARGEST_CACHED:
        results = workspace.map("sampling intervals", lambda k: measure(draw(causet, k)), groups)
    else:  # the same pairs, in shorter tasks; a map would read ahead of each row
        drawn = workspace.map("drawing pairs", lambda k: (draw(unmapped, k),), groups)
        pairs = workspace.shared(lambda: np.concatenate(drawn.column(0)))
        step = max(TRIALS_IN_A_GROUP * LARGEST_CACHED // len(causet), 1)
        parts = np.split(pairs, range(step, len(pairs), step))
        results = workspace.map("measuring intervals", lambda k: measure(parts[k]), len(parts))
    rows = workspace.shared(lambda: np.concatenate([np.empty((0, 4)), *results.column(0)]))
    low, high = region.radial_range if region else (radii.min(), radii.max()) if len(radii) else (0, 1)
    edges = np.linspace(low, high, bins + 1) if causet.has_events else np.zeros(1)
    places = np.clip(np.digitize(rows[:, 0], edges) - 1, 0, bins - 1)
    by_radius = [_pooled(rows[places == place]) for place in range(len(edges) - 1)]
    overall = _pooled(rows)
    if not overall["intervals"]:
        warn(
            f"No whole interval of {smallest} to {largest} elements was found ({overall['cut']} were cut). "
            "Use more elements or trials."
        )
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


@checked
def dimension(
    causet: Causet,
    *,
    trials: int = 2000,
    smallest: int = 20,
    largest: int = 500,
    bins: int = 8,
    seed: int = 1,
    workspace: Workspace | None = None,
    threads: int | None = None,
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
    are used. Intervals that the region's edge cuts are left out. The region is the set's own, or else the ranges of
    its events. `t_min`, `t_max`, `r_min`, `r_max`, `theta_min`, `theta_max`, `phi_min` and `phi_max` say it exactly,
    and must agree with the events.
    It uses all cores, or at most `threads`, or a thorn's `workspace`.

    Returns a dictionary:
        myrheim_meyer, midpoint   the two estimates; nan if no whole interval was found
        intervals, cut            how many were used, and how many left out
        mean_size                 of those used
        radius                    the centres of the `bins` of radius, in which the same five are
                                  myrheim_meyer_by_radius, midpoint_by_radius, intervals_by_radius, cut_by_radius
                                  and mean_size_by_radius; all six are empty for an order alone
    """
    sampling = Sampling(trials, smallest, largest, bins, seed)
    check_values(PARAMETERS, sampling._asdict())
    check_sizes(smallest, largest)
    bounds = given_bounds(t_min, t_max, r_min, r_max, theta_min, theta_max, phi_min, phi_max)
    workspace = chosen_workspace(workspace, threads, not causet.has_events or causet.spacetime.is_thread_safe)
    return sample_dimensions(causet, bounds, sampling, 0, workspace, warn_caller)
