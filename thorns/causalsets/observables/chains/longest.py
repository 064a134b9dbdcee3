"""Layers and longest chains."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from blackthorn import Workspace
from blackthorn.arguments import checked
from blackthorn.parallel.threads import chosen_workspace
from causalsets.observables.chains.heights import chain_to, climb
from causalsets.order.causet import Causet


@checked
def layers(causet: Causet, *, workspace: Workspace | None = None, threads: int | None = None) -> NDArray[np.int64]:
    """Return the layer of each element: 0 if it has no past, and otherwise one more than the highest in its past.

    Parameters
    ----------
    causet : Causet
        The causal set.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    ndarray of int
        The layer of each label.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> cs.layers(diamond).tolist()
    [0, 1, 1, 2]
    """
    return climb(causet, chosen_workspace(workspace, threads))[0].copy()


@checked
def height(causet: Causet, *, workspace: Workspace | None = None, threads: int | None = None) -> int:
    """Count the elements of the longest chain, which is also the number of layers.

    Parameters
    ----------
    causet : Causet
        The causal set.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    int
        That number.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> cs.height(diamond)
    3
    """
    return int(layers(causet, workspace=workspace, threads=threads).max(initial=-1)) + 1


@checked
def longest_chain(
    causet: Causet, i: int, j: int, *, workspace: Workspace | None = None, threads: int | None = None
) -> NDArray[np.int64]:
    """Find a longest chain between two elements.

    Parameters
    ----------
    causet : Causet
        The causal set.
    i, j : int
        The labels of its first and its last element.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    ndarray of int
        The labels along it, with both ends. It is empty if i does not precede j.

    Examples
    --------
    >>> cs.longest_chain(cs.from_order([(0, 1), (1, 3), (0, 2)], elements=4), 0, 3).tolist()
    [0, 1, 3]
    """
    if not causet.precedes(i, j) and i != j:
        return np.empty(0, np.int64)
    return chain_to(j, climb(causet, chosen_workspace(workspace, threads), i)[1])


def _ends_in_time(causet: Causet, first: int | None, last: int | None) -> tuple[int, int | None]:
    times = causet.events[:, 0]
    first = next(int(i) for i in times.argsort() if len(causet.future(i))) if first is None else first
    future = causet.future(first)
    return first, int(future[times[future].argmax()]) if last is None and len(future) else last


def default_ends(
    causet: Causet, first: int | None, last: int | None, workspace: Workspace
) -> tuple[int | None, int | None]:
    """The earliest element with a future and the latest in it; with no times, the ends of a longest chain."""
    if not causet.relations:
        return first, last
    if causet.has_events:
        return workspace.shared(lambda: _ends_in_time(causet, first, last))
    steps, previous = climb(causet, workspace, first)
    last = int(steps.argmax()) if last is None else last
    return int(chain_to(last, previous)[0]) if first is None else first, last
