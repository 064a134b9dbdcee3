"""Layers and longest chains."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from blackthorn import Workspace
from causalsets.observables.chains.heights import climb
from causalsets.order.causet import Causet


def layers(causet: Causet, *, workspace: Workspace | None = None) -> NDArray[np.int64]:
    """Returns the layer of each element of a `causet`: 0 if it is minimal, else one more than the highest in its past.

    A thorn passes its `workspace` to share the work among the ranks.
    """
    return climb(causet.blocks(links=True, workspace=workspace))[0]


def height(causet: Causet, *, workspace: Workspace | None = None) -> int:
    """Returns the number of elements in the longest chain of a `causet`, which is the number of its layers.

    A thorn passes its `workspace` to share the work among the ranks.
    """
    return int(layers(causet, workspace=workspace).max(initial=-1)) + 1


def longest_chain(causet: Causet, i: int, j: int, *, workspace: Workspace | None = None) -> NDArray[np.int64]:
    """Returns the labels along a longest chain of a `causet` from `i` to `j`, both included; empty if there is none.

    A thorn passes its `workspace` to share the work among the ranks.
    """
    if not causet.precedes(i, j) and i != j:
        return np.empty(0, np.int64)
    chain, (_, previous) = [int(j)], climb(causet.blocks(links=True, workspace=workspace), i)
    while chain[-1] != i:
        chain.append(int(previous[chain[-1]]))
    return np.array(chain[::-1])
