"""The coordinates in which events are drawn, and the axes that go with them."""

import math
from typing import Any

import numpy as np

from causalsets.geometry.events import place_on_line, to_cartesian
from causalsets.output.figures.style import APPARENT_LINE, GREEN, HORIZON_LINE, ORANGE
from causalsets.spacetimes.base.horizons import Horizon
from causalsets.spacetimes.base.spacetime import Spacetime, horizon_of

STATIONS = 400  # along a horizon that depends on time
FAINTEST = 0.05  # of the mean flow of matter: a weaker one is not shown
MOST_OBLONG = 8  # the longer side over the shorter, of a picture with light at 45°


class Frame:
    """`events` are in units of the mass, where there is one. In 1+1 dimensions they lie on the x axis."""

    def __init__(self, spacetime: Spacetime, events: np.ndarray) -> None:
        self.spacetime, self.is_line = spacetime, spacetime.dimension == 2
        self.unit, self.per = spacetime.unit_of_length or 1.0, "/M" * bool(spacetime.unit_of_length)
        self.events = events / [self.unit, self.unit, 1, 1]
        self.is_flat = spacetime.has_conformal_time
        if self.is_line:
            space = to_cartesian(events)[:, 1:]
            x = space[:, abs(space).sum(axis=0).argmax()] if self.is_flat else place_on_line(events)
            self.events[:, 2], self.events[:, 3] = math.pi / 2, math.pi * (x < 0)
        self.is_two_sided = self.is_line and (self.is_flat or bool(self.events[:, 3].any()))
        self.is_closed = spacetime.antipode_radius is not None
        self.event_horizon = horizon_of(spacetime)

    @property
    def period(self) -> float | None:
        """The length after which x, y and z repeat, or None."""
        return 2 * math.pi if self.is_closed and self.is_line else self.spacetime.spatial_period

    @property
    def horizon(self) -> float | None:
        """The radius of the event horizon at the time of the last event, if it is near enough to be shown."""
        if self.event_horizon is None or not len(self.events):
            return None
        r, horizon = self.events[:, 1], self.horizon_at(self.events[:, 0].max())
        return horizon if 0.7 * r.min() < horizon < 1.3 * r.max() or (self.has_moving_horizon and horizon) else None

    @property
    def has_moving_horizon(self) -> bool:
        return self.event_horizon is not None and not self.event_horizon.is_stationary

    @property
    def horizon_label(self) -> str:
        """The name of the horizon in a picture that has no axis of time."""
        return "horizon at the last time" if self.has_moving_horizon else "horizon"

    def horizon_at(self, t: float) -> float:
        return self.event_horizon.radius_on_slice(t * self.unit) / self.unit if self.event_horizon else math.nan

    def course_of(self, horizon: Horizon) -> tuple[np.ndarray, np.ndarray]:
        """Return t and r along a horizon that depends on time, with nan where it does not exist or lies off the set."""
        t, r = self.events[:, :2].T
        v = np.linspace(t.min(), t.max() + 1.3 * r.max(), STATIONS)
        radii = horizon.radius(v * self.unit) / self.unit
        is_shown = (np.maximum(radii, np.append(radii[1:], 0)) > 0) & (t.min() <= v - radii) & (v - radii <= t.max())
        return np.where(is_shown, v - radii, np.nan), np.where(is_shown, radii, np.nan)

    def across(self, events: np.ndarray) -> np.ndarray:
        """r, or on a line x."""
        return np.copysign(events[..., 1], np.cos(events[..., 3])) if self.is_line else events[..., 1]

    @property
    def time_label(self) -> str:
        return f"{self.spacetime.axis_names[0]} $t{self.per}$"

    @property
    def radius_label(self) -> str:
        return f"{self.spacetime.axis_names[1]} $r{self.per}$"

    def position_label(self, letter: str) -> str:
        return f"{self.spacetime.axis_names[2]} ${letter}{self.per}$"

    def mark_matter(self, ax: Any, power: int = 1) -> None:
        """Shade a diagram where matter falls in, which is where the enclosed mass changes with v."""
        if len(self.events) < 2 or self.is_two_sided:
            return
        (t_low, r_low), (t_high, r_high) = self.events[:, :2].min(axis=0), self.events[:, :2].max(axis=0)
        r, t = np.meshgrid(np.linspace(r_low, r_high, STATIONS), np.linspace(t_low, t_high, STATIONS))
        step = (t_high - t_low + r_high - r_low) / STATIONS  # a thin shell is drawn twice as wide as this
        ends = (np.stack([t + side * step, r, 0 * r, 0 * r], axis=-1).reshape(-1, 4) for side in (-1, 1))
        before, after = (self.spacetime.misner_sharp_mass(end * self.unit) for end in ends)
        if before is None or after is None:
            return
        gains = np.nan_to_num(after - before, posinf=0, neginf=0).reshape(r.shape)
        least = max(FAINTEST * abs(gains).mean(), 1e-9 * r_high * self.unit)
        for flow, shade, label in ((gains, ORANGE, "infalling matter"), (-gains, GREEN, "negative energy")):
            if flow.max() > least:
                ax.use_sticky_edges = False
                ax.contourf(r**power, t, flow > least, [0.5, 2], colors=[shade], alpha=0.28, zorder=1.1)
                ax.fill([], [], color=shade, alpha=0.28, linewidth=0, label=label)

    def mark_horizon(self, ax: Any, power: int = 1) -> None:
        """Draw the horizons into a diagram of t against a power of r."""
        if self.has_moving_horizon and self.event_horizon and len(self.events):
            t, r = self.course_of(self.event_horizon)
            ax.plot(r**power, t, **HORIZON_LINE, label="event horizon")
        elif self.horizon:
            ax.axvline(self.horizon**power, **HORIZON_LINE, label="horizon")
        apparent = self.spacetime.apparent_horizon
        if isinstance(apparent, Horizon) and not apparent.is_stationary and len(self.events):
            t, r = self.course_of(apparent)
            if (r > 0).any():  # it may appear at once, away from the centre
                ax.plot(np.where(r > 0, r, np.nan) ** power, t, **APPARENT_LINE, label="apparent horizon")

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
