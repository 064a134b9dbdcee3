"""A table with a pair in each row."""

import numpy as np

from causalsets.relation.closure.graph import Graph
from causalsets.sources.order_file.numbering import NONE, is_whole, numbered
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables.cells import cells_in, split
from causalsets.sources.order_file.tables.columns import names_of_columns, unnamed_ends, with_width
from causalsets.sources.order_file.tables.elements import graph_of
from causalsets.sources.order_file.tables.head import Head, Header, Line
from causalsets.sources.order_file.tables.headers import Ends, direction, is_element, letters, named_ends
from causalsets.sources.order_file.tables.joined import without_repeated_head
from causalsets.sources.order_file.tables.marks import chosen_order, related_rows, warn_of_all_pairs
from causalsets.sources.order_file.tables.notes import with_stated_count
from causalsets.sources.order_file.tables.one_sided import (
    one_pair_a_row,
    refuse_two_sided,
    with_fitting_element,
    with_lists_split,
)
from causalsets.sources.order_file.tables.rows import COMMENT, EDGE_DATA, Rows, numbers_in

LONGEST_AS_CELLS = 1 << 16  # characters; a longer table is first tried as numbers alone, which is several times faster
USUAL_NAMES = {"earlier", "later", "past", "future", "source", "target", "from", "to", "src", "dst", "parent", "child"}


def _as_numbers(body: str, data: Line, delimiter: str, header: Header, parsed: Rows | None, source: str) -> Rows | None:
    """Return None unless the CSV parser would find one number in every cell, and whole ones where they are elements."""
    body = COMMENT.sub("", body) if "#" in body else body
    body = body.replace(",", ".") if delimiter in ";\t|" else body
    body = body.replace(f"{delimiter}\n", "\n") if data.text.endswith(delimiter) else body
    spaced = "" if parsed else body.replace(delimiter, " ").replace('"', "")
    rows = parsed or numbers_in(spaced, source, data.number, may_be_names=True)
    if not rows or rows.width != len(split(data.text.removesuffix(delimiter), delimiter)):
        return None
    if rows.lengths[0] < len(header.cells):
        return None
    if delimiter != " " and body.count(delimiter) != len(rows.values) - len(rows):
        return None
    places = header.ends.places if header.ends else (0, 1)
    return rows if all(is_whole(rows.column(place)).all() for place in places) else None


def _as_cells(body: str, data: Line, delimiter: str, header: Header, head: Head, request: Request) -> Rows:
    body = EDGE_DATA.sub("", body) if "{" in body and len(header.cells) == 2 and delimiter == " " else body
    rows = cells_in(body, delimiter, data.number, request, len(header.cells))
    return without_repeated_head(rows, header, head, delimiter, request) if len(rows) else rows


def _check_head(rows: Rows, ends: Ends, header: Header, head: Head, request: Request) -> None:
    """If a title or an unusual header holds the names of elements, it may be a row."""
    counts = np.bincount(np.append(rows.column(ends.earlier), rows.column(ends.later)))
    elements = set(map(rows.text, np.flatnonzero(counts).tolist())) - {""}
    is_usual = header.is_comment or sum(letters(cell) in USUAL_NAMES for cell in header.cells) > 1
    for line in (line for line in head.lines if line.number < header.line.number + (not is_usual)):
        cells = split(line.text, head.delimiter(header, line))
        if len(cells) == len(header.cells) and cells[0] in elements and not cells[0].isdigit():
            raise request.error(
                line.number,
                "this line holds the name of an element, so it may be a pair. If it is one, put the header "
                "earlier,later above it. If it is a title, remove it.",
            )


def _further_columns(names: list[str], ends: Ends) -> dict[int, str]:
    """Return the columns that hold no index, and no second name of the pair's elements, such as source_label."""
    words = {direction(names[place]) for place in ends.places} - {None}
    return {
        place: name
        for place, name in enumerate(names)
        if place not in ends.places
        and (place or letters(name))
        and not is_element(name)
        and direction(name) not in words
    }


