"""An order from a text of rows: which of its lines are the data, and which reader they go to."""

import re

from blackthorn import InputError
from causalsets.sources.order_file.numbering import NONE, numbered
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables import notes
from causalsets.sources.order_file.tables.head import Head, Header, find_head, without_rule
from causalsets.sources.order_file.tables.lists import one_list_a_line
from causalsets.sources.order_file.tables.matrices import with_row_names
from causalsets.sources.order_file.tables.nauty import read_nauty
from causalsets.sources.order_file.tables.numbers import from_numbers
from causalsets.sources.order_file.tables.pairs import read_pairs
from causalsets.sources.order_file.tables.sets import SETS, from_sets
from causalsets.sources.order_file.tables.words import from_words


def _below_header(text: str, head: Head, header: Header, request: Request) -> Found:
    if request.layout in ("matrix", "triangle", "nauty"):
        raise request.error(
            header.line.number, f'this is the header of pairs or lists, not of the layout "{request.layout}".'
        )
    start = header.line.start + len(header.line.text) + 1
    if (
        len(header.cells) == 2
        and (lines := one_list_a_line(text[start:], request.source, may_be_names=True)) != text[start:]
    ):
        return read_table(text[:start] + lines.strip("[](){} \n"), request)
    below = (line for line in head.lines + head.comments if line.number > header.line.number)  # names may start with #
    if (data := next(below, None)) is None:
        return Found(numbered(NONE, NONE, NONE, request), "future")
    is_lists = header.is_for_lists or (request.layout == "adjacency" and len(header.cells) == 2)
    may_be_numbers = is_lists and data is head.lines[-1]
    if may_be_numbers and (found := from_numbers(text, head, header, request)):
        return found
    if is_lists and data in head.lines:
        return from_words(text, head, header, request)
    return read_pairs(text[start:], data._replace(number=header.line.number + 1), header, head, request)


def read_table(text: str, request: Request, first_line: int = 1) -> Found:
    if found := read_nauty(text, request):
        return found
    lines = one_list_a_line(text, request.source)
    if lines is not text and request.layout != "sets" and re.search(r"(?m)^[^\w\n]*\n", lines):
        raise InputError(f"{request.source} has an empty list, so its lists are no pairs or adjacency lists. {SETS}")
    text = without_rule(lines)
    if request.layout == "sets":
        if request.convention is None:
            raise InputError(f'{request.source}: sets may be pasts or futures. Set convention to "past" or "future".')
        return Found(from_sets(text, first_line, request))
    head = find_head(text, first_line)
    if not head.lines:
        if (comment := head.comment_as_header()) and comment.ends and not notes.STATED_COUNT.search(text):
            return Found(numbered(NONE, NONE, NONE, request), "future")
        raise InputError(f"{request.source} is empty.")
    header = head.header()
    above = notes.notes_above(header.line if header else head.lines[-1 if head.lines[-1].is_numeric else 0], head)
    notes.refuse_undirected(above, request)
    may_have_row_names = request.layout in (None, "matrix") and not head.lines[0].is_numeric
    found = _below_header(text, head, header, request) if header else None
    found = found or (with_row_names(text, head.separator, request) if may_have_row_names else None)
    found = found or from_numbers(text, head, None, request) or from_words(text, head, None, request)
    if found.says is None:
        notes.warn_of_pasts(above, request)
    notes.check_stated_count(above, found, request)
    return found
