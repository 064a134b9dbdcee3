"""The futures of the elements that may start a molecule: from our holes' filter, or else from the relation."""

from typing import Any, NamedTuple

import numpy as np

from causalsets.observables.molecules.bins import LARGEST_N
from causalsets.observables.molecules.candidates import candidate_pairs
from causalsets.observables.molecules.checks import known_horizon
from causalsets.order.causet import Causet


class Futures(NamedTuple):
    """Related pairs, with all the pairs of one earlier element side by side."""

    rows: np.ndarray  # of the events that take part
    points: np.ndarray  # of those events
    first: np.ndarray  # places in `rows`
    second: np.ndarray


def filtered_futures(hole: Any, events: np.ndarray, length: float) -> Futures:
    """Test only the pairs that bounds on the Kerr-Schild metric have left."""
    pairs = candidate_pairs(hole, events, length) if len(events) else np.empty((2, 0), np.int64)
    matters, places = np.zeros(len(events), bool), np.empty(len(events), np.int64)
    matters[pairs.ravel()] = True
    rows = np.flatnonzero(matters)
    places[rows] = np.arange(len(rows))
    points, (first, second) = hole.prepare(events.T.take(rows, axis=1).T), places.take(pairs)
    hits = np.flatnonzero(hole.related(points, first, second))
    return Futures(rows, points, first[hits], second[hits])


def futures_in(causet: Causet) -> Futures:
    """Read the relation twice: to count each element's future, and to collect the futures that are small."""
    blocks, is_outside = causet.blocks(), known_horizon(causet.spacetime).heights(causet.events) > 0
    counts = np.zeros((2, len(causet)), np.int64)
    for earlier, later in blocks:
        np.add.at(counts, (is_outside[later].astype(np.intp), earlier), 1)
    inner, outer = counts
    may_start = is_outside & (((outer == 0) & (inner <= LARGEST_N)) | ((outer == 1) & (inner == 1)))
    pairs = np.hstack([np.empty((2, 0), np.int64), *(np.stack(block)[:, may_start[block[0]]] for block in blocks)])
    first, second = pairs[:, np.argsort(pairs[0], kind="stable")]
    return Futures(causet.input_index, causet.spacetime.prepare(causet.events), first, second)
