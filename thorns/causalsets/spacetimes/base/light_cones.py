"""Bounds on how far light can get. They make causal intervals and horizon molecules fast."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from causalsets.geometry.bounds import Bounds
from causalsets.geometry.cones import FUTURE, OCTAVES, PAST, SAFETY, Boxes, are_events, in_cone
from causalsets.geometry.cover import cover
from causalsets.geometry.interval import Envelope, Interval

MOST_DOUBLINGS = 60


class KerrSchildBounds(NamedTuple):
    """Bounds on H, in ds² = −dt² + dx² + H (dv − a sin²θ dφ)², and on r/M, within some distance of events.

    `most` holds from the event's radius outwards. Further in, H grows no faster than 1/r.
    """

    least: np.ndarray
    most: np.ndarray
    nearest: np.ndarray


class LightConeBounds:
    """Bounds on how far light can get in a spacetime, which gives them as its `light_cone_bounds`.

    This class serves any spacetime, by testing pairs of events. To sprinkle causal intervals sooner, or to count
    horizon molecules in tiles, derive a class that knows sharper bounds. A bound that is too tight loses events or
    relations, and `check_spacetime` looks for that.

    Parameters
    ----------
    spacetime : Spacetime
        It is kept as the attribute `spacetime`.

    Examples
    --------
    >>> class SlowerThanOne(cs.LightConeBounds):
    ...     def past_radii(self, tip, t_min):
    ...         return max(tip[1] - (tip[0] - t_min), 0), tip[1] + (tip[0] - t_min)
    >>> SlowerThanOne(cs.Minkowski()).past_radii([2, 5, 0, 0], 0)
    (3, 7)
    """

    has_kerr_schild_bounds = False  # whether it defines `kerr_schild_bounds`, which only our own holes do

    def __init__(self, spacetime: Any) -> None:
        self.spacetime = spacetime

    def past_radii(self, tip: np.ndarray, t_min: float) -> tuple[float, float]:
        """Return a range of r that holds the recent past of an event.

        By default it reaches well beyond where the past light cone ends along three directions.

        Parameters
        ----------
        tip : ndarray
            The event, as t, r, θ and φ.
        t_min : float
            The time from which on its past counts.

        Returns
        -------
        tuple of float
            The least and the largest radius.

        Examples
        --------
        >>> cs.Minkowski().light_cone_bounds.past_radii([2.0, 5.0, 0, 0], 0)
        (3.0, 7.0)
        """
        r = tip[1] + (tip[0] - t_min) * 2.0 ** np.arange(-OCTAVES, MOST_DOUBLINGS)
        angles = [(tip[2], tip[3]), (math.pi / 2, tip[3] + math.pi / 2), (math.pi * (tip[2] < math.pi / 2), tip[3])]
        probes = np.array([(t_min, radius, *angle) for radius in r for angle in angles])
        probes = probes[are_events(self.spacetime, probes)]
        reached = probes[in_cone(self.spacetime, tip, probes, PAST), 1].max(initial=r[0])
        return 0.0, min(tip[1] + 2 * SAFETY * (reached - tip[1]), probes[:, 1].max(initial=r[0]))

    def widest_separation(self, r_low: float, r_high: float, duration: float) -> float:
        """Return a bound on the angle between two related events in a shell. By default it is π.

        Parameters
        ----------
        r_low, r_high : float
            Both events lie between these radii.
        duration : float
            Their times differ by at most this.

        Returns
        -------
        float
            The angle, in radians.

        Examples
        --------
        >>> cs.Schwarzschild(mass=50).light_cone_bounds.widest_separation(97, 103, 4) < 0.03
        True
        """
        return math.pi

    def may_reach(self, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
        """Say which boxes of events, from `low` to `high`, may meet the tip's FUTURE or PAST, as `sense` says.

        By default an observer waits at a box's centre until its last corners are all in the past. If the tip is not in
        that past too, it reaches none of the box. This holds for the events that can stay in place until the box ends.
        For the others, see `may_reach_dragged`.
        """
        return Boxes(self, tip, low, high, sense).may_be_reached()

    def are_dragged(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Say in which boxes `may_reach` may overlook events, since they cannot stay in place. Two edges are tested."""
        if type(self).may_reach is not LightConeBounds.may_reach:  # a test of its own overlooks none
            return np.zeros(len(low), bool)
        starts, ends = np.concatenate([low, high]), np.concatenate([low, high])
        starts[:, 0], ends[:, 0] = np.tile(low[:, 0], 2), np.tile(high[:, 0], 2)
        can_stay = in_cone(self.spacetime, starts, ends, FUTURE)
        return ~(can_stay[: len(low)] & can_stay[len(low) :])

    def may_reach_dragged(self, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
        """Do as `may_reach` for boxes that `are_dragged`. By default nothing is known about them."""
        return np.ones(len(low), bool)

    def is_trapped(self, event: tuple[float, ...]) -> bool:
        """Say whether `may_reach` mostly overlooks a part of this event's future, as it does inside a spinning hole."""
        return False

    def waited(self, events: np.ndarray, time: np.ndarray) -> np.ndarray:
        """Return where observers at the events are after a `time`, which may be negative. By default they stay put."""
        return events + np.outer(time, [1, 0, 0, 0])

    def waits_causally(self, events: np.ndarray, time: np.ndarray, sense: int) -> np.ndarray:
        """Say which observers of `waited` are slower than light for all of a `time`. By default their start decides."""
        later = self.waited(events, time * 4.0**-OCTAVES)
        is_causal = are_events(self.spacetime, later)
        is_causal[is_causal] = in_cone(self.spacetime, events[is_causal], later[is_causal], sense)
        return is_causal

    def stays_in_cone(self, tip: np.ndarray, events: np.ndarray, sense: int) -> np.ndarray:
        """Say which observers of `waited` are surely in the tip's cone from these events on. By default none is."""
        return np.zeros(len(events), bool)

    def kerr_schild_bounds(self, r: np.ndarray, cos_theta: np.ndarray, distance: np.ndarray) -> KerrSchildBounds:
        """Bound H near events outside the horizon. r and the distance are in units of the mass."""
        raise NotImplementedError

    def envelope(self, interval: Interval) -> Envelope:
        """Return a shape that holds the interval and is easy to sprinkle."""
        return self.boxes_round(interval, *self.past_radii(np.array(interval.later), interval.t_min))

    def boxes_round(self, interval: Interval, r_min: float, r_max: float) -> Envelope:
        """Cover the interval with boxes in the coordinates, between these radii. The seam of φ is put opposite it."""
        seam = interval.azimuth - math.pi * (self.spacetime.dimension > 2)
        bounds = Bounds(interval.t_min, interval.later[0], r_min, r_max, phi_min=seam, phi_max=seam + 2 * math.pi)
        return Envelope(*cover(self.spacetime.region(bounds), interval))
