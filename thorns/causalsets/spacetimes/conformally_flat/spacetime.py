"""Conformally flat spacetimes from a formula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from blackthorn import InputError
from blackthorn.arguments import checked
from causalsets.formulas.calculus import derivative
from causalsets.formulas.expression import Expression, evaluate
from causalsets.formulas.from_sympy import as_text
from causalsets.formulas.parsing import checked_constants
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import Faults, directions, to_cartesian
from causalsets.geometry.interval import Envelope, Interval
from causalsets.geometry.region import Region
from causalsets.spacetimes.base.curvature import tangents
from causalsets.spacetimes.base.geodesic import FLAT
from causalsets.spacetimes.base.light_cones import LightConeBounds
from causalsets.spacetimes.base.spacetime import Spacetime
from causalsets.spacetimes.base.subclasses import replaceable
from causalsets.spacetimes.conformally_flat.parameters import COORDINATES, read_factor
from causalsets.spacetimes.conformally_flat.shapes import WeightedRegion, WeightedShape, interval_map, region_map
from causalsets.spacetimes.homogeneous.space import HomogeneousBounds
from causalsets.spacetimes.minkowski.shapes import FlatInterval
from causalsets.spacetimes.minkowski.spacetime import Minkowski

ROUNDING = 1e-13  # of a derivative of the factor, relative to their size
OFF_CENTRE = 1e-100  # r has no derivative at 0, so the curvature is found here instead


@lru_cache(maxsize=8)
def _weighted(flat: Region, factor: Expression) -> Region:
    shape = WeightedShape(region_map(flat), factor, flat.dimension)
    return WeightedRegion(flat.bounds, flat.dimension, flat.times, flat.radii, flat.through_origin, flat, shape)


@checked
@dataclass(frozen=True, kw_only=True)
class ConformallyFlat(Minkowski):
    """A spacetime whose metric is the square of a formula times that of flat spacetime.

    Its light cones, and so its causal relation, are those of `Minkowski`. Only the measure differs: the number of
    events in a coordinate volume goes as |factor|^dimension.

    Parameters
    ----------
    factor : str or SymPy expression
        A formula of t, x, y, z, r and the constants, written as for `Spherical`. It must be finite in the region.
    constants : dict, optional
        The value of each further name in the formula.
    dimension : int
        2, 3 or 4. With 3 the events have z = 0, and with 2 they lie on the x axis.
    shape : str
        What is sprinkled, as for `Minkowski`.
    period : float, optional
        The length of the torus's sides. The factor should have this period too.

    Examples
    --------
    >>> de_sitter = cs.ConformallyFlat("-1/(H*t)", constants={"H": 1}, dimension=2)
    >>> round(de_sitter.region(cs.Bounds(t_min=-2, t_max=-1, r_max=3)).volume, 9)
    3.0
    """

    factor: object = field(kw_only=False)
    constants: Mapping[Any, float] | None = field(default=None, hash=False)
    dimension: int = 4
    shape: str = "cylinder"
    period: float | None = None
    axis_names = "conformal time", "coordinate radius", "coordinate"

    def __post_init__(self) -> None:
        super().__post_init__()
        constants = checked_constants(self.constants or {}, COORDINATES)
        vars(self).update(factor=as_text(self.factor, "factor"), constants=constants)
        self._factor  # noqa: B018  (it refuses a bad formula)

    @property
    def _factor(self) -> Expression:
        return read_factor(str(self.factor), self.constants or {})

    def _factor_at(self, positions: np.ndarray) -> np.ndarray:
        radii = np.linalg.norm(positions[:, 1:], axis=1)
        return evaluate(self._factor, dict(zip(COORDINATES, [*positions.T, radii], strict=True)))

    @replaceable
    def light_cone_bounds(self) -> LightConeBounds:
        return _WeightedBounds(self, self._factor)

    def faults(self, events: np.ndarray) -> Faults:
        yield from super().faults(events)
        with np.errstate(all="ignore"):
            factors = self._factor_at(to_cartesian(events))
        yield ~np.isfinite(factors), "the factor must be finite there"

    def region(self, bounds: Bounds) -> Region:
        return _weighted(super().region(bounds), self._factor)

    def cartesian_metric(self, positions: np.ndarray) -> np.ndarray:
        return FLAT * self._factor_at(positions)[:, None, None] ** 2

    def _ricci_scalar(self, events: np.ndarray) -> np.ndarray:
        """R = −(d − 1) (2 □Ω/Ω + (d − 4) (∂Ω/Ω)²)/Ω², where Ω is the factor, and the derivatives are flat space's."""
        events = np.maximum(events, [-np.inf, OFF_CENTRE, -np.inf, -np.inf])
        r, d, slopes = events[:, 1], self.dimension, [derivative(self._factor, name) for name in COORDINATES]
        at = dict(zip(COORDINATES, [*to_cartesian(events).T, r], strict=True))
        omega, first = evaluate(self._factor, at), np.array([evaluate(slope, at) for slope in slopes])
        second = np.array([[evaluate(derivative(slope, name), at) for name in COORDINATES] for slope in slopes])
        axes = tangents(events, d)
        axes = np.dstack([axes, np.einsum("nai,ni->na", axes[..., 1:], directions(events))])  # r changes along them too
        inverse = np.einsum("nai,ab,nbj->ijn", axes, FLAT[:d, :d], axes)
        box, square = (inverse * second).sum(axis=(0, 1)), (inverse * first * first[:, None]).sum(axis=(0, 1))
        # Near a smooth centre ∂Ω/∂r is lost in rounding, and its ratio to r is the second derivative.
        size = np.sqrt(abs(omega * second).max(axis=(0, 1))) + abs(first).max(axis=0)
        is_lost = abs(first[-1] - r * second[-1, -1]) <= ROUNDING * size
        box += (d - 2) * np.where(is_lost, second[-1, -1], first[-1] / r)
        return -(d - 1) * (2 * box / omega + (d - 4) * square / omega**2) / omega**2

    def proper_time_of_related(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        return Spacetime.proper_time_of_related(self, earlier, later)

    def radial_null_coordinates(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return Spacetime.radial_null_coordinates(self, events)


class _WeightedBounds(HomogeneousBounds):
    def __init__(self, spacetime: ConformallyFlat, factor: Expression) -> None:
        super().__init__(spacetime)
        self.factor = factor

    def envelope(self, interval: Interval) -> Envelope:
        """The interval has its flat shape, and is sprinkled directly."""
        if self.spacetime.period:
            raise InputError("A torus is sprinkled whole. For between or past_of, leave the shape at its default.")
        flat = FlatInterval(interval, self.spacetime.dimension)
        shape = WeightedShape(interval_map(flat), self.factor, self.spacetime.dimension) if flat.volume else flat
        return Envelope(shape, 1.0, is_exact=True)
