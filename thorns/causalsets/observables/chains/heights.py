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


@kernel
def _descend(rows: np.ndarray, offsets: np.ndarray, targets: np.ndarray, values: np.ndarray, step: int) -> None:
    for i in range(len(rows) - 1, -1, -1):
        for k in range(offsets[rows[i]], offsets[rows[i] + 1]):
            if values[targets[k]] >= 0:
                values[i] = max(values[i], values[targets[k]] + step)


class Passes:
    """The links, ready for passes over them. A pass is the work of one rank, and may be part of a task."""

    def __init__(self, causet: Causet, workspace: Workspace) -> None:
        self._links = causet.blocks(links=True, workspace=workspace).mapped(workspace=workspace)

    @property
    def lists(self) -> tuple[np.ndarray, ...]:
        """The rows, offsets and targets of the links."""
        return tuple(map(np.asarray, self._links.lists))

    def up(self, start: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return for each element the most links to it from `start` (−1 if none) or from anywhere, and the element
        before it.
        """
        elements = self._links.elements
        steps, previous = np.full(elements, 0 if start is None else -1), np.full(elements, -1)
        if start is not None:
            steps[start] = 0
        _climb(*self.lists, steps, previous)
        return steps, previous

    def down(self, values: np.ndarray, step: int) -> np.ndarray:
        """Each value, raised to `step` above those of the elements that it is linked to. A negative one is none."""
        values = values.astype(np.int64)
        _descend(*self.lists, values, step)
        return values


def climb(causet: Causet, workspace: Workspace, start: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """`Passes.up`, by one rank. The arrays are shared."""
    passes = Passes(causet, workspace)
    return workspace.shared(lambda: passes.up(start))


def chain_to(end: int, previous: np.ndarray) -> np.ndarray:
    """The longest chain that a pass up has found to an element, from its start."""
    chain = [int(end)]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return np.array(chain[::-1])
