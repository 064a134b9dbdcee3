"""An event as a *point*: its v, t and r, and its direction as a unit vector."""

import numpy as np

from causalsets.geometry.events import directions
from causalsets.spacetimes.spherical.exact.null_pairs import ROUNDING, near_ties, tied_groups

V, T, R, X, Y, Z = range(6)


def points_of(events: np.ndarray) -> np.ndarray:
    """Events whose v = t + r differ only by rounding get the same v, since one ingoing light ray may join them."""
    t, r = events[:, 0], events[:, 1]
    v, slack = t + r, ROUNDING * (abs(t) + r)
    if len(v) > 1 and len(rows := near_ties(v, slack)):
        groups = tied_groups(v[rows], slack[rows], np.zeros(len(rows)))
        latest = np.full(groups.max() + 1, -np.inf)
        np.maximum.at(latest, groups, v[rows])
        v[rows] = latest[groups]
    return np.column_stack([v, t, r, directions(events)])


def angles_between(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Return the angles between rows of points. One that is only the rounding of a direction is 0."""
    chords = [np.linalg.norm(later[:, X:] + sign * earlier[:, X:], axis=1) for sign in (-1, 1)]
    return np.where(chords[0] < ROUNDING, 0.0, 2 * np.arctan2(*chords))
