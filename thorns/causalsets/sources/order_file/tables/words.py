"""A text with names in its rows, and with no header that names the two columns of a pair."""

import re
from itertools import pairwise

import numpy as np

from blackthorn import InputError
from blackthorn.errors import shortened
from causalsets.sources.order_file.numbering import NONE
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables import layouts, lists
from causalsets.sources.order_file.tables.cells import DELIMITERS, cells_in, split, which, without_empty_ends
from causalsets.sources.order_file.tables.elements import NO_VALUE, graph_of
from causalsets.sources.order_file.tables.head import Head, Header, Line, last_line
from causalsets.sources.order_file.tables.headers import ONLY_SIGNS, is_title
from causalsets.sources.order_file.tables.notes import as_the_header_says, line_as_header
from causalsets.sources.order_file.tables.pairs import from_bare_pairs, read_pairs
from causalsets.sources.order_file.tables.rows import EDGE_DATA, Rows, as_number
from causalsets.sources.spelling import NUMBER


def _has_open_bracket(cell: str) -> bool:
    return sum(map(cell.count, "([{")) > sum(map(cell.count, ")]}"))


def _delimiter(text: str, head: Head) -> str:
    """Return the delimiter that splits the most lines. Space yields to another that makes whole lines into cells."""
    lines = [EDGE_DATA.sub("", line) for line in (*(line.text for line in head.lines), last_line(text))]
    rows = {delimiter: [split(line, delimiter) for line in lines] for delimiter in DELIMITERS}

    def rank(delimiter: str) -> tuple[int, bool]:
        first, *rest = (len(row) > 1 and not _has_open_bracket(row[0]) for row in rows[delimiter])  # after any title
        return -sum(rest), not first and not any(rest)

    best, *others = sorted(DELIMITERS, key=rank)
    cells = {cell for row in rows[others[0]] if len(row) > 1 for cell in row}
    is_cell = any(len(row) == 1 and " " in row[0] and row[0] in cells for row in rows[others[0]])
    return others[0] if best == " " and is_cell else best


def _first_row(text: str, head: Head, delimiter: str, request: Request) -> Line:
    """Pass over titles that cannot be rows. In adjacency lists of names, a line with one name is a row."""
    ends_in_numbers = head.lines[-1].is_numeric and not re.compile(r"[^\d\s,;|]").search(text, head.lines[-1].start)
    for line in head.lines:
        cells = [cell for cell in split(line.text, delimiter) if cell]
        is_sentence = len(cells) == 1 and " " in cells[0] and request.layout != "adjacency"
        is_above_numbers = ends_in_numbers and (is_sentence or is_title(line.text))
        if not (is_above_numbers or (is_sentence and request.layout == "pairs")):
            return line
    return head.lines[0]


def _header_above_numbers(head: Head, delimiter: str) -> tuple[Header, Line] | None:
    """Return a header such as i,j,kind, which is known by the numbers below it, and the first row."""
    for line, below in pairwise(head.lines):
        cells, lower = split(line.text, delimiter), split(below.text, delimiter)
        if any(map(NUMBER.fullmatch, cells)):
            break
        is_numbered = sum(bool(NUMBER.fullmatch(cell)) for cell in lower) > 1
        if is_numbered and (header := line_as_header(line, below, len(lower), head)):
            return header, below
        if len(cells) == len(lower) and not is_title(line.text):
            break
    return None


def _marked_lists(body: str, data: Line, head: Head, request: Request) -> Rows | None:
    """Return None unless the lines have arrows or colons."""
    lines = [line.text for line in head.lines if line.number >= data.number] + [last_line(body)]
    others = [line for line in lines if not lists.has_arrow(line)]
    if len(others) < len(lines) and not any(re.search(r"\S[\s,;|]+\S", line) for line in others):
        return lists.from_arrows(body, data.number, request)
    if (
        ":" not in EDGE_DATA.sub("", data.text)
        or EDGE_DATA.search(lines[-1])
        or (rows := lists.from_colons(body, data.number, request)) is None
    ):
        return None
    is_sure = layouts.is_complete(rows) or all(np.isfinite(as_number(text)) for text in rows.texts or ())
    return rows if is_sure or (request.layout and re.search(r":\s", data.text + " ")) else None


