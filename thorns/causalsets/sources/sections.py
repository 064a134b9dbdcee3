"""Text files with titled sections: settings such as `Size,6`, then a matrix or sets, then `Coordinates`."""

import re
from dataclasses import dataclass

from blackthorn import InputError

SEPARATORS = r'[ \t,;:="]'
TITLE = re.compile(
    rf"^{SEPARATORS}*(matrix|coordinates|(?:past|future)(?: links?)? sets){SEPARATORS}*$", re.IGNORECASE | re.MULTILINE
)
WORDED_LINE = re.compile(rf"^{SEPARATORS}*(?!nan|inf)[A-Za-z]", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Sections:
    text: str
    source: str
    starts: dict[str, int]  # of each body in the text, by its title in lower case

    def setting(self, name: str) -> float | None:
        pattern = rf"^{SEPARATORS}*{name}{SEPARATORS}+([0-9][0-9.eE+-]*){SEPARATORS}*$"
        found = re.search(pattern, self.text, re.IGNORECASE | re.MULTILINE)
        try:
            return float(found[1]) if found else None
        except ValueError:
            raise InputError(f"{self.source}: {name} is not a number.") from None

    def body(self, title: str) -> tuple[str, int]:
        """Return a section's lines, and the number of the first. A line of words ends it, unless that is its header."""
        start = self.starts[title]
        first_end = self.text.find("\n", start) + 1 or len(self.text)
        following = WORDED_LINE.search(self.text, start if TITLE.match(self.text, start) else first_end)
        return self.text[start : following.start() if following else None], self.text.count("\n", 0, start) + 1

    def check_size(self, title: str, count: int) -> None:
        if (size := self.setting("size")) not in (None, count):
            raise InputError(f"{self.source}: its Size is {size:g}, but the section {title} has {count} rows.")


def find_sections(text: str, source: str) -> Sections | None:
    """Find the titled sections of a file. A plain table gives None, even if its one title is among ours."""
    if not re.search(
        rf"^{SEPARATORS}*(size|storage option|matrix|past|future)\b", text[:2000], re.IGNORECASE | re.MULTILINE
    ):
        return None
    starts: dict[str, int] = {}
    for title in TITLE.finditer(text):
        if starts.setdefault(title[1].lower(), title.end() + 1) != title.end() + 1:
            raise InputError(f"{source} has two sections called {title[1]}. Give each set a file of its own.")
    return Sections(text, source, starts) if starts else None
