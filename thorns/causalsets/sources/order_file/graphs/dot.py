"""Graphviz's DOT. The order is what the picture shows: arrows lead to the future, and invisible edges are left out."""

import re
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import chain, count, pairwise, product
from operator import itemgetter

import numpy as np

from blackthorn import InputError
from causalsets.relation.closure.graph import Graph, refuse_if_too_large
from causalsets.relation.closure.nodes import PLAIN_NUMBER, UNDIRECTED, as_names, from_identifiers
from causalsets.sources.order_file.graphs.dot_tokens import KEYWORDS, SPACE, Tokens
from causalsets.sources.order_file.request import Found, Request

DOT = re.compile(rf'{SPACE}(?:strict\s++)?(?:di)?graph\b{SPACE}(?:"(?:[^"\\]|\\.)*+"|[^\s{{}}\[,;]*+){SPACE}\{{', re.I)
DEEPEST = 100  # subgraphs within subgraphs
FORWARD, BACK, NO_ARROW, INVISIBLE = range(4)
DIRECTIONS = {"forward": FORWARD, "back": BACK, "none": NO_ARROW}
ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"'}

# Most statements of a large file are one node or one edge with simple names. Runs of these are matched at once, and the
# last group takes the rest of the text where they end.
NAME = r'("[^"\\]*+"|-?[\w.]++)'
LIST = r'\[((?:[\w\s.,;=-]++|"[^"\\]*+")*+)\]\s*+'
PLAIN = re.compile(
    rf'\s*+(?://.*+\s*+)?{NAME}\s*+(?:->\s*+{NAME}\s*+)?(?:{LIST})?(?://.*+\s*+)?(?:;|(?=[\w"}}]))|((?s:.+))', re.ASCII
)
ASSIGNMENT = re.compile(rf"{NAME}(?:\s*=\s*{NAME})?", re.ASCII)
OF_EDGES, OF_NODES = re.compile("dir|style|color"), re.compile("style|name|label")  # the attributes that matter
KEYWORD = re.compile(rf"(?<!\S)(?:{'|'.join(KEYWORDS)})(?!\S)", re.IGNORECASE)
SHORTEST_RUN, LONGEST_RUN = 512, 1 << 20  # characters


def _hides_edge(attributes: dict[str, str]) -> bool:
    return "invis" in attributes.get("style", "") or attributes.get("color") in ("transparent", "invis", "none")


def _hides_node(attributes: dict[str, str]) -> bool:
    return "invis" in attributes.get("style", "")


def _assigned(listed: str) -> dict[str, str]:
    return {name.strip('"'): value.strip('"') for name, value in ASSIGNMENT.findall(listed)}


def _shown(label: str | None) -> str | None:
    """Return the text that Graphviz draws for a label."""

    def character(escape: re.Match[str]) -> str:
        return ENTITIES[escape[1]] if escape[1] else chr(int(escape[2])) if escape[2] else "\\"

    if label is None or not ("&" in label or "\\" in label):
        return label
    return re.sub(r"&(amp|lt|gt|quot);|&#([0-9]{1,5});|\\\\", character, label)


@dataclass
class _Subgraph:
    """A subgraph that is opened again under its name keeps its defaults and its nodes."""

    defaults: dict[str, dict[str, str]] = field(default_factory=lambda: {"graph": {}, "node": {}, "edge": {}})
    nodes: set[int] = field(default_factory=set)
    inner: dict[str, "_Subgraph"] = field(default_factory=dict)


