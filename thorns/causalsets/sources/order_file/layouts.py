"""What rows of numbers mean: a matrix, its upper triangle, pairs, adjacency lists or sets."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from blackthorn import InputError
from causalsets.relation.closure.graph import Graph, from_matrix, from_pairs
from causalsets.sources.order_file.numbering import Warn, check_numbers, numbered
from causalsets.sources.order_file.parameters import Options
from causalsets.sources.order_file.rows import Rows

# The names of the two columns of a list of pairs. Only the first two say which way time runs.
COLUMN_NAMES = (
    ("earlier", "later"),
    ("past", "future"),
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("parent", "child"),
)
NONE = np.empty(0, np.int32)


class Found(NamedTuple):
    graph: Graph
    says: str | None = None  # "future" or "past" if the file does; "arrows" if its edges have a direction of their own


def _is_binary(values: np.ndarray) -> bool:
    """Some codes mark a link with −1."""
    return bool(((values == 0) | (abs(values) == 1)).all())


def _is_counted(rows: Rows) -> bool:
    """Does the first line hold only the number of elements?"""
    if len(rows) < 2 or rows.lengths[0] != 1 or rows.names is not None:
        return False
    count, rest = rows.values[0], rows.without_first()
    if (rest.lengths == 2).all() and count >= rest.values.max() + (rest.values.min() == 0):
        return True
    return len(rest) == count and (rest.lengths == count).all() and _is_binary(rest.values)


def _square(rows: Rows) -> np.ndarray | None:
    """With any numbers above its columns, and beside its rows, taken off."""
    count, width = len(rows), int(rows.lengths[-1])
    for has_header, has_index in ((False, False), (False, True), (True, True), (True, False)):
        size, body = count - has_header, rows.without_first() if has_header else rows
        if width != size + has_index or (body.lengths != width).any() or (size < 2 and (has_header or has_index)):
            continue
        table = body.values.reshape(size, width)
        above = rows.values[: rows.lengths[0]][-size:].tolist() if has_header else list(rows.header[-size:])
        beside = table[:, 0].tolist() if has_index else list(rows.row_names)
        has_names = all(len(set(names)) == size for names in [above] * has_header + [beside] * has_index)
        if has_names and _is_binary(table[:, int(has_index) :]):
            if sorted(map(str, above)) == sorted(map(str, beside)) and list(map(str, above)) != list(map(str, beside)):
                raise InputError(f"{rows.source} names its rows and its columns in different orders. Sort them alike.")
            return table[:, int(has_index) :]
    return None


def _is_triangle(rows: Rows) -> bool:
    count = rows.values[0]
    has_room = rows.lengths[0] == 1 or (count > 2 and len(rows) == 1)
    return bool(
        has_room
        and count == int(count) >= 0
        and len(rows.values) == 1 + math.comb(int(count), 2)
        and _is_binary(rows.values[1:])
    )


def _named_columns(rows: Rows) -> tuple[int, int, str] | None:
    """The places of the two ends of a pair, and what their names say. An index column may have no name."""
    header = [word.lower() for word in rows.header]
    for number, names in enumerate(COLUMN_NAMES):
        if set(names) <= set(header) and len(rows) and 0 <= (shift := rows.lengths[0] - len(header)) <= 1:
            return header.index(names[0]) + shift, header.index(names[1]) + shift, "future" if number < 2 else "arrows"
    return None


def _guess(rows: Rows) -> str:
    source, widths = rows.source, np.unique(rows.lengths).tolist()
    if _named_columns(rows):
        return "pairs"
    if rows.names is not None:
        raise InputError(
            f"{source} holds words, not numbers. If they are elements, start it with the line earlier,later, "
            'or set layout to "pairs" or "adjacency".'
        )
    if _is_triangle(rows):
        return "triangle"
    if rows.row_names or _square(rows) is not None:
        return "matrix"
    if widths == [2]:
        return "pairs"
    is_each_head_new = len(np.unique(rows.values[rows.starts])) == len(rows)
    if widths == [3] and not is_each_head_new and (rows.values[2::3] == 1).all():
        return "pairs"
    if widths[-1] > 2 and _is_binary(np.delete(rows.values, rows.starts)) and (len(rows) > 2 or widths[-1] > 3):
        return "triangle" if rows.lengths[0] == 1 else "matrix"  # a damaged one
    check_numbers(rows.values, rows.place)
    has_gaps = rows.lines[-1] - rows.lines[0] >= len(rows)
    if not is_each_head_new or len(widths) == 1 or (has_gaps and rows.values[rows.starts].min() > 0):
        raise InputError(
            f"{source} is not clearly a matrix, pairs or adjacency lists"
            + (
                f": line {rows.lines[(rows.lengths != rows.lengths[0]).argmax()]} differs in length from the first"
                * (len(widths) > 1)
            )
            + '. If each line starts with its element, set layout to "adjacency"; if line k lists those related to '
            'element k, to "sets". Pairs with further columns need the header earlier,later.'
        )
    return "adjacency"


def _matrix(rows: Rows, options: Options, warn: Warn) -> Found:
    if (square := _square(rows)) is not None:
        return Found(from_matrix(square, rows.source))
    usual = np.bincount(rows.lengths).argmax()
    if len(odd := np.flatnonzero(rows.lengths != usual)):
        raise InputError(
            f"{rows.source}:{rows.lines[odd[-1]]}: this row has {rows.lengths[odd[-1]]} entries, and most have {usual}."
        )
    raise InputError(
        f"{rows.source} has {len(rows)} rows of {usual} entries, but an order's matrix is square, of 0 and 1."
    )


def _triangle(rows: Rows, options: Options, warn: Warn) -> Found:
    count, entries = int(rows.values[0]), rows.values[1:]
    if not _is_triangle(rows):
        needed = f"{math.comb(max(count, 0), 2):,} entries of 0 or 1"
        raise InputError(
            f"{rows.source}: the upper triangle of {count} elements has {needed}, but {len(entries):,} follow."
        )
    if count > 2 and np.array_equal(rows.lengths[1:], np.arange(1, count)):  # rows that grow are those of a lower one
        row, column = np.array(np.tril_indices(count, -1))[:, entries != 0]
        return Found(from_pairs(row, column, np.arange(count)))
    starts, places = np.append(0, np.arange(count - 1, 0, -1).cumsum()), np.flatnonzero(entries)
    first = np.searchsorted(starts, places, side="right") - 1
    return Found(from_pairs(first, first + 1 + places - starts[first], np.arange(count)))


def _graph(
    rows: Rows, first: np.ndarray, second: np.ndarray, listed: np.ndarray, options: Options, warn: Warn
) -> Graph:
    """Of entries given by their places among the values."""

    def numbers(places: np.ndarray) -> np.ndarray:
        return check_numbers(rows.values[places], lambda k: rows.place(places[k]))

    if rows.names is None:
        return numbered(numbers(first), numbers(second), numbers(listed), options, rows.source, warn)
    used, places = np.unique(rows.values[np.concatenate([first, second, listed])], return_inverse=True)
    names = [rows.names[number] for number in used]
    return from_pairs(places[: len(first)], places[len(first) : 2 * len(first)], np.arange(len(used)), names)


def _pairs(rows: Rows, options: Options, warn: Warn) -> Found:
    width, (earlier, later, says) = int(rows.lengths[0]), _named_columns(rows) or (0, 1, None)
    if len(odd := np.flatnonzero(rows.lengths != max(width, 2))):
        raise InputError(
            f"{rows.source}:{rows.lines[odd[0]]}: expected {max(width, 2)} entries, but found {rows.lengths[odd[0]]}."
        )
    table = rows.values.reshape(-1, width)
    for column in range(max(earlier, later) + 1, width):
        if rows.names is None and _is_binary(table[:, column]) and not table[:, column].all():
            raise InputError(
                f"{rows.source}: column {column + 1} may say which pairs are related. Keep only those that are."
            )
    if (
        says is None
        and len(table) > 2
        and table[0, 1] == len(table) - 1
        and table[0, 0] >= table[1:].max() + (table[1:].min() == 0)
        and options.layout is None
    ):
        raise InputError(
            f"{rows.source}:{rows.lines[0]}: this may be a pair, or the numbers of elements and of pairs. "
            'If it is a pair, set layout to "pairs"; if not, remove it and set elements.'
        )
    return Found(_graph(rows, rows.starts + earlier, rows.starts + later, NONE, options, warn), says)


def _adjacency(rows: Rows, options: Options, warn: Warn) -> Found:
    heads, others = np.repeat(rows.starts, rows.lengths - 1), np.delete(np.arange(len(rows.values)), rows.starts)
    return Found(_graph(rows, heads, others, rows.starts, options, warn))


def from_sets(rows: Rows, owners: np.ndarray, count: int, options: Options, warn: Warn) -> Graph:
    """`owners` gives the place of each row's element, among `count` lines."""
    if rows.names is not None or rows.row_names:
        raise InputError(f"{rows.source}: sets must list their elements by number.")
    entries = check_numbers(rows.values, rows.place)
    if options.first is None and len(entries) and entries.min() > 0:
        raise InputError(f"{rows.source} has no element 0, so it may count from 0 or from 1. Set first.")
    first = options.first or 0
    listed = first + np.arange(count, dtype=np.int32)
    return numbered(
        first + np.repeat(owners, rows.lengths), entries, listed, options._replace(first=first), rows.source, warn
    )


