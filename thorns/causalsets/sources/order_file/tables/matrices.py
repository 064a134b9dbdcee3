"""A matrix as text, with or without the names of its rows and columns, and its upper triangle."""

import math
import re

import numpy as np

from blackthorn import InputError
from blackthorn.errors import shortened
from causalsets.relation.closure.graph import Graph, from_matrix, from_pairs
from causalsets.relation.closure.nodes import as_names
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables.cells import delimiter_of, split
from causalsets.sources.order_file.tables.head import CONTENT, LONGEST_PREAMBLE, last_line
from causalsets.sources.order_file.tables.headers import ONLY_SIGNS, has_direction, is_title, letters, named_ends
from causalsets.sources.order_file.tables.rows import Rows, numbers_in, with_spaces
from causalsets.sources.spelling import NUMBER

ROLES = (("earlier", "later"), ("cause", "effect"), ("source", "target"), ("from", "to"), ("src", "dst"))


def is_binary(values: np.ndarray) -> bool:
    """Some codes mark a link with −1."""
    return bool(((values == 0) | (abs(values) == 1)).all())


def _are_automatic(names: list[str]) -> bool:
    """Return whether the names only count, as 0, 1, 2 or V1, V2, V3 do."""
    stem = names[0][:-1]
    return any(names == [f"{stem}{start + k}" for k in range(len(names))] for start in (0, 1))


def _check_names(above: list[str], beside: list[str], source: str) -> None:
    """R respells the names of columns, and other programs number one side and name the other."""

    def plain(name: str) -> str:
        return re.sub(r"[\W_]", "", name.lower()).lstrip("x")

    if above == beside or (set(above) != set(beside) and list(map(plain, above)) == list(map(plain, beside))):
        return
    if set(above) == set(beside):
        raise InputError(f"{source} names its rows and its columns in different orders. Sort them alike.")
    are_numbers = above[0].isdigit() and beside[0].isdigit()
    if are_numbers or set(above) & set(beside) or not (_are_automatic(above) or _are_automatic(beside)):
        raise InputError(
            f"{source} names other elements in its rows than in its columns. "
            "An order's matrix needs a row and a column for every element, in the same order."
        )


def _named(matrix: np.ndarray, above: list[str], beside: list[str], source: str) -> Graph:
    if above and beside:
        _check_names(above, beside, source)
    names = next((names for names in (beside, above) if names and not _are_automatic(names)), beside or above)
    is_counted = names == list(map(str, range(len(names))))
    return from_matrix(matrix, source)._replace(names=None if is_counted else as_names(names))


def square(rows: Rows, header: list[str]) -> Graph | None:
    """Return None unless the rows are a matrix. Numbers above its columns, and beside its rows, are their names."""
    count, width = len(rows), int(rows.lengths[-1])
    header = [] if is_title(" ".join(header)) or any(map(ONLY_SIGNS.fullmatch, header)) else header
    for has_header, has_index in ((False, False), (False, True), (True, True), (True, False)):
        size = count - has_header
        if width != size + has_index or (size < 2 and (has_header or has_index)):
            continue
        body = rows.without_first() if has_header else rows
        if body.width != width or (has_header and not size <= rows.lengths[0] <= width):
            continue
        table = body.values.reshape(size, width)
        above = rows.row(0)[-size:] if has_header else header[-size:] if size <= len(header) <= width else []
        beside = list(map(rows.text, table[:, 0].tolist())) if has_index else []
        has_names = all(len(set(names)) == size for names in [above] * has_header + [beside] * has_index)
        if has_names and is_binary(table[:, int(has_index) :]):
            return _named(table[:, int(has_index) :], above, beside, rows.source)
    return None


def from_square(rows: Rows, header: list[str]) -> Graph:
    if (graph := square(rows, header)) is not None:
        return graph
    usual = np.bincount(rows.lengths).argmax()
    if len(odd := np.flatnonzero(rows.lengths != usual)):
        raise InputError(
            f"{rows.source}:{rows.lines[odd[-1]]}: this row has {rows.lengths[odd[-1]]} entries, and most have {usual}."
        )
    raise InputError(
        f"{rows.source} has {len(rows)} rows of {usual} entries, but an order's matrix is square, of 0 and 1."
    )


