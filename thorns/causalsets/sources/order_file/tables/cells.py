"""The cells of a table, by Python's CSV parser, so that quotes and names of any spelling survive."""

import csv
import io
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, count, islice

import numpy as np

from blackthorn.errors import shortened
from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.rows import CHUNK, Rows, as_number
from causalsets.sources.spelling import COMMENT

DELIMITERS = "\t;,| "
QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
TRAILING_COMMENT = re.compile(r"(?:^|\s)#(?:\s|$)|^([0-9.]+)\s+#")
Quoted = Callable[[], set[str]]  # gives the cells that stand in quotes, which the parser does not tell
BATCH = 512  # rows
INVISIBLE = " \t\u00a0\u202f\u200b\ufeff"


def split(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line. The delimiter " " stands for any white space."""
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip(INVISIBLE) for cell in cells]


def delimiter_of(line: str, preferred: str = "") -> str:
    """Return the first delimiter that stands outside quotes. A space after a comma is no delimiter."""
    bare = QUOTED.sub("x", line).partition('"')[0].strip(" ")
    if preferred == " " and re.search(r"[,;|]\s|\s[,;|]", bare):
        preferred = ""
    return next((each for each in preferred + DELIMITERS if each in bare), preferred or " ")


def from_lists(lists: Iterable[tuple[int, list[str]]], source: str) -> Rows:
    """Return the rows of lists of texts, each given with the number of its line."""
    places: defaultdict[str, int] = defaultdict(count().__next__)
    values, lengths, lines = array("i"), array("q"), array("q")
    for line, texts in lists:
        if texts:
            values.extend(map(places.__getitem__, texts))
            lengths.append(len(texts))
            lines.append(line)
    return Rows(source, np.asarray(values), np.asarray(lengths), np.asarray(lines), list(places))


def _pieces(text: str) -> Iterator[io.StringIO]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + CHUNK) + 1 or len(text)
        yield io.StringIO(text[start:end])
        start = end


def _parsed(text: str, delimiter: str, first_line: int, request: Request) -> Rows:
    if delimiter == " " and "\t" in text:
        text = re.sub(rf"({QUOTED.pattern})|\t", lambda found: found[1] or " ", text)
    lines: Iterator[str] = chain.from_iterable(_pieces(text))
    if delimiter == " ":
        lines = (line.strip(" \n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    places: defaultdict[str, int] = defaultdict(count().__next__)
    values, lengths, spans, line = array("i"), array("q"), array("q"), 0
    try:
        while batch := list(islice(reader, BATCH)):
            values.extend(map(places.__getitem__, chain.from_iterable(batch)))
            lengths.extend(map(len, batch))
            is_plain, line = reader.line_num - line == len(batch), reader.line_num  # a cell may hold several lines
            spans.extend([1] * len(batch) if is_plain else [1 + "".join(row).count("\n") for row in batch])
    except csv.Error as error:
        cause = "a quote is not closed" if "end of data" in str(error) else shortened(str(error))
        raise request.error(reader.line_num + first_line - 1, f"this table is not sound: {cause}.") from None
    has_cells, starts = np.asarray(lengths) > 0, first_line + np.cumsum(spans) - np.asarray(spans)
    return Rows(request.source, np.asarray(values), np.asarray(lengths)[has_cells], starts[has_cells], list(places))


def respelled(rows: Rows, texts: list[str]) -> Rows:
    """Return the rows with other texts, of which some may now be the same."""
    if texts == rows.texts:
        return rows
    places: defaultdict[str, int] = defaultdict(count().__next__)
    moved = np.fromiter(map(places.__getitem__, texts), np.int32, len(texts))
    return replace(rows, values=moved[rows.values], texts=list(places))


def which(rows: Rows, holds: Iterable[object]) -> np.ndarray:
    """Return for each value whether something holds of its text."""
    return np.fromiter(map(bool, holds), bool)[rows.values]


def _trimmed(rows: Rows, quoted: Quoted) -> Rows:
    """Take off the space round a cell, unless it is within the quotes, and single quotes if all names have them."""
    texts = [cell.strip(INVISIBLE) for cell in rows.texts or ()]
    if texts != rows.texts:
        texts = [
            cell if cell in quoted() and bare else bare for cell, bare in zip(rows.texts or (), texts, strict=True)
        ]
    if all(re.fullmatch("'.+'|", cell) or np.isfinite(as_number(cell)) for cell in texts):
        texts = [cell[1:-1] if cell.startswith("'") else cell for cell in texts]
    return respelled(rows, texts)


def _without_comments(rows: Rows, quoted: Quoted, width: int | None, request: Request) -> Rows:
    """A name may start with a sign for comments too. Such a line is a row if it looks like the others."""
    texts = rows.texts or []
    is_marked = which(rows, map(COMMENT.match, texts))[rows.starts]
    if not is_marked.any():
        return rows
    known = {texts[place] for place in np.unique(rows.selected(~is_marked).values).tolist()}
    plain = rows.selected(~is_marked)  # in a table, only its first two columns are likely to hold elements
    ends = np.unique([plain.column(0), plain.column(1)]).tolist() if (plain.width or 0) > 2 else None
    elements = known if ends is None else set(map(rows.text, ends))
    is_kept, lengths = ~is_marked, rows.lengths[~is_marked]
    for number in np.flatnonzero(is_marked).tolist():
        head, *others = rows.row(number)
        bare = head.lstrip("#%/! ")
        is_wide_enough = 1 + len(others) == (width or (lengths[0] if len(lengths) else 0)) and others[:1] != [""]
        is_like_others = others and re.match(r"[#%/!]+\S", others[0]) and re.match(r"[#%/!]+\S", head)
        if head in known or (is_wide_enough and others and (is_like_others or head in quoted())):
            is_kept[number] = True
        elif is_wide_enough and others and re.fullmatch(r"[#%/!]+\S.*", head) and bare not in elements:
            is_kept[number] = np.isnan(as_number(bare)) or np.isnan(as_number(others[0]))
            if is_kept[number]:
                request.warn(
                    f"{rows.source}:{rows.lines[number]}: {shortened(head)!r} is taken as a name. "
                    "Put it in quotes if it is one, and put a space after the first sign if the line is a comment."
                )
    return rows.selected(is_kept)


def _without_trailing_comments(rows: Rows, quoted: Quoted, width: int | None) -> Rows:
    """A comment may follow the last cell, after a space. A text that occurs in an earlier cell is a name."""
    texts = rows.texts or []
    is_suspect = which(rows, map(TRAILING_COMMENT.search, texts))
    is_late = np.arange(len(rows.values)) - np.repeat(rows.starts, rows.lengths) >= (width or 2) - 1
    names = set(rows.values[is_suspect & ~is_late].tolist())

    def kept(number: int) -> list[str]:
        cells = rows.row(number)
        for place, value in enumerate(rows.values[rows.starts[number] :][: len(cells)].tolist()):
            if value not in names and (mark := TRAILING_COMMENT.search(cells[place])) and cells[place] not in quoted():
                return [*cells[:place], *filter(None, [mark[1] or cells[place][: mark.start()].strip()])]
        return cells

    if not (is_suspect & is_late).any():
        return rows
    return from_lists(((line, kept(number)) for number, line in enumerate(rows.lines.tolist())), rows.source)


def cells_in(text: str, delimiter: str, first_line: int, request: Request, width: int | None = None) -> Rows:
    """Return the rows of a table, without its comments and empty rows. `width` is that of its header, if it has one."""
    if '" ' in text and delimiter != " ":  # the parser allows nothing after a closing quote
        text = re.sub(rf"({QUOTED.pattern})(?: +(?={re.escape(delimiter)}|$))?", r"\1", text, flags=re.MULTILINE)
    if delimiter != ";" and text.rstrip().endswith(";") and not re.search(r"(?m)^(?!#).*[^;\s][ \t]*$", text):
        text = re.sub(r"(?m);[ \t]*$", "", text)  # every line ends so
    quoted = cache(lambda: {cell.replace('""', '"') for cell in QUOTED.findall(text)})
    rows = _trimmed(_parsed(text, delimiter, first_line, request), quoted)
    if len(rows) and "" in (rows.texts or ()):
        rows = rows.selected(np.logical_or.reduceat(which(rows, rows.texts or ()), rows.starts))
    if len(rows) and any(mark in text for mark in ("#", "%", "//", "!")):
        rows = _without_comments(rows, quoted, width, request)
    return _without_trailing_comments(rows, quoted, width) if len(rows) and "#" in text else rows


def without_empty_ends(rows: Rows) -> Rows:
    """Spreadsheets fill all rows up to the longest."""
    if "" not in (rows.texts or ()) or not len(rows):
        return rows
    places = np.arange(len(rows.values)) - np.repeat(rows.starts, rows.lengths)
    lengths = np.maximum.reduceat((places + 1) * which(rows, rows.texts or ()), rows.starts)
    trimmed = replace(rows, values=rows.values[places < np.repeat(lengths, rows.lengths)], lengths=lengths)
    return trimmed.selected(lengths > 0)
