"""Ranges of the coordinates."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from blackthorn.arguments import warn_caller
from causalsets.geometry import azimuths


class Bounds(NamedTuple):
    """The range of each coordinate, as a named tuple. `Spacetime.region` takes one, and `Causet.bounds` is one.

    Parameters
    ----------
    t_min, t_max, r_min, r_max : float
        The ranges of time and radius. The defaults are those of the thorn Sprinkler.
    theta_min, theta_max, phi_min, phi_max : float
        The ranges of the angles, in radians. By default they cover the whole sphere.

    Examples
    --------
    >>> cs.Bounds(r_max=5)[:4]
    (0.0, 8.0, 0.0, 5)
    """

    t_min: float = 0.0
    t_max: float = 8.0
    r_min: float = 0.0
    r_max: float = 3.0
    theta_min: float = 0.0
    theta_max: float = math.pi
    phi_min: float = 0.0
    phi_max: float = 2 * math.pi

    @property
    def is_full_turn(self) -> bool:
        return self.phi_max - self.phi_min > 2 * math.pi * (1 - 1e-9)

    def faults(self, dimension: int) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Yield what is wrong, and with which bounds. θ counts in four dimensions only, and φ in three or more."""
        values = self._asdict()
        for name in ("t", "r", "phi", "theta")[:dimension]:
            low, high = f"{name}_min", f"{name}_max"
            if not -math.inf < values[low] < values[high] < math.inf:
                cause = (
                    f"The region is empty: {low} = {values[low]:g} must be below {high} = {values[high]:g}, "
                    "and both finite."
                )
                yield cause, (high, low)
        if self.r_min < 0:
            yield "r_min cannot be negative.", ("r_min",)
        if self.theta_min < 0 or self.theta_max > math.pi:
            yield "theta must lie from 0 to pi; angles are in radians.", ("theta_max", "theta_min")
        if self.phi_max - self.phi_min > 2 * math.pi * (1 + 1e-12):
            yield "phi spans more than a full turn; angles are in radians, and a turn is 2*$pi.", ("phi_max", "phi_min")

    def doubts(self) -> Iterator[str]:
        """Yield a warning if the range of φ is valid in radians, but is more likely meant in degrees."""
        if 0 < self.phi_max - self.phi_min < azimuths.TURN and azimuths.is_unusual(self.phi_min, self.phi_max):
            yield (
                f"phi runs from {self.phi_min:g} to {self.phi_max:g}, far beyond the first turn. "
                "Angles are read as radians, not degrees."
            )


DEFAULT = Bounds()


def names_in(dimension: int) -> tuple[str, ...]:
    """Return the names of the bounds that count in a spacetime of this dimension."""
    return (*Bounds._fields[:4], *Bounds._fields[6:] * (dimension > 2), *Bounds._fields[4:6] * (dimension > 3))


def without_effect(given: dict[str, float], dimension: int) -> Iterator[str]:
    """Say which of the `given` bounds are those of an angle that a spacetime of this `dimension` lacks."""
    for name in ("phi_max", "theta_min", "theta_max")[{2: 0, 3: 1, 4: 3}[dimension] :]:
        if given.get(name, getattr(DEFAULT, name)) != getattr(DEFAULT, name):
            yield f"{name} has no effect in {dimension} dimensions."


def given_bounds(*values: float | None) -> dict[str, float]:
    """Take all eight bounds in the order of `Bounds`, and return by name those that are not None."""
    given = {name: float(value) for name, value in zip(Bounds._fields, values, strict=True) if value is not None}
    for cause in Bounds(**given).doubts():
        warn_caller(cause)
    return given