def _refuse_slip(rows: Rows, request: Request) -> None:
    """Refuse a word in rows that start with numbers, and are mostly numbers."""
    is_word = np.isnan(rows.numbers(rows.values))
    if is_word.any() and not is_word[: rows.lengths[0]].any() and is_word.mean() < 0.5:
        value = rows.values[is_word.argmax()]
        advice = " If it is a name, start the file with the header earlier,later." * (rows.width == 2)
        cause = f"expected a number, but found {shortened(rows.text(value))!r}."
        raise request.error(rows.line_of(value), cause + advice)


def _layout(rows: Rows, request: Request) -> str:
    """Choose the layout of a table of names. Only names that are made of digits, such as 007, need none to be given."""
    if request.layout in ("pairs", "adjacency"):
        return request.layout
    _refuse_slip(rows, request)
    if request.layout:
        raise InputError(f'{rows.source} holds words or names, which do not fit the layout "{request.layout}".')
    is_plain = rows.width == 2 or (rows.width is None and rows.has_distinct_heads())
    if not is_plain or np.isnan(rows.numbers(rows.values)).any():
        raise layouts.refuse_words(rows)
    return "pairs" if rows.width == 2 else "adjacency"


def _check_names(rows: Rows, delimiter: str, is_lists: bool, request: Request) -> None:
    """Refuse an empty cell, a sign from some other format, and a cell that holds a whole list of names."""
    texts = rows.texts or []
    heads = set(map(rows.text, rows.column(0).tolist())) if is_lists else set()

    def is_odd(text: str) -> bool:
        is_list = is_lists and text not in heads and set(re.findall(r"[^][\s,;|'{}]+", text)) <= heads
        is_missing = is_lists and text not in heads and text in NO_VALUE
        return not text or is_list or is_missing or (delimiter == " " and bool(ONLY_SIGNS.fullmatch(text)))

    if (odd := which(rows, map(is_odd, texts))).any():
        value = rows.values[odd.argmax()]
        found = repr(shortened(rows.text(value))) if rows.text(value) else "an empty cell"
        raise request.error(rows.line_of(value), f"expected one element's name in each cell, but found {found}.")


def _from_cells(body: str, data: Line, delimiter: str, header: Header | None, head: Head, request: Request) -> Found:
    bare, with_data = EDGE_DATA.subn("", body) if EDGE_DATA.search(last_line(body)) else (body, 0)
    rows = without_empty_ends(cells_in(bare, delimiter, data.number, request))
    if with_data == len(rows) > 0 and rows.width == 2:  # networkx's edge list
        return Found(graph_of(rows, rows.column(0), rows.column(1), NONE, request, allows_names=True), "arrows")
    rows = without_empty_ends(cells_in(body, delimiter, data.number, request)) if with_data else rows
    if not len(rows):
        raise InputError(f"{request.source} is empty.")
    if header and rows.lengths.max() <= 2:
        return read_pairs(body, data, header, head, request)
    layout = "adjacency" if header else _layout(rows, request)
    _check_names(rows, delimiter, layout == "adjacency", request)
    found = from_bare_pairs(rows, request) if layout == "pairs" else Found(layouts.from_adjacency(rows, request))
    if header is None and request.layout and layouts.is_first_row_apart(rows):
        request.warn(
            f"{rows.source}:{rows.lines[0]}: {shortened(' '.join(rows.row(0)))!r} is taken as a row of elements, "
            "although they occur nowhere else. If the line is a title or a header, remove it."
        )
    return as_the_header_says(found, header)


def from_words(text: str, head: Head, header: Header | None, request: Request) -> Found:
    """A `header` is given if it is one of lists, as "id, past" is."""
    if header:
        data = next(line for line in head.lines if line.number > header.line.number)
        delimiter = head.delimiter(header, None)
    else:
        data = _first_row(text, head, delimiter := head.separator or _delimiter(text, head), request)
    body = text[data.start :]
    if header is None and (comment := head.comment_as_header()) and comment.ends:
        header = comment
    if request.layout in (None, "pairs", "adjacency") and (rows := _marked_lists(body, data, head, request)):
        return as_the_header_says(Found(layouts.from_adjacency(rows, request, has_marks=True)), header)
    if request.layout in (None, "pairs"):
        if header and not header.is_for_lists:
            return read_pairs(body, data, header, head, request)
        if header is None and (numbered := _header_above_numbers(head, delimiter)):
            return read_pairs(text[numbered[1].start :], numbered[1], numbered[0], head, request)
    return _from_cells(body, data, delimiter, header, head, request)
