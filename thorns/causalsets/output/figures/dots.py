"""Elements as dots: with their links where those can be told apart, else with one element's past and future."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from causalsets.geometry.events import directions
from causalsets.order.causet import Causet, are_inside
from causalsets.output.figures.frame import Frame
from causalsets.output.figures.names import MOST_DRAWN
from causalsets.output.figures.segments import link_pieces
from causalsets.output.figures.style import (
    BLUE,
    GREEN,
    GREY,
    MOST_AS_VECTORS,
    ORANGE,
    STAR,
    caption,
    has_horizon,
    some_of,
)

MOST_DOTS = 20_000
FEW_RELATIVES = 500  # are all drawn, even among a sample of the rest
# The links' total length, in sides of the picture, beyond which they merge into a smear. In 1+1 dimensions they run
# along two directions, and stay apart for longer.
MOST_INK, MOST_INK_ON_A_LINE = 250, 500


class Choices(NamedTuple):
    """What the user asks to be shown, if anything."""

    element: int | None = None
    links: bool | None = None


Projection = Callable[[np.ndarray], np.ndarray]


def _scatter(ax: Any, positions: np.ndarray, **style: Any) -> None:
    flat = {"depthshade": False} if positions.shape[1] == 3 else {"rasterized": len(positions) > MOST_AS_VECTORS}
    ax.scatter(*positions.T, **{"zorder": 3} | style | flat)


def _area(among: int) -> float:
    """Return the area of a dot among so many, in square points."""
    return float(np.clip(7000 / max(among, 1), 1.5, 26))


def _with_links(causet: Causet, ax: Any, positions: np.ndarray, pieces: np.ndarray, lengths: np.ndarray) -> None:
    style: dict[str, Any] = {"linewidths": 0.55, "zorder": 2}
    alpha = float(np.clip(70 / max(lengths.sum(), 1), 0.05, 0.9))
    if len(pieces) and positions.shape[1] == 3:  # long links fade, since each crosses many at other depths
        alphas = np.clip(alpha / 2 * (np.median(lengths) / lengths.clip(1e-9)) ** 2, 0.07, 0.9)
        ax.add_collection3d(Line3DCollection(pieces, colors=[(0.3, 0.3, 0.3, each) for each in alphas], **style))
        ax.plot([], [], color=GREY, linewidth=0.55, label="link (long ones are faint)")
    elif len(pieces):
        ax.add_collection(LineCollection(list(pieces), colors=GREY, alpha=alpha, label="link", **style))
    inside, outer_name = are_inside(causet), "outside" if has_horizon(causet) else "element"
    for chosen, colour, marker, name in ((~inside, ORANGE, "o", outer_name), (inside, BLUE, "s", "inside")):
        if chosen.any():
            edge = {"edgecolors": "black", "linewidths": 0.35}
            _scatter(ax, positions[chosen], s=_area(2 * len(causet)), color=colour, marker=marker, label=name, **edge)


def _central(causet: Causet, frame: Frame) -> int:
    """Choose an element near the middle in time and place, and outside any horizon if it can be."""
    places = np.stack([frame.events[:, 0], frame.across(frame.events)], axis=1)
    distances = abs((places - np.median(places, axis=0)) / np.ptp(places, axis=0).clip(1e-300)).sum(axis=1)
    if not frame.is_line:  # their mean direction is near zero if they go all round, and then does not count
        ways = directions(frame.events)
        distances -= 0.5 * ways @ ways.mean(axis=0) / max(1 - np.square(ways.mean(axis=0)).sum(), 1e-12)
    return int((distances + 2 * are_inside(causet)).argmin())


def _with_relatives(causet: Causet, ax: Any, positions: np.ndarray, element: int) -> None:
    past, future, shown = causet.past(element), causet.future(element), some_of(len(causet), MOST_DOTS)
    others = np.setdiff1d(shown, np.concatenate([past, future, [element]]))
    _scatter(ax, positions[others], s=_area(len(shown)), color="0.75", linewidths=0, label="unrelated")
    for labels, colour, marker, name in ((past, GREEN, "v", "past"), (future, BLUE, "^", "future")):
        dots = labels if len(labels) <= FEW_RELATIVES else np.intersect1d(labels, shown)
        style = {"color": colour, "marker": marker, "linewidths": 0, "label": f"its {name} ({len(labels):,})"}
        _scatter(ax, positions[dots], s=1.4 * _area(min(len(shown), 3 * len(dots), 1800)), **style)
    _scatter(ax, positions[[element]], **STAR, label=f"element {element}")


def draw_set(
    causet: Causet, ax: Any, frame: Frame, project: Projection, choices: Choices, cut: Projection = np.asarray
) -> None:
    """`project` takes the frame's events to the picture, and `cut` may then divide the links."""
    positions, (element, links), note = project(frame.events), choices, ""
    if links or not len(causet) or (links is None and element is None and len(causet) <= MOST_DRAWN):
        pieces = cut(project(link_pieces(frame, causet.links())))
        sides = np.ptp(positions, axis=0).clip(1e-300) if len(causet) else 1
        lengths = np.linalg.norm(np.minimum(abs(pieces[:, 1] - pieces[:, 0]), sides) / sides, axis=1)
        if links or lengths.sum() <= (MOST_INK_ON_A_LINE if frame.is_line else MOST_INK):
            _with_links(causet, ax, positions, pieces, lengths)
            if element is not None:
                _scatter(ax, positions[[element]], **STAR, label=f"element {element}")
            if frame.period and not frame.is_line:
                caption(ax, "A link that leaves by one face of the torus comes back by the opposite one")
            return
        note = f"; their {len(causet.links()):,} links are too many to draw"
    if causet.spacetime.dimension > positions.shape[1]:
        note += "\nUnrelated ones can seem near, since not all coordinates are shown"
    _with_relatives(causet, ax, positions, _central(causet, frame) if element is None else element)
    caption(ax, f"A sample of {MOST_DOTS:,} of the " * (len(causet) > MOST_DOTS) + f"{len(causet):,} elements{note}")
