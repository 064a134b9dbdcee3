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
from causalsets.order.labels import as_labels
from causalsets.output.figures import cone, density, embedding, hasse, matrix
from causalsets.output.figures.dots import Choices
from causalsets.output.figures.names import MOST_DRAWN, PICTURES, check_events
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
    links: bool | None = None,
) -> Axes:
    """Draw a picture of a causal set.

    Parameters
    ----------
    causet : Causet
        The causal set.
    picture : str, optional
        "t_r" (the default), "t_r2", "top", "perspective" and "r_phi" show the elements at their coordinates.
        "light_cone" shows one element's exact cone, and "density" the elements in a unit of volume. A set with no
        events has only "hasse", for up to 1,000 elements, and "matrix".
    ax : matplotlib.axes.Axes, optional
        The axes to draw into. By default new ones are made.
    element : int, optional
        The element whose past and future, or whose light cone, is shown. By default it is a central one, and for the
        light cone the earliest.
    delay : float, optional
        The time after the element at which its light cone is sliced, in more than two dimensions.
    links : bool, optional
        Whether to draw the links, for up to 1,000 elements. By default they are drawn if they can be told apart.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> ax = cs.plot(cs.generate(cs.Schwarzschild(dimension=2), elements=40), "t_r")
    """
    picture = picture or ("t_r" if causet.has_events else "hasse" if len(causet) <= MOST_DRAWN else "matrix")
    if picture not in PICTURES:
        raise InputError(f"There is no picture {picture}.{suggestion(picture, PICTURES, 'There are')}")
    if not causet.has_events:
        check_events([picture])
    if (picture == "hasse" or links) and len(causet) > MOST_DRAWN:
        raise InputError(
            f"Links are drawn for up to {MOST_DRAWN:,} elements, and this set has {len(causet):,}. "
            f"Draw {'matrix' if picture == 'hasse' else 'it without them'}, or a subset."
        )
    choices = Choices(None if element is None else int(as_labels(element, len(causet))), links)
    drawings: dict[str, Any] = {
        "t_r": partial(embedding.diagram, choices=choices),
        "t_r2": partial(embedding.diagram, choices=choices, power=2),
        "top": partial(embedding.top, choices=choices),
        "perspective": partial(embedding.perspective, choices=choices),
        "r_phi": partial(embedding.r_phi, choices=choices),
        "light_cone": partial(cone.light_cone, element=element, delay=delay),
        "density": density.density,
        "hasse": hasse.hasse,
        "matrix": matrix.matrix,
    }
    ax = axes_or_new(ax, PROJECTIONS.get(picture))
    drawings[picture](causet, ax)
    return ax


def save_picture(causet: Causet, picture: str, paths: Iterable[Path], title: str = "", **options: Any) -> None:
    save(lambda ax: plot(causet, picture, ax, **options), paths, title, PROJECTIONS.get(picture))
