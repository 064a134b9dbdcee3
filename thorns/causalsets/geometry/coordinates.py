"""From the columns that a user gives to a spacetime's own four coordinates, and back."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from blackthorn import InputError
from blackthorn.arguments import warn_caller
from blackthorn.errors import suggestion
from causalsets.geometry import azimuths
from causalsets.geometry.events import (
    Faults,
    as_numbers,
    directions,
    from_cartesian,
    refuse_faults,
    to_cartesian,
)

AXES = {2: [0, 1], 3: [0, 1, 3], 4: [0, 1, 2, 3]}  # of t, r, θ, φ, those that vary in each dimension
SAME_ANGLE, ROUNDED_ANGLE = 1e-9, 1e-3  # the second lets a constant π/2 or π be written as 1.57 or 3.141
FEWEST_IN_CUBE = 50  # events whose spread says something
RowNamer = Callable[[int], str]
Chart = Callable[[np.ndarray, int], np.ndarray]  # takes rows of four to its coordinates with 1, and back with −1


class Charted(Protocol):
    """What is needed here of a spacetime."""

    @property
    def dimension(self) -> int: ...

    @property
    def has_event_horizon(self) -> bool: ...

    def faults(self, events: np.ndarray) -> Faults: ...

    def charts(self) -> dict[str, Chart]: ...


def converted(spacetime: Charted, values: np.ndarray, coordinates: str, sign: int, name_row: RowNamer) -> np.ndarray:
    """Rows of four in other coordinates if `sign` is 1, and from them if it is −1."""
    charts = spacetime.charts()
    if coordinates in ("native", "polar"):
        return values.copy()
    if coordinates not in charts:
        known = ["native", "polar", *charts]
        raise InputError(
            f"{type(spacetime).__name__} has no coordinates {coordinates!r}.{suggestion(coordinates, known, 'It has')}"
        )
    if coordinates == "cartesian":
        return charts[coordinates](values, sign)
    refuse_faults(values, spacetime.faults(values), name_row)
    result = charts[coordinates](values, sign)
    refuse_faults(values, [(~np.isfinite(result[:, 0]), f"{coordinates} time is infinite on the horizon")], name_row)
    return result


def cartesian_chart(values: np.ndarray, sign: int) -> np.ndarray:
    return to_cartesian(values) if sign > 0 else from_cartesian(values)


def shifted_chart(shift: Callable[[np.ndarray], np.ndarray], values: np.ndarray, sign: int) -> np.ndarray:
    """Convert to, or from, the coordinates whose time is t + shift(r)."""
    result = values.copy()
    result[:, 0] += sign * shift(values[:, 1])
    return result


def padded(values: np.ndarray, axes: list[int], coordinates: str) -> np.ndarray:
    """Rows of four from those that have only some `axes`. The others are 0, except that θ is the equator's."""
    full = np.zeros((len(values), 4))
    full[:, 2] = 0.0 if coordinates == "cartesian" else np.pi / 2
    full[:, axes] = values
    return full


def meaning_of_columns(spacetime: Charted, values: np.ndarray, coordinates: str, name: str) -> tuple[list[int], str]:
    """The axes and the coordinates of rows whose columns have no names."""
    width = values.shape[1]
    if coordinates == "native" and width < 4 and not spacetime.has_event_horizon:
        if (values[:, 1] < 0).any():  # no radius, so x
            coordinates = "cartesian"
        elif width == 3 and len(values):
            raise InputError(
                f'{name} could hold t, x, y or t, r, φ. Say which, with the coordinates "cartesian" or "polar": '
                "relate, read_events, from_coordinates and EventFile take them."
            )
    return list(range(width)) if coordinates == "cartesian" else AXES[width], coordinates


def valid_events(spacetime: Charted, given: Any, name: str, coordinates: str = "native") -> np.ndarray:
    """Events with shape (..., 4), from an array with four columns or one for each dimension."""
    values = as_numbers(given, name)
    values = values.reshape(0, 4) if values.shape == (0,) else values
    if values.shape[-1:] not in ((4,), (spacetime.dimension,)):
        raise InputError(
            f"{name} must have {_wanted(spacetime)}, but its shape is {values.shape}.{_hint(spacetime, values)}"
        )
    rows, name_row = values.reshape(-1, values.shape[-1]), f"{name}, row {{}}".format
    axes, coordinates = meaning_of_columns(spacetime, rows, coordinates, name)
    if len(axes) < 4 or coordinates != "native":
        rows = converted(spacetime, padded(rows, axes, coordinates), coordinates, -1, name_row)
    refuse_faults(rows, spacetime.faults(rows), name_row)
    return rows.reshape(*values.shape[:-1], 4)


