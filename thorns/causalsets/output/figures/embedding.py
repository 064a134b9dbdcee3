"""Elements at their coordinates, with the links as straight lines."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle
from matplotlib.ticker import MultipleLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from blackthorn import InputError
from causalsets.geometry.events import to_cartesian
from causalsets.order.causet import Causet
from causalsets.output.figures.style import (
    BLUE,
    GREY,
    HORIZON_LINE,
    INTERIOR_SHADE,
    ORANGE,
    VERMILION,
    is_inside,
    legend_below,
    unit_of,
)


def _draw(causet: Causet, ax: Any, positions: np.ndarray) -> None:
    links, inside = causet.links(), is_inside(causet)
    lines: dict[str, Any] = {
        "colors": GREY,
        "linewidths": 0.55,
        "alpha": float(np.clip(12 / np.sqrt(len(links) + 1), 0.05, 0.8)),
        "zorder": 2,
        "label": "link",
    }
    if len(links) and positions.shape[1] == 3:
        ax.add_collection3d(Line3DCollection(positions[links], **lines))
    elif len(links):
        ax.add_collection(LineCollection(list(positions[links]), **lines))
    flat = {"depthshade": False} if positions.shape[1] == 3 else {}
    outer_name = "outside" if hasattr(causet.spacetime, "horizon") else "element"
    for chosen, colour, marker, name in ((~inside, ORANGE, "o", outer_name), (inside, BLUE, "s", "inside")):
        if chosen.any():
            size = float(np.clip(2200 / len(causet), 4, 26))
            ax.scatter(
                *positions[chosen].T,
                s=size,
                color=colour,
                marker=marker,
                edgecolors="black",
                linewidths=0.35,
                zorder=3,
                label=name,
                **flat,
            )


def _scaled(causet: Causet) -> tuple[np.ndarray, float | None, str]:
    """The events and the horizon's radius in the unit of the axes, and that unit's name. A distant horizon is None."""
    unit, name = unit_of(causet.spacetime)
    events, horizon = causet.events / [unit, unit, 1, 1], getattr(causet.spacetime, "horizon", np.nan) / unit
    is_near = len(events) and 0.7 * events[:, 1].min() < horizon < 1.3 * events[:, 1].max()
    return events, horizon if is_near else None, name


def _draw_cones(hole: Any, ax: Any, events: np.ndarray, power: int) -> None:
    """Small radial light cones in a row below the elements: rays have dr/dt = −1 and f/(2 − f)."""
    (t_low, r_low), (t_high, r_high) = events[:, :2].min(axis=0), events[:, :2].max(axis=0)
    apexes = (r_low**power + (r_high**power - r_low**power) * np.array([0.08, 0.2, 0.35, 0.6, 0.9])) ** (1 / power)
    dt = min(0.06 * (t_high - t_low), 0.09 * (r_high - r_low))
    for r in apexes:
        f = hole.lapse_squared(r * hole.mass)
        corners = (r + dt * np.array([0, -1, f / (2 - f)])).clip(0) ** power
        ax.fill(
            corners,
            t_low - 1.4 * dt + np.array([0, dt, dt]),
            color=VERMILION,
            alpha=0.75,
            linewidth=0,
            label="light cone" if r == apexes[0] else None,
        )


def against_radius(causet: Causet, ax: Any, coordinate: int, power: int = 1) -> None:
    events, horizon, unit = _scaled(causet)
    radii = events[:, 1] ** power
    if causet.spacetime.dimension == 2 and not hasattr(causet.spacetime, "horizon"):  # a line through the origin
        radii = radii * np.cos(events[:, 3] - events[:, 3].min(initial=0)).round()
    _draw(causet, ax, np.stack([radii, events[:, coordinate]], axis=1))
    if coordinate == 0 and len(events) > 1 and hasattr(causet.spacetime, "lapse_squared"):
        _draw_cones(causet.spacetime, ax, events, power)
    ax.margins(0.03)
    ax.autoscale_view()
    if horizon:
        left = max(ax.get_xlim()[0], 0) if radii.min() > 0.25 * radii.max() else 0
        ax.axvspan(left, horizon**power, color=INTERIOR_SHADE, zorder=0)
        ax.axvline(horizon**power, **HORIZON_LINE, label="horizon")
        ax.set_xlim(left=left)
    ax.set(
        xlabel=f"$r{unit}$" if power == 1 else f"$r^2{unit and '/M^2'}$",
        ylabel=f"$t{unit}$" if coordinate == 0 else r"$\varphi$",
    )
    if coordinate == 3 and len(events) and np.ptp(events[:, 3]) > 2:
        ax.yaxis.set_major_locator(MultipleLocator(np.pi / 2))
        ax.yaxis.set_major_formatter(lambda angle, _: _in_half_pis(round(2 * angle / np.pi)))
    if radii.min(initial=0) < 0:
        ax.set_xlabel("$x$")
    legend_below(ax, 5)


def _in_half_pis(count: int) -> str:
    multiple = count if count % 2 else count // 2
    return "0" if count == 0 else f"${ {1: '', -1: '-'}.get(multiple, multiple) }\\pi{'/2' * (count % 2)}$"


def top(causet: Causet, ax: Any) -> None:
    events, horizon, unit = _scaled(causet)
    _draw(causet, ax, to_cartesian(events)[:, 1:3])
    if horizon:
        ax.add_artist(Circle((0, 0), horizon, facecolor=INTERIOR_SHADE, edgecolor="black", linestyle="--", zorder=1))
        ax.plot([], [], **HORIZON_LINE, label="horizon")
        ax.plot(0, 0, "kx", label="singularity")
    ax.set(xlabel=f"$x{unit}$", ylabel=f"$y{unit}$", aspect="equal")
    legend_below(ax, 5)


def perspective(causet: Causet, ax: Any) -> None:
    if ax.name != "3d":
        raise InputError('The perspective picture needs 3D axes: figure.add_subplot(projection="3d").')
    events, horizon, unit = _scaled(causet)
    positions = to_cartesian(events)[:, [1, 2, 0]]
    ax.computed_zorder = False
    _draw(causet, ax, positions)
    if horizon:
        # Out to the next quarter turn on either side of the elements.
        quarters = np.floor(events[:, 3].min() / (np.pi / 2)), np.ceil(events[:, 3].max() / (np.pi / 2))
        phi, t = np.meshgrid(np.pi / 2 * np.linspace(*quarters, 49), [events[:, 0].min(), events[:, 0].max()])
        x, y = horizon * np.cos(phi), horizon * np.sin(phi)
        ax.plot_surface(x, y, t, color=BLUE, alpha=0.11, linewidth=0, shade=False, zorder=1)
        ax.plot(
            *(np.append(np.append(part[0], part[1, ::-1]), part[0, 0]) for part in (x, y, t)),
            **HORIZON_LINE,
            label="horizon",
        )
    ax.set(xlabel=f"$x{unit}$", ylabel=f"$y{unit}$", zlabel=f"$t{unit}$")
    extents = [np.ptp(limits) for limits in (ax.get_xlim(), ax.get_ylim())]
    ax.set_box_aspect([*(np.array(extents) / max(extents)).clip(0.2), 0.9], zoom=0.95)
    ax.view_init(elev=20, azim=-66)
    ax.locator_params(nbins=4)
    ax.grid(visible=False)
    legend_below(ax)
