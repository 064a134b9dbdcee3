"""How far light can get: what a spacetime must tell, so that a causal interval can be covered with boxes.

The answers here serve any spacetime, from its test of pairs alone. Ours register sharper ones.
"""

import itertools
import math
from functools import singledispatch

import numpy as np

from causalsets.geometry.spacetime import Spacetime

PAST, FUTURE = -1, 1
SAFETY = 1.5
OCTAVES, BISECTIONS = 10, 6  # a box's delay is sought within so many octaves of its duration, either way
MOST_DOUBLINGS = 60
CORNERS = np.array([(0, *corner) for corner in itertools.product((0, 1), repeat=3)], bool)


def in_cone(spacetime: Spacetime, tips: np.ndarray, events: np.ndarray, sense: int) -> np.ndarray:
    """Is each event in the FUTURE, or the PAST, of its tip? There may be one tip for all."""
    tips = tips.reshape(-1, 4)
    points = spacetime.prepare(np.concatenate([events, tips]))
    own, others = np.arange(len(events)), len(events) + np.arange(len(events)) % len(tips)
    return spacetime.related(points, *((others, own) if sense == FUTURE else (own, others)))


def are_events(spacetime: Spacetime, events: np.ndarray) -> np.ndarray:
    return ~np.logical_or.reduce([np.zeros(len(events), bool), *(wrong for wrong, _ in spacetime.faults(events))])


def least_angle(tip: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """On the sphere, from an event to each box that runs from `low` to `high`."""
    middle, half = (high[:, 3] + low[:, 3]) / 2, (high[:, 3] - low[:, 3]) / 2
    turn = np.maximum(abs((tip[3] - middle + math.pi) % (2 * math.pi) - math.pi) - half, 0)
    nearest = np.arctan2(math.sin(tip[2]) * np.cos(turn), math.cos(tip[2])).clip(low[:, 2], high[:, 2])
    theta = np.stack([low[:, 2], high[:, 2], nearest])
    haversine = np.sin((theta - tip[2]) / 2) ** 2 + math.sin(tip[2]) * np.sin(theta) * np.sin(turn / 2) ** 2
    return 2 * np.arcsin(np.sqrt(haversine.min(axis=0).clip(0, 1)))


def in_cone_at(
    spacetime: Spacetime, tip: np.ndarray, t: np.ndarray, r: np.ndarray, angle: np.ndarray, sense: int
) -> np.ndarray:
    """With spherical symmetry the tip may be put at the pole."""
    return in_cone(spacetime, np.array([*tip[:2], 0, 0]), np.stack([t, r, angle, 0 * t], axis=1), sense)


@singledispatch
def past_radii(spacetime: Spacetime, tip: np.ndarray, t_min: float) -> tuple[float, float]:
    """A range of r that holds the past of an event after t_min. Here: well beyond where the cone ends on three axes."""
    r = tip[1] + (tip[0] - t_min) * 2.0 ** np.arange(-OCTAVES, MOST_DOUBLINGS)
    angles = [(tip[2], tip[3]), (math.pi / 2, tip[3] + math.pi / 2), (math.pi * (tip[2] < math.pi / 2), tip[3])]
    probes = np.array([(t_min, radius, *angle) for radius in r for angle in angles])
    probes = probes[are_events(spacetime, probes)]
    reached = probes[in_cone(spacetime, tip, probes, PAST), 1].max(initial=r[0])
    return 0.0, min(tip[1] + 2 * SAFETY * (reached - tip[1]), probes[:, 1].max(initial=r[0]))


@singledispatch
def waited(spacetime: Spacetime, events: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Where observers at the events are after a `time`, which may be negative. Here they stay in place."""
    return events + np.outer(time, [1, 0, 0, 0])


@singledispatch
def may_reach(spacetime: Spacetime, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
    """False only for the boxes of events, from `low` to `high`, of which none is in the tip's FUTURE, or PAST.

    Here: wait at a box's centre until its corners are all in the past. If the tip is not, it reaches none of it.
    """
    centres = (low + high) / 2
    centres[:, 0] = (high if sense == FUTURE else low)[:, 0]
    corners = np.where(CORNERS[:, None], high, low)
    corners[..., 0] = centres[:, 0]

    def after(octaves: np.ndarray, factor: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        apexes = waited(spacetime, centres, sense * factor * (high - low)[:, 0] * 2.0**octaves)
        is_event = are_events(spacetime, apexes)
        return np.where(is_event[:, None], apexes, centres), is_event

    def is_after_corners(apexes: np.ndarray) -> np.ndarray:
        is_after = in_cone(spacetime, apexes, corners.reshape(-1, 4), -sense)
        return np.logical_and.reduce(is_after.reshape(len(corners), -1))

    enough, step = np.full(len(low), float(OCTAVES)), float(OCTAVES)
    for _ in range(BISECTIONS):
        enough -= step * is_after_corners(after(enough - step)[0])
        step /= 2
    apexes, is_event = after(enough, SAFETY)
    is_convex = ((high - low)[:, 2:] <= math.pi / 2).all(axis=1)  # then no event of the box is beyond all its corners
    is_known = is_event & is_convex & (enough < OCTAVES) & is_after_corners(apexes)
    return ~is_known | in_cone(spacetime, tip, apexes, sense)
