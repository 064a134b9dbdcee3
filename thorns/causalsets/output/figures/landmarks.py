"""The circles that mark a black hole in a picture of r and an angle."""

import itertools
import math
from typing import Any

from matplotlib.patches import Circle

from causalsets.output.figures.frame import Frame
from causalsets.output.figures.style import plain
from causalsets.spacetimes.base.horizons import Horizon

STYLES = {"photon sphere": ":", "ergosphere": "-."}
OTHER_STYLES = ((0, (1, 3)), (0, (6, 2, 1, 2, 1, 2)), "-")


def draw_landmarks(frame: Frame, ax: Any, t: float, theta: float, edge: float) -> None:
    """Draw those within sight of the radius `edge`, at the time `t` and the latitude `theta`."""

    def circle(radius: float, label: str, **style: Any) -> None:
        if 0 < radius < 1.3 * edge:
            ax.add_patch(Circle((0, 0), radius / frame.unit, zorder=4, label=label, **style))

    def line(radius: float, label: str, style: Any) -> None:
        if 0 < radius < 1.3 * edge:
            circle(radius, "", fill=False, linestyle=style)
            ax.plot([], [], "k", linestyle=style, linewidth=1, label=label)

    horizon, others = frame.event_horizon, itertools.cycle(OTHER_STYLES)
    if horizon:
        line(horizon.radius_on_slice(t), "horizon", "--")
    apparent = frame.spacetime.apparent_horizon
    if isinstance(apparent, Horizon) and not apparent.is_stationary:
        radius = apparent.radius_on_slice(t)
        if not (horizon and math.isclose(radius, horizon.radius_on_slice(t), rel_tol=1e-3)):
            line(radius, "apparent horizon", "-.")
    for name, radius in frame.spacetime.landmark_radii(theta).items():
        if name == "inner horizon":
            circle(radius, "within the inner horizon", facecolor="0.85", linewidth=0)
        elif radius > 0:
            line(radius, plain(name), STYLES.get(name) or next(others))
    if horizon and horizon.angular_velocity:
        arrow = "↺" if horizon.angular_velocity > 0 else "↻"
        ax.text(0, 0, arrow, ha="center", va="center", fontsize="xx-large", zorder=5, clip_on=True)
