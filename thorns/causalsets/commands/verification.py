"""Rechecking a stored set."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from blackthorn import InputError
from causalsets.order.blocks import Blocks
from causalsets.order.causet import Causet, from_contents
from causalsets.order.reader import read_file
from causalsets.relation.causal.checking import flat_positions, prepared

PARTNERS = 400  # of each kind, for each sampled element
MIDDLES = 3


def _list_of(blocks: Blocks, i: int) -> np.ndarray:
    rows, offsets, targets = blocks.lists
    (row,) = rows[i : i + 1].tolist()
    return targets[slice(*offsets[row : row + 2].tolist())].astype(np.int64)


def _some(labels: np.ndarray, count: int, random: np.random.RandomState) -> np.ndarray:
    return labels if len(labels) <= count else labels[random.randint(len(labels), size=count)]


def _pair_faults(
    causet: Causet, sampled: list[int], random: np.random.RandomState, checked: Counter[str]
) -> Iterator[str]:
    spacetime, everyone = causet.spacetime, np.arange(len(causet))
    points = prepared(spacetime, causet.events)
    # In a sparse set nearly all random pairs are unrelated, so near neighbours are rechecked too.
    positions = flat_positions(spacetime, points) if causet.storage == "sparse" else None
    for i in sampled:
        future = causet.future(i)
        partners = [future, everyone]
        if positions is not None:
            reach = positions[0].max() - positions[0, i]
            near = np.flatnonzero(abs(positions[1] - positions[1, i]) <= reach)
            partners.append(near[np.linalg.norm(positions[1:4, near] - positions[1:4, i, None], axis=0) <= reach])
        others = np.unique(np.concatenate([_some(labels, PARTNERS, random) for labels in partners]))
        for j in others[np.isin(others, future) != spacetime.related_exactly(points, np.full(len(others), i), others)]:
            stored = "related" if j in future else "unrelated"
            yield f"the pair {i}, {j} is stored as {stored}, but the exact solver disagrees"
        checked["pairs"] += len(others)


def _order_faults(
    causet: Causet,
    stored_links: Blocks | None,
    sampled: list[int],
    random: np.random.RandomState,
    checked: Counter[str],
) -> Iterator[str]:
    for i in sampled:
        future, links = causet.future(i), None if stored_links is None else _list_of(stored_links, i)
        for j in _some(future, MIDDLES, random).tolist():
            beyond = causet.future(j)
            for k in np.setdiff1d(beyond, future, assume_unique=True):
                yield f"{i} precedes {j} and {j} precedes {k}, but {i} does not precede {k}"
            checked["triples"] += len(beyond)
            if links is not None:
                for k in np.intersect1d(links, beyond, assume_unique=True):
                    yield f"{i}, {k} is stored as a link, but {j} lies between"
                if j not in links and not causet.precedes(links, j).any():
                    yield f"no link of {i} leads towards {j}"
                checked["links"] += len(links)


def verify(path: Path, samples: int, seed: int, has_other_code: bool = False) -> Iterator[str]:
    """Yields what has been found sound; raises InputError at the first fault."""
    contents, _ = read_file(path, check_all=True)
    causet, random = from_contents(contents).mapped(), np.random.RandomState(seed)
    yield repr(causet).strip("<>")
    yield "All checksums match."
    links = None if contents.links is None else causet.blocks(links=True)
    sampled = np.unique(_some(np.arange(len(causet)), samples, random)).tolist()
    checked: Counter[str] = Counter()
    pair_faults = _pair_faults(causet, sampled, random, checked) if causet.has_events and sampled else ()
    for fault in pair_faults:
        verdict = "does not agree with the spacetime's present code" if has_other_code else "is wrong"
        raise InputError(f"{path} {verdict}: {fault}.")
    for fault in _order_faults(causet, links, sampled, random, checked):
        raise InputError(f"{path} is wrong: {fault}.")
    solved = f"{checked['pairs']:,} pairs agree with the exact solver, and " * causet.has_events
    yield f"{solved}{checked['triples']:,} triples are transitive."
    if links is not None:
        yield f"{checked['links']:,} links were tested for an element between, and have none."
