"""From text to statements. A syntax error costs one statement, so that all of a file's errors are found at once."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import lark
import platformdirs
import xxhash
from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput

from blackthorn.errors import InputError, Place, shortened, suggestion
from blackthorn.text import decode, missing_file

LARGEST_FILE = 128 * 1024
MOST_ERRORS = 30
HEADS = {"ACTIVE_THORNS", "PARAMETER", "VARIABLE", "DESCRIPTION"}
VALUE_ENDS = {"NUMBER", "STRING", "LITERAL", "WORD", "VARIABLE", "ENVIRONMENT", "PARAMETER", "RPAR", "RSQB"}
LONGEST_REPLAY = 200
EXPECTATIONS = {"EQUALS": "=", "NUMBER": "a value", "STRING": "a quoted text", "RPAR": ")", "RSQB": "]"}
STATEMENTS = 'Thorn::parameter = value, ActiveThorns = "..." or $variable = value'

Problems = list[tuple[Place, str]]


@dataclass(frozen=True)
class Statement:
    kind: str  # a rule of the grammar
    head: Token
    index: Any
    value: Any
    origin: Place  # where the offsets of its tokens count from

    def place(self, node: Any = None) -> Place:
        """Return the place of a node's first token, or else that of the statement."""
        while isinstance(node, Tree):
            node = node.children[0]
        token = self.head if node is None else node
        return Place(self.origin.source, self.origin.text, self.origin.offset + (token.start_pos or 0))


@cache
def _parser() -> Lark:
    """Build the parser, or load it from the user's cache. A file that is torn, or is of another grammar, is renewed."""
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    path, key = platformdirs.user_cache_path("blackthorn") / "parser", (lark.__version__ + grammar).encode()
    with suppress(OSError):
        checksum, _, tables = path.read_bytes().partition(b"\n")
        if checksum.decode("latin-1") == xxhash.xxh3_64_hexdigest(key + tables):
            return Lark.load(io.BytesIO(tables))
    parser, saved = Lark(grammar, parser="lalr"), io.BytesIO()
    parser.save(saved)
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.write_bytes(xxhash.xxh3_64_hexdigest(key + saved.getvalue()).encode() + b"\n" + saved.getvalue())
    return parser


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        raise InputError(missing_file(path)) from None
    if len(data) > LARGEST_FILE:
        raise InputError(f"{path} is too large for a parameter file: the limit is {LARGEST_FILE // 1024} KiB.")
    return decode(data, str(path))


def parse(text: str, source: str) -> tuple[list[Statement], Problems]:
    statements: list[Statement] = []
    problems: Problems = []
    start = 0
    while start < len(text) and len(problems) < MOST_ERRORS:
        rest, origin, tokens = text[start:], Place(source, text, start), []
        parser = _parser().parse_interactive(rest)
        try:
            for token in parser.iter_parse():
                tokens.append(token)
            statements += _statements(parser.feed_eof(), origin)
            break
        except UnexpectedInput as error:
            at = len(rest) if getattr(error, "token", None) == "" else error.pos_in_stream or 0
            tokens = [token for token in tokens if (token.start_pos or 0) < at]
            sound, blamed, cause, resume = _diagnose(rest, tokens, at, isinstance(error, UnexpectedCharacters))
        statements += _statements(_parser().parse(rest[:sound]), origin)
        problems.append((Place(source, text, start + blamed), cause))
        start += resume
    return statements, problems


def _statements(tree: Any, origin: Place) -> list[Statement]:
    return [
        Statement(
            node.data,
            node.children[0],
            node.children[1] if node.data == "assignment" else None,
            node.children[-1],
            origin,
        )
        for node in tree.children
    ]


def _last_statement(tokens: list[Token]) -> tuple[int, set[str]]:
    """The number of the last statement's first token, and what may follow the tokens."""
    first = 0
    for number, token in enumerate(tokens[1:], 1):
        if token.type in HEADS and tokens[number - 1].type in VALUE_ENDS:
            first = number
    if len(tokens) - first > LONGEST_REPLAY:  # asking what may follow copies the parser's stack many times
        return first, set()
    parser = _parser().parse_interactive()
    for token in tokens[first:]:
        parser.feed_token(token)
    return first, parser.accepts()


def _diagnose(text: str, tokens: list[Token], at: int, unknown: bool) -> tuple[int, int, str, int]:
    """Explain the error at `at`: where the sound statements end, where to point, what to say, and where to go on."""
    first, acceptable = _last_statement(tokens)
    previous_end = tokens[-1].end_pos or 0 if tokens else 0
    head = tokens[first].start_pos or 0 if tokens else 0
    opens_line = not tokens or "\n" in text[previous_end:at]
    line_end = (text + "\n").find("\n", at) + 1
    found = shortened(re.match(r"[\w$]+|\S?", text[at:])[0])  # type: ignore[index]
    if found == '"':
        return (at if opens_line and "$END" in acceptable else head), at, "This quote is never closed.", len(text)
    if "$END" in acceptable and opens_line:
        return at, at, f"Expected {STATEMENTS}, but found {found!r}.{suggestion(found, ['ActiveThorns'])}", line_end
    if tokens[-1].type == "STRING" and "\n" in tokens[-1] and at == previous_end:
        return (
            head,
            tokens[-1].start_pos or 0,
            "This text runs on to a later line's quote. Is its closing quote missing?",
            line_end,
        )
    if "$END" in acceptable:
        hint = "Decimals take a point." if found == "," else "Text with spaces or signs needs double quotes."
        return head, at, f"The value cannot go on with {found!r}. {hint}", line_end
    if "EQUALS" in acceptable and re.match(r"=(?!=)", text[at:]):
        return head, at, "Expected a value after =, on the same line.", line_end
    expected = next((words for name, words in EXPECTATIONS.items() if name in acceptable), "the end of the expression")
    if opens_line or not found:
        return head, previous_end, f"Expected {expected} here.", max(at, previous_end)
    hint = ' Text needs plain double quotes (").' if expected == "a value" and (unknown or found[0].isdigit()) else ""
    return head, at, f"Expected {expected}, but found {found!r}.{hint}", line_end
