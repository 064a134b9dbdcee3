"""Colours (Okabe and Ito's, which the colour-blind can tell apart), axes and saving."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from blackthorn.errors import printable

BLUE, ORANGE, GREEN, VERMILION, SKY, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#8C8C8C"
INTERIOR_SHADE = "#E8EEF4"
HORIZON_LINE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.0}
SIZE = 6.4, 5.0


def axes_or_new(ax: Any, projection: str | None = None) -> Any:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=SIZE, layout="constrained").add_subplot(projection=projection)
    return ax


def unit_of(spacetime: Any) -> tuple[float, str]:
    """Lengths are drawn in units of the mass, where there is one."""
    return (spacetime.mass, "/M") if hasattr(spacetime, "mass") else (1.0, "")


def has_horizon(causet: Any) -> bool:
    return causet.has_events and hasattr(causet.spacetime, "horizon")


def is_inside(causet: Any) -> np.ndarray:
    return causet.events[:, 1] < causet.spacetime.horizon if has_horizon(causet) else np.zeros(len(causet), bool)


def legend_below(ax: Any, columns: int = 4) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4.6 if ax.axison and ax.get_xlabel() else 0.5,
            ncols=columns,
            frameon=False,
            fontsize="small",
        )


def save(draw: Callable[[Any], Any], paths: Iterable[Path], title: str = "", projection: str | None = None) -> None:
    """Draws with no window and no LaTeX, whatever the user's own settings are. The title is plain text."""
    with rc_context({"text.usetex": False, "pdf.fonttype": 42, "svg.hashsalt": "blackthorn"}):
        figure = Figure(figsize=SIZE, layout="constrained")
        draw(figure.add_subplot(projection=projection))
        if title:
            figure.suptitle(printable(title)[:200], parse_math=False)
        for path in paths:
            figure.savefig(path, dpi=170, bbox_inches="tight", pad_inches=0.2 if projection else 0.08)
