"""Sets: line k lists the past or the future of element k, and is blank if that is empty."""

from dataclasses import replace

import numpy as np

from blackthorn import InputError
from causalsets.relation.closure.graph import Graph
from causalsets.sources.order_file.numbering import numbered
from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.elements import whole_numbers
from causalsets.sources.order_file.tables.rows import Rows, numbers_in, with_spaces
from causalsets.sources.spelling import COMMENT

SETS = 'If line k lists the past or the future of element k, set layout to "sets" and convention to "past" or "future".'


def owners_of(rows: Rows, text: str, first_line: int) -> tuple[np.ndarray, int]:
    """Return for each entry the place of its line's element, and the number of elements. Comments are not counted."""
    lines = text.removesuffix("\n").split("\n") if text else []
    is_element = np.array([not COMMENT.match(line) for line in lines], bool)
    return np.repeat((is_element.cumsum() - 1)[rows.lines - first_line], rows.lengths), int(is_element.sum())


def possible_starts(entries: np.ndarray, owners: np.ndarray, count: int) -> list[int]:
    """Return which of 0 and 1 can be the first element's number, with all entries in range and none in its own set."""
    return [
        start
        for start in (0, 1)
        if ((start <= entries) & (entries < start + count) & (entries != start + owners)).all()
    ]


def from_sets(text: str, first_line: int, request: Request) -> Graph:
    if (rows := numbers_in(with_spaces(text), request.source, first_line)) is None:
        raise InputError(
            f"{request.source}: every line of sets is an element's, and lists others by their numbers alone."
        )
    entries = whole_numbers(rows, rows.values)
    owners, count = owners_of(rows, text, first_line)
    count = count if request.elements is None else request.elements
    starts = [request.first] if request.first is not None else [0] if entries.min(initial=len(entries)) == 0 else None
    if len(starts := starts or possible_starts(entries, owners, count)) != 1:
        raise InputError(
            f"{rows.source} has no element 0, so it may count from 0 or from 1. Set first"
            + ("." if starts else ", and elements if blank lines at the end have been lost.")
        )
    return numbered(starts[0] + owners, entries, entries[:0], replace(request, first=starts[0], elements=count))
