"""How far the abundances of small intervals lie from those of flat space."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from blackthorn import Workspace
from blackthorn.arguments import checked, warn_caller
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.results import Result
from blackthorn.thorns.parameters import check_values
from causalsets.observables.dimension.parameters import check_sizes
from causalsets.observables.dimension.sampling import Sample, Sampling, none_whole, sample_intervals
from causalsets.observables.dimension.walls import walled_region
from causalsets.order.causet import Causet
from causalsets.reconstruction.likeness.flat import COUNTED, flat_abundances
from causalsets.reconstruction.likeness.parameters import PARAMETERS

DIMENSIONS = [2, 3, 4, 5, 6]
THINNED_TRIALS = 100


class Likeness(Result):
    """The comparison with flat space that `manifold_likeness` returns, and the thorn ManifoldLikeness reports.

    Attributes
    ----------
    distance, dimension : float
        Σ|N_m − flat| / Σ(N_m + flat), which runs from 0 to 1, and the dimension in which that is least.
    distances : ndarray
        Entry d is the distance in d dimensions.
    abundances, flat : ndarray
        The mean N_0 to N_15 of an interval, followed by all other related pairs; and the same in flat space.
    intervals, cut : int
        How many intervals were used, and how many were left out because the region's edge clips them.
    mean_size : float
        The mean number of elements in those that were used.

    Examples
    --------
    >>> flat = cs.generate(cs.Minkowski(dimension=2, shape="diamond"), elements=400, t_max=2)
    >>> cs.manifold_likeness(flat, trials=100)["distance"] < 0.1
    True
    """

    thorn = "ManifoldLikeness"
    distance: float
    dimension: float
    distances: NDArray[np.float64]
    abundances: NDArray[np.float64]
    flat: NDArray[np.float64]
    intervals: int
    cut: int
    mean_size: float


def _abundances(causet: Causet, members: np.ndarray) -> np.ndarray:
    related = causet.precedes(members[:, None], members)
    between = (related.astype(np.float32) @ related.astype(np.float32))[related]  # whole numbers, and so exact
    return np.bincount(np.minimum(between, COUNTED).astype(np.int64), minlength=COUNTED + 1)


def measure_likeness(causet: Causet, sampling: Sampling, workspace: Workspace, warn: Callable[[str], None]) -> Likeness:
    region = walled_region(causet, {}, warn)

    def row_of(sample: Sample) -> list[float]:
        """The size, or 0 if it is cut, and the abundances."""
        if sample.is_cut:
            return [0] * (COUNTED + 2)
        members = sample.members
        if len(members) > sampling.largest:  # a random part of a sprinkling is one too
            members = np.random.RandomState([sampling.seed, sample.i, sample.j]).choice(
                members, sampling.largest, False
            )
        return [len(members), *_abundances(sample.causet, members)]

    rows = sample_intervals(causet, region, sampling, workspace, row_of, COUNTED + 2)
    if not len(rows):
        larger = sampling._replace(trials=min(sampling.trials, THINNED_TRIALS), largest=len(causet))
        rows = sample_intervals(causet, region, larger, workspace, row_of, COUNTED + 2, " to thin")
    whole = rows[rows[:, 0] > 0]
    if not len(whole):
        warn(none_whole(sampling, len(rows)))
    with np.errstate(invalid="ignore"):
        found, flat = whole[:, 1:].sum(axis=0) / len(whole), flat_abundances(whole[:, 0], DIMENSIONS) / len(whole)
        distances, mean_size = (
            abs(flat - found).sum(axis=1) / (flat + found).sum(axis=1),
            whole[:, 0].sum() / np.float64(len(whole)),
        )
    nearest = int(distances.argmin())
    return Likeness(
        distance=float(distances[nearest]),
        dimension=DIMENSIONS[nearest] if len(whole) else np.nan,
        distances=np.append([np.nan, np.nan], distances),
        abundances=found,
        flat=flat[nearest],
        intervals=len(whole),
        cut=len(rows) - len(whole),
        mean_size=float(mean_size),
    )


@checked
def manifold_likeness(
    causet: Causet,
    *,
    trials: int = 2000,
    smallest: int = 50,
    largest: int = 500,
    seed: int = 1,
    workspace: Workspace | None = None,
    threads: int | None = None,
) -> Likeness:
    """Compare the abundances in small intervals with those of flat space in 2 to 6 dimensions.

    Intervals that the edge of the region clips are left out.

    Parameters
    ----------
    causet : Causet
        The causal set.
    trials : int
        The number of related pairs to draw.
    smallest, largest : int
        A pair is used if the number of elements between its two lies in this range. If there is none, larger intervals
        are thinned at random.
    seed : int
        Selects the random numbers. The same seed gives the same result on every system.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    Likeness
        The distance from flat space, and the dimension in which it is least.

    Examples
    --------
    >>> flat = cs.generate(cs.Minkowski(dimension=2, shape="diamond"), elements=400, t_max=2)
    >>> cs.manifold_likeness(flat, trials=100).dimension
    2
    """
    sampling = Sampling(trials, smallest, largest, seed, 0)
    check_values(PARAMETERS, sampling._asdict())
    check_sizes(smallest, largest)
    workspace = chosen_workspace(workspace, threads, not causet.has_events or causet.spacetime.is_thread_safe)
    return measure_likeness(causet, sampling, workspace, warn_caller)
