"""Horizon molecules: elements just outside the horizon with almost nothing in their future, below a slice of constant
t.

An n-molecule is an element outside whose future is exactly n elements, all inside; n = 1 is a link (Barton et al.).
A Λ_n is an element inside that is the only future element of exactly n outside (Homšak and Veroni).
A V is an element outside whose future is one element inside and one outside; it is closed if those two are related.
"""

import math
from typing import Any

import numpy as np

from blackthorn import InputError
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import checked_events
from causalsets.geometry.region import Latitudes
from causalsets.observables.molecules.bins import BIN_WIDTH, BINS, LARGEST_N, POSITIONS
from causalsets.observables.molecules.candidates import candidate_pairs

Counts = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # n-molecules, Λ_n, open and closed V, positions


def _relations(spacetime: Any, events: np.ndarray, length: float) -> tuple[np.ndarray, ...]:
    """The rows that matter, their points, and among those the futures of all that may start a molecule."""
    pairs = candidate_pairs(spacetime, events, length) if len(events) else np.empty((2, 0), np.int64)
    matters, places = np.zeros(len(events), bool), np.empty(len(events), np.int64)
    matters[pairs.ravel()] = True
    rows = np.flatnonzero(matters)
    places[rows] = np.arange(len(rows))
    points, (first, second) = spacetime.prepare(events.T.take(rows, axis=1).T), places.take(pairs)
    hits = np.flatnonzero(spacetime.related(points, first, second))
    return rows, points, first[hits], second[hits]


def _histogram(values: np.ndarray, size: int) -> np.ndarray:
    """Larger values are left out."""
    return np.bincount(values[values < size].astype(np.int64), minlength=size)


def count_molecules(spacetime: Any, events: np.ndarray, own: np.ndarray, top: float, length: float) -> Counts:
    """Those that belong to the events marked `own`. The events must include their neighbours' neighbours."""
    rows, points, first, second = _relations(spacetime, events, length)
    own, size = own[rows], len(rows)
    outside = events[:, 1][rows] > spacetime.horizon
    stays_out = outside[second]
    outer = np.bincount(first[stays_out], minlength=size)[first]
    inner = np.bincount(first[~stays_out], minlength=size)[first]
    mine = own[first]
    # Each n-molecule has n pairs here, each link one, and each V two, side by side.
    molecules = _histogram(inner[mine & (outer == 0)], LARGEST_N + 1) // np.maximum(np.arange(LARGEST_N + 1), 1)
    is_link, is_v = (outer == 0) & (inner == 1), mine & (outer == 1) & (inner == 1)
    lambdas = _histogram(np.bincount(second[is_link & own[second]]), LARGEST_N + 1)
    lambdas[0] = 0
    closed = int(spacetime.related(points, second[is_v & stays_out], second[is_v & ~stays_out]).sum())
    link_start, link_end, v_start = (
        events[rows[places]] for places in (first[is_link & mine], second[is_link & mine], first[is_v & stays_out])
    )
    distances = (
        link_start[:, 1] - spacetime.horizon,
        spacetime.horizon - link_end[:, 1],
        top - link_start[:, 0],
        v_start[:, 1] - spacetime.horizon,
        top - v_start[:, 0],
    )
    positions = np.array([_histogram(distance / (length * BIN_WIDTH), BINS) for distance in distances])
    return molecules, lambdas, np.array([len(v_start) - closed, closed]), positions


def horizon_area(spacetime: Any, bounds: Bounds, length: float) -> float:
    """Of the part of the horizon within the bounds, in units of the discreteness length."""
    radius = spacetime.horizon / length
    factors = radius * (bounds.phi_max - bounds.phi_min), radius * Latitudes(bounds.theta_min, bounds.theta_max).total
    return math.prod(factors[: spacetime.dimension - 2])


def quantities(counts: Counts, area: float) -> dict[str, Any]:
    molecules, lambdas, (v_open, v_closed), positions = counts
    counted = {
        "links": molecules[1],
        "molecules": molecules,
        "lambdas": lambdas,
        "v": v_open + v_closed,
        "v_open": v_open,
        "v_closed": v_closed,
    }
    return {
        "area": area,
        **counted,
        **{f"{name}_per_area": count / area for name, count in counted.items()},
        **dict(zip(POSITIONS, positions, strict=True)),
    }


def horizon_molecules(spacetime: Any, events: Any, *, density: float, **bounds: float) -> dict[str, Any]:
    """The quantities of the thorn HorizonMolecules, for events that were sprinkled with this density.

    Of the `bounds`, t_max is the slice (by default the latest event), and those of θ and φ give the area.
    In the lists `molecules` and `lambdas`, entry n is for n, up to 16.
    """
    if not hasattr(spacetime, "horizon"):
        raise InputError(f"{type(spacetime).__name__} has no horizon.")
    if not 0 < density < math.inf:
        raise InputError(f"density must be positive, not {density!r}.")
    events = checked_events(spacetime, events)
    top, length = bounds.get("t_max", events[:, 0].max(initial=-math.inf)), density ** (-1 / spacetime.dimension)
    events = events[events[:, 0] <= top]
    return quantities(
        count_molecules(spacetime, events, np.ones(len(events), bool), top, length),
        horizon_area(spacetime, Bounds(**bounds), length),
    )
