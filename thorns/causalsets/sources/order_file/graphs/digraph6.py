"""nauty's digraph6: a line for each graph, with its size and then its matrix row by row, at six bits a character."""

import re

import numpy as np

from causalsets.relation.closure.graph import from_matrix
from causalsets.sources.order_file.request import Found, Request

DIGRAPH6 = re.compile(r"\s*+(?:>>digraph6<<|&[?-~]++[ \t]*+(?:\n|$))")
SIZE = re.compile("~~(.{6})|~(.{3})|(.)")  # 36, 18 or 6 bits


def _bits(characters: str) -> np.ndarray:
    codes = np.frombuffer(characters.encode(), np.uint8) - np.uint8(63)
    return np.unpackbits(codes[:, None], axis=1)[:, 2:].ravel()


def _size_and_rest(line: str) -> tuple[int, str]:
    size = SIZE.match(line)
    assert size and size.lastindex
    return int("".join(map(str, _bits(size[size.lastindex]))), 2), line[size.end() :]


def is_undirected(text: str) -> bool:
    """Return whether the text is in graph6 or sparse6. Any word has their characters, so the length must fit too."""
    if re.match(r"\s*+(?:>>(?:graph|sparse)6<<|:[?-~]++(?:\n|$))", text):
        return True
    if not (line := re.match(r"([?-~]{2,}+)(?:\n|$)", text)):
        return False
    size, rest = _size_and_rest(line[1])
    return len(rest) == -(-size * (size - 1) // 12) and not re.search(r"[^?-~\n]", text)


def read_digraph6(text: str, request: Request) -> Found:
    lines = list(re.finditer(r"\S+", text.replace(">>digraph6<<", " ")))
    for line in lines:
        if not re.fullmatch("&[?-~]+", line[0]):
            raise request.error_at(line.string, line.start(), "this line is not in digraph6.")
    line = lines[request.chosen(len(lines))]
    size, rest = _size_and_rest(line[0][1:])
    if len(rest) != (needed := -(-(size**2) // 6)):
        cause = f"in digraph6, {size:,} elements need {needed:,} characters, but this line has {len(rest):,}."
        raise request.error_at(line.string, line.start(), cause)
    return Found(from_matrix(_bits(rest)[: size**2].reshape(size, size), request.source), "arrows", len(lines))
