"""Sprinkling from Python."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked, warn_caller
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from causalsets.geometry.bounds import Bounds, given_bounds, without_effect
from causalsets.geometry.interval import Interval, make_interval
from causalsets.geometry.region import Region
from causalsets.order.causet import Causet
from causalsets.relation.causal.relating import causet_of
from causalsets.sources.keys import check_key
from causalsets.sources.sprinkler.sprinkling import Sprinkler, make_region
from causalsets.sources.sprinkler.thinning import IntervalSprinkler
from causalsets.spacetimes.base.spacetime import Spacetime

BYTES_OF_AN_EVENT = 64  # while its parts are joined


def chosen_region(
    spacetime: Spacetime,
    bounds: dict[str, float],
    between: Any,
    past_of: Any,
    radial_distribution: str,
    warn: Callable[[str], None] = warn_caller,
) -> Region | Interval:
    """The checks that the functions and the thorn share."""
    if between is None and past_of is None:
        region = make_region(spacetime, Bounds(**bounds), radial_distribution)
        for cause in without_effect(bounds, spacetime.dimension):
            warn(cause)
        return region
    kind, allowed = ("past_of", {"t_min"}) if between is None else ("between", set())
    for name in [
        *(name for name in bounds if name not in allowed),
        *["radial_distribution"] * (radial_distribution != "true"),
    ]:
        raise InputError(f"{kind} gives the whole region. Leave {name} unset.")
    return make_interval(spacetime, between, past_of, bounds.get("t_min"))


def sprinkler_for(
    region: Region | Interval, density: float | None, elements: int | None, seed: int
) -> Sprinkler | IntervalSprinkler:
    if isinstance(region, Interval):
        return IntervalSprinkler(region, density, elements, seed)
    return Sprinkler(region, density, elements, seed)


@checked
def sprinkle(
    spacetime: Spacetime,
    *,
    density: float | None = None,
    elements: int | None = None,
    seed: int = 1,
    realisation: int = 0,
    between: ArrayLike | None = None,
    past_of: ArrayLike | None = None,
    radial_distribution: str = "true",
    t_min: float | None = None,
    t_max: float | None = None,
    r_min: float | None = None,
    r_max: float | None = None,
    theta_min: float | None = None,
    theta_max: float | None = None,
    phi_min: float | None = None,
    phi_max: float | None = None,
) -> NDArray[np.float64]:
    """Returns random events, even in the volume of a `spacetime`, as rows of t, r, θ, φ with shape (N, 4).

    Give `density`, the mean number in unit volume of a Poisson sprinkling, or a fixed number of `elements`. `seed`
    selects the events, and `realisation` one of an ensemble. The thorn Sprinkler gives the same events.

    The region runs from `t_min` to `t_max` (by default 0 to 8), `r_min` to `r_max` (0 to 3), `theta_min` to `theta_max`
    and `phi_min` to `phi_max` (the whole sphere). Or it is the causal interval `between` two events (p, q), or the
    `past_of` one event after t_min. `radial_distribution` is "true", or "paper" for He and Rideout's.
    """
    check_key("realisation", realisation)
    bounds = given_bounds(t_min, t_max, r_min, r_max, theta_min, theta_max, phi_min, phi_max)
    source = sprinkler_for(
        chosen_region(spacetime, bounds, between, past_of, radial_distribution), density, elements, seed
    )
    count = source.rough_count
    refuse_if_larger_than_memory(BYTES_OF_AN_EVENT * count, f"{count:,.0f} events", "Use fewer elements.")
    return source.events(realisation)


@checked
def generate(
    spacetime: Spacetime,
    *,
    density: float | None = None,
    elements: int | None = None,
    seed: int = 1,
    realisation: int = 0,
    between: ArrayLike | None = None,
    past_of: ArrayLike | None = None,
    radial_distribution: str = "true",
    t_min: float | None = None,
    t_max: float | None = None,
    r_min: float | None = None,
    r_max: float | None = None,
    theta_min: float | None = None,
    theta_max: float | None = None,
    phi_min: float | None = None,
    phi_max: float | None = None,
    storage: str = "auto",
    workspace: Workspace | None = None,
    threads: int | None = None,
) -> Causet:
    """Sprinkle a `spacetime` and relate the events. Returns a `Causet` that knows its region, density and volume.

    Give `density`, the mean number in unit volume of a Poisson sprinkling, or a fixed number of `elements`. `seed`
    selects the events, and `realisation` one of an ensemble. The region is one of three:

    - `t_min` to `t_max` (by default 0 to 8), `r_min` to `r_max` (0 to 3), `theta_min` to `theta_max` and `phi_min` to
      `phi_max` (the whole sphere). `radial_distribution` is "true", or "paper" for He and Rideout's.
    - `between=(p, q)`: the causal interval of two events, each t, r, θ, φ. They are not elements themselves.
    - `past_of=q`: the part of an event's past that lies after t_min.

    `storage` is "dense", "sparse" or "auto". It uses all cores, or at most `threads`, or a thorn's `workspace`.
    """
    check_key("realisation", realisation)
    bounds = given_bounds(t_min, t_max, r_min, r_max, theta_min, theta_max, phi_min, phi_max)
    source = sprinkler_for(
        chosen_region(spacetime, bounds, between, past_of, radial_distribution), density, elements, seed
    )
    return causet_of(spacetime, source, realisation, storage, workspace, threads)
