"""Pajek's networks. networkx's reader needs a line for every vertex, and reads only the first section of arcs."""

import re

import numpy as np

from blackthorn.errors import shortened
from causalsets.relation.closure.graph import from_pairs, refuse_if_too_large
from causalsets.relation.closure.nodes import PLAIN_NUMBER, UNDIRECTED, as_names, from_identifiers
from causalsets.sources.order_file.numbering import NONE, is_whole
from causalsets.sources.order_file.request import Found, Request
from causalsets.sources.order_file.tables.rows import numbers_in

PAJEK = re.compile(r"(?:\s|[%#].*|\*(?:network|description).*)*+\*vertices\b", re.IGNORECASE)
SECTION = re.compile(r"\n[ \t]*\*(\w*)(.*)")
VERTEX = re.compile(r'\s*([0-9]{1,18})(?:\s+(?:"(.*?)"(?!\S)|(\S+)).*)?\s*')
ENTITY = re.compile("&#(10|34|38|92);")  # as igraph writes a new line, a quote, & and a backslash
AFTER_TWO = re.compile(r"^([ \t]*\S+[ \t]+\S+).*", re.MULTILINE)


def _labels(body: str, count: int, line: int, request: Request) -> dict[int, str]:
    labels = {}
    for number, text in enumerate(body.split("\n"), line):
        if text.strip():
            if not (vertex := VERTEX.fullmatch(text)) or not 1 <= int(vertex[1]) <= count:
                raise request.error(number, f"expected a vertex from 1 to {count}, but found {shortened(text)!r}.")
            label = vertex[3] or vertex[2]
            labels[int(vertex[1])] = label and ENTITY.sub(lambda entity: chr(int(entity[1])), label)
    return labels


def _arcs(kind: str, body: str, count: int, line: int, request: Request) -> tuple[np.ndarray, np.ndarray]:
    """Return the two ends of each arc in a section, counted from 1."""
    rows = numbers_in(body, request.source, line)
    if rows is None and kind == "arcs":  # colours and labels may follow the two ends
        rows = numbers_in(AFTER_TWO.sub(r"\1", body), request.source, line)
    if rows is None or (kind == "arcs" and (rows.lengths < 2).any()):
        raise request.error(line, f"not every line of this section is one of *{kind}, with the vertices' numbers.")
    if kind == "matrix":
        if len(rows.values) != count**2:
            raise request.error(line, f"this matrix has {len(rows.values):,} entries, and not {count} × {count}.")
        first, second = np.nonzero(rows.values.reshape(count, count))
        return first + 1, second + 1
    first, second = (rows.column(0), rows.column(1)) if kind == "arcs" else rows.heads_and_others()
    for ends in (first, second):
        if len(wrong := ends[~is_whole(ends) | (ends < 1) | (ends > count)]):
            raise request.error(rows.line_of(wrong[0]), f"{wrong[0]:g} is no vertex from 1 to {count}.")
    return first.astype(np.int32), second.astype(np.int32)


def read_pajek(text: str, request: Request) -> Found:
    text = re.sub(r"(?m)^[ \t]*[%#].*", "", text) if "%" in text or "#" in text else text
    top, *parts = SECTION.split("\n" + text)
    count, labels, arcs, line = None, {}, [(NONE, NONE)], top.count("\n") + 1
    for word, rest, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        kind = word.lower()
        if kind == "vertices" and count is None and (stated := re.match(r"\s+([0-9]{1,18})(?!\S)", rest)):
            refuse_if_too_large(count := int(stated[1]), 0, request.source)
            labels = _labels(body, count, line, request)
        elif kind in ("arcs", "arcslist", "matrix") and count is not None:
            arcs.append(_arcs(kind, body, count, line, request))
        elif kind in ("edges", "edgeslist") and body.strip():
            raise request.error(line, f"with *{word}, this {UNDIRECTED}. A directed one has *Arcs.")
        elif body.strip() or kind not in ("edges", "edgeslist", "network", "description"):
            raise request.error(line, f"*{shortened(word + rest)} is no part of one network of *Vertices and *Arcs.")
        line += body.count("\n") + 1
    first, second = (np.concatenate(ends) - 1 for ends in zip(*arcs, strict=True))
    names = as_names([labels[vertex] for vertex in sorted(labels)]) if len(labels) == count else None
    if names and all(map(PLAIN_NUMBER.fullmatch, names)):  # networkx keeps its own numbers there
        return Found(from_identifiers(first, second, names), "arrows")
    return Found(from_pairs(first, second, np.arange(1, (count or 0) + 1), names), "arrows")
