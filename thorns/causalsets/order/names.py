"""The names that the elements of a given order had, and how they are stored."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np


def packed(names: Iterable[str]) -> np.ndarray:
    """Return the bytes of a JSON list, so that names are stored and checked like any other array."""
    return np.frombuffer(json.dumps(list(names)).encode(), np.uint8)


def unpacked(stored: Any) -> np.ndarray:
    return np.array(json.loads(stored[:].tobytes()), object)
