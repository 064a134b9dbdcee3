"""The lines of a text as rows of any lengths, and the fast way to them if the text holds only numbers."""

import re
import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causalsets.sources.spelling import HASH, NUMBER, SPELLINGS

SEPARATORS = str.maketrans(dict.fromkeys(",;|:\t\v\f\"'[](){}<&", " "))
COMMENT = re.compile(rf"(?<!#){HASH}.*|^[ \t]*(%|//|!).*", re.MULTILINE)
EDGE_DATA = re.compile(r"[ \t,;]\{(?:['\"].*)?\}[ \t]*$", re.MULTILINE)  # as networkx writes it
WHOLE_WITH_COMMA = re.compile(r'(?<=[0-9]),0+(?=[eE][+-]?0+|[;\t"]|$)', re.MULTILINE)
DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")
TRUTHS = {"1": ("True", "TRUE", "true"), "0": ("False", "FALSE", "false")}
CHUNK = 1 << 23  # characters parsed at once


def as_number(text: str) -> float:
    """Return nan for a text that is no number."""
    text = text if text.isascii() else text.translate(SPELLINGS)
    return float(text.lower().replace("d", "e")) if NUMBER.fullmatch(text) else np.nan


@dataclass(frozen=True)
class Rows:
    """Blank lines and comments have no row."""

    source: str
    values: np.ndarray  # of all rows in turn
    lengths: np.ndarray
    lines: np.ndarray
    texts: list[str] | None = None  # if given, the values are places in this list, and otherwise the numbers themselves
    digits: int = 0  # if all numbers are filled up with zeros to so many

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def starts(self) -> np.ndarray:
        return self.lengths.cumsum() - self.lengths

    @cached_property
    def width(self) -> int | None:
        """The length of the rows, if they all have the same."""
        return int(self.lengths[0]) if len(self) and (self.lengths == self.lengths[0]).all() else None

    def column(self, place: int) -> np.ndarray:
        return self.values[place :: self.width] if self.width else self.values[self.starts + place]

    def has_distinct_heads(self) -> bool:
        """Return whether no two rows start with the same entry."""
        heads = np.sort(self.column(0))
        return not (heads[1:] == heads[:-1]).any()

    def heads_and_others(self) -> tuple[np.ndarray, np.ndarray]:
        """Return every entry but the first of its row, and beside each that first one."""
        return np.repeat(self.column(0), self.lengths - 1), np.delete(self.values, self.starts)

    def selected(self, is_kept: np.ndarray) -> "Rows":
        values = self.values[np.repeat(is_kept, self.lengths)]
        return replace(self, values=values, lengths=self.lengths[is_kept], lines=self.lines[is_kept])

    def without_first(self) -> "Rows":
        return replace(self, values=self.values[self.lengths[0] :], lengths=self.lengths[1:], lines=self.lines[1:])

    def text(self, value: float) -> str:
        return f"{value:.16g}".zfill(self.digits) if self.texts is None else self.texts[int(value)]

    def row(self, number: int) -> list[str]:
        return list(map(self.text, self.values[self.starts[number] :][: self.lengths[number]].tolist()))

    def numbers(self, values: np.ndarray) -> np.ndarray:
        """Return the numbers that some of the values stand for, with nan for a word."""
        if self.texts is None:
            return values
        table, is_used = np.full(len(self.texts), np.nan), np.bincount(values, minlength=len(self.texts)) > 0
        table[is_used] = [as_number(self.texts[place]) for place in np.flatnonzero(is_used).tolist()]
        return table[values]

    def line_of(self, value: float) -> int:
        """Return the first line that holds a value."""
        return int(self.lines[np.searchsorted(self.starts, (self.values == value).argmax(), side="right") - 1])