def with_row_names(text: str, separator: str, request: Request) -> Found | None:
    """Return None unless the last lines are a matrix, each row of which starts with a name."""
    last = last_line(text)
    delimiter = separator or delimiter_of(last)
    sign = r"\s" if delimiter == " " else re.escape(delimiter)
    name = re.compile(rf' *("(?:[^"]|"")*+"|[^{sign}]+) *{sign}')
    size = len(with_spaces(last[match.end() :]).split()) if (match := name.match(last)) else 0
    if size < 2 or size + LONGEST_PREAMBLE < text.count("\n") // 3:
        return None
    lines = [line for line in CONTENT.findall(text) if not re.match(r'[ \t"]*[#%] ', line)]
    own = [name.match(line) for line in lines[-size:]]
    rows = numbers_in(with_spaces("\n".join(match.string[match.end() :] for match in own if match)), request.source)
    if not rows or (len(rows), rows.width) != (size, size) or not is_binary(rows.values):
        return None
    beside = [split(match[1], delimiter)[0] for match in own if match]
    cells = split(lines[-size - 1], delimiter) if len(lines) > size else []
    cells = cells[:-1] if len(cells) > size + 1 and not cells[-1] else cells
    above = cells[-size:] if size <= len(cells) <= size + 1 else []
    is_row = len(lines) > size + 1 and len(cells) > size and set(above) <= {"0", "1"}  # so there are too many
    if is_row or len(set(beside)) < size or all(map(NUMBER.fullmatch, beside)):
        return None
    graph = _named(rows.values.reshape(size, size), above, beside, request.source)
    return as_its_axes_say(graph, [split(line, delimiter) for line in lines[:-size][-2:]], request)


def _axis_names(above: list[list[str]], size: int) -> list[str]:
    """Return what the rows and the columns are called: in a corner such as "to\\from", or on two lines."""
    if not above:
        return []
    if len(above) > 1 and len(above[-2]) == size + 1 and above[-1][0] and not any(above[-1][1:]):
        return [above[-1][0], above[-2][0]]
    return re.split(r"[\\/]", above[-1][0]) if len(above[-1]) > size else []


def as_its_axes_say(graph: Graph, above: list[list[str]], request: Request) -> Found:
    """Turn a matrix round if its rows are called the later elements. `above` has the cells of the lines above it."""
    axes = _axis_names(above, len(graph.nodes))
    if not has_direction(axes):
        return Found(graph)
    # One name alone gives the other, unless it may say what a row lists, as "past" and "parents" may.
    others = [pair[1 - pair.index(word)] for pair in ROLES if (word := letters(axes[0])) in pair]
    if ends := named_ends(axes if any(axes[1:]) else [axes[0], *others]):
        if ends.says == "future":
            return Found(graph, "past" if ends.earlier else "future")
        return Found(graph.reversed() if ends.earlier else graph, ends.says)
    if request.convention is None:
        raise InputError(
            f"{request.source}: the matrix is headed {shortened(' '.join(axes))!r}, which may say its direction. "
            'Set convention to "future" if a row precedes its columns, and to "past" for the reverse.'
        )
    return Found(graph)


def is_triangle(rows: Rows) -> bool:
    count = rows.values[0]
    has_room = rows.lengths[0] == 1 or (count > 2 and len(rows) == 1)
    return bool(
        has_room
        and count == int(count) >= 0
        and len(rows.values) == 1 + math.comb(int(count), 2)
        and is_binary(rows.values[1:])
    )


def from_triangle(rows: Rows) -> Graph:
    count, entries = int(rows.values[0]), rows.values[1:]
    if not is_triangle(rows):
        needed = f"{math.comb(max(count, 0), 2):,} entries of 0 or 1"
        raise InputError(
            f"{rows.source}: the upper triangle of {count} elements has {needed}, but {len(entries):,} follow."
        )
    if count > 2 and np.array_equal(rows.lengths[1:], np.arange(1, count)):  # rows that grow are those of a lower one
        row, column = np.array(np.tril_indices(count, -1))[:, entries != 0]
        return from_pairs(row, column, np.arange(count))
    starts, places = np.append(0, np.arange(count - 1, 0, -1).cumsum()), np.flatnonzero(entries)
    first = np.searchsorted(starts, places, side="right") - 1
    return from_pairs(first, first + 1 + places - starts[first], np.arange(count))
