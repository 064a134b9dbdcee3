"""Elements at their coordinates."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MultipleLocator

from blackthorn import InputError
from causalsets.geometry.events import to_cartesian
from causalsets.order.causet import Causet
from causalsets.output.figures.dots import Choices, draw_set
from causalsets.output.figures.frame import MOST_OBLONG, Frame
from causalsets.output.figures.landmarks import draw_landmarks
from causalsets.output.figures.segments import wrapped
from causalsets.output.figures.style import BLUE, HORIZON_LINE, INTERIOR_SHADE, VERMILION, legend_below

TURN = 2 * np.pi
SEAM: dict[str, Any] = {"color": VERMILION, "linestyle": ":", "linewidth": 1.3}
JOINED = "edges that are joined"


def _draw_cones(frame: Frame, ax: Any, power: int) -> None:
    """Draw small radial light cones in a row below the elements, if the spacetime knows them."""
    events = frame.events
    (t_low, r_low), (t_high, r_high) = events[:, :2].min(axis=0), events[:, :2].max(axis=0)
    apexes = (r_low**power + (r_high**power - r_low**power) * np.array([0.08, 0.2, 0.35, 0.6, 0.9])) ** (1 / power)
    dt = min(0.06 * (t_high - t_low), 0.09 * (r_high - r_low))
    for number, r in enumerate(apexes if dt else ()):
        if (speeds := frame.spacetime.radial_light_speeds(t_low * frame.unit, r * frame.unit)) is None:
            return
        corners = (r + dt * np.array([0, *speeds])).clip(0) ** power
        ax.fill(
            corners,
            t_low - 1.4 * dt + np.array([0, dt, dt]),
            color=VERMILION,
            alpha=0.75,
            linewidth=0,
            label=None if number else "light cone",
        )


def _shade_interior(ax: Any, frame: Frame, power: int) -> None:
    ax.margins(0.03)
    ax.autoscale_view()
    if frame.horizon and not frame.has_moving_horizon:
        radii, (left, _) = frame.events[:, 1] ** power, ax.get_xlim()
        left = max(min(left, frame.horizon**power), 0) if radii.min() > 0.25 * radii.max() else 0
        ax.axvspan(left, frame.horizon**power, color=INTERIOR_SHADE, zorder=0)
        ax.set_xlim(left=left)


def _goes_round(values: np.ndarray, period: float | None) -> bool:
    """Could the short way between two of them cross the seam?"""
    return bool(period and len(values) and np.ptp(values, axis=0).max() > period / 2)


def _mark_ends(ax: Any, frame: Frame, power: int = 1) -> None:
    """Mark the two ends of a line that is really a circle."""
    if frame.is_line and frame.period and _goes_round(frame.across(frame.events), frame.period):
        for side, label in ((-1, JOINED), (1, None)):
            ax.axvline(side * (frame.period / 2) ** power, **SEAM, label=label)


def diagram(causet: Causet, ax: Any, choices: Choices, power: int = 1) -> None:
    """t against a power of r, or on a line of x."""
    frame = Frame(causet.spacetime, causet.events)

    def project(events: np.ndarray) -> np.ndarray:
        return np.stack([frame.across(events) * events[..., 1] ** (power - 1), events[..., 0]], axis=-1)

    draw_set(causet, ax, frame, project, choices)
    if len(causet) > 1:
        _draw_cones(frame, ax, power)
    _mark_ends(ax, frame, power)
    _shade_interior(ax, frame, power)
    if frame.has_moving_horizon and frame.event_horizon and len(causet):
        t, r = frame.course_of(frame.event_horizon)
        least = np.fmin.reduce(r, initial=frame.events[:, 1].min())
        ax.fill_betweenx(t, least**power, r**power, color=INTERIOR_SHADE, zorder=0)
    frame.mark_matter(ax, power)
    frame.mark_horizon(ax, power)
    if power == 1:
        frame.finish_diagram(ax)
    else:
        square = r"$x\,|x|$" if frame.is_two_sided else f"$r^2{frame.per and '/M^2'}$"
        ax.set(xlabel=f"square of the radius, {square}", ylabel=frame.time_label)
    legend_below(ax, 5)


def _in_half_pis(count: int) -> str:
    multiple = count if count % 2 else count // 2
    return "0" if count == 0 else f"${ {1: '', -1: '-'}.get(multiple, multiple) }\\pi{'/2' * (count % 2)}$"


def _seam(phi: np.ndarray) -> float:
    """Where φ is to start: in the middle of a wide gap if there is one, and else where the user's own φ does."""
    turned = np.sort(phi % TURN)
    gaps = np.diff(turned, append=turned[:1] + TURN)
    if gaps.max(initial=0) > np.pi / 2:
        return float((turned[gaps.argmax()] + gaps.max() / 2) % TURN - TURN)
    return -np.pi if phi.min(initial=0) < 0 else 0.0