def as_events(
    spacetime: Charted, given: Any, name: str, coordinates: str = "native", is_one_range: bool = True
) -> np.ndarray:
    """Do as `valid_events`, and warn if φ may be in degrees. In four dimensions a valid θ shows that it is not."""
    events = valid_events(spacetime, given, name, coordinates)
    if spacetime.dimension < 4 and (cause := azimuths.doubt(name, events[..., 3], is_one_range)):
        warn_caller(
            f"{cause} Angles are read as radians: convert degrees with np.radians. "
            "If these are radians, φ % (2π) gives the same events without this warning."
        )
    return events


def _wanted(spacetime: Charted) -> str:
    fewer = {2: ", or two coordinates,", 3: ", or three coordinates,"}.get(spacetime.dimension, "")
    return f"t, r, θ, φ{fewer} along its last axis"


def _hint(spacetime: Charted, values: np.ndarray) -> str:
    if values.ndim == 2 and values.shape[0] == values.shape[1] > 4:
        return " If it is the matrix of an order, use from_order."
    if values.ndim == 2 and len(values) in (4, spacetime.dimension) and values.shape[1] > 4:
        return " Transpose it."
    return (
        f" For {values.shape[-1]} columns, give the spacetime that dimension."
        if values.shape[-1:] in ((2,), (3,))
        else ""
    )


def refuse_matrix(values: np.ndarray, coordinates: str, name: str) -> None:
    """The matrix of an order of three or four elements has the shape of as many events."""
    if coordinates != "native" or values.shape not in ((3, 3), (4, 4)) or not np.isin(values, (0, 1)).all():
        return
    off_diagonal = values * (1 - np.eye(len(values)))
    if np.ptp(values.diagonal()) == 0 and not (off_diagonal * off_diagonal.T).any():
        raise InputError(
            f"{name} looks like the matrix of an order, which from_order, read_order and OrderFile take. "
            'If these are events, name the columns, or say that the coordinates are "polar" or "cartesian".'
        )


def cartesian_doubt(spacetime: Charted, values: np.ndarray, coordinates: str, name: str) -> str | None:
    """Says so if r, θ and φ are spread alike, as x, y and z are in a cube. Most other Cartesian events are refused."""
    if coordinates != "native" or spacetime.dimension < 4 or values.shape[1:] != (4,) or len(values) < FEWEST_IN_CUBE:
        return None
    sample = values[:: len(values) // 1000 + 1, 1:]
    gaps = np.ptp(np.quantile(sample, [0, 0.5, 1], axis=0), axis=1) * len(sample) ** np.array([1, 0.5, 1])
    if not (gaps < np.ptp(sample) * np.array([8, 2, 8])).all():  # well beyond the scatter of even columns
        return None
    return (
        f"{name}: the columns are read as t, r, θ, φ, but the last three are spread alike, as x, y, z would be. "
        'Say that the coordinates are "cartesian", or "polar" if they are read rightly.'
    )


def _off_the_plane(events: np.ndarray) -> np.ndarray:
    usual = np.median(events[:, 2])
    return abs(events[:, 2] - (usual if abs(usual - np.pi / 2) < ROUNDED_ANGLE else np.pi / 2)) > SAME_ANGLE


def _off_the_line(events: np.ndarray, has_two_sides: bool) -> np.ndarray:
    """The line is that of the first event."""
    units = directions(events)
    is_behind = has_two_sides & (np.linalg.norm(units + units[0], axis=1) < ROUNDED_ANGLE)
    return (
        np.linalg.norm(units - np.where(is_behind[:, None], units[is_behind.argmax()], units[0]), axis=1) > SAME_ANGLE
    )


def dimension_faults(spacetime: Charted, events: np.ndarray) -> Faults:
    """In three dimensions events lie on the equator, and in two on one radial line."""
    wrong, away = np.zeros(len(events), bool), (events[:, 1] > 0) & np.isfinite(events).all(axis=1)
    if spacetime.dimension == 3 and away.any():
        wrong[away] = _off_the_plane(events[away])
        yield wrong, "with dimension 3 events lie in the plane θ = π/2, or z = 0"
    if spacetime.dimension == 2 and away.any():
        wrong[away] = _off_the_line(events[away], not spacetime.has_event_horizon)
        yield wrong, "with dimension 2 all events lie on one radial line, and this is off that of the first"


def events_of_a_set(spacetime: Charted, given: Any, coordinates: str = "native") -> np.ndarray:
    """A list of distinct events of the spacetime and its dimension, with shape (N, 4)."""
    values = as_numbers(given, "events")
    refuse_matrix(values, coordinates, "events")
    events = as_events(spacetime, values, "events", coordinates)
    if cause := cartesian_doubt(spacetime, values, coordinates, "events"):
        warn_caller(cause)
    if events.ndim != 2:
        raise InputError(f"events must have a row for each event, not the shape {values.shape}.")
    refuse_faults(events, dimension_faults(spacetime, events), "events, row {}".format, distinct=True)
    return events
