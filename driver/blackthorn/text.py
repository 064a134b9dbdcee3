"""Text files as people save them."""

import codecs
import re
from pathlib import Path

from blackthorn.errors import InputError, suggestion

MARKS = {  # UTF-32 first: its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
FORMULA = re.compile("'*[-=+@\t\r]")  # a spreadsheet would take a text that starts so for a formula


def _encoding(data: bytes) -> str:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if 2 * odd.count(0) > len(odd) > even.count(0) * 4:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) > odd.count(0) * 4:
        return "utf-16-be"
    return "utf-8"


def decode(data: bytes, source: str) -> str:
    """Unicode in any encoding, or else Windows-1252, with plain line ends."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    if "\0" in text:
        raise InputError(f"{source} is not a text file.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def as_cell(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would otherwise compute."""
    return "'" + text if FORMULA.match(text) else text


def from_cell(cell: str) -> str:
    """Undo `as_cell`."""
    return cell.removeprefix("'") if FORMULA.match(cell) else cell


def missing_file(path: Path) -> str:
    """Why a path is not a file, with the nearest name beside it."""
    try:
        if path.is_dir():
            return f"{path} is a folder, not a file."
        neighbours = [entry.name for entry, _ in zip(path.parent.iterdir(), range(2000), strict=False)]
    except OSError:
        neighbours = []
    return f"There is no file {path}.{suggestion(path.name, neighbours)}"
