"""Events are rows of t, r, θ, φ."""

import os
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np

from blackthorn import InputError
from blackthorn.arguments import ArgumentError, described

COORDINATES = ("t", "r", "theta", "phi")
MOST_ELEMENTS = 2**31 - 1  # in a set with a relation: labels are stored in 32 bits
ROWS_NAMED = 5
Faults = Iterable[tuple[np.ndarray, str]]  # which rows are wrong, and why


class EventSource(Protocol):
    """The interface `Events`."""

    @property
    def expected_count(self) -> float: ...

    @property
    def region(self) -> Any:
        """The region that the events fill, or None."""

    @property
    def density(self) -> float | None: ...

    def events(self, realisation: int) -> np.ndarray: ...

    def sample(self, count: int) -> np.ndarray:
        """About so many typical events, for estimates. The same in every run."""


class EventList:
    """Given events, as an `EventSource`."""

    def __init__(self, events: np.ndarray, region: Any = None, density: float | None = None) -> None:
        self.region, self.density = region, density
        self._events, self.expected_count = events, float(len(events))

    def events(self, realisation: int) -> np.ndarray:
        return self._events

    def sample(self, count: int) -> np.ndarray:
        if count >= len(self._events):
            return self._events
        return self._events[np.unique(np.random.RandomState(0).randint(len(self._events), size=count))]


def as_numbers(values: Any, name: str) -> np.ndarray:
    if values is None or isinstance(values, str | os.PathLike | type) or hasattr(values, "input_index"):
        hint = " Read the file first." * isinstance(values, str | os.PathLike) + " Give its .events." * hasattr(
            values, "input_index"
        )
        raise ArgumentError(f"{name} must be an array of real numbers, not {described(values)}.{hint}")
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None


def coincidences(events: np.ndarray) -> np.ndarray:
    """Pairs of rows that are the same event. Only rows that share their time with another are compared."""
    order = np.argsort(events[:, 0])
    ties = np.diff(events[order, 0]) == 0
    rows = np.sort(order[np.append(ties, False) | np.append(False, ties)]) if ties.any() else order[:0]
    t, r, theta, phi = events[rows].T
    theta = np.where(r == 0, 0.0, theta)
    phi = np.where((theta == 0) | (theta == np.pi), 0.0, phi % (2 * np.pi))
    order = np.lexsort((phi, theta, r, t))
    same = np.logical_and.reduce([np.diff(column[order]) == 0 for column in (t, r, theta, phi)])
    return np.stack([rows[order[:-1][same]], rows[order[1:][same]]], axis=1)


def refuse_faults(events: np.ndarray, faults: Faults, name_row: Callable[[int], str], distinct: bool = False) -> None:
    """Raise one error that names the first rows of each kind of fault."""
    finite = np.isfinite(events).all(axis=1)
    lines = []
    for wrong, cause in [
        (~finite, "a coordinate is nan or infinite"),
        *((wrong & finite, cause) for wrong, cause in faults),
    ]:
        rows = np.flatnonzero(wrong)
        lines += [
            f"{name_row(row)}: {cause} (t, r, θ, φ = {', '.join(f'{x:g}' for x in events[row])})"
            for row in rows[:ROWS_NAMED]
        ]
        lines += [f"and {len(rows) - ROWS_NAMED:,} more like this"] * (len(rows) > ROWS_NAMED)
    if distinct and not lines:
        pairs = coincidences(events)
        lines += [
            f"{name_row(second)}: coincides with the event at {name_row(first)}" for first, second in pairs[:ROWS_NAMED]
        ]
        lines += [f"and {len(pairs) - ROWS_NAMED:,} more like this"] * (len(pairs) > ROWS_NAMED)
    if lines:
        raise InputError("\n    ".join(lines))


def directions(events: np.ndarray) -> np.ndarray:
    theta, phi = events[..., 2], events[..., 3]
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)


def to_cartesian(events: np.ndarray) -> np.ndarray:
    return np.concatenate([events[..., :1], events[..., 1:2] * directions(events)], axis=-1)


def from_cartesian(positions: np.ndarray) -> np.ndarray:
    t, x, y, z = np.moveaxis(positions, -1, 0)
    with np.errstate(invalid="ignore"):
        return np.stack(
            [t, np.hypot(np.hypot(x, y), z), np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) % (2 * np.pi)], axis=-1
        )


def angle_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the angle between events on the sphere, accurately even near 0 and π."""
    m, n = directions(a), directions(b)
    return 2 * np.arctan2(np.linalg.norm(m - n, axis=-1), np.linalg.norm(m + n, axis=-1))


def place_on_line(events: np.ndarray) -> np.ndarray:
    """x of events in 1+1 dimensions: r, with a minus sign on the far side of the origin if both sides have events."""
    positions = to_cartesian(events)[:, 1:]
    along = positions[:, abs(positions).sum(axis=0).argmax()]
    return np.copysign(events[:, 1], along) if (along > 0).any() else events[:, 1]


def to_nearest_image(steps: np.ndarray, period: float) -> np.ndarray:
    """Shorten steps in t, x, y and z by whole periods of a torus, so that each leads to the nearest image."""
    return steps - period * np.rint(steps / period) * [0, 1, 1, 1]
