"""GML, GEXF, and node-link and adjacency JSON, which networkx parses."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blackthorn import InputError
from blackthorn.errors import shortened
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from causalsets.relation.closure.nodes import (
    PLAIN_NUMBER,
    UNDIRECTED,
    as_names,
    attribute_names,
    edges_of,
    from_identifiers,
)
from causalsets.sources.order_file.request import Found, Request

if TYPE_CHECKING:
    from networkx import DiGraph

GML = re.compile(r'(?:\s|#.*|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[^\s\[]++))*+graph\s*\[\s*+(?:[]#]|[A-Za-z]\w*+[\s\[])')
BYTES_OF_A_CHARACTER = 40  # at the peak, with the parsed document and networkx's graph


def _parsed(format: str, parse: Callable[[], DiGraph], how_to_direct: str, request: Request) -> DiGraph:
    size = BYTES_OF_A_CHARACTER * Path(request.source).stat().st_size
    refuse_if_larger_than_memory(size, f"Reading {request.source}", "Use a table of pairs.")
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = parse()
    except MemoryError:
        raise
    except Exception as error:  # networkx raises many kinds for a damaged file
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).partition("\n")[0].rstrip(".")
        raise InputError(f"{request.source} cannot be read as {format}: {shortened(cause)}.") from None
    if not graph.is_directed():
        raise InputError(f"{request.source} {UNDIRECTED}. A directed one has {how_to_direct}.")
    return graph


def _found(graph: DiGraph, identifiers: list[str] | None = None) -> Found:
    """Nodes are named by their attribute `name`, or by their `label` if they are only numbered."""
    identifiers = identifiers or as_names(list(graph)) or list(map(repr, graph))
    labels = attribute_names(graph, "label") if all(map(PLAIN_NUMBER.fullmatch, identifiers)) else None
    return Found(from_identifiers(*edges_of(graph), identifiers, attribute_names(graph, "name") or labels), "arrows")


def read_gml(text: str, request: Request) -> Found:
    """networkx numbers the nodes afresh when it writes GML, and keeps what they were called in their labels."""
    from networkx import parse_gml

    text = re.sub(r"(?m)^([ \t]*graph\s*\[)", r"\1 multigraph 1 ", text, count=1)  # so that an edge may be repeated
    graph = _parsed("GML", lambda: parse_gml(text.split("\n"), label=None), "the line: directed 1", request)
    if re.search(r"\bhyperedge\s*\[", text) and "hyperedge" in graph.graph:
        raise InputError(f"{request.source} has a hyperedge, which does not say what precedes what.")
    return _found(graph, attribute_names(graph, "label"))


def read_gexf(path: Path, request: Request) -> Found:
    import networkx

    with path.open("rb") as file:
        return _found(_parsed("GEXF", lambda: networkx.read_gexf(file), 'defaultedgetype="directed"', request))


def is_node_link(data: Any) -> bool:
    """A dictionary from elements to their successors may have the key "nodes" too, but it holds no dictionaries."""
    is_graph = isinstance(data, dict) and isinstance(data.get("nodes"), list)
    return is_graph and (
        isinstance(data.get("directed"), bool) or any(isinstance(node, dict) for node in data["nodes"])
    )


def read_node_link(data: dict[str, Any], request: Request) -> Found:
    import networkx

    source, keys = request.source, [key for key in ("links", "edges", "adjacency") if key in data]
    if data.get("hyperedges"):
        raise InputError(f"{source} has hyperedges, which do not say what precedes what.")
    if len(keys) != 1:
        raise InputError(f'{source} lists "nodes", so it needs exactly one of "links", "edges" and "adjacency".')
    edges = data[keys[0]]
    is_undirected = isinstance(edges, list) and any(
        isinstance(edge, dict) and edge.get("directed") is False for edge in edges
    )
    # The key for the edges that networkx expects depends on its version.
    data = data | {"links": edges, "edges": edges, "directed": data.get("directed") in (True, 1) and not is_undirected}
    parse = networkx.adjacency_graph if keys == ["adjacency"] else networkx.node_link_graph
    graph = _parsed("node-link JSON", lambda: parse(data), '"directed": true', request)
    if len(graph) != len(data["nodes"]):
        raise InputError(
            f"{source} lists {len(data['nodes'])} nodes, but its nodes and edges name {len(graph)}. "
            'Each node needs an "id" of its own, and each edge one such id as its source and one as its target.'
        )
    return _found(graph)
