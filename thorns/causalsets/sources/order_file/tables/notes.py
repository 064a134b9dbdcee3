"""What the titles and comments above the data state, and whether the last of them is a header."""

import re
from dataclasses import replace

import numpy as np

from causalsets.relation.closure.nodes import UNDIRECTED
from causalsets.sources.order_file.numbering import distinct, is_whole
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables.cells import delimiter_of, split
from causalsets.sources.order_file.tables.columns import not_understood
from causalsets.sources.order_file.tables.head import Head, Header, Line
from causalsets.sources.order_file.tables.headers import has_direction, is_neutral, is_title
from causalsets.sources.spelling import NUMBER

STATED_COUNT = re.compile(
    r"\b(?:((?i:nodes|vertices|elements))|N) ?[:=] *([0-9]{1,9})(?=\s*(?:$|[,;]\D|\w+ ?[:=]|elem))"
)
SAYS_UNDIRECTED = re.compile(r"[\s#%/!]*+(?:undirected\b(?!\W*(?:false|no|0))|sym (?:(?:un)?weighted|positive))", re.I)
MENTIONS_PASTS = re.compile(
    r"^(?!.*future).*\b(?:pasts?|predecessors|ancestors|parents)\b|later\W+(?:to\W+)?earlier|future\W+(?:to\W+)?past",
    re.I,
)


def notes_above(data: Line, head: Head) -> list[Line]:
    return [line for line in head.comments + head.lines if line.number < data.number]


def refuse_undirected(notes: list[Line], request: Request) -> None:
    for line in notes:
        if SAYS_UNDIRECTED.match(line.text):
            raise request.error(line.number, f"this {UNDIRECTED}.")


def warn_of_pasts(notes: list[Line], request: Request) -> None:
    """A sentence is not understood, but it may be the only sign that the rows list pasts."""
    line = next((line for line in notes if MENTIONS_PASTS.search(line.text[:1000])), None)
    if line and request.convention is None:
        request.warn(
            f"{request.source}:{line.number}: this line speaks of pasts, but each row is taken to give a future. "
            'Set convention to "past" if that is wrong, and to "future" if it is right.'
        )


def with_stated_count(head: Head, data: Line, ends: list[np.ndarray], request: Request) -> Request:
    """A comment such as "Nodes: 4" stands for the argument `elements`, if it fits the numbers of the pairs' `ends`."""
    counts = (STATED_COUNT.search(line.text[:1000]) for line in notes_above(data, head))
    stated = next((int(count[2]) for count in counts if count and count[1]), None)
    if stated is None or request.elements is not None or not all(is_whole(end).all() for end in ends):
        return request
    used = distinct(*(end.astype(np.int64) for end in ends))
    does_fit = stated == len(used) or used[-1] - min(used[0], 1) < stated
    return replace(request, elements=stated) if does_fit else request


def check_stated_count(notes: list[Line], found: Found, request: Request) -> None:
    for line in notes if request.elements is None else ():
        if (stated := STATED_COUNT.search(line.text[:1000])) and int(stated[2]) != len(found.graph.nodes):
            request.warn(
                f"{request.source}:{line.number}: this line says {stated[0]}, but {len(found.graph.nodes)} elements "
                "were read. Set elements to their number, or add those that are missing to the file."
            )


def may_be_damaged_row(line: Line) -> bool:
    """A title may hold a number, but it has more words than that, and does not start with it."""
    is_number = [bool(NUMBER.fullmatch(word)) for word in line.words]
    is_sentence = is_number.count(False) > is_number.count(True) or is_title(line.text)
    return any(is_number) and (is_number[0] or not is_sentence) and not STATED_COUNT.search(line.text)


def line_as_header(line: Line, data: Line, width: int | None, head: Head) -> Header | None:
    """Return the line just above the data as a header that names no direction, or None if it is a title."""
    if is_title(line.text) or STATED_COUNT.search(line.text):
        return None
    delimiter = head.separator or delimiter_of(data.text)
    own = head.separator or delimiter_of(line.text, delimiter)
    cells = split(line.text, own)
    names = [cell for cell in cells if cell]
    fits = len(names) == 2 or (len(names) > 2 and (own != " " if width is None else width - len(names) in (0, 1)))
    is_sentence = own == " " and delimiter != " " and fits and not (has_direction(names) or is_neutral(*names[:2]))
    return Header(line, cells, None) if fits and not is_sentence else None


def refuse_unknown_header(header: Header | None, request: Request) -> None:
    is_known = header is None or (header.ends and len(header.cells) == 2) or is_neutral(*header.cells[:2])
    if header and not is_known and request.convention is None:
        raise not_understood(header, request)


def as_the_header_says(found: Found, header: Header | None) -> Found:
    """Turn lists round if their header says that they are pasts."""
    if header is None or header.ends is None or len(header.cells) != 2:
        return found
    if header.ends.says == "future":
        return Found(found.graph, "past" if header.ends.earlier else "future")
    return Found(found.graph.reversed() if header.ends.earlier else found.graph, "arrows")


def comment_as_header(width: int | None, head: Head, request: Request) -> Header | None:
    """Two words in a comment above pairs are a header if they look like one. In doubt, there is a warning."""
    if (comment := head.comment_as_header()) is None or comment.ends:
        return comment
    text, cells = comment.line.text, comment.cells
    if (
        len(cells) != 2
        or width != 2
        or ":" in "".join(cells)
        or is_title(text)
        or is_neutral(*cells)
        or any(map(NUMBER.fullmatch, cells))
    ):
        return None
    if has_direction(cells) or re.search(r"\w[,;|\t]\w", text):
        return comment
    if request.convention is None:
        request.warn(
            f"{request.source}:{comment.line.number}: if this comment names the columns, it is not understood. "
            'The first of each pair is taken to be the earlier; set convention to "future" or "past" to say which is.'
        )
    return None
