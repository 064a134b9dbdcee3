"""Table 2 of He and Rideout, with the true verdicts."""

import math
from typing import Any, NamedTuple

import numpy as np

from causalsets.geometry.events import angle_between

HEADINGS = (
    "pair",
    "dir",
    "r0",
    "angle",
    "dt",
    "radial",
    "angular",
    "trip",
    "c^2",
    "earliest",
    "latest",
    "verdict",
    "decided by",
)


class Row(NamedTuple):
    """nan marks what does not apply. `radial`, `angular` and `trip` are the paper's three bounds."""

    pair: str
    direction: str
    r0: float
    angle: float
    dt: float
    radial: float
    angular: float
    trip: float
    c_squared: float
    earliest: float
    latest: float
    verdict: str
    decided_by: str


def pair_row(hole: Any, events: np.ndarray, i: int, j: int) -> Row:
    """Make the table's row for rows i and j of the events, with the earlier first."""
    i, j = (j, i) if events[j, 0] < events[i, 0] else (i, j)
    (t1, r1), (t2, r2) = events[i, :2].tolist(), events[j, :2].tolist()
    dt, angle = t2 - t1, float(angle_between(events[i], events[j]))
    radial, radial_latest = hole.arrival_window(r1, r2, 0.0)
    earliest, latest = hole.arrival_window(r1, r2, angle)
    r0 = trip = math.nan
    angular = r2 * angle if r2 <= r1 else math.nan
    if r1 > hole.horizon:
        r0 = min(max(hole.photon_sphere, min(r1, r2)), max(r1, r2))  # where going round is quickest
        circling = angle * r0 / math.sqrt(hole.lapse_squared(r0))
        trip, angular = radial + circling, circling if r2 > r1 else angular
    c_squared = hole.energy_squared(r1, r2, angle) if angle > 1e-50 else math.nan
    related = hole.precedes(events[i], events[j])
    reasons = (
        (math.isnan(radial), "nothing moves outwards inside the horizon"),
        (dt < radial, "radial bound"),
        (dt < angular and max(r1, r2) <= hole.photon_sphere and not related, "angular bound"),
        (dt >= trip, "timelike bound"),
        (math.isnan(earliest), "hits the singularity first" if r2 < r1 else "no curve stays at this radius"),
        (dt > latest, "later than the latest ray"),
        (related, "within the window" if radial_latest < math.inf else "after the earliest ray"),
        (True, "before the earliest ray"),
    )
    verdict, reason = "related" if related else "unrelated", next(reason for holds, reason in reasons if holds)
    return Row(
        f"{i} {j}",
        "out" if r2 > r1 else "in",
        r0,
        angle,
        dt,
        radial,
        angular,
        trip,
        c_squared,
        earliest,
        latest,
        verdict,
        reason,
    )


def format_table(rows: list[Row]) -> str:
    cells = [
        HEADINGS,
        *(
            [entry if isinstance(entry, str) else "-" if math.isnan(entry) else f"{entry:.6g}" for entry in row]
            for row in rows
        ),
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)
