from __future__ import annotations

from dataclasses import dataclass

from blackthorn import InputError
from blackthorn.arguments import checked
from causalsets.spacetimes.spherical.hole import StaticHole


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
        if not (abs(self.charge) <= self.mass):
            raise InputError(
                f"The charge must be a number with |Q| <= M = {self.mass:g}, not {self.charge!r}: "
                "a larger one has no horizon."
            )
