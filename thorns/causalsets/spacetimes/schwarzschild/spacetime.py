from __future__ import annotations

from dataclasses import dataclass

from blackthorn.arguments import checked
from causalsets.spacetimes.spherical.spacetime import StaticHole


@checked
@dataclass(frozen=True)
class Schwarzschild(StaticHole):
    """The black hole with f = 1 − 2M/r, in ingoing Eddington-Finkelstein coordinates (t = v − r) and G = c = 1.

    M is the `mass`, in the unit of t and r. `dimension` says where events lie: 4 everywhere, 3 on the equatorial plane,
    2 on a radial line. The relation is always that of the full spacetime.
    """

    mass: float = 1.0
    dimension: int = 4
