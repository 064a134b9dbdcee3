"""Which layout rows with no header have, and adjacency lists: an element, then those that it precedes."""

import math
from dataclasses import replace

import numpy as np

from blackthorn import InputError
from blackthorn.errors import shortened
from causalsets.relation.closure.graph import Graph
from causalsets.relation.closure.nodes import from_identifiers
from causalsets.sources.order_file.numbering import is_whole
from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.elements import graph_of, whole_numbers
from causalsets.sources.order_file.tables.matrices import is_binary
from causalsets.sources.order_file.tables.rows import Rows
from causalsets.sources.order_file.tables.sets import SETS, owners_of, possible_starts

UNKNOWN = (
    "is in no format that can be recognised. An order may be a matrix, a table of pairs with a header such as "
    "earlier,later, adjacency lists, or a directed graph in DOT, GraphML, GML, GEXF, Pajek, JSON or digraph6."
)
LISTS = 'If each line is an element and those that it precedes, set layout to "adjacency".'


def is_complete(rows: Rows) -> bool:
    """Return whether every element has exactly one row of its own."""
    return rows.has_distinct_heads() and bool(np.isin(rows.values, rows.column(0)).all())


def without_count(rows: Rows, has_marks: bool, request: Request) -> tuple[Rows, Request]:
    """Take off a first line that holds only the number of elements. In adjacency lists it may be an element."""
    if len(rows) < 2 or rows.lengths[0] != 1:
        return rows, request
    count, rest = rows.values[0], rows.without_first()
    is_above_all = count >= rest.values.max() + (rest.values.min() == 0)
    is_matrix = len(rest) == count == rest.width and is_binary(rest.values)
    is_count = request.layout != "adjacency" and (is_matrix or (rest.width == 2 and is_above_all))
    if not is_count and is_above_all and request.layout in (None, "adjacency") and rest.has_distinct_heads():
        is_count = has_marks or request.elements == count or count in rest.column(0)
        is_in_doubt = len(rest) > 1 and (len(rest) == count or not is_complete(rest))
        if is_in_doubt and not is_count and request.elements is None:
            raise request.error(
                rows.lines[0],
                f"{count:g} may be the number of elements, or an element that precedes no other. "
                "Set elements to their number.",
            )
    if not is_count or not is_whole(count):
        return rows, request
    if (
        rest.width == 2
        and len(rest) == count > rest.values.max() + (rest.values.min() == 0)
        and request.elements is None
    ):
        request.warn(
            f"{rows.source}:{rows.lines[0]}: {count} is taken as the number of elements. "
            "If it counts the pairs, set elements."
        )
    return rest, replace(request, elements=int(count) if request.elements is None else request.elements)


def _may_be_sets(rows: Rows, text: str, first_line: int) -> bool:
    """Sets have a blank line for each minimal or maximal element, which the other layouts would pass over."""
    if text.count("\n") + (not text.endswith("\n")) == len(rows) or rows.values.max() > text.count("\n") + 1:
        return False
    owners, count = owners_of(rows, text, first_line)
    if count == len(rows) or not (starts := possible_starts(rows.values, owners, count)):
        return False
    if rows.width == 2:
        return any((rows.values > start + owners).all() or (rows.values < start + owners).all() for start in starts)
    return not is_complete(rows) or len(rows.values) == math.comb(len(rows) + 1, 2)  # the second for a chain


