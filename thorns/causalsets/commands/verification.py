"""Rechecking a stored set."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from blackthorn import InputError
from causalsets.order.blocks import Blocks
from causalsets.order.causet import Causet
from causalsets.order.reader import load_checked, read_attributes

PARTNERS = 400  # of each kind, for each sampled element
MIDDLES = 3


def _list_of(blocks: Blocks, i: int) -> np.ndarray:
    rows, offsets, targets = blocks.lists
    (row,) = rows[i : i + 1].tolist()
    return targets[slice(*offsets[row : row + 2].tolist())].astype(np.int64)


def _faults(
    causet: Causet, stored_links: Blocks | None, samples: int, random: np.random.RandomState, checked: Counter[str]
) -> Iterator[str]:
    spacetime = causet.spacetime
    points = spacetime.prepare(causet.events)
    # In a sparse set nearly all random pairs are unrelated, so near neighbours are rechecked too.
    positions = spacetime.flat_positions(points) if causet.storage == "sparse" else None

    def some(labels: np.ndarray, count: int = PARTNERS) -> np.ndarray:
        return labels if len(labels) <= count else labels[random.randint(len(labels), size=count)]

    everyone = np.arange(len(causet))
    for i in np.unique(some(everyone, samples)).tolist():
        future = causet.future(i)
        partners = [some(future), some(everyone)]
        if positions is not None:
            reach = positions[0].max() - positions[0, i]
            near = np.flatnonzero(abs(positions[1] - positions[1, i]) <= reach)
            partners.append(some(near[np.linalg.norm(positions[1:4, near] - positions[1:4, i, None], axis=0) <= reach]))
        others = np.unique(np.concatenate(partners))
        stored = np.isin(others, future)
        for j in others[stored != spacetime.related_exactly(points, np.full(len(others), i), others)]:
            yield (
                f"the pair {i}, {j} is stored as {'related' if j in future else 'unrelated'}, "
                "but the exact solver disagrees"
            )
        checked["pairs"] += len(others)
        links = None if stored_links is None else _list_of(stored_links, i)
        for j in some(future, MIDDLES).tolist():
            beyond = causet.future(j)
            for k in np.setdiff1d(beyond, future, assume_unique=True):
                yield f"{i} precedes {j} and {j} precedes {k}, but {i} does not precede {k}"
            checked["triples"] += len(beyond)
            if links is not None:
                for k in np.intersect1d(links, beyond, assume_unique=True):
                    yield f"{i}, {k} is stored as a link, but {j} lies between"
                if j not in links and not spacetime.related(points, links, np.full(len(links), j)).any():
                    yield f"no link of {i} leads towards {j}"
                checked["links"] += len(links)


def verify(path: Path, samples: int, seed: int) -> Iterator[str]:
    """Yields what has been found sound; raises InputError at the first fault."""
    causet = load_checked(path)
    yield repr(causet).strip("<>")
    links = causet.blocks(links=True) if read_attributes(path)["has_links"] else None
    yield "All checksums match."
    checked: Counter[str] = Counter()
    for fault in _faults(causet, links, samples, np.random.RandomState(seed), checked) if len(causet) else ():
        raise InputError(f"{path} is wrong: {fault}.")
    yield f"{checked['pairs']:,} pairs agree with the exact solver, and {checked['triples']:,} triples are transitive."
    if links is not None:
        yield f"{checked['links']:,} links were tested for an element between, and have none."