def with_spaces(text: str) -> str:
    """Return the text with spaces between its numbers, whatever separated them, and with no comments."""
    text = text if text.isascii() else text.translate(SPELLINGS)
    if any(mark in text for mark in ("#", "%", "//", "!")):
        text = COMMENT.sub("", text)
    if "{" in text:
        text = EDGE_DATA.sub("", text)
    last = text[-2000:].strip().rpartition("\n")[2]
    if max(last.count(";"), last.count("\t")) > 1 and DECIMAL_COMMA.search(text):
        text = DECIMAL_COMMA.sub(".", text)
    elif "," in last and "," not in WHOLE_WITH_COMMA.sub("", last).replace('","', "") and re.search('[;\t"]', last):
        text = WHOLE_WITH_COMMA.sub("", text)
    for digit, spellings in TRUTHS.items():
        for spelling in spellings:
            text = re.sub(rf"\b{spelling}\b", digit, text) if spelling in text else text
    return text.replace("->", " ").translate(SEPARATORS)


def with_digits_apart(text: str) -> str:
    """Put spaces into the rows of a matrix or a triangle that has none. A line with their number may come first."""
    top = text[:2000].strip()
    if not re.fullmatch(r"(?:[0-9]++ *\n)?[01\s]+", top) or re.search("[0-9] +[0-9]", top):
        return text
    if re.search("[0-9] +[0-9]", text) or not re.search(r"\n *[01]{2}", text):
        return text
    first, newline, rest = text.lstrip().partition("\n")
    is_row = len(first.strip()) == len(rest.split()) + 1 and not first.strip("01 ")
    return text[: len(text) - len(text.lstrip())] + (" ".join(first) if is_row else first) + newline + " ".join(rest)


def _parsed(chunk: str) -> tuple[np.ndarray, np.ndarray, bool, set[int]] | None:
    """Return the numbers, how many each line has, whether any starts as 007 does, and the shortest and longest."""
    characters = np.frombuffer(f" {chunk}\n".encode(errors="replace"), np.uint8)
    is_space, is_digit = characters <= 32, characters - np.uint8(48) < 10
    starts, ends = (np.flatnonzero(is_space[:-1] != is_space[1:]) + 1).reshape(-1, 2).T
    lengths = np.diff(np.searchsorted(starts, np.flatnonzero(characters == 10)), prepend=0)
    is_whole, is_padded = (is_space | is_digit).all(), is_digit[starts[characters[starts] == 48] + 1].any()
    try:
        with warnings.catch_warnings(action="ignore"):  # older NumPy only warns, and stops at the first bad entry
            chunk = chunk if is_whole else chunk.replace("D", "e").replace("d", "e")
            values = np.fromstring(chunk, np.int64 if is_whole else float, sep=" ") if len(starts) else starts
    except ValueError:
        return None
    if len(values) != len(starts) or not (abs(values) < (2**53 if is_whole else np.inf)).all():
        return None
    whole, sizes = values.clip(-(2**31), 2**31 - 1).astype(np.int32), ends - starts
    extremes = {int(sizes.min()), int(sizes.max()) * bool(is_whole)} if len(sizes) else set()
    return whole if (whole == values).all() else values, lengths, bool(is_padded), extremes


def numbers_in(text: str, source: str, first_line: int = 1, may_be_names: bool = False) -> Rows | None:
    """Return the rows of a text of numbers and spaces, or None if it has anything else.

    If the numbers `may_be_names`, 01 differs from 1. Zeros in front then pass only if all have as many digits.
    """
    parts, start = [(np.empty(0, np.int32), np.empty(0, np.int64), False, set[int]())], 0
    while start < len(text):
        end = text.find("\n", start + CHUNK) + 1 or len(text) + 1
        if (part := _parsed(text[start : end - 1])) is None:
            return None
        parts.append(part)
        start = end
    values, counts, are_padded, extremes = zip(*parts, strict=True)
    digits, *others = set().union(*extremes) if may_be_names and any(are_padded) else {0}
    lengths = np.concatenate(counts)
    lines = first_line + np.flatnonzero(lengths)
    return None if others else Rows(source, np.concatenate(values), lengths[lengths > 0], lines, digits=digits)
