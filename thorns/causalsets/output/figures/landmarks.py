"""The circles that mark a black hole in a picture of r and an angle."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle


def draw_landmarks(hole: Any, ax: Any, theta: float, edge: float) -> None:
    """Those within sight of the radius `edge`, at the latitude `theta`, in units of the mass."""

    def circle(radius: float, label: str, **style: Any) -> None:
        if 0 < radius < 1.3 * edge:
            ax.add_patch(Circle((0, 0), radius / hole.mass, zorder=4, label=label, **style))

    def line(radius: float, label: str, style: str) -> None:
        if radius < 1.3 * edge:
            circle(radius, "", fill=False, linestyle=style)
            ax.plot([], [], "k", linestyle=style, linewidth=1, label=label)

    line(hole.horizon, "horizon", "--")
    line(getattr(hole, "photon_sphere", np.inf), "photon sphere", ":")
    if getattr(hole, "spin", 0):
        line(float(hole.ergosphere(theta)), "ergosphere", "-.")
        circle(hole.inner_horizon, "within the inner horizon", facecolor="0.85", linewidth=0)
        arrow = "↺" if hole.spin > 0 else "↻"
        ax.text(0, 0, arrow, ha="center", va="center", fontsize="xx-large", zorder=5, clip_on=True)
