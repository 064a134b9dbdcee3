"""The two tables that `export` writes. One has the edges, and the other lists the elements."""

import csv
import io
from dataclasses import replace
from pathlib import Path

from blackthorn import InputError
from blackthorn.text import decode, from_cell
from causalsets.relation.closure.nodes import as_names
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables.cells import delimiter_of
from causalsets.sources.order_file.tables.reading import read_table

EVENTS_ENDING, EDGES_ENDING = ".events.csv", ".edges.csv"


def edges_of_export(path: Path) -> Path:
    """An export to NAME.csv may be named so, or by either of its files."""
    edges = path.with_name(path.name.removesuffix(EVENTS_ENDING).removesuffix(".csv") + EDGES_ENDING)
    return edges if (path.name.endswith(EVENTS_ENDING) or not path.exists()) and edges.is_file() else path


def read_export(text: str, path: Path, request: Request) -> Found | None:
    """Return None unless `path` holds the edges of an export, with its elements beside it."""
    events = path.with_name(path.name.removesuffix(EDGES_ENDING) + EVENTS_ENDING)
    if not (path.name.endswith(EDGES_ENDING) and events.is_file()):
        return None
    table = decode(events.read_bytes(), str(events))
    try:
        lines = csv.reader(io.StringIO(table), delimiter=delimiter_of(table.partition("\n")[0]))
        header, *rows = [row for row in lines if any(row)] or [[]]
    except csv.Error as error:
        raise InputError(f"{events} is not a sound table: {error}.") from None
    is_whole = request.elements in (None, len(rows))
    found = read_table(text, replace(request, first=request.first or 0, elements=len(rows)) if is_whole else request)
    if header != ["label", "input_index", "name"]:
        return found
    by_label = {row[0]: from_cell(row[2]) for row in rows if len(row) == 3}
    names = as_names([by_label.get(str(label)) for label in found.graph.nodes.tolist()])
    return found._replace(graph=found.graph._replace(names=names))
