"""From the nodes of a graph, which may be numbers, texts or any objects, to places, `input_index` and names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from blackthorn import InputError
from causalsets.relation.closure.graph import Graph, from_pairs

if TYPE_CHECKING:
    from networkx import DiGraph

UNDIRECTED = "is an undirected graph, which does not say what precedes what"
PLAIN_NUMBER = re.compile("0|[1-9][0-9]{0,17}")


def as_names(values: Sequence[Any]) -> list[str] | None:
    """Return the values as texts, if there is one for every node and no two are the same."""
    if not values or any(value is None for value in values):
        return None
    names = list(map(str, values))
    return names if len(set(names)) == len(names) else None


def _from_numbers(first: np.ndarray, second: np.ndarray, numbers: Sequence[int], names: list[str] | None) -> Graph:
    nodes, order, places = np.unique(np.array(numbers, np.int64), return_index=True, return_inverse=True)
    is_named = names is not None and names != list(map(str, numbers))
    sorted_names = [names[place] for place in order.tolist()] if names and is_named else None
    return from_pairs(places[first], places[second], nodes, sorted_names)


def from_identifiers(
    first: np.ndarray, second: np.ndarray, identifiers: list[str], names: list[str] | None = None
) -> Graph:
    """Return the graph of edges between places in `identifiers`, which are the names too unless `names` are given.

    Identifiers that are all whole numbers become `input_index`. Otherwise that is the place.
    """
    if all(map(PLAIN_NUMBER.fullmatch, identifiers)):
        return _from_numbers(first, second, list(map(int, identifiers)), names)
    return from_pairs(first, second, np.arange(len(identifiers)), names or identifiers)


def edges_of(graph: DiGraph) -> tuple[np.ndarray, np.ndarray]:
    """Return the two ends of each edge, as places in `list(graph)`."""
    places = {node: place for place, node in enumerate(graph)}
    first, second = np.fromiter((places[node] for edge in graph.edges() for node in edge), np.int32).reshape(-1, 2).T
    return first, second


def attribute_names(graph: DiGraph, attribute: str) -> list[str] | None:
    return as_names([value for _, value in graph.nodes(data=attribute)])


def from_networkx(graph: DiGraph) -> Graph:
    """Integer nodes become `input_index`, and are named by their attribute `name`. Other nodes are their own names."""
    if not graph.is_directed():
        raise InputError(f"order {UNDIRECTED}. Give a DiGraph.")
    nodes = list(graph)
    if all(isinstance(node, Integral) and abs(int(node)) < 2**63 for node in nodes):
        return _from_numbers(*edges_of(graph), nodes, attribute_names(graph, "name"))
    return from_pairs(*edges_of(graph), np.arange(len(nodes)), as_names(nodes) or list(map(repr, nodes)))
