"""Telling a file's format from its content, and handing it to that format's reader."""

import re
from dataclasses import replace
from pathlib import Path

from blackthorn import InputError
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from blackthorn.text import decode
from causalsets.relation.closure.nodes import UNDIRECTED
from causalsets.sources.arrays import read_arrays
from causalsets.sources.order_file.binary import from_arrays
from causalsets.sources.order_file.exported import read_export
from causalsets.sources.order_file.graphs.digraph6 import DIGRAPH6, is_undirected, read_digraph6
from causalsets.sources.order_file.graphs.dot import DOT, read_dot
from causalsets.sources.order_file.graphs.graphml import read_graphml
from causalsets.sources.order_file.graphs.pajek import PAJEK, read_pajek
from causalsets.sources.order_file.graphs.through_networkx import GML, read_gexf, read_gml
from causalsets.sources.order_file.literals import read_literal
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables.layouts import from_complete_lists
from causalsets.sources.order_file.tables.lists import from_networkx_lists
from causalsets.sources.order_file.tables.reading import read_table
from causalsets.sources.order_file.tables.sets import from_sets
from causalsets.sources.sections import Sections, find_sections

BYTES_OF_A_CHARACTER = 8  # of a text file, at the peak
TOP_BYTES = 1 << 16
XML_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^[>]*+(?:\[.*?\])?\s*>)*+<(?:[\w.-]+:)?([\w.-]+)[\s>/]", re.DOTALL
)
XML_READERS = {"graphml": read_graphml, "graph": read_graphml, "gexf": read_gexf}
TEXT_READERS = ((DOT, read_dot), (GML, read_gml), (PAJEK, read_pajek), (DIGRAPH6, read_digraph6))


def _from_sections(sections: Sections, request: Request) -> Found:
    title = next((title for title in sections.starts if title != "coordinates"), None)
    if title is None:
        raise InputError(f"{request.source} has no matrix and no sets. EventFile and read_events read its Coordinates.")
    (body, line), size = sections.body(title), sections.setting("size")
    if title == "matrix":
        found = read_table(body, replace(request, layout="matrix"), line)
    else:
        count = body.count("\n") + (not body.endswith("\n") and bool(body))
        # A blank line at the very end of a file is easily lost or gained.
        count = int(size) if size is not None and body.rstrip().count("\n") < size <= count + 1 else count
        graph = from_sets(body, line, replace(request, first=request.first or 0, elements=count))
        found = Found(graph, title.split()[0])
    sections.check_size(title, len(found.graph.nodes))
    return found


def _from_text(path: Path, top: bytes, request: Request) -> Found:
    source = request.source
    refuse_if_larger_than_memory(BYTES_OF_A_CHARACTER * path.stat().st_size, f"Reading {source}", "Use .npz.")
    start = decode(top, source).lstrip()
    if (root := XML_ROOT.match(start)) and root[1] in XML_READERS:
        return XML_READERS[root[1]](path, request)
    if start.startswith(("<?", "<!")) or (root and f"</{root[1]}>" in start):
        raise InputError(f"{source} is XML, but neither GraphML nor GEXF.")
    text = decode(path.read_bytes(), source)
    if (rows := from_networkx_lists(text, request)) is not None:
        return Found(from_complete_lists(rows, request), "arrows")
    for beginning, read in TEXT_READERS:
        if beginning.match(text):
            return read(text, request)
    if is_undirected(text):
        raise InputError(f"{source} is in graph6 or sparse6, so it {UNDIRECTED}. nauty's digraph6 is directed.")
    if sections := find_sections(text, source):
        return _from_sections(sections, request)
    return read_literal(text, request) or read_export(text, path, request) or read_table(text, request)


def read_graph(path: Path, request: Request) -> Found:
    with path.open("rb") as file:
        top = file.read(TOP_BYTES)
    with read_arrays(path) as arrays:
        if arrays is not None:
            return from_arrays(arrays, top.startswith(b"MATLAB"), request)
    return _from_text(path, top, request)
