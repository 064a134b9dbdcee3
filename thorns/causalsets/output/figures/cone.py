"""One element's exact light cone, over the elements."""

from typing import Any

import numpy as np

from blackthorn import InputError
from causalsets.geometry.events import angle_between
from causalsets.order.causet import Causet
from causalsets.output.figures.frame import Frame
from causalsets.output.figures.landmarks import draw_landmarks
from causalsets.output.figures.style import BLUE, GREY, STAR, VERMILION, legend_below, some_of

PIXELS = 700
SHOWN = 900  # elements
SHADES = "#D1EBF9", "#B0DCF5"  # of the cone at one end of the slice, and at both
LEAST_DELAY = 1e-6  # of the element's radius


def _covered(spacetime: Any, apex: np.ndarray, t: Any, r: np.ndarray, angle: Any) -> np.ndarray:
    """1 in the apex's future and 0 elsewhere; nan at points that are not in the spacetime."""
    theta, phi = (np.pi / 2, 0) if spacetime.is_spherical else apex[2:]
    points = np.stack(np.broadcast_arrays(t, r, theta, phi + angle), axis=-1).reshape(-1, 4)
    valid = ~np.logical_or.reduce([wrong for wrong, _ in spacetime.faults(points)])
    covered = np.full(len(points), np.nan)
    covered[valid] = spacetime.precedes([*apex[:2], theta, phi], points[valid])
    return covered.reshape(r.shape)


def _smooth(mask: np.ndarray) -> np.ndarray:
    """Takes the steps out of the outline. The spacetime's edge is no part of that."""
    from scipy.ndimage import gaussian_filter

    is_valid = np.isfinite(mask)
    blurred, weights = (gaussian_filter(values, 1.0) for values in (np.nan_to_num(mask), 1.0 * is_valid))
    return np.ma.array(blurred / weights.clip(1e-9), mask=~is_valid)


def _scatter(ax: Any, x: np.ndarray, y: np.ndarray, in_future: np.ndarray, apex: tuple[float, float]) -> None:
    ax.scatter(
        x[~in_future],
        y[~in_future],
        s=7,
        facecolors="none",
        edgecolors=GREY,
        linewidths=0.5,
        label="not in its future",
        zorder=3,
    )
    ax.scatter(x[in_future], y[in_future], s=9, color=BLUE, linewidths=0, label="in its future", zorder=3)
    ax.scatter(*apex, **STAR, label="the element")


def _on_a_line(causet: Causet, ax: Any, element: int, in_future: np.ndarray) -> None:
    frame, apex = Frame(causet.spacetime, causet.events), causet.events[element]
    x, t = frame.across(frame.events), frame.events[:, 0]
    duration = np.ptp(t) or np.ptp(x) / 2
    spare = duration / 2 * (np.ptp(x) == 0)
    places, times = np.meshgrid(
        np.linspace(x.min() - spare, x.max() + spare, PIXELS), t.min() + np.linspace(0, duration, PIXELS)
    )
    is_across = np.signbit(places) != np.signbit(x[element])
    cone = _covered(causet.spacetime, apex, times * frame.unit, abs(places) * frame.unit, np.pi * is_across)
    ax.contourf(places, times, _smooth(cone), [0.5, 2], colors=SHADES[1:])
    some = some_of(len(causet), 2 * SHOWN)
    _scatter(ax, x[some], t[some], in_future[some], (x[element], t[element]))
    frame.mark_matter(ax)
    frame.mark_horizon(ax)
    ax.use_sticky_edges = False
    ax.margins(0.02)
    frame.finish_diagram(ax)
    legend_below(ax)


