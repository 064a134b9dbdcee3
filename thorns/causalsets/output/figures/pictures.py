"""Drawing a causal set."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from blackthorn import InputError
from blackthorn.arguments import checked
from blackthorn.errors import suggestion
from causalsets.order.causet import Causet
from causalsets.output.figures import cone, embedding, hasse, overview
from causalsets.output.figures.names import FOR_ANY_SIZE, MOST_DRAWN, OF_THE_ORDER, PICTURES, check_events
from causalsets.output.figures.style import axes_or_new, save

PROJECTIONS = {"perspective": "3d"}


@checked
def plot(
    causet: Causet,
    picture: str | None = None,
    ax: Axes | None = None,
    *,
    element: int | None = None,
    delay: float | None = None,
) -> Axes:
    """Draw a `picture` of a `causet` into the matplotlib axes `ax`, or new ones. Returns the axes.

    The pictures are "hasse", "perspective", "top", "r_phi", "t_r" and "t_r2", for up to 1,000 elements, and
    "light_cone", "density" and "matrix" for any number. The default is "t_r", or "density" for a large set.
    "light_cone" shows the cone of `element` (by default the earliest), cut `delay` later.
    An order alone has "hasse" and "matrix".
    """
    small, large = ("t_r", "density") if causet.has_events else OF_THE_ORDER
    picture = picture or (small if len(causet) <= MOST_DRAWN else large)
    if picture not in PICTURES:
        raise InputError(f"There is no picture {picture}.{suggestion(picture, PICTURES, 'There are')}")
    if not causet.has_events:
        check_events([picture])
    if picture not in FOR_ANY_SIZE and len(causet) > MOST_DRAWN:
        raise InputError(
            f'"{picture}" is for up to {MOST_DRAWN:,} elements, and this set has {len(causet):,}. '
            'Draw "matrix", or a subset.'
        )
    drawings: dict[str, Any] = {
        "hasse": hasse.hasse,
        "perspective": embedding.perspective,
        "top": embedding.top,
        "r_phi": partial(embedding.against_radius, coordinate=3),
        "t_r": partial(embedding.against_radius, coordinate=0),
        "t_r2": partial(embedding.against_radius, coordinate=0, power=2),
        "light_cone": partial(cone.light_cone, element=element, delay=delay),
        "density": overview.density,
        "matrix": overview.matrix,
    }
    ax = axes_or_new(ax, PROJECTIONS.get(picture))
    drawings[picture](causet, ax)
    return ax


def save_picture(causet: Causet, picture: str, paths: Iterable[Path], title: str = "", **options: Any) -> None:
    save(lambda ax: plot(causet, picture, ax, **options), paths, title, PROJECTIONS.get(picture))