def r_phi(causet: Causet, ax: Any, choices: Choices) -> None:
    frame = Frame(causet.spacetime, causet.events)
    phi = frame.events[:, 3]
    low = causet.bounds.phi_min if causet.bounds and not frame.is_line else _seam(phi)
    phi -= TURN * np.floor((phi - low) / TURN)
    cut = partial(wrapped, axes=[1], low=low, period=TURN)
    draw_set(causet, ax, frame, lambda events: events[..., [1, 3]], choices, cut)
    if _goes_round(phi, TURN):
        for place, label in ((low, JOINED), (low + TURN, None)):
            ax.axhline(place, **SEAM, label=label)
    _shade_interior(ax, frame, 1)
    if frame.horizon:
        ax.axvline(frame.horizon, **HORIZON_LINE, label=frame.horizon_label)
    ax.set(xlabel=frame.radius_label, ylabel=r"azimuth $\varphi$")
    if len(phi) and np.ptp(phi) > 2:
        ax.yaxis.set_major_locator(MultipleLocator(np.pi / 2))
        ax.yaxis.set_major_formatter(lambda angle, _: _in_half_pis(round(2 * angle / np.pi)))
    legend_below(ax, 5)


def top(causet: Causet, ax: Any, choices: Choices) -> None:
    frame = Frame(causet.spacetime, causet.events)
    draw_set(causet, ax, frame, lambda events: to_cartesian(events)[..., 1:3], choices)
    is_spinning = frame.event_horizon is not None and frame.event_horizon.angular_velocity != 0
    if is_spinning and causet.spacetime.dimension == 3 and frame.horizon:
        draw_landmarks(frame, ax, causet.events[:, 0].max(), np.pi / 2, causet.events[:, 1].max())
    elif horizon := frame.horizon:
        ax.add_artist(Circle((0, 0), horizon, facecolor=INTERIOR_SHADE, edgecolor="black", linestyle="--", zorder=1))
        ax.plot([], [], **HORIZON_LINE, label=frame.horizon_label)
        is_singular = causet.spacetime.landmark_radii(np.pi / 2).get("singularity") == 0
        ax.plot(0, 0, "kx", label="singularity" if is_singular else "$r = 0$", zorder=4)
    if frame.is_line:
        _mark_ends(ax, frame)
        ax.set_adjustable("datalim")
    elif (period := frame.period) and _goes_round(to_cartesian(frame.events)[:, 1:], period):
        ax.add_patch(Rectangle((-period / 2, -period / 2), period, period, fill=False, **SEAM))
        ax.plot([], [], **SEAM, label=JOINED)
    elif frame.is_closed and frame.events[:, 1].max(initial=0) > np.pi / 2:
        ax.add_patch(Circle((0, 0), np.pi, fill=False, **SEAM))
        ax.plot([], [], **SEAM, label="the antipode, one point")
    ax.set(xlabel=frame.position_label("x"), ylabel=frame.position_label("y"), aspect="equal")
    legend_below(ax, 5)


def _draw_horizon(ax: Any, frame: Frame) -> None:
    """Draw its surface, out to the next quarter turn on either side of the elements."""
    events = frame.events
    times = np.linspace(events[:, 0].min(), events[:, 0].max(), 40 if frame.has_moving_horizon else 2)
    radius = np.array([[frame.horizon_at(time)] for time in times])
    is_shown = np.maximum(radius[:, 0], np.append(radius[1:, 0], 0)) > 0  # from just before it is born
    times, radius = times[is_shown], radius[is_shown]
    quarters = np.floor(events[:, 3].min() / (np.pi / 2)), np.ceil(events[:, 3].max() / (np.pi / 2))
    phi, t = np.meshgrid(np.pi / 2 * np.linspace(*quarters, 49), times)
    x, y = radius * np.cos(phi), radius * np.sin(phi)
    ax.plot_surface(x, y, t, color=BLUE, alpha=0.11, linewidth=0, shade=False, zorder=1)
    outline = (np.concatenate([part[0], part[:, -1], part[-1, ::-1], part[::-1, 0]]) for part in (x, y, t))
    ax.plot(*outline, **HORIZON_LINE, label="horizon")


def perspective(causet: Causet, ax: Any, choices: Choices) -> None:
    if ax.name != "3d":
        raise InputError('The perspective picture needs 3D axes: figure.add_subplot(projection="3d").')
    frame = Frame(causet.spacetime, causet.events)
    ax.computed_zorder = False
    draw_set(causet, ax, frame, lambda events: to_cartesian(events)[..., [1, 2, 0]], choices)
    if frame.horizon:
        _draw_horizon(ax, frame)
    ax.set(xlabel=frame.position_label("x"), ylabel=frame.position_label("y"), zlabel=frame.time_label)
    sides = np.ptp([ax.get_xlim(), ax.get_ylim(), ax.get_zlim()], axis=1)
    sides /= sides[:2].max()
    is_true = frame.is_flat and 1 / MOST_OBLONG < sides[2] < MOST_OBLONG
    ax.set_box_aspect([*sides[:2].clip(0.2), sides[2] if is_true else 0.7], zoom=1 if is_true else 1.12)
    ax.view_init(elev=22, azim=-78)
    ax.locator_params(nbins=4)
    ax.grid(visible=False)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.pane.set(facecolor="white", edgecolor="0.9", alpha=1)
    legend_below(ax, 5)
