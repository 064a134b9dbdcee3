"""Lists with signs of their own: arrows and colons, nested brackets, and networkx's adjacency lists."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blackthorn import InputError
from blackthorn.errors import shortened
from causalsets.relation.closure.nodes import UNDIRECTED
from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.cells import QUOTED, delimiter_of, from_lists, split
from causalsets.sources.order_file.tables.layouts import is_complete
from causalsets.sources.order_file.tables.rows import EDGE_DATA, Rows, numbers_in
from causalsets.sources.spelling import COMMENT

FORWARD, BACKWARD, BOTH_WAYS = ("->", "-->", "→", "<", "≺"), ("<-", "<--", "←", ">", "≻"), ("--", "<->", "↔")
ARROW = re.compile(rf"{QUOTED.pattern}|(<->|-->|<--|->|<-|--|[→←↔≺≻<>])")
COLON = re.compile(rf'\s*({QUOTED.pattern}|[^\s:"][^:"]*+)\s*:(.*)')
BETWEEN_LISTS = re.compile(r"[])}][\s,;]*+[\[({]")
INNER_LIST = re.compile(r"[\[({][^][(){}]*+[])}]")
WORD = re.compile(r"(?![eEdD][-+0-9]|[Tt]rue|[Ff]alse)\b[^\W\d]")
TOO_DEEP = re.compile(r"[])}]\s*+[])}][\s,;]*+[\[({]\s*+[\[({]")
TWO_LISTS_A_LINE = re.compile(r"(?:(?:[\[({][^][(){}\n]*+[])}][ \t,;]*+){2,3}(?:\n|\Z)){2}")  # the lists are names
OPENING = re.compile(r"\s*(?:\w+ *= *)?(?:(?:\w+\.)?(?:array|[mM]atrix)\()?(?=[\[({])")
NETWORKX_STAMP = re.compile(r"#.*\n# GMT .*\n#.*\n")


def _content(text: str, first_line: int) -> Iterator[tuple[int, str]]:
    lines = enumerate(text.split("\n"), first_line)
    return ((number, line) for number, line in lines if line.strip() and not COMMENT.match(line))


def has_arrow(line: str) -> bool:
    return any(sign[2] for sign in ARROW.finditer(line))


def _names(part: str) -> list[str]:
    part = part.strip(" \t,;").removeprefix("[").removesuffix("]")
    return [name for name in split(part, delimiter_of(part)) if name]


def _chains(number: int, line: str, request: Request) -> Iterator[list[str]]:
    """Yield the pairs of a line such as a -> b -> c, or a -> b, c, or {a -> b, b -> c}."""
    line = re.sub(r"\s#.*", "", line).strip(" \t{}")
    signs = [sign for sign in ARROW.finditer(line) if sign[2]]
    starts, stops = [0, *(sign.end() for sign in signs)], [*(sign.start() for sign in signs), len(line)]
    groups = [_names(line[start:stop]) for start, stop in zip(starts, stops, strict=True)]
    if not signs and len(groups[0]) <= 1:
        yield groups[0]
        return
    parts = [QUOTED.sub("x", line[start:stop]) for start, stop in zip(starts[1:], stops[1:], strict=True)]
    is_listed = all(
        "=" not in part and (len(group) < 2 or re.fullmatch(r"[][\d\s]*|.*[,;].*", part))
        for part, group in zip(parts, groups[1:], strict=True)
    )
    if not is_listed or len(groups[0]) != 1 or any(len(group) not in (1, 2) for group in groups[1:-1]):
        raise request.error(
            number, f"expected elements joined by arrows, such as a -> b, but found {shortened(line)!r}."
        )
    for place, sign in enumerate(signs):
        if sign[2] in BOTH_WAYS:
            raise request.error(number, f"with {sign[2]}, this {UNDIRECTED}.")
        left, rights = groups[place][-1], groups[place + 1][: 1 if place + 1 < len(signs) else None]
        yield [left]
        yield from ([left, right] if sign[2] in FORWARD else [right, left] for right in rights)


def from_arrows(text: str, first_line: int, request: Request) -> Rows:
    lists = ((number, pair) for number, line in _content(text, first_line) for pair in _chains(number, line, request))
    return from_lists(lists, request.source)


def from_colons(text: str, first_line: int, request: Request) -> Rows | None:
    """Return None unless every line is "element: others"."""
    lists = []
    for number, line in _content(text, first_line):
        if not (match := COLON.fullmatch(re.sub(r"\s#.*", "", line))) or ":" in QUOTED.sub("", match[3]):
            return None
        lists.append((number, [*split(match[1], "\t"), *_names(match[3])]))
    return from_lists(lists, request.source)


def one_list_a_line(text: str, source: str, may_be_names: bool = False) -> str:
    """Return nested lists with a line for each inner list. Any other text is returned as it is."""
    if not (start := OPENING.match(text)):
        return text
    bare = re.sub(r"(?<!\S)#.*|dtype=[\w.'<]+", "", text[start.end() :])
    top = bare if len(bare) < 2000 else bare[: max(map(bare[:2000].rfind, "])}")) + 1] or bare
    if (
        re.search(r"[^][(){}\s,;]", INNER_LIST.sub("", top))
        or re.search("[:<>]", top)
        or not BETWEEN_LISTS.search(bare)
    ):
        return text
    has_words = WORD.search(top)
    if TOO_DEEP.search(bare) or TWO_LISTS_A_LINE.match(bare):
        if has_words or may_be_names:
            return text
        raise InputError(f"{source} has lists within its lists. It needs one list for each row, pair or element.")
    lines = BETWEEN_LISTS.sub("\n", bare.replace("\n", " "))
    return (lines.strip("[](){}, ") if has_words else lines) + "\n"


def _split(body: str, delimiter: str, request: Request) -> Rows:
    lines = enumerate(body.split("\n"), 4)
    return from_lists(((number, line.split(delimiter)) for number, line in lines if line.strip()), request.source)


def _multiline(rows: Rows) -> Rows | None:
    """Join the lines of each element. The first has it and the number of its successors, which follow one to a line."""
    heads = np.flatnonzero(rows.lengths == 2)
    if not len(heads) or heads[0] or rows.lengths.max() > 2:
        return None
    lengths = np.diff(heads, append=len(rows))
    if not np.array_equal(rows.numbers(rows.values[rows.starts[heads] + 1]), lengths - 1):
        return None
    return replace(rows, values=rows.column(0), lengths=lengths, lines=rows.lines[heads])


def from_networkx_lists(text: str, request: Request) -> Rows | None:
    """Return None unless the text has the three comments with which networkx starts its adjacency lists.

    They have no quotes, and any delimiter. The right one gives every element exactly one list.
    """
    if not (stamp := NETWORKX_STAMP.match(text)):
        return None
    body = text[stamp.end() :]
    is_counted = re.fullmatch(r"[0-9 \n]*+", body) and not re.search(r"(?<![0-9])0[0-9]", body[:2000])
    numbers = numbers_in(body, request.source, 4, may_be_names=True) if is_counted else None
    delimiters = [delimiter for delimiter in "\t ,;|" if delimiter in body] or [" "]
    for delimiter in delimiters:
        if is_complete(rows := numbers or _split(body, delimiter, request)):
            return rows
        joined = _multiline(numbers or _split(EDGE_DATA.sub("", body), delimiter, request))
        if joined and is_complete(joined):
            return joined
    raise InputError(
        f"{request.source} is cut short, or has names with the delimiter in them, which its lists cannot hold."
    )
