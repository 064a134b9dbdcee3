"""The coordinates in which events are drawn, and the axes that go with them."""

import math
from typing import Any

import numpy as np

from causalsets.geometry.events import place_on_line, to_cartesian
from causalsets.geometry.spacetime import Spacetime
from causalsets.output.figures.style import HORIZON_LINE
from causalsets.spacetimes.flrw.spacetime import FLRW
from causalsets.spacetimes.homogeneous.space import Homogeneous

MOST_OBLONG = 8  # the longer side over the shorter, of a picture with light at 45°


class Frame:
    """`events` are in units of the mass, where there is one. In 1+1 dimensions they lie on the x axis."""

    def __init__(self, spacetime: Spacetime, events: np.ndarray) -> None:
        self.spacetime, self.is_line = spacetime, spacetime.dimension == 2
        self.unit, self.per = getattr(spacetime, "mass", 1.0), "/M" * hasattr(spacetime, "mass")
        self.events = events / [self.unit, self.unit, 1, 1]
        self.is_flat = isinstance(spacetime, Homogeneous)  # conformally, so that light has |dr/dt| = 1
        if self.is_line:
            space = to_cartesian(events)[:, 1:]
            x = space[:, abs(space).sum(axis=0).argmax()] if self.is_flat else place_on_line(events)
            self.events[:, 2], self.events[:, 3] = math.pi / 2, math.pi * (x < 0)
        self.is_two_sided = self.is_line and (self.is_flat or bool(self.events[:, 3].any()))
        self.is_closed = isinstance(spacetime, FLRW) and spacetime.curvature > 0

    @property
    def period(self) -> float | None:
        """Of x, y and z."""
        return 2 * math.pi if self.is_closed and self.is_line else getattr(self.spacetime, "period", None)

    @property
    def horizon(self) -> float | None:
        """Its radius, if it is near enough to be shown."""
        r, horizon = self.events[:, 1], getattr(self.spacetime, "horizon", math.nan) / self.unit
        return horizon if len(r) and 0.7 * r.min() < horizon < 1.3 * r.max() else None

    def across(self, events: np.ndarray) -> np.ndarray:
        """r, or on a line x."""
        return np.copysign(events[..., 1], np.cos(events[..., 3])) if self.is_line else events[..., 1]

    @property
    def time_label(self) -> str:
        return f"{'conformal ' * isinstance(self.spacetime, FLRW)}time $t{self.per}$"

    @property
    def radius_label(self) -> str:
        return f"{'comoving distance' if isinstance(self.spacetime, FLRW) else 'radius'} $r{self.per}$"

    def position_label(self, letter: str) -> str:
        return f"{'comoving ' * isinstance(self.spacetime, FLRW)}position ${letter}{self.per}$"

    def mark_horizon(self, ax: Any, power: int = 1) -> None:
        if self.horizon:
            ax.axvline(self.horizon**power, **HORIZON_LINE, label="horizon")

    def finish_diagram(self, ax: Any) -> None:
        """Label axes of t against `across`, and give them one scale where that puts light at 45°."""
        label = self.position_label("x") if self.is_two_sided else self.radius_label
        if self.is_flat:
            ax.autoscale_view()
            if 1 / MOST_OBLONG < np.ptp(ax.get_ylim()) / np.ptp(ax.get_xlim()) < MOST_OBLONG:
                ax.set_aspect("equal")
            else:
                label += ", on another scale than $t$: light is not at 45°"
        ax.set(xlabel=label, ylabel=self.time_label)
