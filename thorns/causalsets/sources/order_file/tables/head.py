"""The top of a text: a line sep=, titles, comments and the header, down to the first row of data."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from causalsets.sources.order_file.tables.cells import DELIMITERS, delimiter_of, split
from causalsets.sources.order_file.tables.headers import Ends, is_neutral, named_ends
from causalsets.sources.order_file.tables.marks import says_if_related
from causalsets.sources.order_file.tables.rows import with_spaces
from causalsets.sources.spelling import COMMENT, NUMBER

LONGEST_PREAMBLE, MOST_COMMENTS = 200, 5000  # lines
RULE = re.compile(r"(?<=\n)[+=:|,; \t]*+-[-+=:|,; \t]*+(?=\n)")
COMMENT_START = re.compile(r'^[\s"#%/!]*(?:(?:columns?|fields?|format|header)\s*:)?', re.IGNORECASE)
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ \t,;]*', re.IGNORECASE)
CONTENT = re.compile(r'^[ \t,;|"]*+[^\s,;|"].*', re.MULTILINE)


class Line(NamedTuple):
    number: int
    start: int
    text: str

    @property
    def words(self) -> list[str]:
        """The first words, whatever separates them."""
        return with_spaces(self.text[:2000]).split()[:100]

    @property
    def is_numeric(self) -> bool:
        return all(map(NUMBER.fullmatch, self.words))


class Header(NamedTuple):
    line: Line
    cells: list[str]
    ends: Ends | None
    is_comment: bool = False

    @property
    def is_for_lists(self) -> bool:
        """Below "element, past", a row may hold any number of elements."""
        return bool(self.ends and self.ends.element == 0 and len(self.cells) == 2)


@dataclass
class Head:
    """`lines` are those that are no comments. They end at the first that holds only numbers, or after 200."""

    lines: list[Line] = field(default_factory=list)
    comments: list[Line] = field(default_factory=list)
    separator: str = ""

    def header(self) -> Header | None:
        """Return the first line whose cells say which columns hold a pair, and that fits the line below it."""
        for line, below in zip(self.lines, [*self.lines[1:], None], strict=False):
            if (header := self._as_header(line)) and (below is None or self._is_above(header, below)):
                return header
        return None

    def _as_header(self, line: Line) -> Header | None:
        for delimiter in self.separator or DELIMITERS:
            cells = split(re.sub(r"\s#\s.*", "", line.text), delimiter) if len(line.text) < 10_000 else []
            marked = [place for place, cell in enumerate(cells[:200]) if says_if_related(cell) is not None]
            if (ends := named_ends(cells)) or (marked and marked[0] > 1 and is_neutral(*cells[marked[0] - 2 :][:2])):
                return Header(line, cells, ends)
            if len(cells) > 1:
                break
        return None

    def _is_above(self, header: Header, below: Line) -> bool:
        cells = split(below.text, self.delimiter(header, below))
        if (other := self._as_header(below)) and other.cells != header.cells and len(other.cells) != len(header.cells):
            return False
        is_binary = len(cells) > 2 and set(cells[1:]) <= {"0", "1", "0.0", "1.0", "True", "False", "TRUE", "FALSE"}
        is_matrix = is_binary and cells[0] == header.cells[1 - len(cells) :][0]  # whose elements have such names
        is_sentence = delimiter_of(header.line.text, self.separator) == " " and len(header.cells) > max(len(cells), 2)
        return not is_matrix and (
            not is_sentence or below.text.count('"') % 2 == 1
        )  # a cell may go on in the next line

    def delimiter(self, header: Header, row: Line | None) -> str:
        """The rows may have another delimiter than their header."""
        own = self.separator or delimiter_of(header.line.text)
        is_same = row is None or self.separator or len(split(row.text, own)) == len(header.cells) > 2
        return own if row is None or is_same else delimiter_of(row.text, own)

    def comment_as_header(self) -> Header | None:
        """Return the last comment above the data that names the columns, or else the very last."""
        headers, width = [], max(len(self.lines[0].words), 2) if self.lines else 10
        for line in reversed([line for line in self.comments if not self.lines or line.number < self.lines[0].number]):
            bare = COMMENT_START.sub("", line.text[:1000]).strip(' "()[]<>').replace("->", ",")
            for cells in (split(bare, delimiter_of(bare)), re.findall(r"\w+", bare)):
                headers.append(Header(line, cells, named_ends(cells) if len(cells) <= width else None, is_comment=True))
        return next((header for header in headers if header.ends), headers[0] if headers else None)


def without_rule(text: str) -> str:
    """Blank out a line of dashes under a header, and the count of rows that a database prints below such a table."""
    if not (rule := RULE.search(text, 0, 2000)):
        return text
    return text[: rule.start()] + re.sub(r"\n\(\d+ rows?\)\s*\Z", "\n", text[rule.end() :])


def last_line(text: str) -> str:
    """Return the last line that is not blank and no comment, or "" if there is none near the end."""
    end = len(text)
    for _ in range(LONGEST_PREAMBLE):
        start = text.rfind("\n", 0, end) + 1
        if CONTENT.match(line := text[start:end]) and not COMMENT.match(line):
            return line
        end = max(start - 1, 0)
    return ""


def find_head(text: str, first_line: int) -> Head:
    head, number, previous = Head(), first_line, 0
    for match in CONTENT.finditer(text):
        number, previous = number + text.count("\n", previous, match.start()), match.start()
        line = Line(number, match.start(), match[0])
        if not head.lines and (separator := SEPARATOR_LINE.fullmatch(line.text.rstrip(" "))) and separator[1] != '"':
            head.separator = separator[1]
        elif COMMENT.match(line.text):
            head.comments += [line] * (len(head.comments) < MOST_COMMENTS)
        else:
            head.lines.append(line)
            if line.is_numeric or len(head.lines) > LONGEST_PREAMBLE:
                break
    return head
