"""From events to their causal relation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked, warn_caller
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.parallel.workspace import checksum
from causalsets.geometry.events import EventList, EventSource
from causalsets.geometry.interval import Interval
from causalsets.kernels.sorting import in_order
from causalsets.order.bit_matrix import BitMatrix, block_count
from causalsets.order.causet import Causet
from causalsets.order.checksums import store_groups
from causalsets.order.lists import Lists, inverse, read_only, store_lists
from causalsets.order.origin import Origin
from causalsets.relation.causal.checking import check_sample, flat_positions, natural_order, prepared
from causalsets.relation.causal.neighbours import Grid, as_lists
from causalsets.relation.causal.planning import Plan, checked_plan
from causalsets.relation.causal.squares import fill_blocks, squares
from causalsets.spacetimes.base.pairwise import PAIRS_AT_ONCE
from causalsets.spacetimes.base.spacetime import Spacetime, checked_events
from causalsets.spacetimes.base.subclasses import (
    has_other_relation,
    our_base,
    refuse_ignored_members,
    seemingly_ignored,
)

CANDIDATES_IN_A_TASK = 1 << 21


@dataclass
class Outcome:
    elements: int
    relations: int
    decided: Counter[str]  # pairs, by the tier that decided them
    causet: Causet | None = None


def _dense(
    spacetime: Spacetime, points: np.ndarray, plan: Plan, workspace: Workspace, keep: bool, seconds: float | None
) -> tuple[Outcome, Any]:
    size, tiers = plan.block_size, spacetime.tiers
    blocks, groups = block_count(len(points), size), squares(len(points), plan, workspace, seconds)
    fill = spacetime.block_kernel(points, workspace=workspace) if blocks else None
    tasks = partial(fill_blocks, fill, tiers, size, -(-len(points) // size))
    if keep:
        shape, ends = (blocks * size, size // 8), size * np.arange(1, blocks + 1)
        stored, results = store_groups(workspace, "relation/blocks", shape, np.uint8, ends, tasks, groups)
    else:
        results = workspace.map_groups("counting relations", lambda some: [(0, n) for _, n in tasks(some)], groups)
    relations, *decided = (results.sum(1) + np.zeros(1 + len(tiers), np.int64)).tolist()
    outcome = Outcome(len(points), relations, Counter(dict(zip(tiers, decided, strict=True))))
    if not keep:
        return outcome, None
    workspace.annotate("relation", {"count": relations, "block_size": size})
    return outcome, BitMatrix(stored, len(points), relations)


class _AllPairs:
    """Stands in for the grid in a spacetime that has no flat positions."""

    def __init__(self, count: int) -> None:
        self.order = np.arange(count)

    def candidates(self, start: int, stop: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        step = max(PAIRS_AT_ONCE // len(self.order), 1)
        for top in range(start, stop, step):
            first, second = np.nonzero(self.order[top : min(top + step, stop), None] < self.order)
            yield top + first, second.copy()


def _on_grid(spacetime: Spacetime, points: np.ndarray) -> tuple[Grid | _AllPairs, np.ndarray]:
    """A grid, and the points in its order."""
    positions = flat_positions(spacetime, points) if len(points) else None
    grid = _AllPairs(len(points)) if positions is None else Grid(positions)
    del positions
    return grid, in_order(points, grid.order)


def _sparse(
    spacetime: Spacetime,
    grid: Grid | _AllPairs,
    nearby: np.ndarray,
    candidates: float,
    workspace: Workspace,
    keep: bool,
) -> tuple[Outcome, Any]:
    step = max(int(CANDIDATES_IN_A_TASK / (candidates + 16)), 1)

    def task(number: int) -> tuple:
        start, stop = number * step, min((number + 1) * step, len(nearby))
        lengths = np.zeros(stop - start, np.int32)
        found = [
            as_lists(first, second, spacetime.related(nearby, first, second), grid.order, start, lengths)
            for first, second in grid.candidates(start, stop)
        ]
        return (lengths.sum(dtype=np.int64), lengths, np.concatenate(found))[: 3 if keep else 1]

    results = workspace.map("finding relations", task, -(-len(nearby) // step))
    relation: Lists | None = (
        store_lists(workspace, "relation", lambda: inverse(grid.order), [results]) if keep else None
    )
    return Outcome(len(nearby), int(results.sum(0)), Counter()), relation


def _origin(spacetime: Spacetime, source: EventSource, realisation: int) -> Origin:
    described: dict[str, Any] = {"seed": getattr(source, "seed", -1), "realisation": realisation}
    region, distribution = source.region, getattr(source, "radial_distribution", "true")
    if isinstance(region, Interval):
        described["interval"] = {"density": source.density}  # the rest needs the volume, and is added on demand
    elif region is not None:
        described["region"] = region.bounds._asdict() | {"density": source.density, "radial_distribution": distribution}
    return Origin(described, spacetime, region if distribution == "true" else None)  # the paper's has another measure


def _labelled(spacetime: Spacetime, events: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The events in natural order, their rows in the input, and their points."""
    refuse_ignored_members(spacetime)
    points = prepared(spacetime, events)
    order = natural_order(spacetime, events, points)
    events = in_order(events, order)
    return events, order, in_order(points, order)


