"""The block kernel for events on one radial line, where the two null coordinates decide every pair."""

from collections import Counter

import numpy as np

from blackthorn import Workspace
from causalsets.kernels.compiled import kernel
from causalsets.kernels.vectors import LANES, as_bits, load
from causalsets.spacetimes.base.pairwise import BlockKernel
from causalsets.spacetimes.spherical.dense.labels import outgoing_ranks
from causalsets.spacetimes.spherical.exact.pairs import R, T
from causalsets.spacetimes.spherical.metric import Metric

TIME, ADVANCED, OUTGOING = range(3)


@kernel
def _fill(ranks: np.ndarray, elements: int, top: int, left: int, bits: np.ndarray) -> None:
    """Fill a block by the test of `pairs.in_radial_cone`, in 16-bit words."""
    stride, words = ranks.shape[1], min(-(-(elements - left) // LANES), bits.shape[1])
    bits.fill(0)
    for row in range(min(len(bits), elements - top)):
        t, v, outgoing = ranks[TIME, top + row], ranks[ADVANCED, top + row] - 1, ranks[OUTGOING, top + row]
        for word in range(words):
            j = left + LANES * word
            is_later = (load(ranks, TIME * stride + j) > t) & (load(ranks, ADVANCED * stride + j) > v)
            bits[row, word] = as_bits(is_later & (load(ranks, OUTGOING * stride + j) > outgoing))


def _ranks(metric: Metric, points: np.ndarray) -> np.ndarray:
    """Rank the points by t, by v and by the outgoing coordinate. Equal times have equal ranks, and the padding follows
    nothing.
    """
    t, v = (np.unique(values, return_inverse=True)[1] for values in (points[:, T], points[:, T] + points[:, R]))
    return np.pad(np.array([t, v, outgoing_ranks(metric, points)], np.int32), ((0, 0), (0, LANES)))


def radial_kernel(metric: Metric, points: np.ndarray, workspace: Workspace) -> BlockKernel:
    ranks = workspace.shared(lambda: _ranks(metric, points))

    def fill(first_row: int, first_column: int, bits: np.ndarray) -> Counter[str]:
        _fill(ranks, len(points), first_row, first_column, bits.view(np.uint16))
        return Counter()

    return fill
