"""Tables with a row for each element, and a column for its past or its future, as in "id, name, parents"."""

import re

import numpy as np

from blackthorn.errors import shortened
from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.cells import from_lists
from causalsets.sources.order_file.tables.elements import MISSING
from causalsets.sources.order_file.tables.headers import Ends, is_element
from causalsets.sources.order_file.tables.rows import Rows, as_number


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
    if all(names == [cell] for cell, names in listed.items()):
        return rows
    lines = ((line, rows.row(number)) for number, line in enumerate(rows.lines.tolist()))
    pairs = ((line, [*row[:place], name, *row[place + 1 :]]) for line, row in lines for name in listed[row[place]])
    return from_lists(pairs, rows.source)
