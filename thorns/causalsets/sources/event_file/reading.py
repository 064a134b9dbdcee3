"""Events from a file: text, NumPy or HDF5."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from blackthorn import InputError
from blackthorn.text import decode, missing_file
from causalsets.geometry.events import as_numbers, refuse_faults
from causalsets.geometry.spacetime import Spacetime, converted
from causalsets.sources.event_file.text_table import find_layout, read_rows

ALIASES = {
    **dict.fromkeys(("time", "t"), "t"),
    **dict.fromkeys(("radius", "r"), "r"),
    **dict.fromkeys(("θ", "th", "vartheta", "theta"), "theta"),
    **dict.fromkeys(("φ", "ph", "varphi", "phi"), "phi"),
    # θ and φ of the Greek and DOS code pages, as they look once read as Windows-1252
    **dict.fromkeys(("è", "ÿ", "é"), "theta"),
    **dict.fromkeys(("ö", "\xad", "í"), "phi"),
}
SPHERICAL = ("t", "r", "theta", "phi")
COLUMNS = {"native": SPHERICAL, "advanced": ("v", *SPHERICAL[1:]), "cartesian": ("t", "x", "y", "z")}
Table = tuple[np.ndarray, Callable[[int], str]]  # the four columns, and how to name a row in a message


def _find_columns(wanted: tuple[str, ...], degrees: bool, names: list[str]) -> list[int] | None:
    """Names may be in any case, Greek or LaTeX, and carry a unit, as in `t/M` or `phi [rad]`."""
    plain = [unicodedata.normalize("NFKC", name).lower().strip("$\\ ") for name in names]
    stems = [re.sub(r"[\s$]*([(\[/].*|_(rad|deg)\w*)?$", "", name[:100]) for name in plain]
    meanings = [ALIASES.get(stem, stem) for stem in stems]
    meanings = ["v" if wanted[0] == "v" and meaning == "t" and "v" not in meanings else meaning for meaning in meanings]
    if not set(wanted) <= set(meanings):
        return None
    for name in wanted:
        if meanings.count(name) > 1:
            raise InputError(f"{meanings.count(name)} columns are named {name}. Keep one.")
        unit = plain[meanings.index(name)]
        if name in SPHERICAL[2:] and re.search("rad" if degrees else "deg|°", unit):
            raise InputError(
                f"the column {unit!r} is not in {'degrees' if degrees else 'radians'}. Set EventFile::angles."
            )
    return [meanings.index(name) for name in wanted]


def _from_arrays(arrays: dict[str, Any], source: str, find_columns: Any, wanted: str) -> np.ndarray:
    """One array for each coordinate, the one called events, or the only one."""
    names = list(arrays)
    if columns := find_columns([name.rpartition("/")[2] for name in names]):
        parts = [as_numbers(arrays[names[column]][...], f"{source}: {names[column]}") for column in columns]
        if len({part.shape for part in parts}) > 1 or parts[0].ndim != 1:
            raise InputError(
                f"{source}: {wanted} must be lists of one length, not of the shapes {[part.shape for part in parts]}."
            )
        return np.stack(parts, axis=1)
    candidates = [name for name in names if name.rpartition("/")[2].lower() == "events"] or names
    if len(candidates) != 1:
        raise InputError(
            f"{source} holds {', '.join(names[:10]) or 'no arrays'}. It needs one called events, "
            f"or one each for {wanted}."
        )
    array = arrays[candidates[0]][...]
    if array.dtype.names:
        return _from_arrays({name: array[name] for name in array.dtype.names}, source, find_columns, wanted)
    if array.ndim != 2 or array.shape[1] != 4:
        raise InputError(
            f"{source}: the array has the shape {array.shape}, but it must be (N, 4), with the columns {wanted}."
        )
    return as_numbers(array, source)


def _read_table(path: Path, columns: tuple[str, ...], degrees: bool) -> Table:
    find_columns, wanted, source = partial(_find_columns, columns, degrees), ", ".join(columns), str(path)
    with path.open("rb") as file:
        start = file.read(8)
    try:
        if start.startswith((b"\x93NUMPY", b"PK\x03\x04")):
            with path.open("rb") as file:
                loaded = np.load(file)
                arrays = {"events": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
            if not all(isinstance(array, np.ndarray) for array in arrays.values()):
                raise InputError(f"{source} is a workbook or an archive. Save the events as CSV.")
            return _from_arrays(arrays, source, find_columns, wanted), lambda row: f"{source}, row {row}"
        if h5py.is_hdf5(path):
            with path.open("rb") as raw, h5py.File(raw) as file:
                arrays = {}
                file.visititems(
                    lambda name, item: arrays.update({name: item} if isinstance(item, h5py.Dataset) else {})
                )
                arrays = {"events": arrays["events"]} if "events" in arrays else arrays
                return _from_arrays(arrays, source, find_columns, wanted), lambda row: f"{source}, row {row}"
    except InputError:
        raise
    except Exception as error:  # these libraries raise many kinds for a damaged file
        raise InputError(f"{source} cannot be read: {error}") from None
    text = decode(path.read_bytes(), source)
    layout = find_layout(text, source, find_columns, wanted)
    values, lines = read_rows(text, source, layout) if layout else (np.empty((0, 4)), np.empty(0, int))
    return values, lambda row: f"{source}:{lines[row]} (row {row})"


def read_events(
    path: str | os.PathLike[str], spacetime: Spacetime, *, coordinates: str = "native", angles: str = "radians"
) -> NDArray[np.float64]:
    """Returns the events in the file at `path`, checked against a `spacetime`, as rows of t, r, θ, φ.

    The file is a text table, a .npy or .npz file, or HDF5. `coordinates` names those of the file, as for
    `Spacetime.from_coordinates`, and `angles` is "radians" or "degrees".
    """
    path = Path(path)
    if not path.is_file():
        raise InputError(missing_file(path))
    if angles not in ("radians", "degrees"):
        raise InputError(f'angles must be "radians" or "degrees", not {angles!r}.')
    values, name_row = _read_table(path, COLUMNS.get(coordinates, SPHERICAL), angles == "degrees")
    if angles == "degrees" and coordinates != "cartesian":
        values[:, 2:] = values[:, 2:] / 180 * np.pi
    events = converted(spacetime, values, coordinates, -1, name_row)
    refuse_faults(events, spacetime.faults(events), name_row, distinct=True)
    return events
