"""A field from a file: one number for each element."""

import re
from pathlib import Path

import numpy as np

from blackthorn import InputError
from blackthorn.errors import printable, shortened
from blackthorn.text import decode
from causalsets.geometry.events import as_numbers
from causalsets.sources.arrays import read_arrays

COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # but not a spreadsheet's error, such as #DIV/0!
ONE_COLUMN = "A field is one number on each line, with a decimal point."


def _from_text(text: str, path: Path) -> np.ndarray:
    lines = enumerate((COMMENT.sub("", line).strip() for line in text.rstrip().split("\n")), 1)
    values: list[float] = []
    has_header = False
    for number, line in ((number, line.rstrip(",;").strip("\"' ")) for number, line in lines if line):
        try:
            values.append(float(line.replace("−", "-").replace("D", "e").replace("d", "e")))
        except ValueError:
            if values or has_header or not line[:1].isalpha():
                raise InputError(
                    f"{path}:{number}: “{shortened(printable(line))}” is no number. {ONE_COLUMN}"
                ) from None
            has_header = True
    return np.array(values)


def read_values(path: Path) -> np.ndarray:
    with read_arrays(path) as arrays:
        if arrays is None:
            values = _from_text(decode(path.read_bytes(), str(path)), path)
        elif "field" in arrays or len(arrays) == 1:
            array = arrays.get("field", next(iter(arrays.values())))
            values = as_numbers(array.toarray() if hasattr(array, "nnz") else array[...], str(path))
        else:
            raise InputError(f"{path} holds {', '.join(list(arrays)[:10]) or 'no arrays'}. It needs one called field.")
    if values.size != max(values.shape, default=0):
        raise InputError(f"{path} has the shape {values.shape}, but a field is one number for each element.")
    for row in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"{path}, row {row}: the value is {values.flat[row]}, but must be finite.")
    return values.ravel()


def by_label(values: np.ndarray, rows: str, input_index: np.ndarray, path: Path) -> np.ndarray:
    """A subset of a set keeps the rows of the whole input, of which it cannot know the number."""
    needed = len(input_index) if rows == "labels" else int(input_index.max(initial=-1)) + 1
    is_subset = needed > len(input_index)
    if len(values) < needed or (len(values) > needed and not is_subset):
        raise InputError(f"{path} has {len(values):,} values, but the set needs {needed:,}.")
    return values if rows == "labels" else values[input_index]
