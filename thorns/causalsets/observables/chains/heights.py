"""Longest chains. Once the ranks have found the links together, one pass over them gives every length."""

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.compiled import kernel
from causalsets.order.causet import Causet


@kernel
def _climb(rows: np.ndarray, offsets: np.ndarray, targets: np.ndarray, steps: np.ndarray, previous: np.ndarray) -> None:
    for i in range(len(rows)):
        if steps[i] >= 0:
            for k in range(offsets[rows[i]], offsets[rows[i] + 1]):
                if steps[targets[k]] <= steps[i]:
                    steps[targets[k]], previous[targets[k]] = steps[i] + 1, i


def climb(causet: Causet, workspace: Workspace, start: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """For each element, the most links to it from `start` (−1 if none) or from anywhere, and the element before it.

    One rank makes the pass, and the arrays are shared.
    """
    links = causet.blocks(links=True, workspace=workspace).mapped(workspace=workspace)

    def make_pass() -> tuple[np.ndarray, np.ndarray]:
        steps, previous = np.full(links.elements, 0 if start is None else -1), np.full(links.elements, -1)
        if start is not None:
            steps[start] = 0
        _climb(*map(np.asarray, links.lists), steps, previous)
        return steps, previous

    return workspace.shared(make_pass)
