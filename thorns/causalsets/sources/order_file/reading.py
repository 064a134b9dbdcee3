"""An order from a file: which kind of file it is, and which way its edges run."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import issparse

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked, warn_caller
from blackthorn.errors import suggestion
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.text import decode, missing_file
from blackthorn.thorns.parameters import check_values
from causalsets.order.causet import Causet
from causalsets.relation.closure.closing import Closure
from causalsets.relation.closure.graph import Graph, from_matrix
from causalsets.sources.arrays import Arrays, read_arrays
from causalsets.sources.order_file.graphs import read_dot, read_graphml
from causalsets.sources.order_file.layouts import NONE, Found, from_rows, from_sets
from causalsets.sources.order_file.numbering import Warn, check_numbers, numbered
from causalsets.sources.order_file.parameters import PARAMETERS, Options
from causalsets.sources.order_file.rows import COMMENT_LINE, read_rows
from causalsets.sources.sections import Sections, find_sections

EVENTS_ENDING, EDGES_ENDING = ".events.csv", ".edges.csv"  # of the two files of an export
EXPORTED = ("links", "relations")
BYTES_OF_A_CHARACTER = 8  # of a text file, at the peak


def _could_be_order(array: Any) -> bool:
    shape = list(getattr(array, "shape", ()))
    return len(shape) == 2 and array.dtype.kind in "biuf" and (shape[0] == shape[1] > 1 or 2 in shape)


def _from_arrays(arrays: Arrays, source: str, options: Options, warn: Warn) -> Found:
    if "checksums/input_index" in arrays:
        raise InputError(f"{source} is a stored set. load and StoredCauset open it.")
    if "input_index" in arrays and (exported := [name for name in EXPORTED if name in arrays]):
        count = len(arrays["input_index"]) if options.elements is None else options.elements
        first, second = check_numbers(np.asarray(arrays[exported[0]]).reshape(-1, 2), lambda _: source).T
        return Found(numbered(first, second, NONE, options._replace(first=0, elements=count), source, warn), "future")
    if options.name is not None and options.name not in arrays:
        raise InputError(f"{source} has no array {options.name}.{suggestion(options.name, arrays, 'It has')}")
    names = (
        [options.name]
        if options.name
        else [name for name in arrays if len(arrays) == 1 or _could_be_order(arrays[name])]
    )
    if len(names) != 1:
        held = ", ".join((names or list(arrays))[:10]) or "no arrays"
        raise InputError(
            f"{source} holds {held}. " + ("Set name to the order's." if names else "It needs a square matrix.")
        )
    array = arrays[names[0]] if issparse(arrays[names[0]]) else np.asarray(arrays[names[0]])
    is_list = _could_be_order(array) and not issparse(array) and 2 in array.shape
    if is_list and (array.shape != (2, 2) or array.max() > 1 or options.layout == "pairs"):
        first, second = check_numbers(array if array.shape[1] == 2 else array.T, lambda k: f"{source}, pair {k // 2}").T
        return Found(numbered(first, second, NONE, options, source, warn))
    return Found(from_matrix(array, source))


def _from_sets(text: str, source: str, first_line: int, count: int | None, options: Options, warn: Warn) -> Graph:
    """Every line that is no comment is an element's, even if it is blank."""
    lines = text.removesuffix("\n").split("\n") if text else []
    is_element = np.array([not COMMENT_LINE.match(line) for line in lines], bool)
    rows = read_rows(text, source, first_line) if text.strip(", \n") else None
    if rows is None:
        return numbered(NONE, NONE, NONE, options._replace(elements=count or int(is_element.sum())), source, warn)
    if rows.header and not COMMENT_LINE.search(text):
        raise InputError(f"{source}: every line of sets is an element's, so it can have no header.")
    owners = (is_element.cumsum() - 1)[np.minimum(rows.lines - first_line, len(lines) - 1)]
    return from_sets(rows, owners, int(is_element.sum()) if count is None else count, options, warn)


def _from_sections(sections: Sections, options: Options, warn: Warn) -> Found:
    source, title = sections.source, next((title for title in sections.starts if title != "coordinates"), None)
    if title is None:
        raise InputError(f"{source} has no matrix and no sets. EventFile and read_events read its Coordinates.")
    (body, line), size = sections.body(title), sections.setting("size")
    if title == "matrix":
        found = from_rows(read_rows(body, source, line), options._replace(layout="matrix"), warn)
    else:
        count = body.count("\n") + (not body.endswith("\n") and bool(body))
        # A blank line at the very end of a file is easily lost or gained.
        count = int(size) if size is not None and body.rstrip().count("\n") < size <= count + 1 else count
        graph = _from_sets(body, source, line, count, options._replace(first=options.first or 0, elements=count), warn)
        found = Found(graph, title.split()[0])
    sections.check_size(title, len(found.graph.nodes))
    return found


