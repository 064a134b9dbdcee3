"""A cover of a part of a region by boxes of its unit cube, which wastes little on the rest."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from causalsets.geometry.effort import Effort, effort
from causalsets.geometry.region import Region

# An array of boxes has the shape (B, 2, 4): for each, its low and its high corner.
BoxTest = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of boxes, from their corners as events
Holds = Callable[[np.ndarray], np.ndarray]  # which events lie in the part
SLAB = 0.25  # of a box, that is trimmed off if it misses the part
MOST_TRIMS, MOST_STEPS = 200, 200  # of the whole cube, and of the halving
INSET = 2.0**-60  # keeps a corner off r = 0
PROBES, GOOD_SHARE = 4096, 0.25  # halving ends at this share of hits
LEAST_GAIN = 0.02
EVENTS_AT_ONCE = 1 << 16
# The search for what a cover has lost: the share of the part that does not count, and the probes in a volume like its.
NEGLIGIBLE, PROBES_FOR_PART, MOST_PROBES = 1e-4, 1 << 14, 1 << 19
LARGEST_BOXES, MOST_HALVINGS = 4096, 16
STEPS = 1.1673039782614187 ** -np.arange(1.0, 5.0)  # powers of the root of x⁵ = x + 1, whose multiples spread evenly


class _Rule(NamedTuple):
    trims: int  # of each half
    trial_boxes: int  # on which the axes are compared
    boxes_times_share: int  # halving also ends here, since boxes cost more than misses
    most_boxes: int


# The first fixes the events of a seed. The second serves where boxes are dragged, and trimming gains little.
TRIMMING, BISECTING = _Rule(3, 32, 256, 1 << 15), _Rule(0, 128, 2048, 1 << 17)


class Part(Protocol):
    """What is covered. Boxes are given by their corners, as events."""

    @property
    def is_trapped(self) -> bool:
        """Whether it lies within a horizon, where `may_hold` mostly loses some of it."""

    def holds(self, events: np.ndarray) -> np.ndarray: ...

    def may_hold(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Return False for boxes that miss the part, and perhaps for others too if they `are_dragged`."""

    def are_dragged(self, low: np.ndarray, high: np.ndarray) -> np.ndarray: ...

    def may_hold_anywhere(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Return False only for boxes that miss the part."""


def even_points(start: int, stop: int, count: int) -> np.ndarray:
    """Return the points from `start` to `stop`, of `count` that fill the five-dimensional cube more evenly
    than chance.
    """
    numbers = np.arange(start, stop) + 0.5
    return np.column_stack([np.outer(numbers, STEPS) % 1, numbers / count])


def even_parts(count: int) -> Iterator[np.ndarray]:
    return (even_points(start, min(start + EVENTS_AT_ONCE, count), count) for start in range(0, count, EVENTS_AT_ONCE))


def _volumes(boxes: np.ndarray) -> np.ndarray:
    return (boxes[:, 1] - boxes[:, 0]).prod(axis=1)


@dataclass(frozen=True, eq=False)
class Cover:
    region: Region
    boxes: np.ndarray

    @cached_property
    def _ends(self) -> np.ndarray:
        return _volumes(self.boxes).cumsum()

    @property
    def volume(self) -> float:
        return self.region.volume * float(self._ends[-1]) if len(self.boxes) else 0.0

    def points(self, fractions: np.ndarray) -> np.ndarray:
        """Return points of the unit cube within the cover, from five fractions each. The last chooses the box."""
        low, high = self.boxes[np.searchsorted(self._ends, fractions[:, 4] * self._ends[-1])].transpose(1, 0, 2)
        return low + fractions[:, :4] * (high - low)

    def place(self, fractions: np.ndarray) -> np.ndarray:
        """Events, even in the cover's volume, from five fractions each."""
        return self.region.place(self.points(fractions))

    def volume_of(self, holds: Holds, probes: int) -> float:
        """Estimate the volume of the part that lies within the cover, from so many probes."""
        return self.volume * sum(int(holds(self.place(points)).sum()) for points in even_parts(probes)) / probes


class _Trimmed(NamedTuple):
    before: np.ndarray
    after: np.ndarray
    is_live: np.ndarray  # False for a box that misses the part altogether

    @property
    def kept(self) -> np.ndarray:
        return self.after[self.is_live]

    @property
    def dropped(self) -> np.ndarray:
        """Boxes that do not overlap."""
        pieces, rest, kept = [self.before[~self.is_live]], self.before[self.is_live], self.kept
        for side, axis in np.ndindex(2, 4):
            piece = rest.copy()
            piece[:, 1 - side, axis] = rest[:, side, axis] = kept[:, side, axis]
            pieces.append(piece[_volumes(piece) > 0])
        return np.concatenate(pieces)


class _Refiner:
    def __init__(self, region: Region, may_hold: BoxTest, rule: _Rule) -> None:
        self.region, self._may_hold, self.rule = region, may_hold, rule
        self.axes = {2: [0, 1, 3] if region.through_origin else [0, 1], 3: [0, 1, 3], 4: [0, 1, 2, 3]}[region.dimension]

    def corners(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.region.enclose(np.nextafter(boxes[:, 0], 1).clip(INSET), boxes[:, 1].copy())

    def are_live(self, boxes: np.ndarray) -> np.ndarray:
        return self._may_hold(*self.corners(boxes))

    def trimmed(self, boxes: np.ndarray, times: int) -> _Trimmed:
        """Drop the boxes, and the slabs at their faces, that miss the part."""
        before, boxes, is_live = boxes, boxes.copy(), self.are_live(boxes)
        faces, changing = [(side, axis) for axis in self.axes for side in (0, 1)], np.flatnonzero(is_live)
        for _ in range(times):
            if not len(changing):
                break
            slabs = np.repeat(boxes[None, changing], len(faces), axis=0)
            for slab, (side, axis) in zip(slabs, faces, strict=True):
                slab[:, 1 - side, axis] = slab[:, side, axis] + SLAB * (slab[:, 1 - side, axis] - slab[:, side, axis])
            misses = ~self.are_live(slabs.reshape(-1, 2, 4)).reshape(len(faces), -1)
            for slab, missed, (side, axis) in zip(slabs, misses, faces, strict=True):
                boxes[changing[missed], side, axis] = slab[missed, 1 - side, axis]
            changing = changing[misses.any(axis=0)]
        return _Trimmed(before, boxes, is_live)

    def _halved(self, boxes: np.ndarray, axes: list[int]) -> list[_Trimmed]:
        """Halve the boxes along each of the axes.

        All are trimmed together, since each call of a test has a fixed cost.
        """
        halves = np.tile(boxes[:, None], (len(axes), 1, 2, 1, 1))
        for pairs, axis in zip(halves, axes, strict=True):
            pairs[:, 0, 1, axis] = pairs[:, 1, 0, axis] = boxes[:, :, axis].mean(axis=1)
        parts = (np.split(values, len(axes)) for values in self.trimmed(halves.reshape(-1, 2, 4), self.rule.trims))
        return [_Trimmed(*part) for part in zip(*parts, strict=True)]

    def halved(self, boxes: np.ndarray) -> _Trimmed:
        """Halve the boxes along the axis that is best for a sample of them."""
        trial = boxes[np.linspace(0, len(boxes) - 1, min(len(boxes), self.rule.trial_boxes)).astype(int)]
        outcomes = self._halved(trial, self.axes)
        best = self._best(trial, [outcome.kept for outcome in outcomes])
        return outcomes[best] if len(trial) == len(boxes) else self._halved(boxes, [self.axes[best]])[0]

    def _best(self, trial: np.ndarray, outcomes: list[np.ndarray]) -> int:
        """The outcome that gains most; with no gain in sight, that of the longest axis."""
        left = np.array([_volumes(halves).sum() for halves in outcomes]) / _volumes(trial).sum()
        if np.ptp(left) > LEAST_GAIN:
            return int(left.round(6).argmin())
        low, high = self.corners(trial)
        _, r, theta, _ = ((low + high) / 2).T
        lengths = ((high - low) * np.stack([1 + 0 * r, 1 + 0 * r, r, r * np.sin(theta)], axis=1)).sum(axis=0)[self.axes]
        return int((lengths / lengths.max()).round(6).argmax())


def _refined(refiner: _Refiner, holds: Holds, work: Effort) -> Iterator[tuple[Cover, float, _Trimmed]]:
    """Ever finer covers, each with the share of it that the part fills, and the step that has led to it."""
    rule, probes = refiner.rule, even_points(0, PROBES, PROBES)
    step = refiner.trimmed(np.array([[np.zeros(4), np.ones(4)]]), MOST_TRIMS)
    for _ in range(MOST_STEPS):
        found = Cover(refiner.region, step.kept)
        share, count = float(holds(found.place(probes)).mean()) if found.volume else 0.0, len(found.boxes)
        work.state = f"{count:,} boxes, of which it fills {share:.1%}"
        yield found, share, step
        is_good = share >= GOOD_SHARE or count * share >= rule.boxes_times_share
        if is_good or not found.volume or count >= rule.most_boxes:
            return
        step = refiner.halved(found.boxes)


def _finest(refiner: _Refiner, holds: Holds, work: Effort) -> tuple[Cover, float]:
    return deque(_refined(refiner, holds, work), 1)[0][:2]


def _left_out(boxes: np.ndarray, points: np.ndarray) -> int:
    """How many of the points lie in none of the boxes."""
    columns = points.T.copy()
    for low, high in boxes[..., None]:
        columns = columns.compress(((columns < low) | (columns > high)).any(axis=0), axis=1)
    return columns.shape[1]


def _hold_much(refiner: _Refiner, holds: Holds, boxes: np.ndarray, volume: float) -> bool:
    """Do the boxes hold more of the part than can be neglected beside its `volume`? They are probed, once the largest
    have been halved and trimmed so far that this is cheap.
    """
    if not volume:
        return True
    rest, probed = Cover(refiner.region, boxes[refiner.are_live(boxes)]), MOST_PROBES / PROBES_FOR_PART * volume
    for _ in range(MOST_HALVINGS):
        if rest.volume <= probed:
            break
        if rest.volume_of(holds, PROBES) > NEGLIGIBLE * volume:
            return True
        largest, others = np.split(rest.boxes[np.argsort(-_volumes(rest.boxes), kind="stable")], [LARGEST_BOXES])
        rest = Cover(rest.region, np.concatenate([refiner.halved(largest).kept, others]))
    count = min(math.ceil(PROBES_FOR_PART * rest.volume / volume), MOST_PROBES)
    return count > 0 and rest.volume_of(holds, count) > NEGLIGIBLE * volume


def _checked_afterwards(quick: _Refiner, careful: _Refiner, part: Part, work: Effort) -> tuple[Cover, float]:
    """The careful cover is made only if the boxes that the quick one has dropped hold some of the part."""
    covers, shares, steps = zip(*_refined(quick, part.holds, work), strict=True)
    dropped = np.concatenate([step.dropped for step in steps])
    dropped = dropped[part.are_dragged(*careful.corners(dropped))]
    if len(dropped) and _hold_much(careful, part.holds, dropped, covers[-1].volume * shares[-1]):
        return _finest(careful, part.holds, work)
    return covers[-1], shares[-1]


def _checked_throughout(quick: _Refiner, careful: _Refiner, part: Part, work: Effort) -> tuple[Cover, float]:
    """The careful cover comes first. It yields points of the part, which soon show if the quick one loses any."""
    safe, share = _finest(careful, part.holds, work)
    if not share:
        return safe, share
    probes = even_parts(min(math.ceil(PROBES_FOR_PART / share), MOST_PROBES))
    known = np.concatenate([safe.points(some[part.holds(safe.place(some))]) for some in probes])
    for latest in _refined(quick, part.holds, work):
        if _left_out(latest[0].boxes, known) > NEGLIGIBLE * len(known):
            return safe, share
    return latest[:2]


def cover(region: Region, part: Part) -> tuple[Cover, float]:
    """Cover a part of a region with boxes. Also return roughly what share of the cover the part fills.

    The quick test of boxes fixes the events of a seed, so its cover stands unless it has lost some of the part.
    """
    quick, careful = _Refiner(region, part.may_hold, TRIMMING), _Refiner(region, part.may_hold_anywhere, BISECTING)
    with effort("covering the interval") as work:
        return (_checked_throughout if part.is_trapped else _checked_afterwards)(quick, careful, part, work)