def _cross_section(causet: Causet, ax: Any, element: int, in_future: np.ndarray, delay: float) -> None:
    """The element lies on the x axis. Each of the others is drawn at its own radius and its own angle ψ from that axis.

    With spin that angle is in φ, and only elements near the same latitude are shown.
    """
    spacetime, events, apex = causet.spacetime, causet.events, causet.events[element]
    frame, gaps, is_round = Frame(spacetime, events[:1]), abs(events[:, 0] - apex[0] - delay), spacetime.is_spherical
    unit, name, symbol = frame.unit, frame.per, r"\psi" if is_round else r"\Delta\varphi"
    radius = f"(r{name})" if name else "r"
    if not is_round:
        gaps = np.maximum(gaps, events[:, 1] * abs(events[:, 2] - apex[2]))
    half_slice = min(np.sort(gaps)[min(SHOWN, len(gaps) - 1)], delay / 10)
    shown = np.flatnonzero(gaps <= half_slice)
    edge = min(events[:, 1].max() or np.inf, apex[1] + 1.2 * delay)
    top = min(edge, 1.3 * delay)
    x, y = np.meshgrid(np.linspace(max(-edge, apex[1] - 2 * delay), edge, PIXELS), np.linspace(-top, top, PIXELS))

    def cone(after: float) -> np.ndarray:
        rows = slice(PIXELS // 2 if is_round else 0, None)
        found = _covered(spacetime, apex, apex[0] + after, np.hypot(x, y)[rows], np.arctan2(y, x)[rows])
        return _smooth(np.vstack([found[::-1], found]) if is_round else found)

    ends = cone(delay - half_slice), cone(delay + half_slice)
    for join, shade in zip((np.maximum, np.minimum), SHADES, strict=True):
        ax.contourf(x / unit, y / unit, join(*ends), [0.5, 2], colors=[shade])
    for step in (0.25, 0.5, 0.75):
        ax.contour(x / unit, y / unit, cone(step * delay), [0.5], colors=[VERMILION], linewidths=0.8)
    turn = events[shown, 3] - apex[3]
    angle = np.copysign(angle_between(apex, events[shown]), np.sin(turn)) if is_round else turn
    _scatter(
        ax,
        events[shown, 1] / unit * np.cos(angle),
        events[shown, 1] / unit * np.sin(angle),
        in_future[shown],
        (apex[1] / unit, 0),
    )
    ax.fill([], [], color=SHADES[1], linewidth=0, label="its cone during the slice")
    ax.plot([], [], color=VERMILION, linewidth=0.8, label="at ¼, ½, ¾ of that time")
    draw_landmarks(frame, ax, apex[0] + delay, apex[2], edge)
    ax.set(
        xlabel=rf"along the element's radius, ${radius}\,\cos\,{symbol}$",
        ylabel=rf"across it, ${radius}\,\sin\,{symbol}$",
        aspect="equal",
        xlim=x[0, [0, -1]] / unit,
        ylim=np.array([-1, 1]) * y.max() / unit,
    )
    digits = int(np.clip(2 + np.log10(delay / max(half_slice, 1e-6 * delay)), 3, 8))
    start, end = (f"{after / unit:.{digits}g}" for after in (delay - half_slice, delay + half_slice))
    ax.set_title(
        rf"The slice from $\Delta t{name} = {start}$ to ${end}$ after an element at $r{name} = {apex[1] / unit:.3g}$"
        + ("" if is_round or spacetime.dimension < 4 else rf", near its $\theta = {apex[2]:.2f}$"),
        fontsize="medium",
    )
    ax.legend(loc="center left", bbox_to_anchor=(1.0, 0.5), frameon=False, fontsize="small")


def light_cone(causet: Causet, ax: Any, element: int | None, delay: float | None) -> None:
    if len(causet) < 2:
        raise InputError("A light cone needs a set of at least two elements.")
    times = causet.events[:, 0]
    element = int(times.argmin()) if element is None else element
    in_future = np.zeros(len(causet), bool)
    in_future[causet.future(element)] = True
    if causet.spacetime.dimension == 2:
        _on_a_line(causet, ax, element, in_future)
        return
    least = LEAST_DELAY * causet.events[element, 1]
    if delay is None:
        extent = np.ptp(times) or causet.events[:, 1].max()
        delay = max(float(np.median(times[in_future]) - times[element] if in_future.any() else extent / 2), least)
    if not (least <= delay < np.inf and delay > 0):
        raise InputError(
            f"The delay of the light cone's cross-section must be positive, and here at least {least:.2g}, "
            f"not {delay!r}."
        )
    _cross_section(causet, ax, element, in_future, delay)
