from __future__ import annotations

from dataclasses import dataclass

from blackthorn.arguments import checked
from causalsets.spacetimes.spherical.parameters import check_horizon
from causalsets.spacetimes.spherical.spacetime import StaticHole


@checked
@dataclass(frozen=True)
class ReissnerNordstrom(StaticHole):
    """The black hole with f = 1 − 2M/r + Q²/r², above its inner horizon, in the coordinates of `Schwarzschild`.

    M is the `mass` and Q the `charge`, with |Q| ≤ M, both in the unit of t and r. `dimension` says where events lie:
    4 everywhere, 3 on the equatorial plane, 2 on a radial line.
    """

    mass: float = 1.0
    charge: float = 0.0
    dimension: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        check_horizon("charge", self.charge, self.mass)