def _graph(rows: Rows, names: list[str], ends: Ends, request: Request) -> Graph:
    """The elements of a row that is no related pair are elements all the same."""
    first, second = rows.column(ends.earlier), rows.column(ends.later)
    empty = rows.texts.index("") if rows.texts and "" in rows.texts else -1
    is_pair = (first != empty) & (second != empty)
    if not is_pair.all() and ends.element is None:
        line = rows.lines[is_pair.argmin()]
        request.warn(f"{rows.source}:{line}: one cell of this pair is empty. The row is taken to list one element.")
    if (further := _further_columns(names, ends)) and is_pair.any():
        is_pair[is_pair] = related_rows(rows if is_pair.all() else rows.selected(is_pair), further, request)
        if is_pair.all():
            warn_of_all_pairs(rows, further, ends, request)
    listed = np.append(first[~is_pair], second[~is_pair])
    return graph_of(rows, first[is_pair], second[is_pair], listed[listed != empty], request, ends.says is not None)


def read_pairs(
    body: str, data: Line, header: Header, head: Head, request: Request, parsed: Rows | None = None
) -> Found:
    """Read the rows in `body`. `data` is the first of them, and `parsed` their numbers if these are known already."""
    header = header._replace(cells=header.cells[: max(k for k, cell in enumerate(header.cells) if cell) + 1])
    delimiter, source = head.delimiter(header, data), request.source
    rows = _as_numbers(body, data, delimiter, header, parsed, source) if len(body) > LONGEST_AS_CELLS else None
    rows = rows or _as_cells(body, data, delimiter, header, head, request)
    names = names_of_columns(rows, header, data.text.lstrip().startswith('"'), request)
    ends = named_ends(names) or unnamed_ends(rows, header, names, request)
    if not len(rows):
        return Found(numbered(NONE, NONE, NONE, request), ends.says)
    rows = with_width(rows, len(names), 1 + (max(ends.places) if ends.element is None else ends.element), request)
    if ends.element is not None:
        ends = with_fitting_element(rows, names, ends)
        rows = one_pair_a_row(rows, ends, request)
    else:
        refuse_two_sided(rows, names, ends, header.line.number, request)
        rows, ends = with_lists_split(rows, names, ends, request)
    rows, orders = chosen_order(rows, names, ends, request)
    if rows.texts is not None:
        _check_head(rows, ends, header, head, request)
    request = with_stated_count(head, data, [rows.numbers(rows.column(place)) for place in ends.places], request)
    graph = _graph(rows, names, ends, request)
    if ends.earlier > ends.later and request.convention == "past":
        if ends.says == "future":  # the header and the caller both say that the later comes first
            return Found(graph.reversed(), "past", orders)
        request.warn(f"{source}: with this convention, {names[ends.later]!r} precedes {names[ends.earlier]!r}.")
    return Found(graph, ends.says, orders)


def _are_weights(rows: Rows, place: int) -> bool:
    """Whole numbers may be further elements instead: of an adjacency list, of a second pair, or after an index."""
    numbers = rows.numbers(rows.column(place))
    if np.isnan(numbers).any():
        return False
    if not is_whole(numbers).all() or (numbers == 1).all() or np.isnan(rows.numbers(rows.column(0))).all():
        return True
    if place == 2 and rows.lengths[0] % 2 == 0 and is_whole(rows.numbers(rows.column(3))).all():
        return False
    return bool(len(rows) > 1 and (numbers == numbers[0]).all()) or not rows.has_distinct_heads()


def from_bare_pairs(rows: Rows, request: Request) -> Found:
    """Read pairs that have no header."""
    width = int(np.bincount(rows.lengths).argmax()) if rows.lengths.min() > 2 else 2
    if width != rows.width:
        odd = (rows.lengths != width).argmax()
        raise request.error(rows.lines[odd], f"expected {width} entries, but found {rows.lengths[odd]}.")
    further = range(2, width)
    if not all(_are_weights(rows, place) for place in further):
        raise request.error(
            rows.lines[0],
            f"a pair has 2 entries, but this row has {width}, and the further ones may be elements. "
            "Start the file with a header that names every column, with earlier and later among them.",
        )
    related_rows(rows, dict.fromkeys(further, ""), request)  # refuses a column of 0 and 1
    return Found(graph_of(rows, rows.column(0), rows.column(1), NONE, request))
