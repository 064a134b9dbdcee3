"""Events from a file: text, NumPy or HDF5."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blackthorn import InputError
from blackthorn.arguments import checked, warn_caller
from blackthorn.text import decode, missing_file
from causalsets.geometry import azimuths
from causalsets.geometry.coordinates import (
    RowNamer,
    cartesian_doubt,
    converted,
    dimension_faults,
    meaning_of_columns,
    padded,
    refuse_matrix,
)
from causalsets.geometry.events import as_numbers, refuse_faults
from causalsets.sources.arrays import read_arrays
from causalsets.sources.event_file.columns import ColumnFinder, Columns
from causalsets.sources.event_file.text_table import find_layout, read_rows
from causalsets.sources.sections import Sections, find_sections
from causalsets.spacetimes.base.spacetime import Spacetime, horizon_of

PRINTED_DIGITS = 1e-5  # relative; a file's horizon may be rounded to six
FOR_DEGREES = 'For degrees, give angles="degrees", or set EventFile::angles = degrees.'


class Table(NamedTuple):
    values: np.ndarray
    columns: Columns | None  # None if they have no names
    name_row: RowNamer


def _from_arrays(arrays: dict[str, Any], source: str, finder: ColumnFinder) -> Table:
    """The array called events, one array for each coordinate, or the only one."""
    names, name_row = ["events"] if "events" in arrays else list(arrays), lambda row: f"{source}, row {row}"
    try:
        columns = finder.find(names) or finder.find([name.rpartition("/")[2] for name in names])
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if columns:
        parts = [as_numbers(arrays[names[place]][...], f"{source}: {names[place]}") for place in columns.places]
        parts = [part.ravel() if part.ndim == 2 and 1 in part.shape else part for part in parts]  # MATLAB's vectors
        if len({part.shape for part in parts}) > 1 or parts[0].ndim != 1:
            shapes = [part.shape for part in parts]
            raise InputError(f"{source}: {finder.wanted} must be lists of one length, not of the shapes {shapes}.")
        return Table(np.stack(parts, axis=1), columns, name_row)
    candidates = [name for name in names if name.rpartition("/")[2].lower() == "events"] or names
    if len(candidates) != 1:
        raise InputError(
            f"{source} holds {', '.join(names[:10]) or 'no arrays'}. It needs one called events, "
            f"or one each for {finder.wanted}."
        )
    array = arrays[candidates[0]]
    if hasattr(array, "nnz"):
        raise InputError(f"{source} holds a sparse matrix, not events. OrderFile and read_order read an order.")
    array = array[...]
    if array.dtype.names:
        return _from_arrays({name: array[name] for name in array.dtype.names}, source, finder)
    if array.ndim != 2 or array.shape[1] not in (4, finder.spacetime.dimension):
        raise InputError(
            f"{source}: the array has the shape {array.shape}, but it needs a row for each event, "
            f"with the columns {finder.wanted}."
        )
    return Table(as_numbers(array, source), None, name_row)


def _from_text(text: str, source: str, finder: ColumnFinder) -> Table:
    layout = find_layout(text, source, finder)
    if layout is None:
        return Table(np.empty((0, 4)), None, str)
    values, lines = read_rows(text, source, layout)
    return Table(values, finder.find(layout.names or []), lambda row: f"{source}:{lines[row]} (row {row})")


def _from_sections(sections: Sections, finder: ColumnFinder) -> Table:
    source, spacetime = sections.source, finder.spacetime
    if "coordinates" not in sections.starts:
        raise InputError(f"{source} has no section Coordinates. OrderFile and read_order read its order.")
    if (dimension := sections.setting("dimension")) not in (None, spacetime.dimension):
        raise InputError(
            f"{source} has Dimension {dimension:g}, but the spacetime has dimension {spacetime.dimension}."
        )
    own, stated = horizon_of(spacetime), sections.setting("r_S")
    horizon = own.radius_on_slice(0) if own and own.is_stationary else None
    if horizon and stated and not math.isclose(horizon, stated, rel_tol=PRINTED_DIGITS):
        raise InputError(f"{source} has r_S = {stated:g}, but the spacetime's horizon is at {horizon:g}. Set its mass.")
    body, line = sections.body("coordinates")
    table = _from_text("\n" * (line - 1) + body, source, finder)
    sections.check_size("Coordinates", len(table.values))
    return table


def _read_table(path: Path, finder: ColumnFinder) -> Table:
    with read_arrays(path) as arrays:
        if arrays is not None:
            return _from_arrays(arrays, str(path), finder)
    text = decode(path.read_bytes(), str(path))
    sections = find_sections(text, str(path))
    return _from_sections(sections, finder) if sections else _from_text(text, str(path), finder)


def _check_angles(given: np.ndarray, source: str, finder: ColumnFinder, warn: Callable[[str], None]) -> None:
    """Test whether angles of no stated unit have a size that fits the unit in which they were read."""
    if finder.degrees:
        largest = np.degrees(abs(given[:, 2:] if finder.spacetime.dimension == 4 else given[:, 3]).max())
        if 0 < largest < azimuths.TURN:
            warn(
                f"{source}: the angles are read as degrees, but reach only {largest:g}, as radians would. "
                'If they are radians, leave angles unset. If not, name the column "phi [deg]".'
            )
    elif cause := azimuths.doubt(source, given[:, 3]):
        text = f'{cause} {FOR_DEGREES} For radians, name the column "phi [rad]".'
        if azimuths.are_degrees(given[:, 0], given[:, 3]):
            raise InputError(text)
        warn(text)


def _header_doubt(values: np.ndarray, name_row: RowNamer) -> str | None:
    """pandas heads columns that have no names with 0, 1, 2, 3."""
    if len(values) > 1 and (values[0] == range(values.shape[1])).all() and (values[1:] % 1).any(axis=1).all():
        return f"{name_row(0)}: this row is taken as an event. If it only numbers the columns, put their names there."
    return None


def events_in(
    path: Path, spacetime: Spacetime, coordinates: str, angles: str, warn: Callable[[str], None]
) -> np.ndarray:
    if not path.is_file():
        raise InputError(missing_file(path))
    if angles not in ("radians", "degrees"):
        raise InputError(f'angles must be "radians" or "degrees", not {angles!r}.')
    finder = ColumnFinder(spacetime, coordinates, angles == "degrees")
    values, columns, name_row = _read_table(path, finder)
    if columns is None:
        refuse_matrix(values, coordinates, str(path))
        if cause := cartesian_doubt(spacetime, values, coordinates, str(path)) or _header_doubt(values, name_row):
            warn(cause)
        axes, coordinates = meaning_of_columns(spacetime, values, coordinates, str(path))
        columns = Columns(axes, axes, finder.unnamed_factors(axes, coordinates), coordinates)
    # Degrees are divided first, so that 90 and 180 become π/2 and π exactly.
    factors = np.array(columns.factors)
    values = np.where(factors == np.pi / 180, values / 180 * np.pi, values * factors)
    given = padded(values, columns.axes, columns.coordinates)
    is_unstated = columns.coordinates != "cartesian" and 3 in columns.axes and not columns.states_angles
    try:
        events = converted(spacetime, given, columns.coordinates, -1, name_row)
        faults = [*spacetime.faults(events), *dimension_faults(spacetime, events)]
        refuse_faults(events, faults, name_row, distinct=True)
    except InputError as error:
        if is_unstated and not finder.degrees and (abs(given[:, 2:]) > azimuths.TURN).any():
            raise InputError(f"{error}\n    {FOR_DEGREES}") from None
        raise
    if is_unstated and len(given):
        _check_angles(given, str(path), finder, warn)
    return events


@checked
def read_events(
    path: str | os.PathLike[str], spacetime: Spacetime, *, coordinates: str = "native", angles: str = "radians"
) -> NDArray[np.float64]:
    """Read events from a file, and check them against a spacetime.

    Parameters
    ----------
    path : str or path
        A text table, or a file of NumPy, MATLAB or HDF5. It has four columns, or one for each dimension. Units in its
        header are converted.
    spacetime : Spacetime
        Where the events lie.
    coordinates : str
        The coordinates of the file, as for `Spacetime.from_coordinates`.
    angles : str
        "radians" or "degrees". Angles whose size does not fit that unit get a warning, or are refused.

    Returns
    -------
    ndarray
        One row of t, r, θ and φ for each event.

    Examples
    --------
    >>> np.savetxt("events.csv", [[0, 3, 1, 0], [5, 3, 1, 1]], delimiter=",", header="t,r,theta,phi")
    >>> cs.read_events("events.csv", cs.Schwarzschild()).shape
    (2, 4)
    """
    return events_in(Path(path), spacetime, coordinates, angles, warn_caller)
