"""A text that holds only numbers below its titles, and has no header that names the two columns of a pair."""

import re

from blackthorn.errors import shortened
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables import layouts, matrices, notes
from causalsets.sources.order_file.tables.cells import delimiter_of, split
from causalsets.sources.order_file.tables.head import Head, Header, Line, last_line
from causalsets.sources.order_file.tables.headers import is_neutral, is_title
from causalsets.sources.order_file.tables.lists import one_list_a_line
from causalsets.sources.order_file.tables.nauty import from_counts_and_pairs
from causalsets.sources.order_file.tables.pairs import from_bare_pairs, read_pairs
from causalsets.sources.order_file.tables.rows import (
    COMMENT,
    EDGE_DATA,
    Rows,
    numbers_in,
    with_digits_apart,
    with_spaces,
)

MARK = re.compile("[:<]|->")  # between an element and those that it precedes
LATE_MARK = re.compile(r"^[^\d\n]*+[\d.]++[^\d\n]++\d.*?(?:->|[<:])", re.MULTILINE)  # after a line's second number
QUOTED_NAME = re.compile(r'^[ \t]*+"[^"\n]*?(?:\d(?:,(?!0+")|[ ;:|]) *\d|[][(){}])', re.MULTILINE)  # as "1 2" is
PRIMED_NAME = re.compile(r"(?<![\d'])\d++'")
PANDAS_HEADER = re.compile(r'(?:"")?([,;\t])"?0"?\1"?1"?\s*')  # of an index and two columns with no names


def _bare(text: str) -> str:
    text = COMMENT.sub("", text) if "#" in text else text
    return EDGE_DATA.sub("", text) if "{" in text else text


def _numbers_the_columns(line: str) -> bool:
    """Say whether a line counts the columns from 0, after an empty cell above the index, as pandas writes it."""
    corner, *cells = split(line, delimiter_of(line)) or [""]
    return not corner and bool(cells) and cells == list(map(str, range(len(cells))))


def _rows(body: str, data: Line, request: Request) -> Rows | None:
    """Return None if some entry is a name, although it may be made of digits, as 007, "1 2" and 1' are."""
    top = _bare(body[:2000])
    if QUOTED_NAME.search(top) or ("'" in body and PRIMED_NAME.search(_bare(body))):
        return None
    rows = numbers_in(with_digits_apart(with_spaces(body)), request.source, data.number, may_be_names=True)
    return None if not rows or (rows.width != 2 and MARK.search(top) and LATE_MARK.search(_bare(body))) else rows


def _could_be_rows(titles: list[Line], data: Line, rows: Rows, request: Request) -> bool:
    """Say whether lines of words could be rows of the layout that was given. If so, they may not be passed over."""
    for line in titles:
        cells = [cell for cell in split(line.text, delimiter_of(data.text)) if cell]
        is_row = len(cells) == rows.width if request.layout == "pairs" else not any(" " in cell for cell in cells)
        if is_row and not is_title(line.text) and not notes.STATED_COUNT.search(line.text):
            return True
    return False


def _refuse_empty_head(body: str, data: Line, request: Request) -> None:
    """A pair that has lost its first element would pass for an adjacency list."""
    if not body.startswith((",", ";")) and (gap := re.search(r"\n[,;]+ *[0-9]", body)):
        raise request.error(data.number + body.count("\n", 0, gap.end()), "the first cell of this row is empty.")


def _by_layout(rows: Rows, layout: str, names: list[str], has_marks: bool, request: Request) -> Found:
    if layout == "pairs":
        return from_bare_pairs(rows, request)
    if layout == "adjacency":
        return Found(layouts.from_adjacency(rows, request, has_marks))
    return Found(matrices.from_square(rows, names) if layout == "matrix" else matrices.from_triangle(rows))


def from_numbers(text: str, head: Head, header: Header | None, request: Request) -> Found | None:
    """Return None if the text has words among its rows. A `header` is given if it is one of lists, as "id, past" is."""
    *titles, data = head.lines
    body = one_list_a_line(text[data.start :], request.source)
    if not data.is_numeric or (rows := _rows(body, data, request)) is None:
        return None

    # First come the layouts that the numbers alone identify.
    if request.layout == "triangle" or (request.layout is None and matrices.is_triangle(rows)):
        return Found(matrices.from_triangle(rows))
    has_marks, count = bool(MARK.search(_bare(last_line(body)))), len(rows)
    rows, request = layouts.without_count(rows, has_marks, request)
    above = [split(title.text, head.separator or delimiter_of(data.text)) for title in titles[-2:]]
    names = above[-1] if above else []
    if request.layout == "matrix":
        return matrices.as_its_axes_say(matrices.from_square(rows, names), above, request)
    if request.layout is None and header is None and (graph := matrices.square(rows, names)) is not None:
        return matrices.as_its_axes_say(graph, above, request)
    is_counted, has_header = len(rows) < count, header or (len(names) > 1 and is_neutral(*names[:2]))
    if not (has_header or has_marks or is_counted) and (found := from_counts_and_pairs(rows, body, request)):
        return found
    if PANDAS_HEADER.fullmatch(data.text) and rows.without_first().width == 3 and request.layout != "adjacency":
        below = Line(data.number + 1, 0, last_line(body))
        return read_pairs(body.partition("\n")[2], below, Header(data, ["", "i", "j"], None), Head(), request)

    if _numbers_the_columns(data.text):
        if request.layout != "adjacency":
            raise request.error(
                data.number,
                "this header only numbers the columns. If each row is one pair, name the two earlier and later. "
                + layouts.LISTS,
            )
        rows, body = rows.without_first(), "\n" + body.partition("\n")[2]

    # Pairs and lists need to know what stands above them.
    if titles and header is None:
        if notes.may_be_damaged_row(title := titles[-1]):
            if request.layout:
                return None
            cause = f"expected numbers or names, but found {shortened(' '.join(title.words))!r}."
            raise request.error(title.number, f"{cause} If it is a title, start it with #.")
        header = notes.line_as_header(title, data, rows.width, head)
    if request.layout and _could_be_rows(titles[: len(titles) - bool(header)], data, rows, request):
        return None
    header = header or notes.comment_as_header(rows.width, head, request)
    is_lists = has_marks or request.layout == "adjacency" or bool(header and header.is_for_lists)
    has_columns = header and len(header.cells) > 2 and is_neutral(*header.cells[:2])  # whose last cells may be empty
    width = rows.lengths.min() if has_columns else rows.width or 0
    is_table = not is_counted and width > 1 and not body.lstrip().startswith(("(", "[", "{"))
    if header and is_table and not is_lists:
        return read_pairs(body, data, header, head, request, rows)
    notes.refuse_unknown_header(header, request)
    start = titles[-1].start + len(titles[-1].text) + 1 if titles else 0  # blank lines may be empty sets
    whole, first_line = text[start : data.start] + body, data.number - text.count("\n", start, data.start)
    layout = "adjacency" if is_lists else request.layout or ("pairs" if is_counted and rows.width == 2 else None)
    layout = layout or layouts.layout_of_numbers(rows, whole, first_line)
    if layout == "adjacency":
        _refuse_empty_head(body, data, request)
    ends = [rows.column(0), rows.column(1)] if layout == "pairs" and rows.lengths.min() > 1 else [rows.values]
    found = _by_layout(rows, layout, names, has_marks, notes.with_stated_count(head, data, ends, request))
    return notes.as_the_header_says(found, header)
