"""How much of some chosen parts of a set lies in each element's future, or in its past."""

import numpy as np

from causalsets.geometry.cones import FUTURE
from causalsets.kernels.bits import transposed
from causalsets.order.blocks import Blocks
from causalsets.order.causet import Causet


def cone(causet: Causet, label: int, sense: int) -> np.ndarray:
    """An element's FUTURE or PAST, as a mask."""
    mask = np.zeros(len(causet), bool)
    mask[(causet.future if sense == FUTURE else causet.past)(label)] = True
    return mask


def _in_lists(relation: Blocks, parts: np.ndarray, sense: int) -> np.ndarray:
    counts = np.zeros(parts.shape, np.int64)
    for pairs in relation:
        own, others = pairs if sense == FUTURE else pairs[::-1]
        for part, mask in zip(counts, parts, strict=True):
            np.add.at(part, own[mask[others]], 1)
    return counts * parts.any(axis=0)


def _in_bits(relation: Blocks, parts: np.ndarray, sense: int) -> np.ndarray:
    side, size = relation.side, relation.size
    padded = np.pad(parts, ((0, 0), (0, side * size - relation.elements))).reshape(-1, side, size)
    words, counts = np.packbits(padded, axis=2, bitorder="little").view(np.uint64), np.zeros(padded.shape, np.int64)
    used = np.flatnonzero(padded.any(axis=(0, 2))).tolist()
    for own in used:
        rows = np.flatnonzero(padded[:, own].any(axis=0))
        others = [other for other in used if sense * (other - own) >= 0]
        blocks = (relation.bits(own, k) if sense == FUTURE else transposed(relation.bits(k, own)) for k in others)
        strip = np.hstack([block.view(np.uint64)[rows] for block in blocks])
        for part, mask in zip(counts, words[:, others].reshape(len(parts), -1), strict=True):
            part[own, rows] = np.bitwise_count(strip & mask).sum(axis=1)
    return counts.reshape(len(parts), -1)[:, : relation.elements]


def count_in_cones(relation: Blocks, parts: np.ndarray, sense: int) -> np.ndarray:
    """Count the elements of each mask of `parts` in the FUTURE or the PAST of each element that is in any part."""
    return (_in_bits if relation.storage == "dense" else _in_lists)(relation, parts, sense)
