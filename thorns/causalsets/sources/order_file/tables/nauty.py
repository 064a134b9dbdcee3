"""The lists that nauty's listg, showg and directg print, each of which starts with the number of its elements."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from blackthorn import InputError
from causalsets.relation.closure.graph import Graph
from causalsets.sources.order_file.numbering import NONE, numbered
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables.matrices import from_square
from causalsets.sources.order_file.tables.rows import Rows, numbers_in, with_digits_apart

TITLE = re.compile(r"^\f?Graph [0-9]+, order ([0-9]{1,18})\.[ \t]*$", re.MULTILINE)
LISTS = re.compile(r"\s*+([0-9]{1,18}+)[ \t]*\n((?:\s*+[0-9]++ *:[0-9\s]*+;)++)\s*+")
SEVERAL_PAIRS = re.compile(r"^[0-9]+ [0-9]+(?:  [0-9]+ [0-9]+)+ *$", re.MULTILINE)


def _counted(first: np.ndarray, second: np.ndarray, listed: np.ndarray, count: int, request: Request) -> Graph:
    """nauty counts from 0, unless it was told otherwise."""
    start = (
        int(any((part == count).any() for part in (first, second, listed))) if request.first is None else request.first
    )
    return numbered(first, second, listed, replace(request, first=start, elements=count))


def _from_lists(body: str, count: int, request: Request) -> Graph:
    """Each list is "element : others ;", and may run over several lines."""
    rows = numbers_in(body.translate(str.maketrans("\n:;", "  \n")), request.source)
    if (
        rows is None
        or len(np.unique(rows.column(0))) != count
        or rows.values.dtype.kind != "i"
        or (rows.values < 0).any()
    ):
        raise InputError(f"{request.source} states {count} elements, but does not have one list for each.")
    return _counted(*rows.heads_and_others(), rows.column(0), count, request)


def counted_pairs(rows: Rows) -> list[tuple[int, np.ndarray]] | None:
    """Return the number of elements and the pairs of each graph, if the rows are N, L and then L pairs, repeatedly."""
    graphs, start, values = [], 0, rows.values
    if values.dtype.kind != "i" or (rows.lengths % 2).any():
        return None
    while start < len(values):
        count, end = int(values[start]), start + 2 + 2 * int(values[start + 1])
        pairs = values[start + 2 : end]
        if not start + 2 <= end <= len(values) or not 0 <= pairs.min(initial=0) <= pairs.max(initial=0) <= count:
            return None
        if len(pairs) and pairs.max() - pairs.min() >= count:
            return None
        graphs.append((count, pairs))
        start = end
    return graphs


def _from_counted_pairs(graphs: list[tuple[int, np.ndarray]], request: Request) -> Found:
    count, pairs = graphs[request.chosen(len(graphs))]
    return Found(_counted(pairs[::2], pairs[1::2], NONE, count, request), "arrows", len(graphs))


def _titled(body: str, count: int, request: Request) -> Graph:
    if ":" in body:
        return _from_lists(body, count, request)
    if not (rows := numbers_in(with_digits_apart(body), request.source)):
        raise InputError(f"{request.source}: lists, pairs or a matrix must follow the title of each graph.")
    if (graphs := counted_pairs(rows)) and len(graphs) == 1 and graphs[0][0] == count:
        return _from_counted_pairs(graphs, replace(request, index=None)).graph
    if (len(rows), rows.width) != (count, count):
        raise InputError(
            f"{request.source}: what follows the title is not the pairs or the matrix of {count} elements."
        )
    return from_square(rows, [])


def _counted_matrices(text: str) -> list[list[str]]:
    """Return the lines of each matrix, if the text has several, and each comes after the number of its rows."""
    if not re.match(r"[0-9]{1,9}\n[01 ]++\n", text) or not re.search(r"\n(?:[2-9]|[1-9][0-9]++)\n", text):
        return []
    lines, matrices = iter(text.splitlines()), []
    for count in lines:
        rows = list(islice(lines, int(count))) if re.fullmatch("[0-9]{1,9}", count) else []
        if not rows or any(not re.fullmatch(f"[01]{{{count}}}", row.replace(" ", "")) for row in rows):
            return []
        matrices.append(rows)
    return matrices if len(matrices) > 1 and len(matrices[-1]) == int(count) else []


def read_nauty(text: str, request: Request) -> Found | None:
    """Return None unless the text has nauty's titles, or its lists after their number."""
    if TITLE.match(top := text[:2000].lstrip()):
        _, *parts = TITLE.split(text.lstrip())
        index = request.chosen(len(parts) // 2)
        return Found(_titled(parts[2 * index + 1], int(parts[2 * index]), request), "arrows", len(parts) // 2)
    if matrices := _counted_matrices(text):
        rows = matrices[request.chosen(len(matrices))]
        return Found(_titled("\n".join(rows), len(rows), request), "arrows", len(matrices))
    if not re.match(r"[0-9]++[ \t]*\n\s*+[0-9]++ *:[0-9\s]*+(?:;|$)", top) or ";" not in text:
        return None
    graphs, start = [], 0
    while start < len(text):
        if not (graph := LISTS.match(text, start)):
            raise request.error_at(text, start, "expected nauty's lists, such as 0 : 2 3;")
        graphs.append(graph)
        start = graph.end()
    graph = graphs[request.chosen(len(graphs))]
    return Found(_from_lists(graph[2], int(graph[1]), request), "arrows", len(graphs))


def from_counts_and_pairs(rows: Rows, text: str, request: Request) -> Found | None:
    """Return None unless the rows are nauty's pairs. With one pair to a line, their first line may be a pair too."""
    graphs = counted_pairs(rows) if request.layout in (None, "nauty") or rows.width != 2 else None
    is_spaced = rows.width is None and rows.lengths[0] in (2, 3) and SEVERAL_PAIRS.match(text, text.find("\n") + 1)
    if graphs is None and (request.layout == "nauty" or (is_spaced and request.layout is None)):
        raise request.error(
            rows.lines[0], "expected the numbers of elements and of pairs, and after them just so many pairs."
        )
    if graphs is None:
        return None
    (count, pairs), is_one = graphs[0], len(graphs) == 1
    is_counted = is_one and request.layout is None and request.elements == count and 0 in pairs
    if request.layout == "nauty" or is_counted or SEVERAL_PAIRS.search(text) or re.fullmatch(r"[0-9]+ 0\n\n", text):
        return _from_counted_pairs(graphs, request)
    if request.layout is not None or not (is_one or (len(graphs) == len(rows) and rows.width != 2)):
        return None
    as_pair = "pairs" if rows.width == 2 else "adjacency"
    cause = (
        f"this may be a{' pair' if rows.width == 2 else ' list'}, or the numbers of elements and of pairs. "
        f'If it is those numbers, set layout to "nauty"; if not, to "{as_pair}".'
    )
    if rows.width == 2 and len(rows) <= 2 and len(np.unique(rows.values)) > count - (0 not in rows.values):
        request.warn(f"{rows.source}:{rows.lines[0]}: {cause} It is taken as a pair.")
        return None
    raise request.error(rows.lines[0], cause)
