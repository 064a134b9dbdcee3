"""The transitive closure of a naturally labelled graph. From the last element back, each future is the union of the
futures that the element's edges lead to.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from blackthorn import Workspace
from blackthorn.parallel.resources import memory_for_each, refuse_if_larger_than_memory
from causalsets.kernels.compiled import kernel
from causalsets.order.bit_matrix import BitMatrix, block_count, block_number, block_size_for, dense_bytes
from causalsets.order.causet import Causet
from causalsets.order.checksums import keep_checksums
from causalsets.order.forecast import Forecast
from causalsets.order.lists import Lists
from causalsets.order.names import packed
from causalsets.order.origin import Origin
from causalsets.relation.closure.graph import BYTES_OF_A_NODE, BYTES_OF_AN_EDGE, Graph, arrays_of, naturally_labelled

SPARSE_BELOW = 0.005  # of all pairs; lists then take a sixth of the room of bits
FEWEST_SPARSE = 2048  # elements
BYTES_OF_AN_ENTRY = 16  # at the peak
StripFiller = Callable[[int, np.ndarray], None]  # given its first column, sets bits in an empty strip


@kernel
def _close_strip(offsets: np.ndarray, targets: np.ndarray, left: int, words: np.ndarray) -> None:
    """The columns from `left` on. They depend on no others, and fit into the cache far better than whole rows."""
    stop = min(len(words), len(offsets) - 1)
    reaches_strip = np.zeros(stop, np.bool_)
    for i in range(stop - 1, -1, -1):
        row = words[i]
        for j in targets[offsets[i] : offsets[i + 1]]:
            if j >= stop:
                break
            if j >= left:
                place, bit = np.uint64(j - left) >> np.uint64(6), 1 << (j & 63)
                if row[place] & bit:  # reached by an earlier edge, with all its future
                    continue
                row[place] |= bit
                reaches_strip[i] = True
            if reaches_strip[j]:
                future, reaches_strip[i] = words[j], True
                for word in range(len(row)):
                    row[word] |= future[word]


@kernel
def _close_lists(offsets: np.ndarray, targets: np.ndarray, ends: np.ndarray, futures: np.ndarray) -> bool:
    """List k, which ends at ends[k + 1], is that of element N − 1 − k. Returns whether all fitted into `futures`."""
    last, count = len(offsets) - 2, 0
    seen_by = np.full(last + 1, -1, np.int32)
    for i in range(last, -1, -1):
        for j in targets[offsets[i] : offsets[i + 1]]:
            if seen_by[j] != i:
                start, stop = ends[last - j], ends[last - j + 1]
                if count + 1 + stop - start > len(futures):
                    return False
                futures[count], seen_by[j], count = j, i, count + 1
                for k in futures[start:stop]:
                    futures[count] = k
                    count += seen_by[k] != i
                    seen_by[k] = i
        ends[last - i + 1] = count
    return True


def _as_lists(edges: csr_array) -> Lists | None:
    """The closure, unless it is small or dense."""
    elements = edges.shape[0]
    room = int(min(SPARSE_BELOW * elements * elements / 2, memory_for_each(1) / BYTES_OF_AN_ENTRY))
    if elements < FEWEST_SPARSE or edges.nnz > room:
        return None
    ends, futures = np.zeros(elements + 1, np.int64), np.empty(room, np.int32)  # only the used part takes memory
    if not _close_lists(*arrays_of(edges), ends, futures):
        return None
    closure = csr_array((np.ones(ends[-1], bool), futures[: ends[-1]].copy(), ends), shape=edges.shape)
    closure.sort_indices()
    return Lists(np.arange(elements, dtype=np.int32)[::-1].copy(), ends, closure.indices.astype(np.int32, copy=False))


def store_strips(workspace: Workspace, elements: int, fill: StripFiller) -> BitMatrix:
    """A dense relation, made one column of blocks at a time. These lie one below the other in storage too."""
    size = block_size_for(elements)
    blocks, side = block_count(elements, size), -(-elements // size)
    stored = workspace.allocate("relation/blocks", (blocks * size, size // 8), np.uint8)

    def task(number: int) -> tuple[list[np.uint64], int]:
        column = side - 1 - number  # the longest first
        strip, top = np.zeros(((column + 1) * size, size // 8), np.uint8), block_number(0, column) * size
        fill(column * size, strip)
        blocks = enumerate(np.split(strip, column + 1))
        return [workspace.write(stored, top + row * size, block) for row, block in blocks], np.bitwise_count(
            strip.view(np.uint64)
        ).sum()

    results = workspace.map("relation/strips", task, side)
    checksums = np.concatenate([np.empty(0, np.uint64), *reversed(results.column(0))])
    keep_checksums(workspace, "relation/blocks", size * np.arange(1, blocks + 1), checksums)
    workspace.annotate("relation", {"count": int(results.sum(1)), "block_size": size})
    return BitMatrix(stored, elements, int(results.sum(1)))


@dataclass(frozen=True)
class Closure:
    """A graph that is known to be an order. If that is sparse, it is closed already."""

    graph: Graph
    lists: Lists | None

    @classmethod
    def of(cls, graph: Graph, source: str) -> "Closure":
        graph = naturally_labelled(graph, source)
        return cls(graph, _as_lists(graph.edges))

    def __len__(self) -> int:
        return len(self.graph.nodes)

    @property
    def strip_bytes(self) -> float:
        return len(self) * block_size_for(len(self)) / 8 if self.lists is None else 0

    @property
    def working_bytes(self) -> float:
        in_hand = self.strip_bytes if self.lists is None else 4 * self.lists.count
        return BYTES_OF_A_NODE * len(self) + BYTES_OF_AN_EDGE * self.graph.edges.nnz + in_hand

    def forecast(self) -> Forecast:
        """Every link is among the edges."""
        size, relations = (block_size_for(len(self)), 0) if self.lists is None else (0, self.lists.count)
        return Forecast(len(self), size, relations, lambda: self.graph.edges.nnz, has_events=False)

    @property
    def stored_bytes(self) -> float:
        return dense_bytes(len(self)) if self.lists is None else 4 * self.lists.count + 12 * len(self)

    def causet(self, workspace: Workspace, described: dict[str, Any] | None = None) -> Causet:
        if not workspace.is_on_disk:
            advice = "Use fewer elements, or `blackthorn run`, which writes it to disk strip by strip."
            size = self.working_bytes + self.stored_bytes
            refuse_if_larger_than_memory(size, f"The relation of {len(self):,} elements", advice)
        offsets, targets = arrays_of(self.graph.edges)
        relation = self.lists or store_strips(
            workspace, len(self), lambda left, strip: _close_strip(offsets, targets, left, strip.view(np.int64))
        )
        names = None if self.graph.names is None else packed(self.graph.names)
        return Causet(relation, self.graph.nodes.astype(np.int64), origin=Origin(described), names=names)
