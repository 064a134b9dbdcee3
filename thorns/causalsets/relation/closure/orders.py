"""A causal set from an order in memory."""

from __future__ import annotations

import os
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import issparse

from blackthorn import InputError, Workspace
from blackthorn.arguments import ArgumentError, checked, described
from blackthorn.parallel.threads import chosen_workspace
from causalsets.order.causet import Causet
from causalsets.relation.closure.closing import Closure
from causalsets.relation.closure.graph import Graph, from_matrix, from_pairs

if TYPE_CHECKING:
    from networkx import DiGraph
    from numpy.typing import ArrayLike
    from scipy.sparse import sparray, spmatrix


def _from_networkx(graph: DiGraph) -> Graph:
    if not graph.is_directed():
        raise InputError("order is an undirected graph, which does not say what precedes what. Give a DiGraph.")
    is_numbered = all(isinstance(node, Integral) and abs(int(node)) < 2**63 for node in graph)
    names = sorted(graph) if is_numbered else list(graph)
    places = {node: place for place, node in enumerate(names)}
    first, second = np.fromiter((places[node] for edge in graph.edges() for node in edge), np.int32).reshape(-1, 2).T
    return from_pairs(first, second, np.array(names, np.int64) if is_numbered else np.arange(len(names)), names)


def _graph(order: Any) -> Graph:
    if hasattr(order, "is_directed") and not isinstance(order, type):
        return _from_networkx(order)
    try:
        matrix = order if issparse(order) else np.asarray(order)
    except ValueError:
        raise InputError("order must be a square matrix, but its rows differ in length.") from None
    if matrix.ndim == 0:
        hint = " read_order takes a file." * isinstance(order, str | os.PathLike)
        raise ArgumentError(f"from_order: order must be a matrix or a networkx.DiGraph, not {described(order)}.{hint}")
    return from_matrix(matrix.reshape(0, 0) if matrix.shape == (0,) else matrix, "order")


@checked
def from_order(
    order: ArrayLike | sparray | spmatrix | DiGraph, *, workspace: Workspace | None = None, threads: int | None = None
) -> Causet:
    """Returns the causal set of an `order`, with no events.

    The order is an N × N array or a scipy.sparse matrix, true at [i, j] where i precedes j; or a networkx.DiGraph.
    Links suffice, since it is closed transitively. A cycle is refused. It uses all cores, or at most `threads`, or a
    thorn's `workspace`.

    Elements are relabelled unless every edge leads to a higher number. `causet.input_index` gives each label's row or
    node; for nodes that are not integers, the place in `list(order)`.
    """
    workspace = chosen_workspace(workspace, threads)
    return Closure.of(_graph(order), "order").causet(workspace)
