"""Chains against proper time, on sampled intervals; and the way of one chain beside its geodesic."""

from collections.abc import Callable
from typing import Any

import numpy as np

from blackthorn import InputError, Workspace
from causalsets.observables.chains.heights import Passes, chain_to
from causalsets.observables.dimension.sampling import Sample, Sampling, none_whole, sample_intervals
from causalsets.observables.dimension.walls import known_region
from causalsets.order.causet import Causet
from causalsets.order.scale import Scale
from causalsets.reconstruction.pairs import compared, length_of, means_in_bins
from causalsets.reconstruction.timelike.curve import time_of
from causalsets.reconstruction.timelike.distance import looks_cut
from causalsets.spacetimes.base.geodesic import geodesic
from causalsets.spacetimes.base.spacetime import Spacetime, horizon_of

BINS, STATIONS = 8, 12  # of the intervals' sizes, and of the time along a chain
TRIED = 4  # chains, until one's geodesic is found; that can fail near r = 0
ZONES = ("outside", "across", "inside")


def survey(
    causet: Causet, scale: Scale, sampling: Sampling, workspace: Workspace, warn: Callable[[str], None]
) -> dict[str, Any]:
    passes, dimension, region = Passes(causet, workspace), scale.known_dimension(), known_region(causet)
    is_edge_known = causet.region is not None

    def row_of(sample: Sample) -> tuple[float, ...]:
        is_cut = sample.is_cut if is_edge_known else looks_cut(sample.causet, sample.members, dimension)
        return sample.i, sample.j, len(sample.members), 0 if is_cut else passes.up(sample.i)[0][sample.j]

    rows = sample_intervals(causet, region, sampling, workspace, row_of, 4).astype(np.int64)
    first, last, sizes, links = rows[rows[:, 3] > 0].T
    if not len(links):
        warn(none_whole(sampling, len(rows)))
    measured = length_of(scale) * time_of(links, dimension)
    places = np.digitize(sizes, np.geomspace(sampling.smallest, sampling.largest, BINS + 1)[1:-1])
    found = {"intervals": len(links), "cut": len(rows) - len(links)} | {
        name: means_in_bins(values, places, BINS)
        for name, values in (("sizes", sizes), ("links", links), ("measured", measured))
    }
    if not causet.has_events or not _knows_proper_time(causet, warn):
        return found

    def with_truth() -> dict[str, Any]:
        true = np.asarray(causet.spacetime.proper_time(causet.events[first], causet.events[last]))
        truth = compared(measured, true, places, BINS)
        if horizon := horizon_of(causet.spacetime):
            zones = horizon.contains(causet.events[[first, last]]).sum(axis=0)
            truth |= {
                f"ratio_{zone}": mean
                for zone, mean in zip(ZONES, means_in_bins(measured / true, zones, 3), strict=True)
            }
        longest = [(first[k], last[k]) for k in np.argsort(-links, kind="stable")[:TRIED]]
        is_all_whole = bool(longest) and is_edge_known and region is None
        way: dict[str, Any] = {}
        for ends in [_ends_of_longest(passes), *longest] if is_all_whole else longest:
            if "geodesic_r" in (way := _way(causet, passes, *ends)):
                break
        # Only where all intervals are whole do the sets of an ensemble have one geodesic, over which to average.
        return truth | (way if is_all_whole or not sampling.realisation else {"wander": way.get("wander", np.nan)})

    return found | workspace.shared(with_truth)


def _knows_proper_time(causet: Causet, warn: Callable[[str], None]) -> bool:
    try:
        causet.spacetime.proper_time(causet.events[:0], causet.events[:0])
    except InputError as error:
        warn(f"{error} So the chains are compared with nothing.")
        return False
    return True


def _ends_of_longest(passes: Passes) -> tuple[int, int]:
    steps, previous = passes.up()
    return int(chain_to(end := int(steps.argmax()), previous)[0]), end


def off_geodesic(spacetime: Spacetime, a: np.ndarray, b: np.ndarray, events: np.ndarray) -> float:
    """The rms distance of events from the geodesic between a and b, over its proper time.

    An event at the distance d loses d² (1/τ₁ + 1/τ₂)/2 of proper time.
    """
    whole, early, late = (spacetime.proper_time(*ends) for ends in ((a, b), (a, events), (events, b)))
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.mean(2 * np.maximum(whole - early - late, 0) * early * late / whole)) / whole


def _way(causet: Causet, passes: Passes, i: int, j: int) -> dict[str, Any]:
    """Trace all longest chains from i to j together, so that no choice among them can favour a side."""
    spacetime, before = causet.spacetime, passes.up(int(i))[0]
    after = passes.down(np.where(np.arange(len(causet)) == j, 0, -1), 1)
    is_on_chain = (before > 0) & (after > 0) & (before + after == before[j])
    (a, b), events = causet.events[[i, j]], causet.events[is_on_chain]
    whole, found = spacetime.proper_time(a, b), {"wander": off_geodesic(spacetime, a, b, events)}
    curve = geodesic(spacetime, a, b, events[np.unique(before[is_on_chain], return_index=True)[1]])
    if curve is None or not np.isclose(-curve.interval, whole**2, rtol=1e-3, atol=0) or spacetime.spatial_period:
        return found
    positions = curve.positions(np.linspace(0, 1, 200))
    radii = np.interp(events[:, 0], positions[:, 0], np.linalg.norm(positions[:, 1:], axis=1))
    places = np.digitize(events[:, 0], np.linspace(a[0], b[0], STATIONS + 1)[1:-1])
    columns = {"chain_t": events[:, 0], "chain_r": events[:, 1], "geodesic_r": radii}
    return found | {name: means_in_bins(values, places, STATIONS) for name, values in columns.items()}
