"""Fill a block whose events all lie on one radial line.

Outgoing rays do not cross. So a source precedes a later target if its ray lies outside the target's, on any one slice.
"""

from collections import Counter

import numpy as np

from causalsets.spacetimes.base.pairwise import PairTest
from causalsets.spacetimes.formula.exact.points import R, V
from causalsets.spacetimes.formula.geodesics.integration import ALIVE, ERROR, FALLEN, FATE, STATE, TIME
from causalsets.spacetimes.formula.geodesics.systems import CORE, Geodesics

CENTRE = 1e-13  # of an event's radius
DOUBT = 1e-9  # of the coordinates. Rays that are nearer to each other than this are left to the solver


def _places(geodesics: Geodesics, points: np.ndarray, v: float, sense: int) -> tuple[np.ndarray, np.ndarray]:
    """Return bounds on where each point's outgoing ray meets the slice v. They are nan if that is not known.

    A ray that has ended in a singularity is at −∞. One that leaves the centre later is at minus that delay.
    """
    r, slices = points[:, R], np.full((len(points), 1), v)
    ends = geodesics.radial(points[:, V], r, slices, CENTRE * r, sense, CORE * r * (sense < 0))[:, 0]
    fallen = -np.inf if sense > 0 else v - ends[:, TIME]
    places = np.where(ends[:, FATE] == ALIVE, ends[:, STATE], np.where(ends[:, FATE] == FALLEN, fallen, np.nan))
    doubt = ends[:, ERROR] + DOUBT * (r + abs(v - points[:, V])) + 1e-14 * abs(v)
    return places - doubt, places + doubt


def fill_radial(
    geodesics: Geodesics, points: np.ndarray, solve: PairTest, first_row: int, first_column: int, bits: np.ndarray
) -> Counter[str]:
    rows, columns = (np.arange(first, min(first + len(bits), len(points))) for first in (first_row, first_column))
    v = points[first_column, V]
    least, most = _places(geodesics, points[columns], v, -1)
    low, high = (least, most) if first_row == first_column else _places(geodesics, points[rows], v, 1)
    is_later = rows[:, None] < columns
    related = (low[:, None] > most) & is_later
    i, j = np.nonzero(is_later & ~related & ~(high[:, None] < least))
    related[i, j] = solve(points, rows[i], columns[j])
    bits[:] = 0
    bits[: len(rows), : -(-len(columns) // 8)] = np.packbits(related, axis=1, bitorder="little")
    return Counter({"own cone": np.count_nonzero(is_later) - len(i), "solver": len(i)})