READERS: dict[str, Callable[[Rows, Options, Warn], Found]] = {
    "matrix": _matrix,
    "triangle": _triangle,
    "pairs": _pairs,
    "adjacency": _adjacency,
}


def from_rows(rows: Rows, options: Options, warn: Warn) -> Found:
    if rows.names is not None and len(rows):
        first = tuple(rows.names[number] for number in rows.values[: rows.lengths[0]])
        if any(set(names) <= {word.lower() for word in first} for names in COLUMN_NAMES):
            rows = replace(rows.without_first(), header=first)
            if not len(rows):
                return Found(numbered(NONE, NONE, NONE, options, rows.source, warn), "future")
    if not len(rows):
        raise InputError(f"{rows.source} is empty.")
    if options.layout in (None, "matrix", "pairs") and _is_counted(rows) and not _is_triangle(rows):
        count = int(rows.values[0]) if options.elements is None else options.elements
        rows, options = rows.without_first(), options._replace(elements=count)
    if rows.names is not None and options.layout in ("matrix", "triangle"):
        raise InputError(f"{rows.source} holds words, not the numbers of a {options.layout}.")
    if rows.doubt and not (_is_triangle(rows) or _square(rows) is not None or _named_columns(rows)):
        raise InputError(rows.doubt)
    return READERS[options.layout or _guess(rows)](rows, options, warn)
