"""The region that some events were sprinkled into: from what is given, what is known, and the events themselves."""

import math
from collections.abc import Callable, Collection

import numpy as np

from blackthorn import InputError
from causalsets.geometry.bounds import DEFAULT, Bounds, names_in
from causalsets.geometry.cover import even_points
from causalsets.spacetimes.base.spacetime import Spacetime

TURN = 2 * math.pi
# Chances that a sprinkling leaves a part of its region empty: one that is taken for chance, and one that is not.
PLAUSIBLE, IMPOSSIBLE = 1e-4, 1e-9
ROUNDING = 1e-5  # of a range; events that went through a text file may stand so far outside it
COMPARED = 4096  # events, in the test of evenness


def _chance(spacetime: Spacetime, tight: Bounds, count: int, **wider: float) -> float:
    """Return the chance that so many events, sprinkled within the wider bounds, all fall within the tight ones."""
    try:
        share = spacetime.region(tight).volume / spacetime.region(tight._replace(**wider)).volume
    except (InputError, ZeroDivisionError):
        return 0.0
    return min(share, 1.0) ** (count - 1) * (count if {"phi_min", "phi_max"} & wider.keys() else 1)


def _inferred(spacetime: Spacetime, tight: Bounds, count: int) -> Bounds:
    """Widen the bounds to the centre, the poles, the antipode or a full turn, where chance explains the empty part."""
    ends = [{"r_min": 0.0}, {"theta_min": 0.0}, {"theta_max": math.pi}, {"phi_max": tight.phi_min + TURN}]
    ends += [{"r_max": spacetime.antipode_radius}] if spacetime.antipode_radius else []
    reached = {
        name: value
        for end in ends
        if _chance(spacetime, tight, count, **end) > PLAUSIBLE
        for name, value in end.items()
    }
    return tight._replace(**reached | ({"phi_min": 0.0, "phi_max": TURN} if "phi_max" in reached else {}))


def _aligned(tight: Bounds, events: np.ndarray, given: dict[str, float]) -> Bounds:
    """Count φ from a given bound, since it is known only up to whole turns."""
    if not {"phi_min", "phi_max"} & given.keys():
        return tight
    start = given["phi_min"] - ROUNDING if "phi_min" in given else given["phi_max"] + ROUNDING - TURN
    phi = start + (events[:, 3] - start) % TURN
    return tight._replace(phi_min=float(phi.min()), phi_max=float(phi.max()))


def is_even(spacetime: Spacetime, bounds: Bounds, events: np.ndarray) -> bool:
    """Do t and r follow the region's measure? By the inequality of Dvoretzky, Kiefer and Wolfowitz."""
    expected = spacetime.region(bounds).place(even_points(0, COMPARED, COMPARED)[:, :4].copy())
    allowed = math.sqrt(math.log(2 / IMPOSSIBLE) / 2 * (1 / len(events) + 1 / COMPARED))
    for column in (0, 1):
        below = np.searchsorted(np.sort(events[:, column]), np.sort(expected[:, column])) / len(events)
        if abs(below - np.arange(COMPARED) / COMPARED).max() > allowed:
            return False
    return True


def bounds_of(
    spacetime: Spacetime,
    events: np.ndarray,
    given: dict[str, float],
    known: Bounds | None,
    must_fill: Collection[str],
    warn: Callable[[str], None],
) -> Bounds:
    """Return the bounds that are given, else those that are known, else the events' own.

    A given bound that events lie beyond is refused. One that they stay far from is refused if it is among `must_fill`,
    and is otherwise drawn in.
    """
    if known is not None and not given:
        return known
    names = names_in(spacetime.dimension)
    tight = spacetime.enclosing_bounds(events) if len(events) else None
    if tight is None or any(tight.faults(spacetime.dimension)):
        if known is None and not set(names) <= given.keys():
            warn("The events have no extent in some coordinate, so they tell no region. The whole sphere is taken.")
        return _unfilled(tight, names, given, known)
    bounds = (known or _inferred(spacetime, tight, len(events)))._asdict()
    tight = _aligned(tight, events, given) if "phi_max" in names else tight
    if len({"phi_min", "phi_max"} & given.keys()) == 1 and "phi_max" in names and known is None:
        bounds |= {"phi_min": tight.phi_min, "phi_max": tight.phi_max}
    for name, value in given.items():
        is_reached = name not in names or _is_reached(spacetime, tight, len(events), name, value, name in must_fill)
        bounds[name] = value if is_reached else getattr(tight, name)
    found = Bounds(**bounds)
    for cause, _ in found.faults(spacetime.dimension):
        raise InputError(cause)
    if known is None and not is_even(spacetime, found, events):
        shapes = " For a box or a diamond, give Minkowski its shape." * (not spacetime.has_event_horizon)
        warn(f"The events do not fill their ranges of t and r evenly, so the region's edge is not known.{shapes}")
    return found


def _unfilled(tight: Bounds | None, names: Collection[str], given: dict[str, float], known: Bounds | None) -> Bounds:
    """Return bounds for events that span no volume, and so can only be checked to lie within what is given."""
    for name, value in given.items():
        if tight and name in names and not name.startswith("phi"):
            _refuse_if_beyond(tight, name, value)
    found = (known or Bounds(*(tight or DEFAULT)[:4]))._replace(**given)
    for cause, _ in Bounds(0, 1, 0, 1, *found[4:]).faults(4):
        raise InputError(cause)
    return found


def _refuse_if_beyond(tight: Bounds, name: str, value: float) -> None:
    own, coordinate = getattr(tight, name), name.partition("_")[0]
    width = getattr(tight, f"{coordinate}_max") - getattr(tight, f"{coordinate}_min")
    spare = (value - own) * (1 if name.endswith("max") else -1)
    if not spare >= -ROUNDING * max(width, 1.0 * (coordinate == "phi")):
        raise InputError(
            f"{name} = {value:g} contradicts the events, which reach {own:g}. Correct it, or leave it out."
        )


def _is_reached(spacetime: Spacetime, tight: Bounds, count: int, name: str, value: float, must_be: bool) -> bool:
    _refuse_if_beyond(tight, name, value)
    is_reached = _chance(spacetime, tight, count, **{name: value}) > IMPOSSIBLE
    if must_be and not is_reached:
        raise InputError(
            f"{name} = {value:g} contradicts the events, which end at {getattr(tight, name):g}. "
            "Correct it, or leave it out."
        )
    return is_reached
