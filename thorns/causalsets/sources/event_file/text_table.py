"""A table of numbers in a text file, as people and their programs write it."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from blackthorn import InputError
from blackthorn.errors import shortened
from causalsets.sources.event_file.columns import ColumnFinder, Columns, is_coordinate
from causalsets.sources.spelling import COMMENT, HASH, NUMBER, SPELLINGS

SPACE_IN_UNIT = re.compile(r" +(?=[(\[/])|(?<=/) +| +(?=[^][(),;]{0,30}[])])")  # it would split the column's name
LONGEST_PREAMBLE = 200  # lines that are not blank or comments
LONGEST_LINE = 100_000
CHUNK = 1 << 21  # characters parsed at once
COUNTS = {2: "two or four", 3: "three or four", 4: "four"}  # of the numbers in a row, by dimension


@dataclass(frozen=True)
class Layout:
    delimiter: str | None  # None for white space
    decimal_comma: bool
    columns: list[int]
    width: int  # fields in a row
    names: list[str] | None
    first_line: int  # of the data, from 0


def _is_skipped(line: str) -> bool:
    return not line.strip(' \t,;|"') or bool(COMMENT.match(line))


def _split(line: str, delimiter: str | None) -> list[str]:
    line = line.translate(SPELLINGS)
    line = line if '"' in line else re.split(rf"(?<!#){HASH}", line, maxsplit=1)[0]
    if delimiter is None:
        return [field.strip("\"'") for field in re.findall(r'"[^"]*"|\S+', line)]
    return [
        field.strip().strip("'") for field in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    ]


def _number(field: str, decimal_comma: bool) -> float | None:
    field = field.replace(",", ".") if decimal_comma else field
    return float(field.lower().replace("d", "e")) if NUMBER.fullmatch(field) else None


def _data_format(line: str, fewest: int) -> tuple[str | None, list[str]] | None:
    """The delimiter and the fields, if the line holds so many numbers."""
    for delimiter in (";", "\t", "|", ",", None):
        fields = _split(line, delimiter)
        if sum(_number(field, True) is not None for field in fields) >= fewest and not (
            delimiter == "," and any(re.fullmatch(r"[\d.eE+-]+\s+[\d.+-]+", field) for field in fields)
        ):
            return delimiter, fields
    return None


def _header_names(line: str, delimiter: str | None, width: int) -> Iterator[list[str]]:
    """Ways to read a line as the names of the columns. A comment's own delimiter may differ from the data's."""
    bare = re.sub(r"^[\s#%!/]*(columns?\s*:)?", "", line, flags=re.IGNORECASE) if COMMENT.match(line) else line
    for each in (delimiter, ",", None):
        names = _split(re.sub(SPACE_IN_UNIT, "", bare.replace("#", "no")), each)
        yield [""] * (width == len(names) + 1 and each is None and bare == line) + names  # an index column with no name


def find_layout(text: str, source: str, finder: ColumnFinder) -> Layout | None:
    """Work out a table's layout from its lines up to the first row of numbers. A header with no rows gives None."""
    above: list[tuple[int, str]] = []
    found, wanted, dimension = None, finder.wanted, finder.spacetime.dimension
    for number, match in enumerate(re.finditer(r"^.*$", text, re.MULTILINE)):
        line = match[0]
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"{source}:{number + 1}: this line is longer than {LONGEST_LINE:,} characters. Give one event a line."
            )
        found = None if _is_skipped(line) else _data_format(line, min(dimension, 3))
        if found or len([0 for _, earlier in above if not _is_skipped(earlier)]) > LONGEST_PREAMBLE:
            break
        above = [*above[-2 * LONGEST_PREAMBLE :], (number, line)] if line.strip() else above
    if found is None:
        lines = [(at, line) for at, line in above if not _is_skipped(line)] or above[-1:]
        if lines and any(finder.find(names) for each in ";\t," for names in _header_names(lines[-1][1], each, 0)):
            return None
        where = (
            f":{lines[-1][0] + 1}: expected {COUNTS[dimension]} numbers, but found {shortened(lines[-1][1])!r}"
            if lines
            else " is empty"
        )
        raise InputError(f"{source}{where}. With dimension {dimension} it needs a row of {wanted} for each event.")
    delimiter, fields = found
    rows = [
        row for row in islice(text[match.start() : match.start() + CHUNK].split("\n"), 1000) if not _is_skipped(row)
    ]
    decimal_comma = any(
        re.fullmatch(r"[+-]?\d*,\d+([eEdD][+-]?\d+)?", field)
        for row in rows[:-1] or rows
        for field in _split(row, delimiter)
    )
    for at, header in reversed(above):
        for names in _header_names(header, delimiter, len(fields)):
            if _is_skipped(header) and len(names) != len(fields):
                continue  # a comment can only mention them
            if columns := _columns_in(names, finder, f"{source}:{at + 1}"):
                return Layout(delimiter, decimal_comma, columns.places, len(names), names, at + 1)
    _refuse_other_header(above, source, delimiter, len(fields), finder)
    while fields and not fields[-1]:
        fields.pop()
    if len(fields) not in (4, dimension):
        hint = " For the matrix of an order, use OrderFile or read_order." * (set(fields) <= {"0", "1"})
        raise InputError(
            f"{source}:{number + 1}: found {len(fields)} columns and no header. Give {COUNTS[dimension]}, "
            f"or name them in a first line: {wanted}.{hint}"
        )
    return Layout(delimiter, decimal_comma, list(range(len(fields))), len(fields), None, number)