def _doubts(spacetime: Spacetime, source: EventSource, events: np.ndarray, points: np.ndarray, plan: Plan) -> list[str]:
    """Checks a user's spacetime on the labelled events, and returns the warnings."""
    doubts = check_sample(spacetime, events, points, plan.storage)
    doubts += filter(None, [seemingly_ignored(spacetime, events)])
    if isinstance(source.region, Interval) and has_other_relation(spacetime, events):
        doubts.append(
            f"{type(spacetime).__name__} has a relation of its own, but its causal interval is laid out with the light "
            f"cones of {our_base(spacetime).__name__}, and may be wrong. Derive the class from causalsets.Spacetime."
        )
    return doubts


def compute(
    spacetime: Spacetime,
    source: EventSource,
    realisation: int,
    plan: Plan,
    workspace: Workspace,
    keep: bool = True,
    warn: Callable[[str], None] = warn_caller,
    announce: Callable[[float], None] = lambda seconds: None,
) -> Outcome:
    """The relation of valid events; unless `keep`, only its size. `announce` is told a forecast of its core time."""

    def label() -> tuple[np.ndarray, np.ndarray, Any, np.ndarray, list[str]]:
        events, order, points = _labelled(spacetime, source.events(realisation))
        doubts = _doubts(spacetime, source, events, points, plan)
        grid, points = (None, points) if plan.storage == "dense" else _on_grid(spacetime, points)
        return events, order, grid, points, doubts

    events, order, grid, points, doubts = workspace.shared(label)  # every rank gets its refusal too
    for doubt in doubts:
        warn(doubt)
    labelling = workspace.shared(lambda: checksum(events))
    if workspace.map("labelling", lambda _: (labelling,), 1)[0][0] != labelling:
        raise InputError(
            "The events differ from the checkpoint's, as they can under another C library. "
            "Use the same system throughout; IO::recover = no starts afresh."
        )
    if plan.storage == "dense":
        if (seconds := workspace.shared(lambda: spacetime.relation_seconds(points))) is not None:
            announce(seconds)
        outcome, relation = _dense(spacetime, points, plan, workspace, keep, seconds)
    else:
        outcome, relation = _sparse(spacetime, grid, points, plan.candidates, workspace, keep)
    if workspace.is_on_disk:  # a change would reach all the ranks of a node
        order, events = read_only(order), read_only(events)
    outcome.causet = Causet(relation, order, events, _origin(spacetime, source, realisation)) if keep else None
    return outcome


def causet_of(
    spacetime: Spacetime,
    source: EventSource,
    realisation: int,
    storage: str,
    workspace: Workspace | None,
    threads: int | None,
) -> Causet:
    workspace = chosen_workspace(workspace, threads, spacetime.is_thread_safe)
    plan = checked_plan(spacetime, source, storage, workspace.is_on_disk)
    return compute(spacetime, source, realisation, plan, workspace).causet  # type: ignore[return-value]


@checked
def relate(
    spacetime: Spacetime,
    events: ArrayLike,
    *,
    storage: str = "auto",
    coordinates: str = "native",
    workspace: Workspace | None = None,
    threads: int | None = None,
) -> Causet:
    """Decide for every pair of given events whether one precedes the other.

    The events get a new order. Element i is not row i of the input, but row `causet.input_index[i]`. So compute a field
    from `causet.events`, or reorder one from the input with `field[causet.input_index]`.

    Parameters
    ----------
    spacetime : Spacetime
        Where the events lie.
    events : array_like
        Rows of t, r, θ and φ. A spacetime of dimension 2 or 3 also takes that many columns.
    storage : str
        "dense" for a bit for each pair, "sparse" for lists, or "auto". The set is the same either way.
    coordinates : str
        The coordinates of the events, as for `Spacetime.from_coordinates`.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    Causet
        The set.

    Examples
    --------
    >>> cs.relate(cs.Minkowski(dimension=2), [[0, 0], [2, 1], [2, 5]], coordinates="cartesian").relations
    1
    """
    return causet_of(
        spacetime, EventList(checked_events(spacetime, events, coordinates)), 0, storage, workspace, threads
    )
