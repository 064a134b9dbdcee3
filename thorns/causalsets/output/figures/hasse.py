"""The Hasse diagram: later elements above earlier ones, arranged for few crossings."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from scipy.sparse.csgraph import connected_components

from causalsets.observables.chains import longest
from causalsets.order.causet import Causet, are_inside
from causalsets.output.figures.style import BLUE, GREY, ORANGE, caption, has_horizon, legend_below

MOST_ANNEALED = 600  # links; a larger diagram is only sorted by barycentres
MOVES = 260  # for each element
MOST_NAMED = 25  # elements whose labels are shown
NARROWEST = 12  # slots across the picture of a tall set
ELEMENTS_ABREAST = 36  # at full size
ROOM_FOR_UNRELATED = 36  # slots at least, into which the elements with no relation are squeezed
CLEARANCE = 0.32  # in slots; a link nearer than this to another element seems to touch it


def _by_barycentres(y: np.ndarray, links: np.ndarray, slots: int) -> np.ndarray:
    x, ends = np.arange(len(y), dtype=float), np.concatenate([links, links[:, ::-1]])
    for layer in list(range(y.max() + 1)) * 12:
        row = np.flatnonzero(y == layer)
        centres = np.bincount(ends[:, 0], x[ends[:, 1]], len(y))[row] / np.bincount(ends[:, 0], minlength=len(y))[row]
        x[row[np.argsort(centres, kind="stable")]] = np.floor((np.arange(len(row)) + 0.5) * slots / max(len(row), 1))
    return x


class _Clutter:
    """Scores an arrangement: its crossings, the links that pass close to another element, and their length."""

    def __init__(self, y: np.ndarray, links: np.ndarray) -> None:
        self._y, self._ends, (self._low, self._high) = y, links.T.copy(), y[links.T]
        # Only links that share layers can cross, and only one that passes a layer can come near an element in it.
        self._overlaps = (self._low[:, None] < self._high) & (self._low < self._high[:, None])
        self._passes = np.nonzero((self._low[:, None] < y) & (y < self._high[:, None]))

    def change(self, x: np.ndarray, trial: np.ndarray) -> float:
        """Return the change in clutter from one arrangement to another that differs in a few elements."""
        is_moved, both, low, high = x != trial, np.array([x, trial]), self._low, self._high
        is_touched, start = is_moved[self._ends].any(axis=0), both.take(self._ends[0], axis=1)
        run = both.take(self._ends[1], axis=1) - start
        slope = run / (high - low)

        def across(links: np.ndarray, layers: np.ndarray) -> np.ndarray:
            return start.take(links, axis=1) + slope.take(links, axis=1) * (layers - low[links])

        rows, others = self._overlaps[is_touched].nonzero()
        mine = is_touched.nonzero()[0][rows]
        shared = np.array([np.maximum(low[mine], low[others]), np.minimum(high[mine], high[others])])
        gaps = across(mine[None], shared) - across(others[None], shared)
        crossings = (gaps[:, 0] * gaps[:, 1] < -1e-9) @ (1 - is_touched[others] / 2)  # some are met from both links
        links, nodes = self._passes
        is_changed = is_touched[links] | is_moved[nodes]
        links, nodes = links[is_changed], nodes[is_changed]
        distances = abs(across(links, self._y[nodes]) - both.take(nodes, axis=1))
        misses = distances < CLEARANCE * np.hypot(1, slope.take(links, axis=1) / 3)
        before, after = crossings + 12 * misses.sum(axis=1) + 0.12 * abs(run).sum(axis=1)
        return after - before


def _anneal(x: np.ndarray, y: np.ndarray, links: np.ndarray, slots: int) -> None:
    """Move elements within their layers, accepting a worse picture less and less often."""
    random, steps, clutter = np.random.RandomState(0), min(MOVES * len(x), 15_000), _Clutter(y, links)
    moves = random.randint(len(x), size=steps), random.randint(slots, size=steps)
    allowed = 2.5 * np.linspace(1, 0, steps) ** 2 * random.standard_exponential(steps)
    for i, place, worsening in zip(*moves, allowed, strict=True):
        trial = x.copy()
        trial[(y == y[i]) & (x == place)], trial[i] = x[i], place
        if place != x[i] and clutter.change(x, trial) <= worsening:
            x[:] = trial


def layout(causet: Causet) -> np.ndarray:
    """x and the layer, with shape (N, 2). Connected parts stand side by side, and then the unrelated elements."""
    links, layers = causet.links(), longest.layers(causet)
    parts = connected_components(causet.to_sparse(links=True), directed=False)[1] if len(causet) else layers
    sizes, positions, left = np.bincount(parts), np.zeros((len(causet), 2)), 0.0
    for part in np.argsort(-sizes, kind="stable")[: (sizes > 1).sum()]:
        members = np.flatnonzero(parts == part)
        own = np.searchsorted(members, links[parts[links[:, 0]] == part])
        y = layers[members]
        widest = np.bincount(y).max()
        slots = math.ceil(widest * (1.6 if len(members) > 6 and widest > 1 else 1))
        x = _by_barycentres(y, own, slots)
        if len(members) > 3 and slots > 1 and len(links) <= MOST_ANNEALED:
            _anneal(x, y, own, slots)
        positions[members] = np.stack([left + x - x.min(), y], axis=1)
        left += np.ptp(x) + 1.5
    alone = np.flatnonzero(sizes[parts] == 1)
    positions[alone, 0] = (
        left + 0.5 + np.arange(len(alone)) * min(1.0, max(left, ROOM_FOR_UNRELATED) / max(len(alone), 1))
    )
    return positions


def _draw_elements(causet: Causet, ax: Any, positions: np.ndarray, scales: np.ndarray) -> None:
    inside, areas = are_inside(causet), scales**2
    if not inside.all():
        edge = {"edgecolors": "black", "linewidths": 0.4, "label": "outside the horizon" * has_horizon(causet)}
        ax.scatter(*positions[~inside].T, s=30 * areas[~inside] + 2, color=ORANGE, zorder=3, **edge)
    if inside.any():
        label = "all are inside the horizon" * bool(inside.all())
        ax.scatter(*positions[inside].T, s=26 * areas[inside] + 2, color=BLUE, linewidths=0, zorder=3, label=label)
    if inside.any() and not inside.all():
        ring = {"edgecolors": BLUE, "linewidths": 1.1 * scales.max(), "label": "inside the horizon (circled)"}
        ax.scatter(*positions[inside].T, s=105 * areas[inside] + 6, color="white", zorder=2, **ring)


def hasse(causet: Causet, ax: Any) -> None:
    positions, links = layout(causet), causet.links()
    scales = np.full(len(causet), min(1.0, ELEMENTS_ABREAST / (positions.max(initial=0) + 1)))
    lines = {"linewidths": max(0.8 * scales.max(initial=0), 0.25), "alpha": np.clip(400 / (len(links) + 1), 0.12, 1)}
    ax.add_collection(LineCollection(list(positions[links]), colors=GREY, zorder=1, **lines))
    alone = np.setdiff1d(np.arange(len(causet)), links)
    if len(alone):
        left, right = positions[alone[[0, -1]], 0]
        scales[alone] *= min(1.0, 1.6 * (right - left + 1) / len(alone))
        ax.annotate(
            f"{len(alone):,} related to no other",
            (right, 0),
            (3, -12),
            textcoords="offset points",
            ha="right",
            va="top",
            fontsize="small",
            color="0.25",
        )
    _draw_elements(causet, ax, positions, scales)
    is_named = len(causet) <= MOST_NAMED
    for label, position in enumerate(positions if is_named else ()):
        ax.annotate(str(label), position, (7, 2), textcoords="offset points", fontsize="small")
    top = positions[:, 1].max(initial=0)
    ax.set(xticks=[], yticks=np.arange(0, top + 1, max(top // 10, 1)), ylabel="layer (the future is up)")
    ax.set_box_aspect(min(0.2 * (top + 1), 0.8))
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    ax.margins(0.03, 0.4 / (top + 1) if top < 4 else 0.07)
    width = positions[:, 0].max(initial=0)
    if width < (least := min(top, NARROWEST)):
        ax.set_xlim((width - least) / 2 - 0.2, (width + least) / 2 + 0.2)
    caption(ax, f"{len(causet):,} elements and {len(links):,} links" + "; the numbers are labels" * is_named)
    legend_below(ax)
