"""From the entries of rows to elements: numbers that count or name them, or names."""

import re
import unicodedata

import numpy as np

from blackthorn.errors import shortened
from causalsets.relation.closure.graph import Graph, from_pairs
from causalsets.relation.closure.nodes import from_identifiers
from causalsets.sources.order_file.numbering import check_numbers, distinct, is_whole, numbered, places_in
from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.rows import Rows, as_number
from causalsets.sources.spelling import SPELLINGS

DIGITS = re.compile("[0-9]{1,18}")
PADDED = re.compile("0[0-9]")
NO_VALUE = {"NA", "N/A", "#N/A", "NULL", "NaN", "\\N"}  # as R, databases and spreadsheets write it
MISSING = re.compile(r"#[A-Z/0]+[!?]|##+|#?n/?a|nan|null|none|[-+]?inf|<na>|\\n|[-?.]", re.IGNORECASE)


def _whole_number(text: str) -> int:
    """Return −1 for a text that is no element's number."""
    if DIGITS.fullmatch(text):
        return int(text)
    number = as_number(re.sub(",0$", "", text) if text.count(",") == 1 else text)
    return int(number) if 0 <= number < 2**53 and number.is_integer() else -1


def whole_numbers(rows: Rows, values: np.ndarray) -> np.ndarray:
    """Return some of the rows' numbers as integers, or refuse the first that is no element's."""
    return check_numbers(values, lambda k: f"{rows.source}:{rows.line_of(values[k])}")


def _check_strays(
    rows: Rows, is_word: np.ndarray, parts: list[np.ndarray], allows_names: bool, request: Request
) -> None:
    """A few words among numbers are more likely a slip, a missing value or a total than names."""
    first, second = is_word[parts[0]], is_word[parts[1]]
    words = [(value, rows.text(value)) for value in np.flatnonzero(is_word).tolist()]
    is_missing = all(MISSING.fullmatch(text) for _, text in words)
    lines = np.unique(np.searchsorted(rows.starts, np.flatnonzero(is_word[rows.values]), side="right"))
    is_stray = (len(lines) == 1 and len(rows) > 1 + allows_names) or (len(first) > 2 and first.any() != second.any())
    line, text = rows.line_of(words[0][0]), shortened(words[0][1])
    if is_missing or (is_stray and not allows_names):
        advice = " If it is a name, start the file with a header." * (not is_missing and rows.width == 2)
        raise request.error(line, f"expected a number, but found {text!r}.{advice}")
    if is_stray:
        request.warn(f"{rows.source}:{line}: {text!r} stands among numbers. It is taken as the name of an element.")


def _check_look_alikes(names: list[str], request: Request) -> None:
    """A no-break space, or an accent that is encoded in another way, makes a second element that looks the same."""
    known = set(names)
    for name in (name for name in names if not name.isascii()):
        plain = unicodedata.normalize("NFC", name.translate(SPELLINGS))
        if plain != name and plain in known:
            request.warn(
                f"{request.source} has two names that look alike, {plain!a} and {name!a}. They are two elements."
            )
            return


def graph_of(
    rows: Rows, first: np.ndarray, second: np.ndarray, listed: np.ndarray, request: Request, allows_names: bool = False
) -> Graph:
    """Return the graph of pairs of the rows' values, and of those that are `listed` alone.

    With `allows_names`, the file has said that these are elements, so a word among numbers is one too.
    """
    parts = [first, second, listed]
    if rows.digits and request.elements is None:  # 007 is a name
        used = distinct(*parts)
        return from_pairs(places_in(used, first), places_in(used, second), used, list(map(rows.text, used.tolist())))
    if rows.texts is None:
        return numbered(whole_numbers(rows, first), whole_numbers(rows, second), whole_numbers(rows, listed), request)
    used = distinct(*parts)
    names, places = [rows.texts[value] for value in used.tolist()], np.zeros(len(rows.texts), np.int32)
    places[used] = np.arange(len(used))
    numbers = np.array([_whole_number(name) if name[:1] in "+0123456789" else -1 for name in names], np.int64)
    if not is_whole(numbers).all():
        _check_look_alikes(names, request)
        if 2 * np.count_nonzero(numbers >= 0) >= len(numbers):
            is_word = np.zeros(len(rows.texts), bool)
            is_word[used] = numbers < 0
            _check_strays(rows, is_word, parts, allows_names, request)
        for name in NO_VALUE.intersection(names):
            if not ((value := rows.texts.index(name)) in first and value in second):
                request.warn(
                    f"{rows.source}:{rows.line_of(value)}: {name} is taken as a name, and not as a missing value."
                )
        return from_pairs(places[first], places[second], np.arange(len(used)), names)
    if any(map(PADDED.match, names)):
        if len(np.unique(numbers)) < len(numbers):  # 01 is not 1
            return from_pairs(places[first], places[second], np.arange(len(used)), names)
        if request.elements in (None, len(names)):
            return from_identifiers(places[first], places[second], list(map(str, numbers)), names)
    elif any(len(np.unique(numbers[places[distinct(part)]])) < len(distinct(part)) for part in parts):
        request.warn(f"{rows.source} spells some numbers in two ways, such as 1 and 1.0. Each is taken as one element.")
    first, second, listed = (numbers[places[part]] for part in parts)
    return numbered(first, second, listed, request)
