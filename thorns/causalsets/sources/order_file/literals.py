"""JSON, and lists and dictionaries as Python prints them. They are parsed, and never run."""

import ast
import csv
import io
import json
import re
import warnings
from typing import Any

from blackthorn import InputError
from blackthorn.errors import shortened
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from causalsets.sources.order_file.graphs.through_networkx import is_node_link, read_node_link
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables.cells import from_lists
from causalsets.sources.order_file.tables.headers import named_ends
from causalsets.sources.order_file.tables.layouts import from_adjacency, from_complete_lists, is_complete
from causalsets.sources.order_file.tables.reading import read_table

# Lists that hold only numbers are rows like any others, and are not read here.
LITERAL = re.compile(r"""\s*+(?:\{\s*+(?:["'(]|-?\d++\s*:)|[\[(][\s\d,\[\]()]{0,2000}+(?:["']|\{\s*+["'}]))""")
BYTES_OF_A_CHARACTER = {"JSON": 40, "Python": 400}  # at the peak
LISTS = list | tuple | set


def _parsed(text: str, request: Request) -> Any:
    """Return None if the text only starts like a list, as a table of names in brackets does."""
    refuse_if_larger_than_memory(BYTES_OF_A_CHARACTER["JSON"] * len(text), f"Reading {request.source}", "Use a table.")
    try:
        return json.loads(text if '"' in text else re.sub(r"(?<!\d)(\d++)\s*+:", r'"\1":', text))
    except (ValueError, RecursionError) as error:
        cause = (
            f"{error.msg.lower()} in line {error.lineno}"
            if isinstance(error, json.JSONDecodeError)
            else "it is too deep"
        )
    refuse_if_larger_than_memory(BYTES_OF_A_CHARACTER["Python"] * len(text), f"Reading {request.source}", "Use JSON.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(text.strip())
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        if re.match(r'[\s\[{]*"|\s*\{\s*\S+\s*:', text):
            raise InputError(f"{request.source} is not one sound list or dictionary: {cause}.") from None
        return None


def _name(value: Any, request: Request) -> str:
    if value is None or isinstance(value, dict | list | set):
        raise InputError(f"{request.source} has {shortened(repr(value))} where an element or a number should be.")
    return str(value)


def _as_table(rows: list[list[Any]], request: Request) -> Found:
    """Rows are written out as CSV, so that their headers and layouts are understood as any table's are."""
    table = io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerows([_name(value, request) for value in row] for row in rows)
    return read_table(table.getvalue(), request)


def _from_successors(data: dict[Any, Any], request: Request) -> Found:
    """An element's successors may be the keys of a dictionary, each with a dictionary of the edge's data."""
    lists = []
    for number, (element, others) in enumerate(data.items(), 1):
        has_data = isinstance(others, dict) and all(isinstance(value, dict) for value in others.values())
        if not (isinstance(others, LISTS) or has_data):
            raise InputError(
                f"{request.source}: {shortened(repr(element))} has no list of the elements that it precedes."
            )
        if len(set(map(repr, others))) < len(others):
            raise InputError(f"{request.source}: the list of {shortened(repr(element))} has an entry twice.")
        lists.append((number, [_name(name, request) for name in (element, *others)]))
    rows = from_lists(lists, request.source)
    if is_complete(rows) and request.elements is None:
        return Found(from_complete_lists(rows, request))
    if not all(text.isdigit() for text in rows.texts or ()) and request.layout != "adjacency":
        raise InputError(
            f"{request.source} is a dictionary in which some listed names are no keys. "
            'If each key is an element, with a list of those that it precedes, set layout to "adjacency".'
        )
    return Found(from_adjacency(rows, request, has_marks=True))


def read_literal(text: str, request: Request) -> Found | None:
    """Return None unless the text is a list or a dictionary that holds more than lists of numbers."""
    if not LITERAL.match(text) or (data := _parsed(text, request)) is None:
        return None
    if is_node_link(data):
        return read_node_link(data, request)
    if isinstance(data, dict):
        columns = [column for column in data.values() if isinstance(column, list)]
        is_table = len(columns) == len(data) and len(set(map(len, columns))) == 1 and all(columns)
        if is_table and named_ends(list(map(str, data))):
            return _as_table([list(data), *map(list, zip(*columns, strict=True))], request)
        if {"nodes", "elements", "vertices"} & data.keys() and not all(
            isinstance(name, str | int) for column in columns for name in column
        ):
            raise InputError(f"{request.source} is JSON, but not in the node-link form that networkx writes.")
        return _from_successors(data, request)
    if all(isinstance(row, dict) for row in data):
        keys = list(dict.fromkeys(key for row in data for key in row))
        if not named_ends(list(map(str, keys))):
            raise InputError(f"{request.source} is a list of records, which need keys such as earlier and later.")
        return _as_table([keys, *([row.get(key, "") for key in keys] for row in data)], request)
    if all(isinstance(row, list | tuple) for row in data):  # networkx lists an edge's data after its two ends
        return _as_table(
            [list(row[:2] if len(row) == 3 and isinstance(row[2], dict) else row) for row in data], request
        )
    return None
