"""The tokens of Graphviz's DOT language, as its grammar at graphviz.org/doc/info/lang.html gives them."""

import re

from blackthorn import InputError
from blackthorn.errors import shortened
from causalsets.sources.order_file.request import Request

KEYWORDS = ("strict", "graph", "digraph", "node", "edge", "subgraph")
SPACE = r"[ \t\n\f\v]*+(?:(?://.*+|\#.*+|/\*(?s:.*?)\*/)[ \t\n\f\v]*+)*+"
QUOTED = r'"(?:[^"\\]++|\\(?s:.))*+"'
BARE = r"-?[0-9A-Za-z_.\x80-\U0010ffff]++"
TOKEN = re.compile(rf"{SPACE}(?:(->|--|[]\[{{}};,:=+<]|\Z)|({BARE}|{QUOTED}))")
ANGLES = re.compile("[<>]")


def unquoted(spelling: str) -> str:
    """Return the text of a DOT name. In quotes, a backslash escapes only a quote or the end of a line."""
    if not spelling.startswith('"'):
        return spelling
    return re.sub(r"(?s)\\.", lambda pair: {'\\"': '"', "\\\n": ""}.get(pair[0], pair[0]), spelling[1:-1])


class Tokens:
    """The token in hand is `kind`: a sign, a keyword in lower case, "id" with its `value`, or "" at the end."""

    def __init__(self, text: str, request: Request) -> None:
        self.text, self.request = text, request
        self.go_to(0)

    def go_to(self, offset: int) -> None:
        if not (token := TOKEN.match(self.text, offset)):
            self.start = re.compile(SPACE).match(self.text, offset).end()  # type: ignore[union-attr]
            found = self.text[self.start : self.start + 200].partition("\n")[0]
            raise self.error(f"this is cut short, or is not DOT: {shortened(found)!r}.")
        self.start, self.end = token.span(token.lastindex or 0)
        if token[2]:
            self.kind, self.value = token[2].lower() if token[2].lower() in KEYWORDS else "id", unquoted(token[2])
        elif token[1] == "<":
            self.kind, self.value = "id", self._html()
        else:
            self.kind = self.value = token[1]

    def _html(self) -> str:
        depth = 0
        for angle in ANGLES.finditer(self.text, self.start):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                self.end = angle.end()
                return self.text[self.start + 1 : angle.start()]
        raise self.error("this text in <...> is cut short.")

    def error(self, cause: str) -> InputError:
        return self.request.error_at(self.text, self.start, cause)

    def accept(self, *kinds: str) -> bool:
        if is_one := self.kind in kinds:
            self.go_to(self.end)
        return is_one

    def expect(self, kind: str) -> str:
        value = self.value
        if not self.accept(kind):
            found = f"found {shortened(value)!r}" if self.kind else "the file is cut short"
            raise self.error(f"in DOT, {'a name' if kind == 'id' else kind} must come here, but {found}.")
        return value

    def identifier(self) -> str:
        parts = [self.expect("id")]
        while self.accept("+"):
            parts.append(self.expect("id"))
        return "".join(parts)

    def attributes(self) -> dict[str, str]:
        """Read any lists of the form [name=value, ...]."""
        found = {}
        while self.accept("["):
            while not self.accept("]"):
                name = self.identifier()
                found[name] = self.identifier() if self.accept("=") else "true"
                self.accept(",", ";")
        return found
