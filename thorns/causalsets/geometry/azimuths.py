"""Whether φ is in degrees. Any number is a valid φ in radians, so only its size can tell."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

TURN = 2 * math.pi + 0.02  # with room for rounding
LARGEST = 1.5 * TURN  # a range that crosses φ = 2π may reach half a turn beyond it
MOST_TURNS = 12  # that events which follow no orbit may span


def is_unusual(low: float, high: float, is_one_range: bool = True) -> bool:
    """Whether radians rarely run from `low` to `high`. Values from several ranges may span more than a turn."""
    return max(-low, high) > (TURN if is_one_range and high - low > TURN else LARGEST)


def doubt(name: str, phi: "np.ndarray", is_one_range: bool = True) -> str | None:
    """Says so if `phi` may be in degrees."""
    if not phi.size or not is_unusual(phi.min(), phi.max(), is_one_range):
        return None
    return f"{name}: φ reaches {phi.flat[abs(phi).argmax()]:g}, which is more than a turn in radians."


def are_degrees(t: "np.ndarray", phi: "np.ndarray") -> bool:
    """Whether `phi` lies within one turn of degrees, and would span many turns of radians without winding in time."""
    if len(phi) < 2 or abs(phi).max() > 360 or phi.max() - phi.min() < MOST_TURNS * TURN:
        return False
    in_time = phi[t.argsort()]
    steps = in_time[1:] - in_time[:-1]
    return bool(steps.min() < 0 < steps.max())
