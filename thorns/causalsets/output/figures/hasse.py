"""The Hasse diagram: later elements above earlier ones, arranged for few crossings."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from scipy.sparse.csgraph import connected_components

from causalsets.observables.chains import longest
from causalsets.order.causet import Causet
from causalsets.output.figures.style import BLUE, GREY, ORANGE, has_horizon, is_inside, legend_below

MOST_ANNEALED = 600  # links; a larger diagram is only sorted by barycentres
MOVES = 260  # for each element
CLEARANCE = 0.32  # in slots; a link nearer than this to another element seems to touch it


def _levels(levels: np.ndarray, links: np.ndarray) -> np.ndarray:
    """Raise each element that has more links above than below as far as it can go, which shortens links."""
    for i in reversed(range(len(levels))):
        above = links[links[:, 0] == i, 1]
        if len(above) > (links[:, 1] == i).sum():
            levels[i] = levels[above].min() - 1
    return levels - levels.min()


def _by_barycentres(y: np.ndarray, links: np.ndarray, slots: int) -> np.ndarray:
    x, ends = np.arange(len(y), dtype=float), np.concatenate([links, links[:, ::-1]])
    for level in list(range(y.max() + 1)) * 12:
        row = np.flatnonzero(y == level)
        centres = np.bincount(ends[:, 0], x[ends[:, 1]], len(y))[row] / np.bincount(ends[:, 0], minlength=len(y))[row]
        x[row[np.argsort(centres, kind="stable")]] = np.floor((np.arange(len(row)) + 0.5) * slots / max(len(row), 1))
    return x


def _clutter(x: np.ndarray, y: np.ndarray, links: np.ndarray, touched: np.ndarray, moved: list[int]) -> float:
    """The crossings, near misses and length that involve some elements and their links."""
    (x1, x2), (y1, y2) = x[links.T], y[links.T]
    slope = (x2 - x1) / (y2 - y1)

    def across(rows: Any, level: np.ndarray) -> np.ndarray:
        return x1[rows] + slope[rows] * (level - y1[rows])

    mine, every = touched[:, None], slice(None)
    low, high = np.maximum(y1[mine], y1), np.minimum(y2[mine], y2)
    crossings = (low < high) & (
        (across(mine, low) - across(every, low)) * (across(mine, high) - across(every, high)) < -1e-9
    )
    misses = 0
    for rows, nodes in ((mine, every), (every, np.array(moved)[:, None])):
        near = abs(across(rows, y[nodes]) - x[nodes]) < CLEARANCE * np.hypot(1, slope[rows] / 3)
        misses += (near & (y1[rows] < y[nodes]) & (y[nodes] < y2[rows])).sum()
    return crossings.sum() - crossings[:, touched].sum() / 2 + 12 * misses + 0.12 * abs(x2 - x1)[touched].sum()


def _anneal(x: np.ndarray, y: np.ndarray, links: np.ndarray, slots: int) -> None:
    """Move elements within their levels, accepting a worse picture less and less often."""
    random, steps = np.random.RandomState(0), min(MOVES * len(x), 15_000)
    for step in range(steps):
        i, place = random.randint(len(x)), random.randint(slots)
        moved = [i, *np.flatnonzero((y == y[i]) & (x == place)).tolist()]
        touched, trial = np.flatnonzero(np.isin(links, moved).any(axis=1)), x.copy()
        trial[moved], trial[i] = x[i], place
        worsening = _clutter(trial, y, links, touched, moved) - _clutter(x, y, links, touched, moved)
        if worsening <= -2.5 * (1 - step / steps) ** 2 * math.log(1 - random.random_sample()):
            x[:] = trial


def layout(causet: Causet) -> np.ndarray:
    """Positions, with shape (N, 2). Connected parts stand side by side, and elements with no relation in rows below."""
    links, layers = causet.links(), longest.layers(causet)
    parts = connected_components(causet.to_sparse(links=True), directed=False)[1] if len(causet) else layers
    sizes, positions, left = np.bincount(parts), np.zeros((len(causet), 2)), 0.0
    for part in np.argsort(-sizes, kind="stable")[: (sizes > 1).sum()]:
        members = np.flatnonzero(parts == part)
        own = np.searchsorted(members, links[parts[links[:, 0]] == part])
        y = _levels(layers[members], own)
        slots = math.ceil(np.bincount(y).max() * (1.6 if len(members) > 6 else 1))
        x = _by_barycentres(y, own, slots)
        if len(members) > 3 and len(links) <= MOST_ANNEALED:
            _anneal(x, y, own, slots)
        positions[members] = np.stack([left + x - x.min(), y], axis=1)
        left += np.ptp(x) + 1.5
    alone = np.flatnonzero(sizes[parts] == 1)
    columns = max(int(left / 1.2), math.ceil(math.sqrt(3 * len(alone))), 1)
    row, column = np.divmod(np.arange(len(alone)), columns)
    step = max((left - 1.5) / max(columns - 1, 1), 1.0)
    positions[alone] = np.stack([step * column, -0.45 - 0.25 * row], axis=1)
    return positions


def hasse(causet: Causet, ax: Any) -> None:
    positions, inside = layout(causet), is_inside(causet)
    scale = min(1.0, 32 / (np.ptp(positions[:, 0]) + 1)) if len(causet) else 1.0
    ax.add_collection(
        LineCollection(list(positions[causet.links()]), colors=GREY, linewidths=max(0.8 * scale, 0.2), zorder=1)
    )
    ax.scatter(
        *positions[~inside].T,
        s=30 * scale**2 + 2,
        color=ORANGE,
        edgecolors="black",
        linewidths=0.4,
        zorder=3,
        label="outside the horizon" if has_horizon(causet) else None,
    )
    if inside.any():
        ax.scatter(
            *positions[inside].T,
            s=105 * scale**2 + 6,
            color="white",
            edgecolors=BLUE,
            linewidths=1.1 * scale,
            zorder=2,
            label="inside the horizon (circled)",
        )
        ax.scatter(*positions[inside].T, s=22 * scale**2 + 1, color=BLUE, linewidths=0, zorder=3)
    if inside.all() and len(causet):
        ax.collections[1].set_label(None)
    ax.set(
        xticks=[],
        yticks=np.arange(0, positions[:, 1].max(initial=0) + 1, max(positions[:, 1].max(initial=0) // 10, 1)),
        ylabel="level (the future is up)",
    )
    if positions[:, 1].min(initial=0) < 0:
        ax.set_xlabel("below level 0: elements related to no other", fontsize="small", color="0.3")
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    ax.margins(0.04, 0.06)
    legend_below(ax)
