"""The *delay* W(r1, r2, angle): the least Δv after which an event outside the horizon precedes another.

The exact solver gives it on a lattice, so it serves where no polynomial fits σ. It falls with r1, and rises with r2 and
with the angle. A lattice affects speed alone, never a verdict.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from causalsets.spacetimes.spherical.axes import ANGLES, OUTSIDE, Axes, turn
from causalsets.spacetimes.spherical.pairs import windows

BINS = 256  # of the separation; each is centred on a multiple of widest/(BINS − 1)
BIN_ROUNDING = 0.01  # of a bin; covers separations in single precision
PLACE_ROUNDING, VALUE_ROUNDING = 1e-4, 4e-7  # of an interval, and relative
SEPARATION_ROUNDING = 1e-6  # of the widest
DISTRUST = 8  # an estimate of 0.3 of the rise becomes all of it
FINEST = 4
REFINING = 5  # calls of the solver for each node, to halve the spacing


class Binned(NamedTuple):
    """For each bin of the separation. Interpolated bilinearly in the radii, they bound W from below and above."""

    earliest: np.ndarray
    latest: np.ndarray
    fineness: int


class Lattice(NamedTuple):
    """Arrays run over the earlier event's radius (outside only), the later event's, and the angle."""

    delays: np.ndarray  # at the nodes
    doubts: np.ndarray  # by how much W may differ from their trilinear interpolation, in the box that starts at each
    fineness: int  # nodes for each unit of place
    per_turn: float  # nodes for each unit of `axes.turn`
    coarse: Binned
    fine: Binned
    first_outside: int  # a place
    widest: float


def _shape(axes: Axes, fineness: int) -> tuple[int, int, int]:
    sources = OUTSIDE * fineness + 1
    return sources, axes.first_outside * fineness + sources, ANGLES * fineness + 1


def blank_notes(axes: Axes, finest: int) -> dict[int, np.ndarray]:
    """For each finer lattice, room in which the ranks of a node note the solver's results: see `_delays`."""
    return {fineness: np.zeros(_shape(axes, fineness), np.int32) for fineness in (2, FINEST) if fineness <= finest}


def _delays(axes: Axes, radii: np.ndarray, stars: np.ndarray, angles: np.ndarray, notes: np.ndarray) -> np.ndarray:
    """`notes` holds the inward delays with their bits inverted, so that 0 is none yet. Each rank goes through the rows
    in an order of its own, and solves those that no other has. Ranks that collide write the same bits.
    """
    delays, first = np.full(notes.shape, np.nan, np.float32), len(radii) - len(notes)
    for p in np.random.default_rng().permutation(len(notes)).tolist():
        source = first + p
        targets = np.flatnonzero(~np.isnan(radii[: source + 1]))
        if not (noted := notes[p, targets]).all():
            r1, r2, angle = (
                each.flatten() for each in np.broadcast_arrays(radii[source], radii[targets, None], angles)
            )
            solved = (windows(axes.metric, r1, r2, angle)[0] + (r2 - r1)).astype(np.float32)
            noted = notes[p, targets] = ~solved.view(np.int32).reshape(len(targets), -1)
        inwards = delays[p, targets] = (~noted).view(np.float32)
        # Outwards, the delay behind the radial ray is that of the way back.
        delays[:p, source] = inwards[len(targets) - 1 - p : -1] + (stars[source] - stars[first:source, None])
    return delays


def _larger_of_neighbours(values: np.ndarray, axis: int) -> np.ndarray:
    values = np.moveaxis(values, axis, 0)
    return np.moveaxis(np.maximum(values[1:], values[:-1]), 0, axis)


def _doubts_along(delays: np.ndarray, axis: int, widths: np.ndarray, misplaced: np.ndarray) -> np.ndarray:
    """Along an edge, with a and b the changes of slope at its ends, times its width.

    (|a| + |b| + |a − b|)/4 is four times the error if W is smooth, and covers a kink or a step within the edge.
    W is monotonic, so the edge's whole rise is a bound too. It takes over as the two become comparable, since W is then
    not resolved, and at the end of a run.
    """
    rises, widths = np.diff(np.moveaxis(delays, axis, -1)), widths.astype(np.float32)
    bends = np.diff(rises / widths, prepend=np.float32("nan"), append=np.float32("nan"))
    a, b, rises = bends[..., :-1] * widths, bends[..., 1:] * widths, abs(rises)
    estimates = (abs(a) + abs(b) + abs(a - b)) / 4
    with np.errstate(all="ignore"):
        doubts = np.fmin(estimates * (1 + DISTRUST * estimates / rises), rises) + misplaced * rises
    doubts = np.moveaxis(doubts + VALUE_ROUNDING * abs(np.moveaxis(delays, axis, -1)[..., 1:]), -1, axis)
    for other in {0, 1, 2} - {axis}:
        doubts = _larger_of_neighbours(doubts, other)
    return doubts


