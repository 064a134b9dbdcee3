"""Files that were joined have their titles and headers between the rows."""

import numpy as np

from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.cells import split, which
from causalsets.sources.order_file.tables.head import Head, Header
from causalsets.sources.order_file.tables.headers import direction, named_ends
from causalsets.sources.order_file.tables.rows import Rows


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _repeated_headers(rows: Rows, header: Header, request: Request) -> list[int]:
    """An element may be called "source". So a row is a header only if its words are no elements of other rows."""
    names = _filled(header.cells)
    is_name = which(rows, (text in names or direction(text) for text in rows.texts or ()))
    is_suspect = np.add.reduceat(is_name, rows.starts) > 1
    elements = set(map(rows.text, np.unique(rows.values[is_name & ~np.repeat(is_suspect, rows.lengths)]).tolist()))
    ends = {header.cells[place] for place in (header.ends.places if header.ends else (0, 1))}
    repeated = []
    for number in np.flatnonzero(is_suspect).tolist():
        cells = rows.row(number)
        if _filled(cells) == names and ends <= elements:
            raise request.error(rows.lines[number], "this may be the header again, or a pair. Rename the columns.")
        if _filled(cells) == names:
            repeated.append(number)
        elif not elements.intersection(cells) and named_ends(cells):
            raise request.error(rows.lines[number], "this looks like another header. Give all rows the same columns.")
    return repeated


def without_repeated_head(rows: Rows, header: Header, head: Head, delimiter: str, request: Request) -> Rows:
    """Leave out the header where it recurs, a title just above it, and the first file's titles anywhere."""
    is_kept = np.ones(len(rows), bool)
    for number in _repeated_headers(rows, header, request):
        is_kept[number] = False
        if number and len(above := _filled(rows.row(number - 1))) == 1:
            is_kept[number - 1] &= rows.lengths[number - 1] > 1 and " " not in above[0]
    titles = [_filled(split(line.text, delimiter)) for line in head.lines if line.number < header.line.number]
    starts = {"sep=", *(title[0] for title in titles if title)}
    for number in np.flatnonzero(which(rows, (text in starts for text in rows.texts or ()))[rows.starts]).tolist():
        is_kept[number] &= _filled(rows.row(number)) not in [["sep="], *titles]
    return rows if is_kept.all() else rows.selected(is_kept)
