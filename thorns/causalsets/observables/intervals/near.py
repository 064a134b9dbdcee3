"""N_0 to N_3 of a dense set, and sums over those pairs, by the search that finds links."""

from collections.abc import Callable

import numpy as np

from blackthorn import Workspace
from causalsets.order.blocks import Blocks
from causalsets.order.near_pairs import DEPTH, Rule, search_dense


def add_up_near(
    relation: Blocks, of_pairs: Callable[..., np.ndarray], workspace: Workspace
) -> Callable[[], np.ndarray]:
    """Returns what gives the sum of `of_pairs(earlier, later, sizes)` over the blocks of near pairs."""
    stages = search_dense(relation, workspace, "weighing small intervals", Rule(DEPTH, of_pairs), keep=False)
    return lambda: sum((found.sum(0) for found in stages), np.zeros(()))


def count_near(relation: Blocks, workspace: Workspace) -> np.ndarray:
    stages = search_dense(relation, workspace, "small intervals", Rule(DEPTH), keep=False)
    counts = sum((found.sum(0) for found in stages), np.zeros(DEPTH, np.int64))
    has_larger = counts.sum() < relation.count
    return counts if has_larger else counts[: np.flatnonzero(counts).max(initial=0) + 1]
