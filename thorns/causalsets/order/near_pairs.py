"""Find the pairs of a dense relation that have few elements between them: none, for the links, or at most three.

Call such a pair *near*. The elements between a near pair are near to its first too, and otherwise the first few between
are. So go through an element's future in natural order, and add up the futures of those that are near. A later element
is struck out once its sum is too large. What is still standing is near, and its sum is the size of its interval.

A task takes a *panel* of rows through the columns, a tile at a time. It reads many tiles for each, so neighbouring
panels go together.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from blackthorn import Workspace
from blackthorn.parallel.workspace import Results
from causalsets.kernels.vectors import LANES, aligned
from causalsets.order import striking
from causalsets.order.blocks import Blocks
from causalsets.order.forecast import PANEL, ROWS_TOGETHER
from causalsets.order.lists import joined, read_only
from causalsets.order.striking import STRIP, Rows

TILE = 4 * STRIP  # labels along its side
DEPTH = 4  # the sizes that three planes tell apart
MOST_BYTES, MOST_BLOCKS = 1 << 32, 1 << 16  # that a task may have to read. This keeps it to some seconds
GROUPS_FOR_EACH = 8  # rank or thread, at least, since the first rows have by far the most work
Found = list[tuple[int, Rows]]  # lists of near elements, and the first label of their tile


class Rule(NamedTuple):
    """What a search looks for, and what its tasks return in the first place: by default, the pairs of each size."""

    depth: int  # 1 for the links, or DEPTH
    weigh: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray] | None = None  # of earlier, later and sizes


class _Search:
    """One stage's search in some rows. It covers the blocks whose `distances` from the diagonal are in a range."""

    def __init__(self, relation: Blocks, rule: Rule, rows: range, distances: range, found: Found) -> None:
        self.relation, self.rows, self.distances, self.found = relation, rows, distances, found
        strips = -(-min(relation.elements, TILE) // STRIP)
        self.state = aligned((strips, len(rows), 1 if rule.depth == 1 else 3, LANES), np.int64)
        self._futures = aligned((strips, strips * STRIP, 1, LANES), np.int64)
        self._picked = np.empty(2 * TILE, np.uint16)

    def _read(self, tile: np.ndarray, rows: range, left: int, distances: range) -> int:
        """Fill a tile with a part of the relation. Return a bit for each strip that is not empty."""
        relation, size, width, strips = self.relation, self.relation.size, len(tile) * STRIP, 0
        spanned = [
            *product(range(rows.start // size, -(-rows.stop // size)), range(left // size, -(-(left + width) // size)))
        ]
        places = [(row, column) for row, column in spanned if column < relation.side and column - row in distances]
        if len(places) < len(spanned):
            tile[:, :, 0] = 0
        for row, column in places:
            down, across = rows.start - row * size, left - column * size  # from the block's corner to the tile's
            bits = relation.bits(row, column, max(down, 0), min(down + len(rows), size))
            words = np.ascontiguousarray(bits[:, max(across, 0) // 8 : (across + width) // 8]).view(np.int64)
            strips |= striking.paste(read_only(words), tile, max(-down, 0), max(-across, 0) // 64)
        return strips

    def _read_futures(self, top: int, left: int) -> int:
        return self._read(self._futures, range(top, top + self._futures.shape[1]), left, range(self.relation.side))

    def _pick(self) -> Rows:
        offsets, row = np.zeros(len(self.rows) + 1, np.int32), 0
        while (row := striking.pick(self.state, self._futures, Rows(offsets, self._picked), row)) < len(self.rows):
            self._picked = np.append(self._picked, self._picked)
        return Rows(offsets, self._picked[: offsets[-1]].copy())

    def __iter__(self) -> Iterator[tuple[int, Rows]]:
        """Yield what is found in each tile. Meanwhile the `state` is that tile's."""
        size, rows = self.relation.size, self.rows
        first = (rows.start // size + self.distances.start) * size
        stop = min(((rows.stop - 1) // size + self.distances.stop) * size, self.relation.elements)
        live, counts = np.empty(self.state.shape[:2], np.int32), np.zeros(len(self.state), np.int64)
        for left in range(first // TILE * TILE, stop, TILE):
            if not self._read(self.state, rows, left, self.distances):
                continue
            striking.begin(self.state, live, counts)
            for top, near in self.found:
                if top <= left and counts.any():
                    striking.strike(self.state, live, counts, self._futures, self._read_futures(top, left), near)
            if counts.any():
                self._read_futures(left, left)
                if len((near := self._pick()).elements):
                    self.found.append((left, near))
                    yield left, near


def _by_tile(earlier: list[Results], panels: list[int], height: int, rows: int) -> Found:
    """Cut the lists that the earlier stages have found for some panels into those of the tiles."""
    pieces: dict[int, list[tuple[np.ndarray, np.ndarray]]] = defaultdict(list)
    for top, panel in zip(range(0, rows, height), panels if earlier else (), strict=False):
        owners, labels = joined(earlier, panel)
        order = (labels // TILE * np.int64(height) + owners).argsort(kind="stable")
        tiles, starts = np.unique(labels[order] // TILE, return_index=True)
        for tile, own in zip(tiles.tolist(), np.split(order, starts[1:]), strict=False):
            pieces[tile * TILE].append(
                (np.bincount(owners[own] + top, minlength=rows), (labels[own] % TILE).astype(np.uint16))
            )
    return [
        (left, Rows(np.append(0, np.sum(lengths, axis=0).cumsum()).astype(np.int32), np.concatenate(elements)))
        for left in sorted(pieces)
        for lengths, elements in [zip(*pieces[left], strict=True)]
    ]


def _weighed(rule: Rule, state: np.ndarray, near: Rows, rows: range, top: int, left: int) -> Any:
    offsets = near.offsets[rows.start : rows.stop + 1]
    earlier, later = np.repeat(rows, np.diff(offsets)), near.elements[offsets[0] : offsets[-1]].astype(np.int64)
    ones, twos = state[later // STRIP, earlier, 1:, later % STRIP // 64].T >> (later & 63) & 1
    return rule.weigh(top + earlier, left + later, ones + 2 * twos) if rule.weigh and len(later) else 0.0


def _lists(found: Found, rows: range) -> tuple[np.ndarray, np.ndarray]:
    """Return the length of each row's list, and all their labels."""
    lengths = sum(
        (np.diff(near.offsets[rows.start : rows.stop + 1]) for _, near in found), np.zeros(len(rows), np.int32)
    )
    labels, ends = np.empty(lengths.sum(dtype=np.int64), np.int32), lengths.cumsum(dtype=np.int64) - lengths
    for left, near in found:
        striking.append_rows(near, rows.start, left, ends, labels)
    return lengths, labels


def _tasks(
    relation: Blocks, rule: Rule, distances: range, earlier: list[Results], keep: bool, panels: list[int]
) -> list[tuple]:
    """Search some panels. Each returns its total; and with `keep`, its `_lists`."""
    if panels[-1] - panels[0] >= len(panels):  # a checkpoint has those between
        return [result for panel in panels for result in _tasks(relation, rule, distances, earlier, keep, [panel])]
    height = min(relation.size, PANEL)
    rows = range(panels[0] * height, min((panels[-1] + 1) * height, relation.elements))
    parts = [range(len(rows))[start : start + height] for start in range(0, len(rows), height)]
    search = _Search(relation, rule, rows, distances, _by_tile(earlier, panels, height, len(rows)))
    totals = [np.zeros(()) if rule.weigh else np.zeros(() if rule.depth == 1 else DEPTH, np.int64) for _ in parts]
    found = []
    for left, near in search:
        found.append((left, near))
        for k, part in enumerate(parts):
            if rule.weigh:
                totals[k] = totals[k] + _weighed(rule, search.state, near, part, rows.start, left)
            elif rule.depth == 1:
                totals[k] += near.offsets[part.stop] - near.offsets[part.start]
            else:
                striking.count_sizes(search.state, part.start, part.stop, totals[k])
    return [(total, *(_lists(found, part) if keep else ())) for total, part in zip(totals, parts, strict=True)]


def search_dense(relation: Blocks, workspace: Workspace, name: str, rule: Rule, keep: bool) -> list[Results]:
    """The block at distance d from the diagonal needs d others, so the stages end at the roots of even steps.

    Unless `keep`, the last stage returns only its totals.
    """
    size, side, height = relation.size, max(relation.side, 1), min(relation.size, PANEL)
    step = 2 * max(min(8 * MOST_BYTES // size**2, MOST_BLOCKS) // (1 if rule.depth == 1 else 2), 1)
    cuts, workers = sorted({side, *map(math.isqrt, range(0, side**2, step))}), workspace.ranks * workspace.threads
    done: list[Results] = []
    for number, (near, far) in enumerate(pairwise(cuts), 1):
        panels = range(-(-min(relation.elements, (side - near) * size) // height))
        is_kept = keep or far < side
        rows = ROWS_TOGETHER * (1 if is_kept else 2)  # lists that are not kept take a third of the memory
        together = max(min(rows // height, len(panels) // max(GROUPS_FOR_EACH * (workers - 1), 1)), 1)
        groups = [list(panels[start : start + together]) for start in panels[::together]]
        tasks = partial(_tasks, relation, rule, range(near, far), done[:], is_kept)
        done.append(workspace.map_groups(name + f", part {number} of {len(cuts) - 1}" * (len(cuts) > 2), tasks, groups))
    return done
