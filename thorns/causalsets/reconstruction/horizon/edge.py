"""Tell a hole's inside from the end of the region at an edge where clocks are slow.

Near a cosmological horizon the region's last elements lie in low layers, so their futures seem to die out early too.
Their pasts tell them apart. All that precedes an early element of the hole goes on to send light into much of the hole.
An element at the edge follows others that are too late for that.
"""

import numpy as np

from causalsets.kernels.compiled import inlined, kernel

SAMPLE, WORD = 256, 64  # candidates that stand for all; and those that one pass follows, with a bit for each
LEAST_SHARE = 0.1  # of the candidates, that an element precedes unless it is late
MIXER = 0x5851F42D4C957F2D  # an odd multiplier with well-spread bits
Lists = tuple[np.ndarray, ...]  # the links, as in `Blocks.lists`


@kernel
def _pass_down(rows: np.ndarray, offsets: np.ndarray, targets: np.ndarray, bits: np.ndarray) -> None:
    for i in range(len(rows) - 1, -1, -1):
        for k in range(offsets[rows[i]], offsets[rows[i] + 1]):
            bits[i] |= bits[targets[k]]


@kernel
def _pass_up(rows: np.ndarray, offsets: np.ndarray, targets: np.ndarray, is_marked: np.ndarray) -> None:
    for i in range(len(rows)):
        if is_marked[i]:
            for k in range(offsets[rows[i]], offsets[rows[i] + 1]):
                is_marked[targets[k]] = True


@kernel
def _hashes(rows: np.ndarray, offsets: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return a hash of each element's past. They look random, but do not depend on the labels."""
    hashes = np.ones(len(rows), np.uint64)
    for i in range(len(rows)):
        mixed = hashes[i] * np.uint64(MIXER)
        hashes[i] = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(MIXER)
        for k in range(offsets[rows[i]], offsets[rows[i] + 1]):
            hashes[targets[k]] += hashes[i]
    return hashes


@inlined
def _root(parents: np.ndarray, i: int) -> int:
    while parents[i] != i:
        parents[i] = parents[parents[i]]
        i = parents[i]
    return i


@kernel
def _components(rows: np.ndarray, offsets: np.ndarray, targets: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Number the groups of `members` that links join. The members must include their own futures."""
    parents = np.arange(len(rows))
    for i in members:
        for k in range(offsets[rows[i]], offsets[rows[i] + 1]):
            parents[_root(parents, np.int64(targets[k]))] = _root(parents, i)
    roots = np.empty_like(members)
    for k in range(len(members)):
        roots[k] = _root(parents, members[k])
    return roots


def _shares_preceded(links: Lists, sample: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(links[0]), np.int32)
    for part in np.split(sample, range(WORD, len(sample), WORD)):
        bits = np.zeros(len(counts), np.uint64)
        bits[part] = np.uint64(1) << np.arange(len(part), dtype=np.uint64)
        _pass_down(*links, bits)
        counts += np.bitwise_count(bits)
    return counts / len(sample)


def without_edge(links: Lists, candidates: np.ndarray) -> np.ndarray:
    """Keep those connected groups of `candidates`, whose futures end in low layers, that mostly follow no
    late element.
    """
    hashes = _hashes(*links)[candidates]
    is_late = _shares_preceded(links, candidates[hashes <= np.sort(hashes)[:SAMPLE][-1]]) < LEAST_SHARE
    is_late[candidates] = False
    _pass_up(*links, is_late)
    groups = _components(*links, candidates)
    return candidates[(2 * np.bincount(groups, is_late[candidates]) < np.bincount(groups))[groups]]
