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
    """Draw random events that are evenly spread in the volume of a spacetime. The thorn Sprinkler gives the same ones.

    Parameters
    ----------
    spacetime : Spacetime
        Where the events lie.
    density : float, optional
        The mean number of events in a unit of volume, for a Poisson sprinkling.
    elements : int, optional
        A fixed number of events. Give either this or `density`.
    seed : int
        Selects the random numbers. The same seed gives the same result on every system.
    realisation : int
        Selects one of an ensemble of independent sets with the same seed.
    between : pair of events, optional
        Sprinkle the causal interval of these two events, each t, r, θ and φ. They are not elements themselves.
    past_of : event, optional
        Sprinkle the part of this event's past that lies after `t_min`.
    radial_distribution : str
        "true", or "paper" for the weight that He and Rideout used.
    t_min, t_max, r_min, r_max, theta_min, theta_max, phi_min, phi_max : float, optional
        The region, with angles in radians. By default t runs from 0 to 8 and r from 0 to 3, over the whole sphere.

    Returns
    -------
    ndarray
        One row of t, r, θ and φ for each event.

    Examples
    --------
    >>> cs.sprinkle(cs.Schwarzschild(mass=1), elements=100, r_max=4).shape
    (100, 4)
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
    """Sprinkle events into a spacetime, and decide for every pair whether one precedes the other.

    Parameters
    ----------
    spacetime : Spacetime
        Where the events lie.
    density : float, optional
        The mean number of events in a unit of volume, for a Poisson sprinkling.
    elements : int, optional
        A fixed number of events. Give either this or `density`.
    seed : int
        Selects the random numbers. The same seed gives the same result on every system.
    realisation : int
        Selects one of an ensemble of independent sets with the same seed.
    between : pair of events, optional
        Sprinkle the causal interval of these two events, each t, r, θ and φ. They are not elements themselves.
    past_of : event, optional
        Sprinkle the part of this event's past that lies after `t_min`.
    radial_distribution : str
        "true", or "paper" for the weight that He and Rideout used.
    t_min, t_max, r_min, r_max, theta_min, theta_max, phi_min, phi_max : float, optional
        The region, with angles in radians. By default t runs from 0 to 8 and r from 0 to 3, over the whole sphere.
    storage : str
        "dense" for a bit for each pair, "sparse" for lists, or "auto". The set is the same either way.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    Causet
        The set, which knows its region, density and volume.

    Examples
    --------
    >>> cs.generate(cs.Schwarzschild(mass=1), elements=1000, seed=1).relations
    41823
    """
    check_key("realisation", realisation)
    bounds = given_bounds(t_min, t_max, r_min, r_max, theta_min, theta_max, phi_min, phi_max)
    source = sprinkler_for(
        chosen_region(spacetime, bounds, between, past_of, radial_distribution), density, elements, seed
    )
    return causet_of(spacetime, source, realisation, storage, workspace, threads)
