"""Layers and longest chains."""

import numpy as np

from blackthorn import Workspace
from causalsets.observables.chains.heights import climb
from causalsets.order.causet import Causet


def layers(causet: Causet, *, workspace: Workspace | None = None) -> np.ndarray:
    """Each element's layer: 0 if it is minimal, and otherwise one more than the highest in its past."""
    return climb(causet.blocks(links=True, workspace=workspace))[0]


def height(causet: Causet, *, workspace: Workspace | None = None) -> int:
    """The number of elements in the longest chain, which is the number of layers."""
    return int(layers(causet, workspace=workspace).max(initial=-1)) + 1


def longest_chain(causet: Causet, i: int, j: int, *, workspace: Workspace | None = None) -> np.ndarray:
    """The labels along a longest chain from i to j, both included; empty if there is none."""
    if not causet.precedes(i, j) and i != j:
        return np.empty(0, np.int64)
    chain, (_, previous) = [int(j)], climb(causet.blocks(links=True, workspace=workspace), i)
    while chain[-1] != i:
        chain.append(int(previous[chain[-1]]))
    return np.array(chain[::-1])