class _Parser:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.source = tokens, tokens.request.source
        self.places: defaultdict[str, int] = defaultdict(count().__next__)
        self.ends, self.kinds = array("i"), bytearray()
        self.attributes: defaultdict[int, dict[str, str]] = defaultdict(dict)  # of nodes, by place
        self.open = [_Subgraph()]  # from the whole graph inwards
        self.is_strict = tokens.accept("strict")
        if tokens.kind == "graph":
            raise InputError(f"{self.source} {UNDIRECTED}.")
        tokens.expect("digraph")
        if tokens.kind == "id":
            tokens.identifier()
        self._body()

    def _defaults(self, kind: str) -> dict[str, str]:
        return dict(chain.from_iterable(subgraph.defaults[kind].items() for subgraph in self.open))

    def _body(self) -> None:
        tokens = self.tokens
        tokens.expect("{")
        while not tokens.accept("}"):
            if (kind := tokens.kind) in ("graph", "node", "edge"):
                tokens.accept(kind)
                if tokens.kind != "[":
                    tokens.expect("[")
                self.open[-1].defaults[kind] |= tokens.attributes()
            elif not tokens.accept(";") and not self._plain_run():
                self._statement()

    def _plain_run(self) -> bool:
        """Read a run of plain statements, in pieces of growing length. Return whether there was one."""
        tokens, start, length, rest = self.tokens, self.tokens.start, SHORTEST_RUN, 0
        while rest < SHORTEST_RUN and not _hides_node(self._defaults("node")):
            stop = min(start + length, len(tokens.text))
            found = PLAIN.findall(tokens.text, start, stop)
            rest = len(found.pop()[-1]) if found and found[-1][-1] else 0
            if not found or KEYWORD.search(" ".join({*map(itemgetter(0), found), *map(itemgetter(1), found)})):
                break
            self._add_plain(found)
            start, length = stop - rest, min(2 * length, LONGEST_RUN)
        if has_moved := start > tokens.start:
            tokens.go_to(start)
        return has_moved

    def _add_plain(self, statements: list[tuple[str, str, str, str]]) -> None:
        places, ends, kinds = self.places, self.ends, self.kinds
        known, kind_by_list = len(ends), dict[str, int]()
        for tail, head, listed, _ in statements:
            place = places[tail.strip('"')]
            if head:
                ends.append(place)
                ends.append(places[head.strip('"')])
                listed = listed if listed and OF_EDGES.search(listed) else ""
                if (kind := kind_by_list.get(listed)) is None:
                    kind = kind_by_list[listed] = self._kind(_assigned(listed))
                kinds.append(kind)
            else:
                self.open[-1].nodes.add(place)
                if OF_NODES.search(listed):
                    self.attributes[place] |= _assigned(listed)
        if len(self.open) > 1:
            self.open[-1].nodes.update(ends[known:])

    def _statement(self) -> None:
        tokens = self.tokens
        is_subgraph, name = tokens.kind in ("subgraph", "{"), ""
        if not is_subgraph:
            name = tokens.identifier()
            if tokens.accept("="):
                self.open[-1].defaults["graph"][name] = tokens.identifier()
                return
        groups = [self._subgraph() if is_subgraph else self._nodes(name)]
        while tokens.accept("->"):
            groups.append(self._subgraph() if tokens.kind in ("subgraph", "{") else self._nodes(tokens.identifier()))
        if tokens.kind == "--":
            raise tokens.error("-- is an undirected edge, which does not say what precedes what.")
        attributes = tokens.attributes()
        for tails, heads in pairwise(groups):
            if len(tails) * len(heads) > 1000:
                refuse_if_too_large(len(self.places), len(self.kinds) + len(tails) * len(heads), self.source)
            self.ends.extend(chain.from_iterable(product(tails, heads)))
            self.kinds += bytes([self._kind(attributes)]) * (len(tails) * len(heads))
        for place in groups[0] if len(groups) == 1 and not is_subgraph else ():
            self.attributes[place] |= attributes

    def _nodes(self, name: str) -> list[int]:
        """Read the rest of a list of nodes, each perhaps with a port."""
        places = []
        while True:
            if name not in self.places and _hides_node(defaults := self._defaults("node")):
                self.attributes[self.places[name]] = defaults
            places.append(self.places[name])
            while self.tokens.accept(":"):
                self.tokens.identifier()
            if not self.tokens.accept(","):
                self.open[-1].nodes.update(places)
                return places
            name = self.tokens.identifier()

    def _subgraph(self) -> set[int]:
        tokens, outer, subgraph = self.tokens, self.open[-1], _Subgraph()
        if len(self.open) > DEEPEST:
            raise tokens.error(f"subgraphs are nested more than {DEEPEST} deep.")
        if tokens.accept("subgraph") and tokens.kind == "id":
            subgraph = outer.inner.setdefault(tokens.identifier(), subgraph)
        self.open.append(subgraph)
        self._body()
        self.open.pop()
        outer.nodes |= subgraph.nodes
        return subgraph.nodes

    def _kind(self, attributes: dict[str, str]) -> int:
        attributes = self._defaults("edge") | attributes
        kind = INVISIBLE if _hides_edge(attributes) else DIRECTIONS.get(attributes.get("dir") or "forward")
        if kind is None:
            raise self.tokens.error(f"an edge with dir={attributes['dir']} does not say what precedes what.")
        return kind

    def _visible_edges(self, request: Request) -> np.ndarray:
        ends, kinds = np.frombuffer(self.ends, np.int32).reshape(-1, 2), np.frombuffer(self.kinds, np.uint8)
        present = set(self.kinds)
        if (
            self.is_strict
            and len(present) > 1
            and len(np.unique(ends, axis=0)) < len(np.unique(np.c_[ends, kinds], axis=0))
        ):
            raise InputError(
                f"{self.source} is strict, and gives an edge twice with different dir or style. Give it once."
            )
        if NO_ARROW in present and present & {FORWARD, BACK}:
            raise InputError(f"{self.source} has arrows, and also undirected edges with dir=none. Give each an arrow.")
        if NO_ARROW in present and self._defaults("graph").get("rankdir") != "BT" and request.convention is None:
            request.warn(
                f"{self.source} draws no arrows, since it sets dir=none. In a -> b, a is taken to precede b. "
                'Set convention to "future" to confirm this, or to "past" for the reverse.'
            )
        if present <= {FORWARD, NO_ARROW}:
            return ends
        return np.where((kinds == BACK)[:, None], ends[:, ::-1], ends)[kinds != INVISIBLE]

    def graph(self, request: Request) -> Graph:
        """An invisible node with no visible edge only serves the layout, and is no element."""
        ends, is_element = self._visible_edges(request), np.ones(len(self.places), bool)
        is_element[[place for place, given in self.attributes.items() if _hides_node(given)]] = False
        if not is_element.all():
            is_element[ends] = True
            ends = (is_element.cumsum() - 1)[ends]
        identifiers = [name for name, place in self.places.items() if is_element[place]]
        given = [self.attributes.get(self.places[name], {}) for name in identifiers]
        names = as_names([attributes.get("name") for attributes in given])
        if names is None and all(map(PLAIN_NUMBER.fullmatch, identifiers)):
            names = as_names([_shown(attributes.get("label")) for attributes in given])
        return from_identifiers(ends[:, 0], ends[:, 1], identifiers, names)


def read_dot(text: str, request: Request) -> Found:
    tokens, graphs = Tokens(text, request), []
    while tokens.kind:
        graphs.append(_Parser(tokens))
    return Found(graphs[request.chosen(len(graphs))].graph(request), "arrows", len(graphs))
