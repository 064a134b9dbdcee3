"""A field over space and time."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from numpy.typing import ArrayLike

from blackthorn import InputError
from blackthorn.arguments import checked
from causalsets.fields.values import as_field
from causalsets.order.causet import Causet
from causalsets.output.figures.frame import Frame
from causalsets.output.figures.style import axes_or_new, legend_below
from causalsets.spacetimes.base.spacetime import Spacetime

MOST_DOTS = 3000
IN_A_BIN, MOST_BINS = 10, 200
NO_ELEMENTS = "#D9D9D9"


def draw_field(spacetime: Spacetime, events: np.ndarray, values: np.ndarray, label: str, ax: Any) -> None:
    frame = Frame(spacetime, events)
    t, x = frame.events[:, 0], frame.across(frame.events)
    if len(values) <= MOST_DOTS:
        image = ax.scatter(x, t, c=values, s=np.clip(2e4 / max(len(t), 1), 7, 40), cmap="RdBu_r")
    else:
        counts, *edges = np.histogram2d(x, t, min(int(np.sqrt(len(t) / IN_A_BIN)), MOST_BINS))
        values = np.ma.array(np.histogram2d(x, t, edges, weights=values)[0] / counts.clip(1), mask=counts == 0)
        image, label = ax.pcolormesh(*edges, values.T, cmap="RdBu_r", rasterized=True), f"{label}, mean in a bin"
    largest = np.ma.filled(abs(values), 0).max(initial=0) or 1.0
    image.set_norm(Normalize(-largest, largest))
    ax.figure.colorbar(image, ax=ax, label=label)
    frame.mark_horizon(ax)
    frame.finish_diagram(ax)
    ax.set_facecolor(NO_ELEMENTS)
    legend_below(ax)


@checked
def plot_field(causet: Causet, field: ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw a real field over r and t. A large set shows the mean in each bin, over all angles.

    Parameters
    ----------
    causet : Causet
        The causal set.
    field : array_like
        One value for each label.
    ax : matplotlib.axes.Axes, optional
        The axes to draw into. By default new ones are made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> flat = cs.generate(cs.Minkowski(dimension=2, shape="diamond"), elements=400, t_max=2)
    >>> ax = cs.plot_field(flat, np.sin(5 * flat.events[:, 0]))
    """
    values = as_field(field, len(causet), "field")
    if values.ndim != 1 or np.iscomplexobj(values):
        raise InputError("One real field can be drawn. Choose a column, or take the .real part.")
    spacetime, ax = causet.spacetime, axes_or_new(ax)
    draw_field(spacetime, causet.events, values, "field", ax)
    return ax
