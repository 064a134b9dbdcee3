"""Whether φ is in degrees. Any number is a valid φ in radians, so only its size can tell."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

TURN = 2 * math.pi + 0.02  # with room for rounding
LARGEST = 1.5 * TURN  # a range that crosses φ = 2π may reach half a turn beyond it
MOST_TURNS = 12  # that events which follow no orbit may span
MOST_ORBITS = 20  # whose rows alternate in a table


def is_unusual(low: float, high: float, is_one_range: bool = True) -> bool:
    """Say whether radians rarely run from `low` to `high`. Values from several ranges may span more than a turn."""
    return max(-low, high) > (TURN if is_one_range and high - low > TURN else LARGEST)


def doubt(name: str, phi: "np.ndarray", is_one_range: bool = True) -> str | None:
    """Says so if `phi` may be in degrees."""
    if not phi.size or not is_unusual(phi.min(), phi.max(), is_one_range):
        return None
    return f"{name}: φ reaches {phi.flat[abs(phi).argmax()]:g}, which is more than a turn in radians."


def are_degrees(t: "np.ndarray", phi: "np.ndarray") -> bool:
    """Say whether `phi` lies within one turn of degrees, and would span many turns of radians without following orbits.

    Along an orbit φ changes in small steps. A table lists several orbits in turn, or else time by time.
    """
    span = phi.max() - phi.min() if len(phi) else 0
    if span < MOST_TURNS * TURN or abs(phi).max() > 360:
        return False
    in_time = phi[t.argsort()]
    steps = in_time[1:] - in_time[:-1]
    are_small = (abs(phi[lag:] - phi[:-lag]) < span / 30 for lag in range(1, min(MOST_ORBITS, len(phi) // 4) + 1))
    return bool(steps.min() < 0 < steps.max()) and not any(is_small.mean() > 0.75 for is_small in are_small)
