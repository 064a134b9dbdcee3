"""A field has one value, or one row of values, for each label."""

import numpy as np
from numpy.typing import ArrayLike

from blackthorn import InputError
from causalsets.geometry.events import as_numbers


def as_field(given: ArrayLike, elements: int, name: str) -> np.ndarray:
    try:
        is_complex = np.iscomplexobj(given)
    except ValueError:  # lists of unequal length
        is_complex = False
    field = np.asarray(given, np.complex128) if is_complex else as_numbers(given, name)
    if field.ndim not in (1, 2) or len(field) != elements:
        hint = " Transpose it." * (field.ndim == 2 and field.shape[1] == elements)
        raise InputError(
            f"{name} needs a value, or a row, for each of the {elements:,} elements, "
            f"but has the shape {field.shape}.{hint}"
        )
    if not np.isfinite(field).all():
        place = tuple(np.argwhere(~np.isfinite(field))[0])
        raise InputError(f"{name} is {field[place]} at element {place[0]}, but must be finite.")
    return field


def as_columns(field: np.ndarray) -> np.ndarray:
    return field[:, None] if field.ndim == 1 else field
