"""The d'Alembertian of Benincasa, Dowker and Glaser, with Sorkin's smearing."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blackthorn import Workspace
from blackthorn.arguments import checked
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.thorns.parameters import check_values
from causalsets.fields.parameters import EPSILON
from causalsets.fields.values import as_columns, as_field
from causalsets.observables.intervals.action import COEFFICIENTS, layer_weights
from causalsets.observables.intervals.sizes import weighted_sums
from causalsets.order.causet import Causet
from causalsets.order.scale import Scale, scale_of


def apply(causet: Causet, field: np.ndarray, epsilon: float, scale: Scale, workspace: Workspace) -> np.ndarray:
    dimension, density = scale.known_dimension(), scale.known_density()
    factor, weight, layers = COEFFICIENTS[dimension]  # α = −factor and β = factor·weight
    weights = layer_weights(dimension, epsilon, len(layers) if epsilon == 1 else len(causet))
    sums = weighted_sums(causet.blocks(), weights, as_columns(field), workspace).reshape(field.shape)
    return (epsilon * density) ** (2 / dimension) * factor * (weight * epsilon * sums - field)


@checked
def dalembertian(
    causet: Causet,
    field: ArrayLike,
    *,
    epsilon: float = 1.0,
    density: float | None = None,
    dimension: int | None = None,
    workspace: Workspace | None = None,
    threads: int | None = None,
) -> NDArray[np.float64]:
    """Apply the retarded d'Alembertian B of Benincasa, Dowker and Sorkin to a field φ.

        Bφ(x) = (ερ)^(2/d) [α φ(x) + β ε Σ_{y≺x} φ(y) Σ_k C_k binom(n, k) ε^k (1 − ε)^(n − k)]

    Here n counts the elements between y and x, ρ is the density and d the dimension, from 2 to 4. The mean over
    sprinklings tends to (□ − R/2)φ, with □ = −∂t² + ∇².

    Parameters
    ----------
    causet : Causet
        The causal set.
    field : array_like
        One value, or one row, for each label.
    epsilon : float
        ε. The default, 1, gives the local operator, which is far quicker. A smaller one gives less noise.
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
    ndarray
        Bφ, in the shape of the field.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> cs.dalembertian(diamond, np.ones(4), dimension=2, density=1).tolist()
    [-2.0, 2.0, 2.0, 10.0]
    """
    check_values([EPSILON], {"epsilon": epsilon})
    scale, workspace = scale_of(causet, dimension, density), chosen_workspace(workspace, threads)
    return apply(causet, as_field(field, len(causet), "field"), epsilon, scale, workspace)
