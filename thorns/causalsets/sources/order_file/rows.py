"""The lines of a text file as rows of numbers, whatever separates them, and of any lengths."""

import re
import warnings
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from blackthorn import InputError
from blackthorn.errors import shortened
from causalsets.sources.spelling import HASH, NUMBER, SPELLINGS

SEPARATORS = str.maketrans(dict.fromkeys(",;|:\t\v\f\"'[](){}<&", " "))
COMMENT = re.compile(rf"(?<!#){HASH}.*|^[ \t]*(%|//|!).*", re.MULTILINE)
COMMENT_LINE = re.compile(rf'^[ \t"]*({HASH}|%|//|!).*', re.MULTILINE)
EDGE_DATA = re.compile(r"\{('[^{}\n]*)?\}")  # as networkx writes it
BETWEEN_LISTS = re.compile(r"[])}][ ,;]*[\[({]")
WHOLE_WITH_COMMA = re.compile(r'(?<=[0-9]),0+(?=[eE][+-]?0+|[;\t"]|$)', re.MULTILINE)
TRUTHS = {"1": ("True", "TRUE", "true"), "0": ("False", "FALSE", "false")}
LONGEST_PREAMBLE = 200
CHUNK = 1 << 23  # characters parsed at once


@dataclass(frozen=True)
class Rows:
    """Blank lines and comments have none."""

    source: str
    values: np.ndarray
    lengths: np.ndarray
    lines: np.ndarray
    header: tuple[str, ...] = ()  # the words of the line above them
    row_names: tuple[str, ...] = ()  # if each line starts with a word
    names: tuple[str, ...] | None = None  # if all are words: the values are then places among these
    doubt: str = ""  # the refusal, if the header may be a damaged row and nothing would show that it is missing

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def starts(self) -> np.ndarray:
        return self.lengths.cumsum() - self.lengths

    def without_first(self) -> "Rows":
        return replace(self, values=self.values[self.lengths[0] :], lengths=self.lengths[1:], lines=self.lines[1:])

    def place(self, entry: int) -> str:
        return f"{self.source}:{self.lines[np.searchsorted(self.starts, entry, side='right') - 1]}"


def _plain(text: str) -> str:
    """With spaces between the entries, and no comments."""
    text = text if text.isascii() else text.translate(SPELLINGS)
    if any(mark in text for mark in ("#", "%", "//", "!")):
        text = COMMENT.sub("", text)
    if any(bracket in text for bracket in "[({"):
        text = BETWEEN_LISTS.sub("\n", EDGE_DATA.sub("", text))
    last = text[-2000:].strip().rpartition("\n")[2]
    if "," in last and "," not in WHOLE_WITH_COMMA.sub("", last).replace('","', "") and re.search('[;\t"]', last):
        text = WHOLE_WITH_COMMA.sub("", text)
    for digit, spellings in TRUTHS.items():
        for spelling in spellings:
            text = re.sub(rf"\b{spelling}\b", digit, text) if spelling in text else text
    return text.replace("->", " ").translate(SEPARATORS)


def _is_numeric(words: list[str]) -> bool:
    return all(NUMBER.fullmatch(word) for word in words)


def _spread_digits(text: str) -> str:
    """Rows of 0 and 1 with nothing between them, perhaps after a line with their number."""
    if not re.fullmatch(r"\s*[0-9]+ *\n[01\s]+", text[:2000]) and not re.fullmatch(r"\s*[01]+", text[:2000]):
        return text
    if re.search("[0-9] +[0-9]", text) or not re.search(r"\n *[01]{2}", text):
        return text
    first, newline, rest = text.lstrip().partition("\n")
    is_row = len(first.strip()) == len(rest.split()) + 1 and not first.strip("01 ")
    return text[: len(text) - len(text.lstrip())] + (" ".join(first) if is_row else first) + newline + " ".join(rest)


