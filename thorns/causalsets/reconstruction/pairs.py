"""What the two distances share: pairs of labels, and the unit of length."""

import numpy as np
from numpy.typing import ArrayLike

from blackthorn import InputError
from causalsets.order.causet import Causet
from causalsets.order.labels import as_labels
from causalsets.order.scale import Scale


def as_pairs(causet: Causet, i: ArrayLike, j: ArrayLike) -> tuple[np.ndarray, tuple[int, ...]]:
    """Rows of two labels, and the shape to which they were broadcast."""
    first, second = as_labels(i, len(causet)), as_labels(j, len(causet))
    try:
        first, second = np.broadcast_arrays(first, second)
    except ValueError:
        raise InputError(f"The shapes of i and j, {first.shape} and {second.shape}, do not broadcast.") from None
    return np.stack([first.ravel(), second.ravel()], axis=1), first.shape


def are_related(causet: Causet, pairs: np.ndarray) -> np.ndarray:
    """Say for each pair whether either element precedes the other."""
    return np.logical_or(*causet.precedes(pairs, pairs[:, ::-1]).T)


def length_of(scale: Scale) -> float:
    return scale.known_density() ** (-1 / scale.known_dimension())


def means_in_bins(values: np.ndarray, places: np.ndarray, bins: int) -> np.ndarray:
    """Average the values that are defined in each bin. A bin with none gets nan."""
    is_defined = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(places[is_defined], values[is_defined], bins) / np.bincount(places[is_defined], None, bins)


def compared(measured: np.ndarray, true: np.ndarray, places: np.ndarray, bins: int) -> dict[str, np.ndarray | float]:
    """The mean of measured/true and its scatter, over all pairs and in bins."""
    with np.errstate(all="ignore"):
        ratios = measured / true
    found: dict[str, np.ndarray | float] = {"true": means_in_bins(true + 0 * ratios, places, bins)}
    for ending, where, count in (("", 0 * places, 1), ("s", places, bins)):
        mean = means_in_bins(ratios, where, count)
        scatter = np.sqrt(means_in_bins((ratios - mean[where]) ** 2, where, count))
        scatter[np.bincount(where[np.isfinite(ratios)], None, count) < 2] = np.nan
        found |= {f"ratio{ending}": mean if ending else mean[0], f"scatter{ending}": scatter if ending else scatter[0]}
    return found
