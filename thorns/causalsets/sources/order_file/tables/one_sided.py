"""Tables with a row for each element, and a column for its past or its future, as in "id, name, parents"."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from blackthorn.errors import shortened
from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.cells import from_lists
from causalsets.sources.order_file.tables.elements import MISSING
from causalsets.sources.order_file.tables.headers import Ends, direction, is_element, letters
from causalsets.sources.order_file.tables.rows import Rows, as_number

IN_BRACKETS = re.compile(r"\[.*\]|\{.*\}|set\(\)", re.DOTALL)
NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")  # as in the list [np.int64(1)]
PLURAL = re.compile("(?:s|ren|lists?|sets?)$")


def _other(ends: Ends) -> int:
    return ends.earlier if ends.element == ends.later else ends.later


def with_fitting_element(rows: Rows, names: list[str], ends: Ends) -> Ends:
    """If the elements have both an id and a name, take the column that the other end's entries are found in."""
    entries = rows.column(_other(ends))
    places = [place for place, name in enumerate(names) if is_element(name)]
    best = max(places, key=lambda place: (np.isin(entries, rows.column(place)).sum(), place == ends.element))
    return ends._replace(element=best, **{"later" if ends.element == ends.later else "earlier": best})  # type: ignore[arg-type]


def _names_in(cell: str, elements: set[str]) -> list[str] | None:
    """Return the elements that a cell lists. Return None if it is a list, but of something else."""
    if cell in elements or not cell or (np.isfinite(number := as_number(cell)) and number >= 0):
        return [cell]
    if MISSING.fullmatch(cell) or cell == "-1":
        return [""]
    for separator in (r"\s*[,;|]\s*", r"[\s,;|]+"):
        parts = [part.strip("'\"") for part in re.split(separator, cell.removeprefix("set").strip("[](){} ")) if part]
        if elements.issuperset(parts):
            return parts or [""]
    is_list = cell[0] in "[{" or elements.intersection(parts) or all(map(str.isdigit, parts))
    return None if is_list else [cell]


def one_pair_a_row(rows: Rows, ends: Ends, request: Request) -> Rows:
    """Repeat a row for each element in its list. A missing value, such as NA, lists none."""
    if rows.texts is None or ends.element is None:
        return rows
    place, elements = _other(ends), set(map(rows.text, np.unique(rows.column(ends.element)).tolist()))
    listed = {}
    for value in np.unique(rows.column(place)).tolist():
        if (names := _names_in(cell := rows.text(value), elements)) is None:
            cause = f"{shortened(cell)!r} looks like a list, but not all that it names have a row of their own."
            raise request.error(rows.line_of(value), cause)
        listed[cell] = names
    return (
        _repeated(rows, place, listed.__getitem__) if any(names != [cell] for cell, names in listed.items()) else rows
    )


def _repeated(rows: Rows, place: int, names_in: Callable[[str], list[str]]) -> Rows:
    lines = ((line, rows.row(number)) for number, line in enumerate(rows.lines.tolist()))
    pairs = ((line, [*row[:place], name, *row[place + 1 :]]) for line, row in lines for name in names_in(row[place]))
    return from_lists(pairs, rows.source)


def _cells(rows: Rows, place: int) -> set[str]:
    return set(map(rows.text, np.flatnonzero(np.bincount(rows.column(place))).tolist()))


def _members(cell: str, separators: str) -> list[str]:
    """Split a list at the first of the `separators` that it has. Names in quotes stay whole."""
    bare = NUMPY_SCALAR.sub(r"\1", cell.removeprefix("set")[1:-1]) if IN_BRACKETS.fullmatch(cell) else cell
    quoted = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\([^()]*\)"""
    separator = next((each for each in separators if each in re.sub(quoted, "", bare)), "\0")
    parts = re.findall(rf"\s*({quoted}|[^{separator}]+)", bare.replace("\n", " "))
    names = [re.sub(r"\\(.)", r"\1", part[1:-1]) if part[0] == part[-1] in "'\"" else part.strip() for part in parts]
    return [name for name in names if name] or [""]


def with_lists_split(rows: Rows, names: list[str], ends: Ends, request: Request) -> tuple[Rows, Ends]:
    """Split the lists that one end may hold under a header that names both, as in "source, targets"."""
    if rows.texts is None or not re.search(r"[,;| \[{]", "".join(rows.texts)):
        return rows, ends
    for place, other in (ends.places, ends.places[::-1]):
        cells, elements = _cells(rows, place) - {""}, _cells(rows, other)
        if any(map(IN_BRACKETS.fullmatch, elements)) or not cells:
            continue
        if all(map(IN_BRACKETS.fullmatch, cells)):
            return _repeated(rows, place, partial(_members, separators=",;| ")), ends._replace(element=other)
        separators = "".join(each for each in ",;| " if each not in "".join(elements))
        lists = [cell for cell in sorted(cells) if len(_members(cell, separators)) > 1] if separators else []
        if not lists or len(elements) < len(rows):
            continue
        if PLURAL.search(letters(names[place])) and not PLURAL.search(letters(names[other])):
            return _repeated(rows, place, partial(_members, separators=separators)), ends._replace(element=other)
        if doubtful := [cell for cell in lists if (elements | cells).intersection(_members(cell, separators))]:
            request.warn(
                f"{rows.source}:{rows.line_of(rows.texts.index(doubtful[0]))}: {shortened(doubtful[0])!r} is taken as "
                "one name. If it is a list of elements, give its column a name in the plural, such as successors."
            )
    return rows, ends


def _lists_only(cells: set[str], elements: set[str]) -> bool:
    """Return whether some cell lists nothing, and the others list only these elements."""
    lists = [_names_in(re.sub(r"(?<=\d)\.0$", "", cell), elements) for cell in cells]  # pandas makes floats beside gaps
    return [""] in lists and all(each and elements.issuperset(filter(None, each)) for each in lists)


def refuse_two_sided(rows: Rows, names: list[str], ends: Ends, header_line: int, request: Request) -> None:
    """Refuse a table such as "element, past, future", whose ends have gaps and name only the rows' own elements."""
    if rows.texts is None or not all(direction(names[place]) for place in ends.places):
        return
    for own in (place for place, name in enumerate(names) if is_element(name) and place not in ends.places):
        elements = _cells(rows, own)

        if len(elements) == len(rows) and all(_lists_only(_cells(rows, place), elements) for place in ends.places):
            earlier, later = (shortened(names[place]) for place in ends.places)
            raise request.error(
                header_line,
                f"each row gives an element ({shortened(names[own])}) with both {earlier} and {later}, and not a pair. "
                "Either of those two columns gives the whole order, so remove one of them.",
            )
