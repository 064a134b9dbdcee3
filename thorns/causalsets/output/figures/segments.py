"""Links as straight pieces, which go the short way round a closed space. Pieces have the shape (N, 2, coordinates)."""

import numpy as np

from causalsets.geometry.events import directions, from_cartesian, to_cartesian
from causalsets.output.figures.frame import Frame

ARC_PIECES = 24
LONGEST_PIECE = 1.0  # in the picture; one that passes the antipode would be longer, since that is drawn as a circle


def wrapped(pieces: np.ndarray, axes: list[int], low: float, period: float) -> np.ndarray:
    """Where some axes run from `low` for a `period`, a piece that crosses the seam is cut in two."""
    pieces = pieces.copy()
    pieces[:, 1, axes] -= period * np.rint((pieces[:, 1, axes] - pieces[:, 0, axes]) / period)
    for axis in axes:
        pieces[..., axis] -= period * np.floor((pieces[:, :1, axis] - low) / period)
        is_cut = abs(pieces[:, 1, axis] - low - period / 2) > period / 2
        start, end = pieces[is_cut, 0], pieces[is_cut, 1]
        sense = np.sign(end[:, axis] - start[:, axis])
        share = (low + period * (sense > 0) - start[:, axis]) / (end[:, axis] - start[:, axis])
        rest = np.stack([start + share[:, None] * (end - start), end], axis=1)
        pieces[is_cut, 1] = rest[:, 0]
        rest[..., axis] -= period * sense[:, None]
        pieces = np.concatenate([pieces, rest])
    return pieces


def _arcs(links: np.ndarray) -> np.ndarray:
    """Divide links into pieces along great circles of the sphere on which r is the angle from a pole."""
    t, r = links[..., :1], links[..., 1:2]
    ends = np.concatenate([t, np.cos(r), np.sin(r) * directions(links)], axis=-1)
    angle = np.arccos((ends[:, 0, 1:] * ends[:, 1, 1:]).sum(axis=1).clip(-1, 1))[:, None, None]
    share = np.linspace(0, 1, ARC_PIECES + 1)[:, None]
    weights = (part * np.sinc(part * angle / np.pi) for part in (1 - share, share))  # sin(part·angle)/angle
    way = next(weights) * ends[:, :1] + next(weights) * ends[:, 1:]
    events = from_cartesian(way[..., 1:])
    events[..., 1] = np.arctan2(events[..., 1], way[..., 1])
    events[..., 0] = (t[:, :1] + share * (t[:, 1:] - t[:, :1]))[..., 0]
    pieces = np.stack([events[:, :-1], events[:, 1:]], axis=2).reshape(-1, 2, 4)
    steps = np.diff(to_cartesian(pieces)[..., 1:], axis=1)[:, 0]
    return pieces[np.linalg.norm(steps, axis=1) < LONGEST_PIECE]


def link_pieces(frame: Frame, links: np.ndarray) -> np.ndarray:
    """Return the straight pieces in which the links are drawn. Their ends are events of the frame."""
    pieces = frame.events[links]
    if period := frame.period:
        return from_cartesian(wrapped(to_cartesian(pieces), [1, 2, 3], -period / 2, period))
    if frame.is_closed:
        is_far = pieces[..., 1].max(axis=1) > np.pi / 2
        return np.concatenate([pieces[~is_far], _arcs(pieces[is_far])])
    return pieces
