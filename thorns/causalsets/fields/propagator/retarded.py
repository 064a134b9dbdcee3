"""Johnston's retarded propagators: sums over chains in two dimensions, and over paths of links in four."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked, warn_caller
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.thorns.parameters import check_values
from causalsets.fields.parameters import MASS
from causalsets.fields.products.operators import Hops, sums_of
from causalsets.order.causet import Causet
from causalsets.order.scale import Scale, scale_of

LOUDEST = 5.0  # times the massless amplitude, which in the continuum no entry of K exceeds


class Amplitudes(NamedTuple):
    """K = K₀ (1 + m²K₀/ρ)⁻¹, where K₀ is `hop` times the relation or the links, and `feedback` is hop·m²/ρ."""

    links: bool
    hop: float
    feedback: float


def amplitudes(mass: float, scale: Scale) -> Amplitudes:
    check_values([MASS], {"mass": mass})
    if (dimension := scale.known_dimension()) == 3:
        raise InputError("The propagator is defined in 2 and 4 dimensions, not in 3.")
    hop = 0.5 if dimension == 2 else math.sqrt(scale.known_density() / 6) / (2 * math.pi)
    return Amplitudes(dimension == 4, hop, mass and hop * mass**2 / scale.known_density())


def hops_of(causet: Causet, kind: Amplitudes, workspace: Workspace, warn: Callable[[str], None]) -> Hops:
    """Make the propagator's steps. With a mass, noise grows exponentially, so they are tried on the largest future."""
    if causet.has_events and len(causet) and (cause := causet.spacetime.returning_light(causet.events)):
        warn(cause)
    hops = Hops(sums_of(causet, kind.links, workspace), kind.hop, kind.feedback)
    if kind.feedback and len(causet):
        source = np.arange(len(causet)) == Hops(hops.sums).times(np.ones(len(causet))).argmax()
        if (loudest := abs(hops.times(source, transposed=True)).max() / kind.hop) > LOUDEST:
            warn(
                f"Noise swamps the propagator, which reaches {loudest:.2g} times its massless value. "
                "Lower the mass, or raise the density."
            )
    return hops


@checked
def propagator(
    causet: Causet,
    *,
    mass: float = 0.0,
    density: float | None = None,
    dimension: int | None = None,
    workspace: Workspace | None = None,
    threads: int | None = None,
) -> LinearOperator:
    """Return the retarded propagator K of a scalar field, after Johnston.

        K = K₀ (1 + m²K₀/ρ)⁻¹, with K₀ = C/2 in two dimensions, and √ρ L/(2π√6) in four

    C is the relation, L the links and ρ the density, which the massless field in two dimensions does not need. K[i, j]
    runs from the earlier i to the later j, so `K.T @ source / density` solves (m² − □)φ = source. In four dimensions K
    lacks the tail that a black hole scatters back. With a workspace, all ranks must apply it alike.

    Parameters
    ----------
    causet : Causet
        The causal set.
    mass : float
        The mass m of the field.
    density : float, optional
        The number of elements in a unit of volume. By default it is the set's own.
    dimension : int, optional
        The dimension of spacetime. By default it is the set's own.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    scipy.sparse.linalg.LinearOperator
        The propagator.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> (cs.propagator(diamond, dimension=2).T @ np.array([1.0, 0, 0, 0])).tolist()
    [0.0, 0.5, 0.5, 0.5]
    """
    scale, workspace = scale_of(causet, dimension, density), chosen_workspace(workspace, threads)
    return hops_of(causet, amplitudes(mass, scale), workspace, warn_caller).as_operator()
