"""Which minimal elements are neighbours, at each thickness.

The minimal elements are an antichain that cannot be extended: a slice of space. A later element, a *witness*, casts its
past on it as a shadow, and the size n of that past is the thickness at which it does so. A random part of the slice,
the *landmarks*, stands for all of it. Thickness is counted in *levels*, of which four double n.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, triu

from blackthorn import Workspace
from blackthorn.parallel.workspace import Results
from causalsets.order.causet import Causet

LEVELS_IN_AN_OCTAVE, NO_LEVEL = 4, 255
MOST_WITNESSES, MOST_IN_ALL = 4000, 30_000_000  # of a landmark, and of them all; the thinnest are kept
MOST_NEIGHBOURS = 300  # of a landmark, on average
LANDMARKS_IN_A_TASK = 250


class Graph(NamedTuple):
    edges: coo_array  # between landmarks, each with the level of their first common witness
    neighbours: np.ndarray  # of a landmark at each level, on average
    is_saturated: bool  # has it as many as are wanted?
    unreached: float  # the share of the landmarks that are left out, since the set ends too soon above them


def level_of(thickness: np.ndarray) -> np.ndarray:
    return np.ceil(LEVELS_IN_AN_OCTAVE * np.log2(np.maximum(thickness, 1)) - 1e-9).astype(np.int64)


def find_shadows(causet: Causet, pasts: np.ndarray, landmarks: np.ndarray, workspace: Workspace) -> Results:
    """Find, for runs of landmarks, the witnesses, their numbers, and each landmark's highest and first
    missing level.
    """
    most = min(MOST_WITNESSES, MOST_IN_ALL // len(landmarks))

    def thinnest(landmark: int) -> tuple[np.ndarray, int, int]:
        levels = level_of(pasts[future := causet.future(landmark)])
        missing = np.partition(levels, most)[most] if len(future) > most else NO_LEVEL
        return future[levels < missing].astype(np.int32), levels.max(initial=-1), missing

    def task(number: int) -> tuple:
        run = landmarks[number * LANDMARKS_IN_A_TASK :][:LANDMARKS_IN_A_TASK]
        rows, tops, missing = zip(*map(thinnest, run.tolist()), strict=True)
        return np.concatenate(rows), [len(row) for row in rows], tops, missing

    return workspace.map(f"shadows of {len(landmarks)}", task, -(-len(landmarks) // LANDMARKS_IN_A_TASK))


def neighbour_graph(found: Results, pasts: np.ndarray) -> Graph:
    """Join the landmarks, up to the level at which the witnesses end or the landmarks have too many neighbours."""
    witnesses, lengths, tops, missing = (np.concatenate(found.column(part)) for part in range(4))
    levels, end = level_of(pasts), min(tops.max() + 1, missing.min())
    count, owners = len(lengths), np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    shadows = csr_array((np.ones(len(owners), bool), (witnesses, owners)), shape=(len(pasts), count))
    ages, neighbours = csr_array((count, count), dtype=np.uint8), []  # NO_LEVEL less an edge's level
    for level in range(end):
        cast = shadows[np.flatnonzero(levels == level)]
        grown = ages.maximum(triu(cast.T @ cast, 1).astype(np.uint8) * np.uint8(NO_LEVEL - level))
        if 2 * grown.nnz > min(MOST_NEIGHBOURS, count / 2) * count:
            break
        ages = grown
        neighbours.append(2 * ages.nnz / count)
    # Holes among landmarks that run out of witnesses would never close.
    kept = np.flatnonzero(tops >= max(min(len(neighbours) - 1, np.median(tops) - LEVELS_IN_AN_OCTAVE), 0))
    edges = ages[kept][:, kept].tocoo().astype(np.float64)
    edges.data = NO_LEVEL - edges.data
    return Graph(edges, np.array(neighbours), len(neighbours) < end, 1 - len(kept) / count)
