from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from blackthorn import InputError
from blackthorn.arguments import checked
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import Faults
from causalsets.geometry.interval import Envelope, Interval
from causalsets.spacetimes.base.light_cones import LightConeBounds
from causalsets.spacetimes.base.subclasses import replaceable
from causalsets.spacetimes.schwarzschild_de_sitter.parameters import check_cosmological_constant
from causalsets.spacetimes.spherical.light_cones import SphericalBounds
from causalsets.spacetimes.spherical.spacetime import StaticHole

CLEARANCE = 1e-6  # relative; nearer to the cosmological horizon, the rounding of r would show in the times of light


@checked
@dataclass(frozen=True)
class SchwarzschildDeSitter(StaticHole):
    """The black hole in de Sitter space, below its cosmological horizon.

    It has f = 1 − 2M/r − Λr²/3, in the coordinates of `Schwarzschild`.

    Parameters
    ----------
    mass : float
        M, in the unit of t and r.
    cosmological_constant : float
        Λ, an inverse area, with 0 ≤ 9ΛM² < 1.
    dimension : int
        Where events lie: 4 for everywhere, 3 for the equatorial plane, and 2 for a radial line.

    Examples
    --------
    >>> round(cs.SchwarzschildDeSitter(mass=1, cosmological_constant=0.03).horizon, 3)
    2.091
    """

    mass: float = 1.0
    cosmological_constant: float = 0.0
    dimension: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        check_cosmological_constant(self.cosmological_constant, self.mass)

    @property
    def cosmological_horizon(self) -> float:
        """The radius from beyond which no light comes in. It is infinite if Λ = 0.

        Examples
        --------
        >>> round(cs.SchwarzschildDeSitter(mass=1, cosmological_constant=0.03).cosmological_horizon, 2)
        8.79
        """
        return self._engine.metric.cosmic * self._engine.unit

    @replaceable
    def light_cone_bounds(self) -> LightConeBounds:
        return _BoundsBelowCosmologicalHorizon(self, self)

    def _radius_faults(self, r: np.ndarray) -> Faults:
        yield from super()._radius_faults(r)
        yield r > _farthest(self), f"r {_stays_below(self)}"

    def _check_bounds(self, bounds: Bounds) -> None:
        super()._check_bounds(bounds)
        if bounds.r_max > _farthest(self):
            raise InputError(f"r_max {_stays_below(self)}.")


def _farthest(hole: SchwarzschildDeSitter) -> float:
    return (1 - CLEARANCE) * hole.cosmological_horizon


def _stays_below(hole: SchwarzschildDeSitter) -> str:
    return f"must lie below the cosmological horizon, {hole.cosmological_horizon:.9g}, by a millionth at least"


class _BoundsBelowCosmologicalHorizon(SphericalBounds):
    def envelope(self, interval: Interval) -> Envelope:
        """The future of an event stays below the cosmological horizon, but its past does not."""
        r_min, r_max = self.past_radii(np.array(interval.later), interval.t_min)
        if r_max > _farthest(self.hole) and interval.earlier is None:
            raise InputError(f"past_of: by t_min this past reaches r = {r_max:g}, but r {_stays_below(self.hole)}.")
        return self.boxes_round(interval, r_min, min(r_max, _farthest(self.hole)))
