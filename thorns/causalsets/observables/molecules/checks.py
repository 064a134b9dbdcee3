"""Whether a region can hold the molecules: the checks that the function and the thorn share."""

import math
from collections.abc import Callable
from typing import Any

from blackthorn import InputError
from causalsets.geometry.bounds import Bounds

THICKNESS, DEPTH = 3.0, 4.0  # in discreteness lengths: a shell this size holds practically all molecules
MOST_LATITUDES = 1000
NEEDS_RANGES = "Horizon molecules need a sprinkling in ranges of t and r, which give the slice and the unit of area."


def check_horizon(spacetime: Any, latitudes: int) -> None:
    if not spacetime.has_event_horizon:
        raise InputError(
            f"Horizon molecules need a black hole; {type(spacetime).__name__} has no horizon. "
            "A spacetime of your own declares one with a property event_horizon that returns a causalsets.Horizon."
        )
    if not 0 <= latitudes <= MOST_LATITUDES:
        raise InputError(f"latitudes must be from 0 to {MOST_LATITUDES}, not {latitudes}.")
    if latitudes and spacetime.dimension < 4:
        raise InputError(f"latitudes needs 4 dimensions: in {spacetime.dimension} all events are on the equator.")


def known_horizon(spacetime: Any) -> Any:
    """Return the event horizon of a spacetime that has passed `check_horizon`."""
    from causalsets.spacetimes.base.spacetime import horizon_of

    return horizon_of(spacetime)


def check_region(spacetime: Any, bounds: Bounds, length: float, warn: Callable[[str], None]) -> None:
    horizon = known_horizon(spacetime).radius_on_slice(bounds.t_max)
    known_horizon(spacetime).area(bounds, spacetime.dimension)  # it may be unknown, which should show before the work
    if not bounds.r_min < horizon < bounds.r_max:
        raise InputError(
            f"The horizon, at r = {horizon:g}, is not inside the region ({bounds.r_min:g} < r < {bounds.r_max:g})."
        )
    before = known_horizon(spacetime).radius_on_slice(bounds.t_max - THICKNESS * length)  # it may have moved
    is_whole = before != horizon and bounds.r_min == 0
    course = "the horizon" if before == horizon else "where the horizon has lately been"
    for name, extent, needed, origin in (
        ("r_min", math.inf if is_whole else min(horizon, before) - bounds.r_min, THICKNESS, course),
        ("r_max", bounds.r_max - max(horizon, before), THICKNESS, course),
        ("t_min", bounds.t_max - bounds.t_min, DEPTH, "the slice"),
    ):
        if extent < 0.99 * needed * length:
            warn(
                f"The region is too small to hold the molecules: {name} is {extent / length:.2g} "
                f"discreteness lengths from {origin}, and should be {needed:g}."
            )
    lacks_latitudes = spacetime.dimension == 4 and bounds.theta_max - bounds.theta_min < math.pi
    if lacks_latitudes or (spacetime.dimension > 2 and not bounds.is_full_turn):
        warn(
            "The region covers only part of the horizon. Elements at its edge lack some of their future, "
            "which biases the counts."
        )