def _columns_in(names: list[str], finder: ColumnFinder, place: str) -> Columns | None:
    try:
        return finder.find(names)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _refuse_other_header(
    above: list[tuple[int, str]], source: str, delimiter: str | None, width: int, finder: ColumnFinder
) -> None:
    """A line as wide as the data, just above it, is not a title: it names other columns, or is a broken row."""
    for at, line in above[-1:]:
        is_comment = COMMENT.match(line)
        names = max(([name for name in names if name] for names in _header_names(line, delimiter, width)), key=len)
        like_axes = sum(len(name) <= 2 or is_coordinate(name) for name in names)
        if is_comment and not len(names) == width == like_axes:
            return
        if names and _number(names[0], True) is not None:
            raise InputError(
                f"{source}:{at + 1}: expected {COUNTS[finder.spacetime.dimension]} numbers, "
                f"but found {shortened(line)!r}."
            )
        if len(names) >= width - 1 and (delimiter or is_comment or like_axes >= 2):
            raise InputError(
                f"{source}:{at + 1}: the columns are {shortened(', '.join(names))}, but {finder.wanted} are needed. "
                "Rename them, or set EventFile::coordinates or the spacetime's dimension."
            )


def _parse_quickly(chunk: str, layout: Layout) -> np.ndarray | None:
    """NumPy's parser, for a run of lines with nothing unusual; otherwise None."""
    if layout.decimal_comma and (layout.delimiter == "," or "." in chunk):
        return None
    plain = (chunk.replace(",", ".") if layout.decimal_comma else chunk).replace("D", "e").replace("d", "e")
    kinds = [(f"f{k}", "f8" if k in layout.columns else "U1") for k in range(layout.width)]
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(
                io.StringIO(plain), kinds, delimiter=layout.delimiter, quotechar='"', comments=None, ndmin=1
            )
    except ValueError:
        return None
    return np.stack([table[f"f{k}"] for k in layout.columns], axis=1) if len(table) == chunk.count("\n") + 1 else None


def _parse_line(line: str, layout: Layout, place: str) -> list[float] | None:
    if len(line) > LONGEST_LINE:
        raise InputError(f"{place}: this line is longer than {LONGEST_LINE:,} characters.")
    fields = _split(line, layout.delimiter)
    if fields == layout.names:  # files that were joined
        return None
    if (
        len(fields) <= max(layout.columns)
        or any(fields[layout.width :])
        or (layout.delimiter is None and len(fields) < layout.width)
    ):
        hint = " Decimal commas need semicolons between the columns." * (
            layout.delimiter == "," and len(fields) > layout.width
        )
        raise InputError(
            f"{place}: expected {layout.width} columns, but found {len(fields)}: {shortened(line)!r}.{hint}"
        )
    values = []
    for column in layout.columns:
        field, name = fields[column], layout.names[column] if layout.names else f"column {column + 1}"
        value = _number(field, layout.decimal_comma or layout.delimiter == ";")
        if value is None:
            raise InputError(
                f"{place}: {name} is {f'{shortened(field)!r}, which is not a number' if field else 'empty'}."
            )
        if layout.decimal_comma and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", field):
            raise InputError(
                f"{place}: {name} is {field}, among decimal commas. Is the point for thousands? Use one notation."
            )
        values.append(value)
    return values


def read_rows(text: str, source: str, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates' columns, and each row's line number."""
    tables, numbers, start, line = (
        [np.empty((0, len(layout.columns)))],
        [np.empty(0, np.int64)],
        0,
        layout.first_line + 1,
    )
    for _ in range(layout.first_line):
        start = text.index("\n", start) + 1
    while start < len(text):
        end = text.find("\n", min(start + CHUNK, len(text) - 1))
        chunk = text[start : end if end >= 0 else len(text)]
        table, lines = _parse_quickly(chunk, layout), np.arange(line, line + chunk.count("\n") + 1)
        start, line = start + len(chunk) + 1, line + len(lines)
        if table is None:
            kept = [
                (at, row) for at, row in zip(lines.tolist(), chunk.split("\n"), strict=True) if not _is_skipped(row)
            ]
            table = _parse_quickly("\n".join(row for _, row in kept), layout)
            if table is None:
                kept = [(at, values) for at, row in kept if (values := _parse_line(row, layout, f"{source}:{at}"))]  # type: ignore[misc]
                table = np.array([values for _, values in kept]).reshape(-1, len(layout.columns))
            lines = np.array([at for at, _ in kept], np.int64)
        tables.append(table)
        numbers.append(lines)
    return np.concatenate(tables), np.concatenate(numbers)
