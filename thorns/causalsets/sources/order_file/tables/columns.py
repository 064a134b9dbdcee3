"""Matching the columns of a table to its header, by their positions."""

import re

import numpy as np

from blackthorn import InputError
from blackthorn.errors import shortened
from causalsets.sources.order_file.numbering import check_numbers, is_whole
from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.cells import from_lists, without_empty_ends
from causalsets.sources.order_file.tables.head import Header
from causalsets.sources.order_file.tables.headers import INDEX, Ends, has_direction, is_neutral, letters
from causalsets.sources.order_file.tables.marks import QUANTITY, WEIGHTS, says_if_related
from causalsets.sources.order_file.tables.rows import Rows


def not_understood(header: Header, request: Request) -> InputError:
    return request.error(
        header.line.number,
        f"the header {shortened(header.line.text.strip())!r} does not say which element is the earlier. Name the "
        'columns earlier and later; or set convention to "future" if the first element of a row precedes the rest, '
        'and to "past" for the reverse. If the line is a title, remove it.',
    )


def _is_index_first(rows: Rows, header: Header, is_quoted: bool) -> bool | None:
    """Tell an index in front, as R and pandas write it, from a weight behind. Return None if it may be either."""
    first, second, last = (rows.numbers(rows.column(place)) for place in (0, 1, len(header.cells)))
    counts_rows = first[0] in (0, 1) and (first == first[0] + np.arange(len(first))).all()
    may_count_rows = (first <= len(first)).all()  # in any order
    if header.is_comment or not rows.has_distinct_heads() or not (is_quoted or is_whole(first).all()):
        return False
    if header.line.text.startswith((" ", "\t")) or (is_quoted and counts_rows):
        return True
    if (rows.column(0) == rows.column(1)).any() or (np.isnan(second).all() and is_whole(first).all()):
        return True
    is_weight = (last > np.floor(last)).any() or (last == 1).all() or (rows.column(1) == rows.column(2)).any()
    if len(header.cells) == 2 and (is_weight or (not may_count_rows and (last == last[0]).all())):
        return False
    is_from_r = counts_rows and first[0] == 1 and re.search(r"\s", header.line.text) and (second != first + 1).any()
    return True if is_from_r else None


def names_of_columns(rows: Rows, header: Header, is_quoted: bool, request: Request) -> list[str]:
    """Return the header's cells, with an empty one for a column that it leaves out."""
    rows = without_empty_ends(rows)
    extra = (rows.width or 0) - len(header.cells)
    if extra < 1 or (extra > 1 and not header.is_comment):
        return header.cells
    if (is_index_first := _is_index_first(rows, header, is_quoted)) is None:
        raise request.error(
            header.line.number,
            f"the header names {len(header.cells)} columns, but the rows have one more, which may be an index in front "
            "or a weight behind. Give each column a name.",
        )
    return ["", *header.cells] if is_index_first else header.cells + [""] * extra


def _is_about_the_pair(name: str) -> bool:
    return bool(QUANTITY.fullmatch(letters(name))) or letters(name) in WEIGHTS or says_if_related(name) is not None


def unnamed_ends(rows: Rows, header: Header, names: list[str], request: Request) -> Ends:
    """Find the pair's columns when no names give the direction. They must be the two that are nothing else."""
    for place in range(2 * (len(rows) > 0 and rows.lengths.min() > 1)):  # fractions here are probably coordinates
        numbers = np.nan_to_num(rows.numbers(rows.column(place)), posinf=0, neginf=0)
        check_numbers(abs(numbers), lambda row: f"{rows.source}:{rows.lines[row]}")
    is_index = INDEX.fullmatch(letters(names[0])) and not re.search("[1-9]", names[0])
    start = int(len(names) > 2 and bool(is_index) and not is_neutral(*names[:2]))  # "row" may go with "col"
    further = [name for name in names[start + 2 :] if not _is_about_the_pair(name)]
    is_pair_neutral = is_neutral(*names[start : start + 2]) and not has_direction(names)
    has_third = bool(further) and is_neutral(names[start + 1], further[0]) and request.layout is None  # as in i, j, k
    if has_third or (further and not is_pair_neutral):
        raise request.error(
            header.line.number,
            f"the header {shortened(header.line.text.strip())!r} does not say which columns hold a pair. If each row "
            "is one pair, name the two earlier and later. If these are events, use EventFile or read_events.",
        )
    if not is_pair_neutral and request.convention is None:
        raise not_understood(header, request)
    return Ends(start, start + 1, None)


def with_width(rows: Rows, width: int, needed: int, request: Request) -> Rows:
    """Return the rows with the header's width. Only cells after the `needed` ones may be left off."""
    if rows.width == width:
        return rows
    filled = without_empty_ends(rows).lengths
    if len(odd := np.flatnonzero((rows.lengths < needed) | (filled > width))):
        found = rows.lengths[odd[0]] if rows.lengths[odd[0]] < needed else filled[odd[0]]
        raise request.error(rows.lines[odd[0]], f"expected {width} entries, but found {found}.")
    lists = ((line, (rows.row(number) + [""] * width)[:width]) for number, line in enumerate(rows.lines.tolist()))
    return from_lists(lists, rows.source)
