"""The relation matrix. Labels are arbitrary, so its elements are sorted by what they are."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import MaxNLocator

from causalsets.observables.degrees.counting import degrees
from causalsets.order.causet import Causet, are_inside
from causalsets.output.figures.frame import Frame
from causalsets.output.figures.style import HORIZON_LINE, caption, some_of

PIXELS = 300
MOST_NAMED = 30  # elements whose labels stand on the axes
MOST_DENSE = 3000  # elements; a larger dense set is sampled


def _groups(causet: Causet) -> list[np.ndarray]:
    """The labels outside any horizon and those inside, each by time; with no events, all by the size of the past."""
    if not causet.has_events:
        counts = degrees(causet)
        return [np.lexsort((-counts.future, counts.past))]
    order = causet.events[:, 0].argsort(kind="stable")
    inside = are_inside(causet)[order]
    return [order[~inside], order[inside]] if 0 < inside.sum() < len(order) else [order]


def _mark_times(ax: Any, times: list[np.ndarray], edges: np.ndarray) -> None:
    places, words = [], []
    for own, start, end in zip(times, edges, edges[1:], strict=False):
        ticks = MaxNLocator(max(round(7 * (end - start) / edges[-1]), 1)).tick_values(own[0], own[-1])
        ticks = ticks[(own[0] < ticks) & (ticks < own[-1])]
        places += (start + (end - start) * np.searchsorted(own, ticks) / len(own)).tolist()
        words += [f"{tick:.10g}" for tick in ticks]
    ax.set_xticks(places, words)
    ax.set_yticks(places, words)


def _mark_horizon(ax: Any, edges: np.ndarray, is_left: bool) -> None:
    ax.axvline(edges[1], **HORIZON_LINE)
    ax.axhline(edges[1], **HORIZON_LINE)
    for side in (ax.secondary_xaxis("top"), ax.secondary_yaxis("right")):
        side.set_ticks((edges[1:] + edges[:-1]) / 2, ["outside", "inside"])
        side.tick_params(length=0, labelsize="small")
    side.tick_params(labelrotation=90)
    for label in side.get_yticklabels():
        label.set_verticalalignment("center")
    if not is_left and 0.25 < edges[1] / edges[2] < 0.95:
        ax.text(edges[1] / 2, edges[1:].mean(), "nothing leaves", ha="center", va="center", color="0.35")


def matrix(causet: Causet, ax: Any) -> None:
    is_sampled = causet.storage == "dense" and len(causet) > MOST_DENSE
    shown = causet.subset(some_of(len(causet), MOST_DENSE)) if is_sampled else causet
    groups, side = _groups(shown), max(-(-len(shown) // PIXELS), 1)
    edges, pixel = np.cumsum([0, *(-(-len(group) // side) for group in groups)]), np.zeros(len(shown), int)
    for group, start in zip(groups, edges, strict=False):
        pixel[group] = start + np.arange(len(group)) // side
    pixels = max(edges[-1], 1)
    counts = sum((np.bincount(pixel[i] * pixels + pixel[j], minlength=pixels**2) for i, j in shown.blocks()), 0)
    sizes = np.bincount(pixel, minlength=pixels).clip(1)
    shares = np.broadcast_to(counts, pixels**2).reshape(pixels, pixels) / np.outer(sizes, sizes)
    is_faint = 0 < shares.max() < 0.3
    norm = LogNorm(shares[shares > 0].min() / 2, shares.max()) if is_faint else Normalize(0, 1)
    image = ax.imshow(shares, cmap="Blues", norm=norm, extent=(0, pixels, pixels, 0), interpolation="nearest")
    if side > 1:
        ax.figure.colorbar(image, ax=ax, label="share of the pairs in which the row precedes the column")
    if 0 < len(shown) <= MOST_NAMED:
        ax.set_xticks(np.arange(len(shown)) + 0.5, np.concatenate(groups), fontsize="x-small")
        ax.set_yticks(np.arange(len(shown)) + 0.5, np.concatenate(groups), fontsize="x-small")
        order = f"labels, by {'time' if shown.has_events else 'the size of their past'}"
    elif shown.has_events and len(shown):
        frame = Frame(shown.spacetime, shown.events)
        _mark_times(ax, [frame.events[group, 0] for group in groups], edges)
        order = f"elements by {frame.time_label}"
    else:
        ax.set(xticks=[], yticks=[])
        order = "elements by the size of their past"
    if len(groups) > 1:
        _mark_horizon(ax, edges, shares[edges[1] :, : edges[1]].any())
    ax.set(xlabel=order, ylabel=order)
    count = f"A sample of {len(shown):,} of the " * is_sampled + f"{len(causet):,} elements"
    caption(ax, count + ": blue where the row precedes the column" * (side == 1))
