"""The Myrheim-Meyer and the midpoint dimension, on sampled intervals.

Both assume a whole interval. One that pokes out of the region has lost elements, and would bias them, so it is counted
and left out.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blackthorn import Workspace
from blackthorn.arguments import checked, warn_caller
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.results import Result
from blackthorn.thorns.parameters import check_values
from causalsets.geometry.bounds import given_bounds
from causalsets.observables.dimension.parameters import PARAMETERS, check_sizes
from causalsets.observables.dimension.sampling import Sample, Sampling, none_whole, sample_intervals
from causalsets.observables.dimension.walls import walled_region
from causalsets.order.causet import Causet


class Dimensions(Result):
    """The estimates of the dimension that `dimension` returns, and the thorn Dimension reports.

    Attributes
    ----------
    myrheim_meyer, midpoint : float
        The estimates from the ordering fraction, and from midpoint scaling. They are nan if no whole interval was
        found.
    intervals, cut : int
        How many intervals were used, and how many were left out because the region's edge clips them.
    mean_size : float
        The mean number of elements in those that were used.
    radius : ndarray
        The centres of the bins of radius. It is empty for a set with no events, as are the following.
    myrheim_meyer_by_radius, midpoint_by_radius : ndarray
        The two estimates in each bin.
    intervals_by_radius, cut_by_radius, mean_size_by_radius : ndarray
        The other three numbers in each bin.

    Examples
    --------
    >>> flat = cs.generate(cs.Minkowski(dimension=2, shape="diamond"), elements=400, t_max=2)
    >>> found = cs.dimension(flat, trials=200)
    >>> found.intervals == found["intervals"]
    True
    """

    thorn = "Dimension"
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
    """Return the dimension d in which a flat causal interval has a given ordering fraction.

    That fraction is Γ(d + 1) Γ(d/2) / (2 Γ(3d/2)).

    Parameters
    ----------
    fraction : float
        The share of all pairs that are related.

    Returns
    -------
    float
        The dimension, or nan if there is none.

    Examples
    --------
    >>> round(cs.myrheim_meyer_dimension(0.1), 6)
    4.0
    """
    from scipy.optimize import brentq

    if not 1e-12 < fraction <= 1:
        return math.nan
    return brentq(
        lambda d: math.lgamma(d + 1) + math.lgamma(d / 2) - math.lgamma(3 * d / 2) - math.log(2 * fraction), 0.9, 100
    )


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
    bins: int,
    workspace: Workspace,
    warn: Callable[[str], None],
) -> Dimensions:
    region = walled_region(causet, bounds, warn)
    radii = causet.events[:, 1] if causet.has_events else np.zeros(len(causet))

    def row_of(sample: Sample) -> tuple[float, ...]:
        """Radius, size, ordering fraction and midpoint dimension; the last two are nan for a cut interval."""
        measured = (math.nan, math.nan) if sample.is_cut else _measure(sample.causet, sample.members)
        return (radii[sample.i] + radii[sample.j]) / 2, len(sample.members), *measured

    rows = sample_intervals(causet, region, sampling, workspace, row_of, 4)
    low, high = region.radial_range if region else (radii.min(), radii.max()) if len(radii) else (0, 1)
    edges = np.linspace(low, high, bins + 1) if causet.has_events else np.zeros(1)
    places = np.clip(np.digitize(rows[:, 0], edges) - 1, 0, bins - 1)
    by_radius = [_pooled(rows[places == place]) for place in range(len(edges) - 1)]
    overall = _pooled(rows)
    if not overall["intervals"]:
        warn(none_whole(sampling, overall["cut"]))
    return Dimensions(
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
    """Estimate the dimension of a causal set from its intervals, as the thorn Dimension does.

    Intervals that the edge of the region clips are left out.

    Parameters
    ----------
    causet : Causet
        The causal set.
    trials : int
        The number of related pairs to draw.
    smallest, largest : int
        A pair is used if the number of elements between its two lies in this range.
    bins : int
        The number of bins of radius.
    seed : int
        Selects the random numbers. The same seed gives the same result on every system.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.
    t_min, t_max, r_min, r_max, theta_min, theta_max, phi_min, phi_max : float, optional
        The bounds of the region, with angles in radians. By default they are the set's own, or else the ranges of its
        events. Those that are given must agree with the events.

    Returns
    -------
    Dimensions
        The estimates, overall and by radius.

    Examples
    --------
    >>> flat = cs.generate(cs.Minkowski(dimension=2, shape="diamond"), elements=400, t_max=2)
    >>> round(cs.dimension(flat, trials=200).myrheim_meyer)
    2
    """
    sampling = Sampling(trials, smallest, largest, seed, 0)
    check_values(PARAMETERS, sampling._asdict() | {"bins": bins})
    check_sizes(smallest, largest)
    bounds = given_bounds(t_min, t_max, r_min, r_max, theta_min, theta_max, phi_min, phi_max)
    workspace = chosen_workspace(workspace, threads, not causet.has_events or causet.spacetime.is_thread_safe)
    return sample_dimensions(causet, bounds, sampling, bins, workspace, warn_caller)
