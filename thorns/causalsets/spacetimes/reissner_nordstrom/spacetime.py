from __future__ import annotations

from dataclasses import dataclass

from blackthorn.arguments import checked
from causalsets.spacetimes.spherical.parameters import check_horizon
from causalsets.spacetimes.spherical.spacetime import StaticHole


@checked
@dataclass(frozen=True)
class ReissnerNordstrom(StaticHole):
    """The charged black hole, above its inner horizon.

    It has f = 1 − 2M/r + Q²/r², in the coordinates of `Schwarzschild`.

    Parameters
    ----------
    mass : float
        M, in the unit of t and r.
    charge : float
        Q, in the same unit, with |Q| ≤ M.
    dimension : int
        Where events lie: 4 for everywhere, 3 for the equatorial plane, and 2 for a radial line.

    Examples
    --------
    >>> cs.ReissnerNordstrom(mass=1, charge=1).horizon
    1.0
    """

    mass: float = 1.0
    charge: float = 0.0
    dimension: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        check_horizon("charge", self.charge, self.mass)
