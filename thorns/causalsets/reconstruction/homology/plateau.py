"""The Betti numbers of the neighbours' cliques at each level, and those that last.

The gaps between landmarks make holes too, but these close before the number of neighbours has doubled.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import comb

from causalsets.reconstruction.homology.shadows import Graph

DIMENSIONS = 4  # b₀ to b₃
COLLAPSES, MOST_SIMPLICES = 8, 3e7
LASTING, SHORTEST_PLATEAU = 2.0, 1.6  # factors in the number of neighbours
FEWEST_NEIGHBOURS, FEWEST_QUIET = 4, 3  # the second counts levels


class Plateau(NamedTuple):
    betti: tuple[int, ...]
    first: int  # levels
    last: int


def _most_simplices(ends: np.ndarray) -> float:
    """A bound on the cliques of five: each is counted at its vertex with the fewest edges."""
    degrees = np.bincount(ends.ravel())
    return comb(np.bincount(np.where(degrees[ends[0]] <= degrees[ends[1]], *ends)), DIMENSIONS).sum()


def barcodes(graph: Graph) -> tuple[list[np.ndarray], int]:
    """The levels at which each hole opens and closes, by dimension; and the number of levels that they cover."""
    from gudhi import SimplexTree
    from gudhi.flag_filtration.edge_collapse import reduce_graph

    edges, levels = reduce_graph(graph.edges, COLLAPSES), len(graph.neighbours)
    ends = np.array([edges.row, edges.col], np.int64)
    while _most_simplices(ends[:, edges.data < levels]) > MOST_SIMPLICES:  # no space has so many
        levels -= 1
    tree = SimplexTree()
    tree.insert_batch(ends[:, edges.data < levels], edges.data[edges.data < levels])  # a landmark enters with an edge
    tree.expansion(DIMENSIONS)
    tree.compute_persistence(persistence_dim_max=tree.dimension() < DIMENSIONS)
    bars = (tree.persistence_intervals_in_dimension(k).reshape(-1, 2) for k in range(DIMENSIONS))
    return [np.minimum(each, levels).astype(np.int64) for each in bars], levels


def count_open(bars: list[np.ndarray], levels: int) -> np.ndarray:
    """Count the bars that are open at each level, with shape (levels, DIMENSIONS)."""
    at = np.arange(levels)[:, None]
    return np.transpose([((each[:, 0] <= at) & (at < each[:, 1])).sum(axis=1) for each in bars])


def longest_plateau(bars: list[np.ndarray], neighbours: np.ndarray) -> Plateau | None:
    """The lasting holes must stay the same, and at some levels be the only ones."""
    until = np.append(neighbours, neighbours[-1:])
    lasting = count_open([each[until[each[:, 1]] >= LASTING * until[each[:, 0]]] for each in bars], len(neighbours))
    is_quiet = (count_open(bars, len(neighbours)) == lasting).all(axis=1)
    best, longest = None, SHORTEST_PLATEAU
    for betti, run in itertools.groupby(np.flatnonzero(neighbours >= FEWEST_NEIGHBOURS), lambda k: lasting[k].tolist()):
        levels = list(run)
        if (
            (length := until[levels[-1] + 1] / until[levels[0]]) > longest
            and betti[0]
            and is_quiet[levels].sum() >= FEWEST_QUIET
        ):
            best, longest = Plateau(tuple(np.trim_zeros(betti, "b")), int(levels[0]), int(levels[-1])), length
    return best
