"""Labels as users give them."""

from typing import Any

import numpy as np

from blackthorn.arguments import ArgumentError, described


def _as_array(labels: Any) -> np.ndarray:
    try:
        return np.asarray(labels)
    except ValueError:  # lists of unequal length
        return np.array(None)


def as_labels(given: Any, elements: int) -> np.ndarray:
    labels = _as_array(given)
    if labels.size and labels.dtype.kind not in "iu":
        raise ArgumentError(f"Labels are whole numbers, not {described(given)}.")
    if labels.size and not 0 <= labels.min() <= labels.max() < elements:
        label = labels.min() if labels.min() < 0 else labels.max()
        raise IndexError(f"There is no element {label}: the set has {elements}, labelled from 0.")
    return labels.astype(np.int64, copy=False)


def chosen_labels(given: Any, elements: int) -> np.ndarray:
    """From labels or a mask: each once, in order."""
    if _as_array(given).dtype != bool:
        return np.unique(as_labels(given, elements))
    if np.shape(given) != (elements,):
        raise IndexError(
            f"A mask needs one entry for each of the {elements} elements, not the shape {np.shape(given)}."
        )
    return np.flatnonzero(given)