def layout_of_numbers(rows: Rows, text: str, first_line: int) -> str:
    """Return the layout of rows that are no matrix, or refuse them if they fit more than one."""
    source, is_new = rows.source, rows.width != 2 and rows.has_distinct_heads()
    if rows.width == 3 and is_whole(rows.column(0)).all() and is_whole(rows.column(1)).all():
        weights = rows.column(2)
        if not is_whole(weights).all() or ((weights == 1).all() and (not is_new or 1 in rows.column(0))):
            return "pairs"
    if rows.lengths.max() > 2 and is_binary(rows.heads_and_others()[1]) and (len(rows) > 2 or rows.lengths.max() > 3):
        return "triangle" if rows.lengths[0] == 1 else "matrix"  # a damaged one
    whole_numbers(rows, rows.values)
    may_be_sets = _may_be_sets(rows, text, first_line)
    if not may_be_sets and (rows.width == 2 or (is_new and rows.width is None)):
        return "pairs" if rows.width == 2 else "adjacency"
    odd = f": line {rows.lines[(rows.lengths != rows.lengths[0]).argmax()]} differs in length from the first"
    heads, others = rows.heads_and_others()
    fits = {  # only a layout that the rows could have is advised
        SETS: may_be_sets or bool(possible_starts(rows.values, *owners_of(rows, text, first_line))),
        'If each line is a pair, set layout to "pairs".': rows.width == 2,
        "If each line is a pair with further columns, name them all in a header, such as index,earlier,later or "
        "earlier,later,weight.": (rows.width or 0) > 2,
        LISTS: is_new and len(others) > 0 and not (heads == others).any(),
    }
    advice = "".join(f" {sentence}" for sentence, does_fit in fits.items() if does_fit)
    raise InputError(f"{source} is not clearly a matrix, pairs or adjacency lists{odd * (rows.width is None)}.{advice}")


def is_first_row_apart(rows: Rows) -> bool:
    """Return whether the first row's words occur nowhere else, as those of a title or a header would."""
    words, rest = np.split(rows.values, rows.lengths[:1])
    words = words[:2] if rows.width else words  # a weight may follow a pair
    return len(rest) > 0 and len(words) > 1 and not np.isin(words, rest).any()


def refuse_words(rows: Rows) -> InputError:
    """Advise a layout only where the words fit it, and the first line is one of the rows."""
    start = f"{rows.source} holds words, not numbers, and has no header that is understood."
    is_pairs = rows.width == 2 or (rows.width == 3 and np.isfinite(rows.numbers(rows.column(2)[1:])).all())
    if is_pairs and is_first_row_apart(rows):
        return InputError(
            f"{start} If each line is a pair, the header earlier,later or later,earlier must come first: in place of "
            f"{shortened(' '.join(rows.row(0)))!r} if that is a header, and otherwise above it."
        )
    if is_pairs and len(rows) > (rows.width == 3):
        return InputError(f'{start} If each line starts with an element and a later one, set layout to "pairs".')
    if is_complete(rows) and rows.lengths.max() > 1:
        return InputError(f"{start} {LISTS}")
    return InputError(f"{rows.source} {UNKNOWN}")


def from_complete_lists(rows: Rows, request: Request) -> Graph:
    """Read lists that a program wrote, with one for every element. Numbers with gaps only name the elements."""
    if rows.texts is not None:
        places, (first, second) = np.zeros(len(rows.texts), np.int32), rows.heads_and_others()
        places[used := np.sort(rows.column(0))] = np.arange(len(rows))
        return from_identifiers(places[first], places[second], list(map(rows.text, used.tolist())))
    return from_adjacency(rows, replace(request, elements=request.elements or len(rows)))


def from_adjacency(rows: Rows, request: Request, has_marks: bool = False) -> Graph:
    """Unless a colon or an arrow marks each head, long rows that repeat one are taken for some other layout."""
    if not has_marks and rows.lengths.max() > 2 and (rows.width or rows.texts) and not rows.has_distinct_heads():
        heads = rows.column(0)
        again = np.setdiff1d(np.arange(len(rows)), np.unique(heads, return_index=True)[1])[0]
        cause = (
            f"in adjacency lists each element starts one line, but {shortened(rows.text(heads[again]))!r} starts two."
        )
        raise request.error(rows.lines[again], cause)
    return graph_of(rows, *rows.heads_and_others(), rows.column(0), request, allows_names=has_marks)
