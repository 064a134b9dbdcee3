"""Tests of events, and of boxes of events, against the light cone of a tip. They only ask a spacetime about pairs."""

import itertools
import math
from typing import Any

import numpy as np

from causalsets.geometry.effort import note_tested

PAST, FUTURE = -1, 1
SAFETY = 1.5
CLEARANCE = 4.0  # in haste, an apex is tested only if one that is so many times as late is still an event
OCTAVES = 10  # a box's delay is sought within so many octaves of its duration, either way
LAST_STEP = OCTAVES / 32  # of that bisection
PAIRS_AT_ONCE = 1 << 14  # between two chances to stop
CORNERS = np.array([(0, *corner) for corner in itertools.product((0, 1), repeat=3)], bool)


def in_cone(spacetime: Any, tips: np.ndarray, events: np.ndarray, sense: int) -> np.ndarray:
    """Is each event in the FUTURE, or the PAST, of its tip? There may be one tip for all."""
    if not len(events):
        return np.zeros(0, bool)
    tips = tips.reshape(-1, 4)
    points = spacetime.prepare(np.concatenate([events, tips]))
    own, others = np.arange(len(events)), len(events) + np.arange(len(events)) % len(tips)
    first, second = (others, own) if sense == FUTURE else (own, others)
    verdicts = np.empty(len(events), bool)
    for start in range(0, len(events), PAIRS_AT_ONCE):
        part = slice(start, start + PAIRS_AT_ONCE)
        verdicts[part] = spacetime.related(points, first[part], second[part])
        note_tested(len(own[part]))
    return verdicts


def are_events(spacetime: Any, events: np.ndarray) -> np.ndarray:
    return ~np.logical_or.reduce([np.zeros(len(events), bool), *(wrong for wrong, _ in spacetime.faults(events))])


