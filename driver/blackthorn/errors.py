"""Errors that the user can mend, and how they are shown."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

EXIT_FAILURE, EXIT_BAD_INPUT = 1, 2
EXIT_RESUME_ME = 75  # EX_TEMPFAIL of sysexits.h
LONGEST_EXCERPT = 100


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the place, and a command shows it with no traceback.

    Examples
    --------
    >>> try:
    ...     cs.Schwarzschild(mass=-1)
    ... except cs.InputError as error:
    ...     print(error)
    The mass must be a number from 1e-60 to 1e+60, not -1.0.
    """


class Stopped(Exception):
    """The run was told to stop, and has saved its work."""


class ThornFailure(Exception):
    """A routine raised something unforeseen, which is this exception's cause."""


@dataclass(frozen=True)
class Place:
    """A position in a text that the user wrote."""

    source: str
    text: str
    offset: int

    @property
    def line(self) -> int:
        return self.text.count("\n", 0, self.offset) + 1

    @property
    def excerpt(self) -> str:
        """Two lines: the text round this place, and a caret below it."""
        start = self.text.rfind("\n", 0, self.offset) + 1
        skipped = max(self.offset - start - LONGEST_EXCERPT // 2, 0)
        excerpt = self.text[start + skipped : start + skipped + LONGEST_EXCERPT].partition("\n")[0]
        excerpt = printable(excerpt).rstrip()
        caret = " " * (self.offset - start - skipped) + "^"
        return f"    {excerpt}\n    {caret}"

    def message(self, severity: str, cause: str) -> str:
        return f"{self.source}:{self.line}: {severity}: {cause}\n{self.excerpt}"


class PlacedError(InputError):
    """One or more errors, each with its place."""

    def __init__(self, *problems: tuple[Place, str]) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(place.message("error", cause) for place, cause in self.problems)


def suggestion(name: str, known: Iterable[str], listing: str = "") -> str:
    """A sentence with the nearest known name, or else with all of them after the words `listing`."""
    by_lower = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(name.lower()[:LONGEST_EXCERPT], by_lower, n=1, cutoff=0.7)
    if nearest:
        return f" Did you mean {by_lower[nearest[0]]}?"
    return f" {listing} {', '.join(by_lower.values())}." if listing and by_lower else ""


def shortened(text: str) -> str:
    return text if len(text) <= LONGEST_EXCERPT else text[: LONGEST_EXCERPT - 3] + "..."


def printable(text: str) -> str:
    """Return the text with a space for each character that would move the cursor, or spoil a file."""
    return "".join(character if character.isprintable() else " " for character in text)
