"""GraphML and Graphviz's DOT. Only nodes and edges are read, and no graph is built on the way, so they may be large."""

import re
from array import array
from pathlib import Path
from xml.parsers import expat

import numpy as np

from blackthorn import InputError
from causalsets.relation.closure.graph import Graph, from_pairs
from causalsets.sources.order_file.rows import numbers_in, words_in

UNDIRECTED = "is an undirected graph, which does not say what precedes what"
QUOTED = r'"(?:[^"\\]|\\.)*+"'
DOT_HEAD = re.compile(r"(?:\s|//.*|#.*|/\*[\s\S]*?\*/)*+(?:strict\s+)?(di)?graph\b[^{]{0,1000}\{", re.IGNORECASE)
# Quoted names are kept. Comments, lists of attributes and the values of single attributes go.
DOT_EXTRAS = re.compile(
    rf'(?=["/#\[=])(?:({QUOTED})|//.*|#.*|/\*[\s\S]*?\*/|\[(?:{QUOTED}|[^\]"])*+\]|=\s*(?:{QUOTED}|[\w.-]+))'
)
DOT_KEYWORDS = re.compile(r"\b(?:node|edge|graph|subgraph(?:\s+\w+)?)\b|\b\w+\s*=", re.IGNORECASE)
ARROW = -1


def _named(first: np.ndarray, second: np.ndarray, names: list[str]) -> Graph:
    """Names that are all whole numbers are the nodes, in their order. Others are known by their places."""
    if not all(re.fullmatch("0|[1-9][0-9]{0,17}", name) for name in names):
        return from_pairs(first, second, np.arange(len(names)), names)
    nodes, places = np.unique(np.array([int(name) for name in names], np.int64), return_inverse=True)
    return from_pairs(places[first], places[second], nodes)


def read_graphml(path: Path) -> Graph:
    places: dict[str, int] = {}
    graphs: list[str] = []  # whether the edges of each are directed
    ends, parser = array("i"), expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag if tag == "edge" else tag.rpartition(":")[2]
        if tag == "edge":
            ends.append(places.setdefault(attributes["source"], len(places)))
            ends.append(places.setdefault(attributes["target"], len(places)))
            if (attributes.get("directed") or graphs[-1]) not in ("true", "1", "directed"):
                raise InputError(f"{path}:{parser.CurrentLineNumber}: this {UNDIRECTED}.")
        elif tag == "node":
            places.setdefault(attributes["id"], len(places))
        elif tag == "graph":
            graphs.append(attributes.get("edgedefault", "directed"))

    parser.StartElementHandler = start
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except (expat.ExpatError, KeyError, IndexError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).partition(":")[0]
        raise InputError(f"{path}:{parser.CurrentLineNumber}: this is not sound GraphML: {cause}.") from None
    if len(graphs) != 1:
        raise InputError(f"{path} holds {len(graphs)} graphs. It needs one.")
    first, second = np.frombuffer(ends, np.int32).reshape(-1, 2).T
    return _named(first, second, list(places))


def read_dot(text: str, source: str) -> Graph | None:
    """None if the text is no DOT."""
    if not (head := DOT_HEAD.match(text)):
        return None
    if not head[1]:
        raise InputError(f"{source} {UNDIRECTED}.")

    def kept(extra: re.Match[str]) -> str:
        return (
            re.sub(r"\W", lambda sign: f"_{ord(sign[0])}_", extra[1][1:-1]) if extra[1] else "= " * (extra[0][0] == "=")
        )

    body = DOT_EXTRAS.sub(kept, text[head.end() :]).rstrip()
    if not body.endswith("}") or re.search(r"->\s*(\{|subgraph)|\}\s*->|[<\[\]:,]", body):
        raise InputError(f"{source} is cut short, or has DOT other than nodes and edges such as a -> b.")
    worded = body.rfind("\n", 0, len(body.rstrip("0123456789->;} \n")))  # in a large file only the top has words
    end = body.find("\n", worded + 1) + 1 or len(body)
    body = DOT_KEYWORDS.sub(" ", body[:end]) + body[end:]
    body = body.replace("->", f" {ARROW} ").translate(str.maketrans(";{}\t", "    "))
    rows = words_in(body, source) if re.search("[^-0-9 \n]", body) else numbers_in(body, source)
    is_arrow = rows.values == (ARROW if rows.names is None else (*rows.names, str(ARROW)).index(str(ARROW)))
    if is_arrow[:1].any() or is_arrow[-1:].any():
        raise InputError(f"{source} has an edge with one end.")
    used, arrows = np.unique(rows.values[~is_arrow]), np.flatnonzero(is_arrow)
    names = [str(number) if rows.names is None else rows.names[number] for number in used.tolist()]
    return _named(np.searchsorted(used, rows.values[arrows - 1]), np.searchsorted(used, rows.values[arrows + 1]), names)