def least_angle(tip: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return the least angle on the sphere from an event to each box that runs from `low` to `high`."""
    middle, half = (high[:, 3] + low[:, 3]) / 2, (high[:, 3] - low[:, 3]) / 2
    turn = np.maximum(abs((tip[3] - middle + math.pi) % (2 * math.pi) - math.pi) - half, 0)
    nearest = np.arctan2(math.sin(tip[2]) * np.cos(turn), math.cos(tip[2])).clip(low[:, 2], high[:, 2])
    theta = np.stack([low[:, 2], high[:, 2], nearest])
    haversine = np.sin((theta - tip[2]) / 2) ** 2 + math.sin(tip[2]) * np.sin(theta) * np.sin(turn / 2) ** 2
    return 2 * np.arcsin(np.sqrt(haversine.min(axis=0).clip(0, 1)))


def in_cone_at(
    spacetime: Any, tip: np.ndarray, t: np.ndarray, r: np.ndarray, angle: np.ndarray, sense: int
) -> np.ndarray:
    """Do as `in_cone` for events at a given angle from the tip.

    With spherical symmetry the tip may be put at the pole.
    """
    return in_cone(spacetime, np.array([*tip[:2], 0, 0]), np.stack([t, r, angle, 0 * t], axis=1), sense)


class Boxes:
    """The search of `LightConeBounds.may_reach`, as told for the FUTURE. Its methods take the numbers of `some` of the
    boxes.

    The *apex* of an octave n is where the observer at a box's centre is after 2ⁿ durations of the box. A bisection
    finds the first apex that follows all corners. The box is missed if the apex that is SAFETY times as late follows
    them too, and does not follow the tip. These verdicts fix the events of a seed, so no shortcut may change them.
    """

    def __init__(self, bounds: Any, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> None:
        self._bounds, self._spacetime = bounds, bounds.spacetime
        self._tip, self._low, self._high, self._sense = tip, low, high, sense
        self._centres = (low + high) / 2
        self._centres[:, 0] = (high if sense == FUTURE else low)[:, 0]
        self._durations = high[:, 0] - low[:, 0]
        self._corners = CORNERS[~(CORNERS & (low == high).all(axis=0)).any(axis=1)]  # the distinct ones
        self._farthest = np.full(len(low), len(self._corners) - 1)  # the corner that an apex has last failed to follow
        # No event of a convex box is beyond all its corners.
        self._convex = np.flatnonzero(((high - low)[:, 2:] <= math.pi / 2).all(axis=1))

    def may_be_reached(self, is_hasty: bool = False) -> np.ndarray:
        """If it `is_hasty`, it drops slightly different boxes with fewer tests. Those too are out of reach."""
        is_hit = in_cone(self._spacetime, self._tip, self._centres[self._convex], self._sense)
        return self._all_but(self._missed(self._convex[~is_hit], is_hasty))

    def may_be_reached_by_bisection(self) -> np.ndarray:
        """The same verdicts, from far more tests of corners, but at most one test of the tip for each box."""
        return self._all_but(self._bisected(self._convex, np.full(len(self._convex), float(OCTAVES)), OCTAVES))

    def _all_but(self, some: np.ndarray) -> np.ndarray:
        return np.bincount(some, minlength=len(self._centres)) == 0

    def _delays(self, some: np.ndarray, octaves: np.ndarray, factor: float) -> np.ndarray:
        return self._sense * factor * self._durations[some] * 2.0**octaves

    def _apexes(self, some: np.ndarray, octaves: np.ndarray, factor: float = 1.0) -> np.ndarray:
        return self._bounds.waited(self._centres.take(some, axis=0), self._delays(some, octaves, factor))

    def _follow(self, some: np.ndarray, apexes: np.ndarray, which: np.ndarray) -> np.ndarray:
        """Does each apex follow the corners of its box that stand in its column of `which`?"""
        corners = np.where(self._corners[which], self._high.take(some, axis=0), self._low.take(some, axis=0))
        corners[..., 0] = self._centres[some, 0]
        return in_cone(self._spacetime, apexes, corners.reshape(-1, 4), -self._sense).reshape(which.shape)

    def _follow_all(self, some: np.ndarray, apexes: np.ndarray, is_trusted: np.ndarray | bool = False) -> np.ndarray:
        """The farthest corner is tried first, as it mostly decides. Where it `is_trusted`, no other is."""
        do_follow = self._follow(some, apexes, self._farthest[some])
        rest = np.flatnonzero(do_follow & ~np.asarray(is_trusted))
        others = (self._farthest[some[rest]] + np.arange(1, len(self._corners))[:, None]) % len(self._corners)
        ranks, failed = np.nonzero(~self._follow(some[rest], apexes[rest], others))
        self._farthest[some[rest[failed]]], do_follow[rest[failed]] = others[ranks, failed], False
        return do_follow

    def _escape(self, apexes: np.ndarray) -> np.ndarray:
        """Are they events that do not follow the tip?"""
        do_escape = are_events(self._spacetime, apexes)
        do_escape[do_escape] = ~in_cone(self._spacetime, self._tip, apexes[do_escape], self._sense)
        return do_escape

    def _bisected(self, some: np.ndarray, enough: np.ndarray, step: float) -> np.ndarray:
        """The boxes that are missed, by the steps of the bisection from this one on."""
        while len(some) and step >= LAST_STEP:
            apexes = self._apexes(some, enough - step)
            is_event = are_events(self._spacetime, apexes)
            some, enough, apexes = some[is_event], enough[is_event], apexes[is_event]
            enough, step = enough - step * self._follow_all(some, apexes), step / 2
        apexes = self._apexes(some, enough, SAFETY)
        is_open = enough < OCTAVES
        is_open[is_open] = self._escape(apexes[is_open])
        return some[is_open][self._follow_all(some[is_open], apexes[is_open])]

    def _missed(self, some: np.ndarray, is_hasty: bool) -> np.ndarray:
        """Find the same boxes as `_bisected`, with fewer tests. A causal observer that has entered a cone stays in it.
        So the search ends at an apex that follows the corners and not the tip, or the tip and not the corners.

        A step is *late* if all apexes after it would keep the box. Its corners then matter only if the box is missed,
        and are tested only then, since these pairs can be the hardest. `is_hasty` takes all observers for causal.
        """
        spacetime, sense, step = self._spacetime, self._sense, float(OCTAVES)
        enough, is_causal = np.full(len(self._centres), step), np.full(len(self._centres), is_hasty)
        has_ended, has_skipped = np.zeros((2, len(self._centres)), bool)
        while len(some) and step >= LAST_STEP:
            apexes = self._apexes(some, enough[some] - step)
            is_event = are_events(spacetime, apexes)
            if len(new := some[is_event & ~is_causal[some]]):
                delays = self._delays(new, enough[new], SAFETY)
                is_causal[new] = self._bounds.waits_causally(self._centres[new], delays, sense)
            delayed = self._apexes(some, enough[some] - step, SAFETY)
            last = self._apexes(some, enough[some] - step, CLEARANCE) if is_hasty else delayed
            is_late = self._bounds.stays_in_cone(self._tip, apexes, sense) | ~are_events(spacetime, last)
            late, tested = some[is_late & (is_event | is_hasty)], np.flatnonzero(is_event & ~is_late)
            some, apexes, delayed = some[tested], apexes[tested], delayed[tested]
            is_reached = is_causal[some]
            is_reached[is_causal[some]] = in_cone(spacetime, self._tip, delayed[is_reached], sense)
            do_follow = self._follow_all(some, apexes, is_reached)
            has_ended[some] = is_causal[some] & do_follow & ~is_reached
            has_skipped[late] |= ~is_causal[late]
            enough[np.append(some[do_follow], late)] -= step
            some, step = np.append(some[~is_causal[some] | (do_follow == is_reached)], late), step / 2
        ended = np.flatnonzero(has_ended)
        apexes, delayed = self._apexes(ended, enough[ended]), self._apexes(ended, enough[ended], SAFETY)
        is_proved = in_cone(spacetime, apexes, delayed, sense)  # then the delayed apex follows the corners too
        found = np.append(ended[is_proved], self._bisected(some, enough[some], step))
        if is_hasty:
            return found
        again = np.append(ended[~is_proved], found[has_skipped[found]])
        confirmed = self._bisected(again, np.full(len(again), float(OCTAVES)), OCTAVES)
        return np.append(found[~has_skipped[found]], confirmed)