def _parsed(chunk: str, source: str, first_line: int) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, and how many each line has."""
    characters = np.frombuffer(f" {chunk}\n".encode(), np.uint8)
    starts = np.flatnonzero((characters[:-1] <= 32) & (characters[1:] > 32))
    lengths = np.diff(np.searchsorted(starts, np.flatnonzero(characters == 10)), prepend=0)
    try:
        with warnings.catch_warnings(action="ignore"):  # older NumPy only warns, and stops at the first bad entry
            values = np.fromstring(chunk.replace("D", "e").replace("d", "e"), sep=" ") if len(starts) else np.empty(0)
    except ValueError:
        values = np.empty(0)
    if len(values) != len(starts) or not np.isfinite(values).all():
        for number, line in enumerate(chunk.split("\n"), first_line):
            for word in line.split(" "):
                if word and not (NUMBER.fullmatch(word) and np.isfinite(float(word.lower().replace("d", "e")))):
                    raise InputError(f"{source}:{number}: expected a number, but found {shortened(word)!r}.")
    whole = values.clip(-(2**31), 2**31 - 1).astype(np.int32)
    return whole if (whole == values).all() else values, lengths


def numbers_in(text: str, source: str, first_line: int = 1) -> Rows:
    """Of a text that has only numbers and spaces."""
    parts, start, line = [(np.empty(0, np.int32), np.empty(0, np.int64))], 0, first_line
    while start < len(text):
        end = text.find("\n", start + CHUNK) + 1 or len(text) + 1
        parts.append(_parsed(text[start : end - 1], source, line))
        start, line = end, line + len(parts[-1][1])
    values, lengths = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Rows(source, values, lengths[lengths > 0], first_line + np.flatnonzero(lengths))


def words_in(text: str, source: str, first_line: int = 1) -> Rows:
    places: dict[str, int] = {}
    lines = [line.split() for line in text.split("\n")]
    values = np.array([places.setdefault(word, len(places)) for words in lines for word in words], np.int32)
    lengths = np.array([len(words) for words in lines])
    return Rows(source, values, lengths[lengths > 0], first_line + np.flatnonzero(lengths), names=tuple(places))


def read_rows(text: str, source: str, first_line: int = 1) -> Rows:
    """Lines of words above the numbers are passed over, and the last of them is the header."""
    plain = _spread_digits(_plain(text))
    last = plain.rstrip().rpartition("\n")[2].split()
    if len(last) > 2 and not _is_numeric(last[:1]) and _is_numeric(last[1:]):
        return _with_row_names(plain, len(last), source, first_line)
    header: list[str] = []
    for line in islice(re.finditer(r"^ *\S.*", plain, re.MULTILINE), LONGEST_PREAMBLE):
        words, number = line[0].split(), first_line + plain.count("\n", 0, line.start())
        if _is_numeric(words):
            above = text.split("\n", number - first_line)[:-1]
            comments = [_plain(line.lstrip(' \t"#%/!')).split() for line in above if COMMENT_LINE.match(line)]
            is_index = header[1:] == [str(k) for k in range(len(words) - 1)]  # as in "label,0,1,2"
            is_mixed = any(NUMBER.fullmatch(word) for word in header) and not (is_index and len(words) > 2)
            doubt = (
                f"{source}:{number - 1}: expected numbers or names, but found {shortened(' '.join(header))!r}. "
                "If it is a title, start it with #."
            ) * is_mixed
            if is_mixed and NUMBER.fullmatch(header[0]):
                raise InputError(doubt)
            rows = numbers_in(plain[line.start() :], source, number)
            return replace(rows, header=tuple(header or (comments or [[]])[-1]), doubt=doubt)
        header = words
    return words_in(plain, source, first_line)


def _with_row_names(plain: str, width: int, source: str, first_line: int) -> Rows:
    """The matrix is the last lines, one for each of its columns."""
    lines = list(re.finditer(r"^ *(\S+)(.*)", plain, re.MULTILINE))
    above, own = lines[: 1 - width], lines[1 - width :]
    numbers = "\n".join(line[2] for line in own)
    rows = numbers_in(numbers, source, first_line + plain.count("\n", 0, own[0].start()))
    return replace(rows, header=tuple(above[-1][0].split() if above else ()), row_names=tuple(line[1] for line in own))
