"""Labels as users give them."""

from typing import Any

import numpy as np

from blackthorn.arguments import ArgumentError, described, warn_caller

FEW_LABELS = 4  # so many zeros and ones are the pairs of the first two elements
MANY_LABELS = 16  # so many zeros and copies of one other number are a mask, though it may be another set's


def _as_array(labels: Any) -> np.ndarray:
    try:
        return np.asarray(labels)
    except ValueError:  # lists of unequal length
        return np.array(None)


def _is_binary(values: np.ndarray) -> bool:
    return values.dtype.kind in "biuf" and bool(((values == 0) | (values == 1)).all())


def as_labels(given: Any, elements: int) -> np.ndarray:
    """Labels that may repeat, as they do in pairs. So a mask of 0 and 1 cannot be told from them for certain."""
    labels = _as_array(given)
    may_be_mask = labels.shape in ((elements,), (elements, 1)) and _is_binary(labels)
    if labels.size and labels.dtype.kind not in "iu":
        hint = " For the elements of a mask, give np.flatnonzero(mask)." * may_be_mask
        raise ArgumentError(f"Labels are whole numbers, not {described(given)}.{hint}")
    if labels.size and not 0 <= labels.min() <= labels.max() < elements:
        label = labels.min() if labels.min() < 0 else labels.max()
        raise IndexError(f"There is no element {label}: the set has {elements}, labelled from 0.")
    if may_be_mask and elements > FEW_LABELS and labels.min() < labels.max():
        warn_caller(
            "There is a 0 or a 1 for each element, as in a mask, but they are read as the labels 0 and 1. "
            "For the elements of a mask, give np.flatnonzero(mask)."
        )
    return labels.astype(np.int64, copy=False)


def chosen_labels(given: Any, elements: int) -> np.ndarray:
    """Turn labels or a mask into a sorted list that has each label once."""
    values = _as_array(given)
    if values.dtype == bool:
        if values.shape != (elements,):
            raise IndexError(
                f"A mask needs one entry for each of the {elements} elements, not the shape {values.shape}."
            )
        return np.flatnonzero(values)
    distinct = np.unique(values) if values.dtype.kind in "iuf" else values.ravel()
    is_binary, is_long = _is_binary(values), values.size >= MANY_LABELS
    may_be_mask = (is_binary or is_long) if values.size == elements else is_long and (is_binary or 0 in distinct)
    if may_be_mask and len(distinct) <= min(2, values.size - 1):
        raise ArgumentError(
            f"These {values.size:,} values are all {' or '.join(f'{value:g}' for value in distinct)}, "
            "so they could be a mask or labels. Give a mask as booleans, with np.asarray(mask, bool), "
            "or give each label once."
        )
    return np.unique(as_labels(given, elements))
