"""GraphML. It is streamed, since networkx's reader holds the whole document and the whole graph in memory."""

from array import array
from collections import defaultdict
from itertools import count
from pathlib import Path
from xml.parsers import expat

import numpy as np

from blackthorn import InputError
from causalsets.relation.closure.nodes import UNDIRECTED, as_names, from_identifiers
from causalsets.sources.order_file.request import Found, Request

DIRECTED = {"true", "1", "directed"}
PIECE_BYTES = 1 << 20
HYPEREDGE = "a hyperedge joins many elements, and does not say what precedes what."


class _Reader:
    def __init__(self, request: Request) -> None:
        self.request, self.parser = request, expat.ParserCreate(intern=None)
        self.places: defaultdict[str, int] = defaultdict(count().__next__)
        self.ends = array("i")
        self.graphs: list[str] = []  # whether the edges of each are directed
        self.name_keys: set[str] = set()
        self.names: dict[str, list[str]] = {}  # in pieces, by node
        self.node: str | None = None  # the one whose data follow
        self.parser.StartElementHandler = self.start

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "edge" or (tag := tag.rpartition(":")[2]) == "edge":
            places, ends, self.node = self.places, self.ends, None
            ends.append(places[attributes["source"]])
            ends.append(places[attributes["target"]])
            if attributes.get("directed", self.graphs[-1]) not in DIRECTED:
                raise self.request.error(self.parser.CurrentLineNumber, f"this {UNDIRECTED}.")
        elif tag == "node":
            self.node = attributes["id"]
            self.places[self.node]
        elif tag == "data" and self.node is not None and attributes.get("key") in self.name_keys:
            self.parser.CharacterDataHandler = self.names.setdefault(self.node, []).append
            self.parser.EndElementHandler = self.end_name
        elif tag == "key" and (attributes.get("attr.name"), attributes.get("for")) == ("name", "node"):
            self.name_keys.add(attributes["id"])
        elif tag == "graph":
            self.graphs.append(attributes.get("edgedefault", "directed"))
        elif tag == "hyperedge":
            raise self.request.error(self.parser.CurrentLineNumber, HYPEREDGE)

    def end_name(self, tag: str) -> None:
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None


def read_graphml(path: Path, request: Request) -> Found:
    reader = _Reader(request)
    try:
        with path.open("rb") as file:
            while piece := file.read(PIECE_BYTES):  # expat's own pieces are far smaller, and slower
                reader.parser.Parse(piece)
        reader.parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:  # the last two also for an unknown encoding
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).partition(":")[0]
        raise request.error(reader.parser.CurrentLineNumber, f"this is not sound GraphML: {cause}.") from None
    if len(reader.graphs) != 1:
        raise InputError(f"{request.source} holds {len(reader.graphs)} graphs. It needs one.")
    first, second = np.frombuffer(reader.ends, np.int32).reshape(-1, 2).T
    names = as_names(["".join(reader.names[node]) if node in reader.names else None for node in reader.places])
    return Found(from_identifiers(first, second, list(reader.places), names), "arrows")