def _exported_elements(path: Path) -> int | None:
    """An export lists its elements in the file beside that of its edges."""
    events = path.with_name(path.name.removesuffix(EDGES_ENDING) + EVENTS_ENDING)
    if not (path.name.endswith(EDGES_ENDING) and events.is_file()):
        return None
    return sum(bool(line.strip(" ,;")) for line in decode(events.read_bytes(), str(events)).split("\n")) - 1


def _from_text(path: Path, options: Options, warn: Warn) -> Found:
    source = str(path)
    refuse_if_larger_than_memory(BYTES_OF_A_CHARACTER * path.stat().st_size, f"Reading {source}", "Use .npz.")
    with path.open("rb") as file:
        if decode(file.read(4096), source).lstrip().startswith("<"):
            return Found(read_graphml(path), "arrows")
    text = decode(path.read_bytes(), source)
    if graph := read_dot(text, source):
        return Found(graph, "arrows")
    if sections := find_sections(text, source):
        return _from_sections(sections, options, warn)
    if options.layout == "sets":
        if options.convention is None:
            raise InputError(f'{source}: sets may be pasts or futures. Set convention to "past" or "future".')
        return Found(_from_sets(text, source, 1, options.elements, options, warn))
    if options.elements is None and (count := _exported_elements(path)) is not None:
        options = options._replace(first=options.first or 0, elements=count)
    return from_rows(read_rows(text, source), options, warn)


def _oriented(found: Found, convention: str | None, source: str) -> Graph:
    graph, says = found
    if says in ("future", "past") and convention not in (None, says):
        raise InputError(f'{source} says itself that its convention is "{says}". Leave convention unset.')
    if says is None and convention is None and graph.runs_backwards():
        raise InputError(
            f"{source} has every edge running from a higher number to a lower, as in a lower-triangular matrix, "
            'which is how some codes write pasts. If a row lists its element\'s past, set convention to "past"; '
            'if its future, to "future".'
        )
    return graph.reversed() if (convention or says) == "past" else graph


def read_closure(path: Path, options: Options, warn: Warn) -> Closure:
    with read_arrays(path) as arrays:
        found = _from_text(path, options, warn) if arrays is None else _from_arrays(arrays, str(path), options, warn)
    if options.elements not in (None, count := len(found.graph.nodes)):
        raise InputError(f"{path} has {count} elements, not {options.elements}. Leave elements unset.")
    return Closure.of(_oriented(found, options.convention, str(path)), str(path))


def _edges_of_export(path: Path) -> Path:
    """An export to NAME.csv may be named so, or by either of its files."""
    edges = path.with_name(path.name.removesuffix(EVENTS_ENDING).removesuffix(".csv") + EDGES_ENDING)
    return edges if (path.name.endswith(EVENTS_ENDING) or not path.exists()) and edges.is_file() else path


@checked
def read_order(
    path: str | os.PathLike[str],
    *,
    convention: str | None = None,
    layout: str | None = None,
    first: int | None = None,
    elements: int | None = None,
    name: str | None = None,
    workspace: Workspace | None = None,
    threads: int | None = None,
) -> Causet:
    """Returns the causal set of the order in the file at `path`, with no events. Links suffice; a cycle is refused.

    The file holds a matrix (text, .npy, .npz, .mat), pairs, adjacency lists, GraphML, DOT or titled sections, or is an
    export. `causet.input_index` gives each label's row or node. An ambiguous file is refused, with what to set:

    `convention`   "future" if a row precedes its columns, and the first of a pair the second; "past" for the reverse
    `layout`       of a text: "matrix", "triangle", "pairs", "adjacency" (a line starts with its element) or "sets"
    `first`        0 or 1: the number of the first element in pairs and lists
    `elements`     their number, for lists that leave out those related to no other
    `name`         of the array, in a file that holds several

    It uses all cores, or at most `threads`, or a thorn's `workspace`.
    """
    options, path = (
        Options(convention and convention.lower(), layout and layout.lower(), first, elements, name),
        Path(path),
    )
    check_values(PARAMETERS, options._asdict())
    workspace, path = chosen_workspace(workspace, threads), _edges_of_export(path) if path.name else path
    if not path.is_file():
        raise InputError(missing_file(path))
    return read_closure(path, options, warn_caller).causet(workspace)
