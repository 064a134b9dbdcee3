"""A cover of a part of a region by boxes of its unit cube, which wastes little on the rest."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causalsets.geometry.region import Region

# An array of boxes has the shape (B, 2, 4): for each, its low and its high corner.
MayHold = Callable[
    [np.ndarray, np.ndarray], np.ndarray
]  # from corners, as events: False for a box that misses the part
Holds = Callable[[np.ndarray], np.ndarray]  # which events lie in the part
SLAB = 0.25  # of a box, that is trimmed off if it misses the part
MOST_TRIMS, LATER_TRIMS = 200, 3  # of the whole cube, and of each half afterwards
INSET = 2.0**-60  # keeps a corner off r = 0
TRIAL_BOXES, PROBES = 32, 4096
# Halving ends at this share of hits; or, since boxes cost more than misses, at so many boxes times that share.
GOOD_SHARE, BOXES_TIMES_SHARE, MOST_BOXES = 0.25, 256, 1 << 15
LEAST_GAIN = 0.02
STEPS = 1.1673039782614187 ** -np.arange(1.0, 5.0)  # powers of the root of x⁵ = x + 1, whose multiples spread evenly


def even_points(start: int, stop: int, count: int) -> np.ndarray:
    """Those from `start` to `stop` of `count` points that fill the five-dimensional cube more evenly than chance."""
    numbers = np.arange(start, stop) + 0.5
    return np.column_stack([np.outer(numbers, STEPS) % 1, numbers / count])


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

    def place(self, fractions: np.ndarray) -> np.ndarray:
        """Events, even in the cover's volume, from five fractions each. The last chooses the box."""
        low, high = self.boxes[np.searchsorted(self._ends, fractions[:, 4] * self._ends[-1])].transpose(1, 0, 2)
        return self.region.place(low + fractions[:, :4] * (high - low))


class _Refiner:
    def __init__(self, region: Region, may_hold: MayHold) -> None:
        self._region, self._may_hold = region, may_hold
        self.axes = {2: [0, 1, 3] if region.through_origin else [0, 1], 3: [0, 1, 3], 4: [0, 1, 2, 3]}[region.dimension]

    def _corners(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._region.enclose(np.nextafter(boxes[:, 0], 1).clip(INSET), boxes[:, 1].copy())

    def _is_live(self, boxes: np.ndarray) -> np.ndarray:
        return self._may_hold(*self._corners(boxes))

    def trimmed(self, boxes: np.ndarray, times: int) -> np.ndarray:
        """Without the boxes, and the slabs at their faces, that miss the part."""
        boxes = boxes[self._is_live(boxes)]
        faces, changing = [(side, axis) for axis in self.axes for side in (0, 1)], np.arange(len(boxes))
        for _ in range(times):
            if not len(changing):
                break
            slabs = np.repeat(boxes[None, changing], len(faces), axis=0)
            for slab, (side, axis) in zip(slabs, faces, strict=True):
                slab[:, 1 - side, axis] = slab[:, side, axis] + SLAB * (slab[:, 1 - side, axis] - slab[:, side, axis])
            misses = ~self._is_live(slabs.reshape(-1, 2, 4)).reshape(len(faces), -1)
            for slab, missed, (side, axis) in zip(slabs, misses, faces, strict=True):
                boxes[changing[missed], side, axis] = slab[missed, 1 - side, axis]
            changing = changing[misses.any(axis=0)]
        return boxes

    def halved(self, boxes: np.ndarray, axis: int) -> np.ndarray:
        lower, upper = boxes.copy(), boxes.copy()
        lower[:, 1, axis] = upper[:, 0, axis] = boxes[:, :, axis].mean(axis=1)
        return self.trimmed(np.stack([lower, upper], axis=1).reshape(-1, 2, 4), LATER_TRIMS)

    def best_axis(self, boxes: np.ndarray) -> int:
        """Along which halving gains most on some of the boxes; with no gain in sight, the longest."""
        trial = boxes[np.linspace(0, len(boxes) - 1, min(len(boxes), TRIAL_BOXES)).astype(int)]
        left = np.array([_volumes(self.halved(trial, axis)).sum() for axis in self.axes]) / _volumes(trial).sum()
        if np.ptp(left) > LEAST_GAIN:
            return self.axes[int(left.round(6).argmin())]
        low, high = self._corners(trial)
        _, r, theta, _ = ((low + high) / 2).T
        lengths = ((high - low) * np.stack([1 + 0 * r, 1 + 0 * r, r, r * np.sin(theta)], axis=1)).sum(axis=0)[self.axes]
        return self.axes[int((lengths / lengths.max()).round(6).argmax())]


def cover(region: Region, may_hold: MayHold, holds: Holds) -> tuple[Cover, float]:
    """Also returns the share of the cover that the part fills, roughly."""
    refiner, probes = _Refiner(region, may_hold), even_points(0, PROBES, PROBES)
    boxes = refiner.trimmed(np.array([[np.zeros(4), np.ones(4)]]), MOST_TRIMS)
    for _ in range(MOST_TRIMS):
        found = Cover(region, boxes)
        share = float(holds(found.place(probes)).mean()) if found.volume else 0.0
        if (
            not found.volume
            or share >= GOOD_SHARE
            or len(boxes) * share >= BOXES_TIMES_SHARE
            or len(boxes) >= MOST_BOXES
        ):
            break
        boxes = refiner.halved(boxes, refiner.best_axis(boxes))
    return found, share