def _tabulate(axes: Axes, fineness: int, notes: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The delays and their doubts."""
    (radii, coordinates), first = axes.radii(fineness), axes.first_outside * fineness
    angles, widths = axes.angles(fineness), np.diff(coordinates)
    delays = _delays(
        axes, radii, coordinates, angles, np.zeros(_shape(axes, fineness), np.int32) if notes is None else notes
    )
    widths[max(first - 1, 0) : first] = np.nan  # between the two runs
    misplaced = PLACE_ROUNDING + SEPARATION_ROUNDING * axes.widest / np.diff(2 * np.sin(angles / 2) ** 2)
    slipped = (PLACE_ROUNDING + 4 * np.spacing(radii[1:]) / abs(np.diff(radii))).astype(
        np.float32
    )  # r has few digits at a horizon
    doubts = np.zeros_like(delays)
    doubts[:-1, :-1, :-1] += _doubts_along(delays, 0, widths[first:], slipped[first:])
    doubts[:-1, :-1, :-1] += _doubts_along(delays, 1, widths, slipped)
    doubts[:-1, :-1, :-1] += _doubts_along(delays, 2, np.ones(len(misplaced)), misplaced.astype(np.float32))
    return delays, doubts


def _binned(axes: Axes, delays: np.ndarray, doubts: np.ndarray, fineness: int) -> Binned:
    """W at each bin's lower edge less its doubt, and at its upper edge plus that."""
    unused = slice(max(axes.first_outside - 2, 0) * fineness, axes.first_outside * fineness)  # past the horizon
    doubts, bounds = np.pad(doubts, [(1, 0), (1, 0), (0, 0)]), []
    doubts[:, 1:][:, unused] = 0
    doubts = _larger_of_neighbours(_larger_of_neighbours(doubts, 0), 1)
    for sign in (-1, 1):
        edges = np.clip((np.arange(BINS) + sign * (0.5 + BIN_ROUNDING)) / (BINS - 1), 0, 1) * axes.widest
        position = turn(edges) / turn(axes.widest) * ANGLES * fineness
        node = np.minimum(position.astype(int), ANGLES * fineness - 1)
        values = delays[..., node] + (position - node).astype(np.float32) * np.diff(delays)[..., node]
        values += sign * doubts[..., node]
        values[:, unused] = values[:, unused.start, None]
        bounds.append(np.ascontiguousarray(np.nan_to_num(values, nan=sign * 1e30)))
    return Binned(bounds[0], bounds[1], fineness)


class Growing:
    """A lattice that gets finer when that pays. Threads share it."""

    def __init__(self, axes: Axes) -> None:
        delays, doubts = _tabulate(axes, 1)
        binned, per_turn = _binned(axes, delays, doubts, 1), ANGLES / float(turn(axes.widest))
        self.lattice = Lattice(delays, doubts, 1, per_turn, binned, binned, axes.first_outside, axes.widest)
        self._axes, self._unsolved, self._lock = axes, 0, threading.Lock()

    def note_unsolved(self, pairs: int, notes: dict[int, np.ndarray], progress: float) -> None:
        """`progress` is the share of the set's pairs that this process has decided."""
        self._unsolved += pairs
        if self._lock.acquire(blocking=False):  # the other threads go on with the old one
            try:
                finer = 2 * self.lattice.fineness
                is_begun = finer in notes and notes[finer][:, 0, 0].any()  # by another rank, which this one then helps
                # It pays if more pairs are still to come than it costs. A large set is sure to have them.
                share, to_come = self._unsolved / self.lattice.delays.size, (1 - progress) / progress
                if finer <= FINEST and (is_begun or (share > 1 and (finer in notes or share * to_come > REFINING))):
                    self._refine(notes)
            finally:
                self._lock.release()

    def _refine(self, notes: dict[int, np.ndarray]) -> None:
        old, fineness = self.lattice, 2 * self.lattice.fineness
        delays, doubts = _tabulate(self._axes, fineness, notes.get(fineness))
        fine = old.fine if fineness == FINEST else _binned(self._axes, delays, doubts, fineness)
        self.lattice = old._replace(
            delays=delays, doubts=doubts, fineness=fineness, per_turn=2 * old.per_turn, fine=fine
        )
        self._unsolved = 0


@lru_cache(maxsize=3)
def lattice_on(axes: Axes) -> Growing:
    return Growing(axes)
