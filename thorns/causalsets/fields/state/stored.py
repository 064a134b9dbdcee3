"""Modes as users see and store them: complex columns."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from blackthorn import InputError, Workspace
from causalsets.fields.files import read_fields
from causalsets.fields.products.operators import Hops
from causalsets.fields.state.modes import Modes

LARGEST_RESIDUAL = 1e-6  # relative; those of a search are a thousand times smaller


def as_complex(pairs: Iterable[np.ndarray], elements: int, count: int) -> np.ndarray:
    """The phase of each is chosen so that its largest entry is positive."""
    modes = np.empty((count, elements), np.complex128)
    for mode, (a, b) in zip(modes, pairs, strict=True):
        mode[:] = a + 1j * b
        largest = mode[abs(mode).argmax()]
        mode *= abs(largest) / largest / np.sqrt(2)
    return modes.T


def stored_modes(path: Path, hops: Hops, workspace: Workspace) -> tuple[Modes, float]:
    """They are tried on the set, and returned with the λ above which none is missing."""

    def read() -> tuple[np.ndarray, np.ndarray]:
        arrays, _ = read_fields(path, without=("interval_sizes",))
        if not {"eigenvalues", "modes"} <= arrays.keys():
            raise InputError(f"{path} holds no modes. They come from SorkinJohnston with FieldOutput, or from save.")
        values, modes = arrays["eigenvalues"], arrays["modes"]
        if modes.shape != (hops.sums.elements, len(values)):
            raise InputError(f"{path} holds modes of {len(modes):,} elements, and this set has {hops.sums.elements:,}.")
        pairs = np.empty((len(values), 2, len(modes)))
        pairs[:, 0], pairs[:, 1] = modes.real.T, modes.imag.T
        return values, np.multiply(pairs, np.sqrt(2), out=pairs)

    modes = Modes(*workspace.shared(read))
    mixture = np.random.RandomState(0).standard_normal(len(modes.values))
    a, b = workspace.shared(lambda: (mixture / modes.values @ modes.pairs[:, 0], mixture @ modes.pairs[:, 1]))
    if ((hops.less_transposed(a) - b) ** 2).sum() > LARGEST_RESIDUAL**2 * (b**2).sum():
        raise InputError(f"The modes in {path} are not those of this set, with this mass, density and dimension.")
    return modes, modes.values.min(initial=np.inf)
