"""Calling a spacetime that may be a user's, and the quick part of `check_spacetime`, on a sample of its every set."""

from collections.abc import Iterator

import numpy as np

from blackthorn import InputError, Workspace
from causalsets.geometry.events import to_cartesian
from causalsets.spacetimes.base.spacetime import Spacetime
from causalsets.spacetimes.base.subclasses import overrides

MEMBERS = ("related", "related_exactly", "prepare", "natural_order", "block_kernel", "flat_positions", "precedes")
SMALLEST_SAMPLE, LARGEST_SAMPLE = 48, 256
SHARE = 1 / 10  # of the elements, between those two
ASKED_SLOWLY = 24  # elements whose pairs are put to `precedes` and `related_exactly`
ROUNDING = 1e-6  # of flat positions, relative to their range
MOST_CHANGED = 0.01  # of the relations, if the points of a sample are prepared on their own


class FaultySpacetime(InputError):
    """A user's class breaks a rule that the relation depends on."""

    @classmethod
    def of(cls, spacetime: Spacetime, cause: str) -> "FaultySpacetime":
        return cls(f"The spacetime {type(spacetime).__name__} cannot be used: {cause}")


def prepared(spacetime: Spacetime, events: np.ndarray) -> np.ndarray:
    """The points of the events. A user's `prepare` gets a copy, which it may change."""
    if not overrides(spacetime, "prepare"):
        return spacetime.prepare(events)
    points = spacetime.prepare(events.copy())
    if not isinstance(points, np.ndarray) or points.shape[:1] != (len(events),):
        found = f"the shape {points.shape}" if isinstance(points, np.ndarray) else f"a {type(points).__name__}"
        cause = f"prepare must return an array with a row for each of the {len(events):,} events, not {found}."
        raise FaultySpacetime.of(spacetime, cause)
    return points


def flat_positions(spacetime: Spacetime, points: np.ndarray) -> np.ndarray | None:
    """Ask for the flat positions, and check their shape, which the kernels rely on."""
    positions = spacetime.flat_positions(points)
    if positions is not None and (np.shape(positions)[1:] != (len(points),) or len(positions) < 5):
        cause = f"flat_positions must return the shape (5, {len(points)}), not {np.shape(positions)}."
        raise FaultySpacetime.of(spacetime, cause)
    return positions


def _starts_with_time(spacetime: Spacetime, events: np.ndarray, points: np.ndarray) -> bool:
    """Say whether the first column of a point grows with t at a fixed place, as t + r does too."""
    if points.ndim != 2:
        return False
    if np.array_equal(points[:, 0], events[:, 0]) or not np.ptp(events[:, 0]):
        return True
    probes = np.stack([events[:SMALLEST_SAMPLE]] * 2)
    probes[0, :, 0], probes[1, :, 0] = events[:, 0].min(), events[:, 0].max()
    is_valid = np.ones(probes.shape[1], bool)
    for wrong, _ in spacetime.faults(probes.reshape(-1, 4)):
        is_valid &= ~wrong.reshape(2, -1).any(axis=0)
    if not is_valid.any():
        return True
    early, late = prepared(spacetime, probes[:, is_valid].reshape(-1, 4))[:, 0].reshape(2, -1)
    return bool((late > early).all())


def natural_order(spacetime: Spacetime, events: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The spacetime's. The default sorts by the points' first column; if that is no time, it sorts the events."""
    if not len(points):
        return np.arange(0)
    if overrides(spacetime, "natural_order"):
        order = np.asarray(spacetime.natural_order(points))
        if order.dtype.kind not in "iu" or not np.array_equal(np.sort(order), np.arange(len(points))):
            raise FaultySpacetime.of(spacetime, "natural_order must return each row's number once, as np.argsort does.")
        return order
    if overrides(spacetime, "prepare") and not _starts_with_time(spacetime, events, points):
        return Spacetime.natural_order(spacetime, events)
    return spacetime.natural_order(points)


def _sample(events: np.ndarray) -> np.ndarray:
    """Labels: half from all over the set, and half near one element, since in a thin set only those are related."""
    is_by_time = (np.diff(events[:, 0]) >= 0).all()  # other labels have more ways to be wrong
    size = int(np.clip(SHARE * len(events), SMALLEST_SAMPLE, LARGEST_SAMPLE)) if is_by_time else LARGEST_SAMPLE
    if len(events) <= size:
        return np.arange(len(events))
    steps = to_cartesian(events) - to_cartesian(events[len(events) // 2])
    near = np.argpartition(np.einsum("ij,ij->i", steps, steps), size // 2)[: size // 2]
    return np.union1d(near, np.linspace(0, len(events) - 1, size // 2).astype(np.int64))


def _matrix(spacetime: Spacetime, test: str, points: np.ndarray) -> np.ndarray:
    """What a test of pairs says of all pairs of distinct points."""
    matrix = ~np.eye(len(points), dtype=bool)
    first, second = map(np.ascontiguousarray, np.nonzero(matrix))
    verdicts = np.asarray(getattr(spacetime, test)(points, first, second))
    if verdicts.shape != first.shape or not np.isin(verdicts, (0, 1)).all():
        raise FaultySpacetime.of(spacetime, f"{test} must return an array with True or False for each pair.")
    matrix[first, second] = verdicts
    return matrix


def _from_block_kernel(spacetime: Spacetime, points: np.ndarray) -> np.ndarray:
    bits = np.zeros((LARGEST_SAMPLE, LARGEST_SAMPLE // 8), np.uint8)
    spacetime.block_kernel(points, Workspace())(0, 0, bits)
    return np.unpackbits(bits, axis=1, bitorder="little")[: len(points), : len(points)].view(bool)


def _within_flat_cones(positions: np.ndarray) -> np.ndarray:
    steps = positions[:, None] - positions[:, :, None]
    return np.linalg.norm(steps[1:], axis=0) <= steps[0] + ROUNDING * np.ptp(positions, axis=1).max()


def _faults(
    spacetime: Spacetime, events: np.ndarray, points: np.ndarray, related: np.ndarray, storage: str
) -> Iterator[tuple[np.ndarray, str]]:
    """Pairs of a sample that break a rule, and the rule. Only the fast path of this `storage` is tried."""
    stored, few = np.triu(related), slice(None, None, -(-len(events) // ASKED_SLOWLY))
    alone = prepared(spacetime, events[::-1])[::-1].copy() if overrides(spacetime, "prepare") else points
    if alone is not points and not np.array_equal(alone, points):
        is_changed = _matrix(spacetime, "related", alone) != related
        yield (
            is_changed & (is_changed.sum() > MOST_CHANGED * related.sum()),
            "prepare must keep the order of the rows, and make each point from its own event alone",
        )
    yield (
        np.tril(related & ~related.T),
        "an element precedes one with a lower label. Let t grow along causal curves, and keep it in column 0 of what "
        "prepare returns; or see that natural_order puts each element after its past",
    )
    is_wrong = np.zeros_like(related)
    for pair in zip(range(min(ASKED_SLOWLY, len(events) // 2)), range(len(events) - 1, 0, -1), strict=False):
        is_wrong[pair] = np.any(spacetime.related(points, *np.array(pair)[:, None])) != related[pair]
    yield (
        is_wrong,
        "related gives a pair another answer alone than among others. Is an axis left out of a sum or a norm?",
    )
    two_steps = stored.astype(np.float32) @ stored.astype(np.float32)
    yield (
        (two_steps > 0) & ~stored,
        "its relation is not transitive: related leaves out a pair that has an element between",
    )
    if overrides(spacetime, "related_exactly"):
        is_wrong = np.zeros_like(related)
        is_wrong[few, few] = _matrix(spacetime, "related_exactly", points[few].copy()) != related[few, few]
        yield is_wrong, "related differs from related_exactly. Define both, for the same relation"
    if overrides(spacetime, "precedes"):
        is_wrong = np.zeros_like(related)
        is_wrong[few, few] = [[spacetime.precedes(a, b) for b in events[few]] for a in events[few]] != related[few, few]
        yield np.triu(is_wrong, 1), "precedes differs from related, from which a set is made. Define related instead"
    if storage == "dense" and overrides(spacetime, "block_kernel", "prepare"):
        yield _from_block_kernel(spacetime, points) != stored, "block_kernel differs from related"
    if storage == "sparse" and (positions := flat_positions(spacetime, points)) is not None:
        yield stored & ~_within_flat_cones(positions), "a related pair lies outside the light cones of flat_positions"


def check_sample(spacetime: Spacetime, events: np.ndarray, points: np.ndarray, storage: str) -> list[str]:
    """Refuse a user's spacetime that fails on a sample of the labelled `events`. Returns any warnings."""
    if len(events) < 2 or not overrides(spacetime, *MEMBERS):
        return []
    labels = _sample(events)
    events, points = events[labels], points[labels]
    related = _matrix(spacetime, "related", points)
    for is_wrong, cause in _faults(spacetime, events, points, related, storage):
        if is_wrong.any():
            a, b = (", ".join(f"{x:.6g}" for x in events[label]) for label in np.argwhere(is_wrong)[0])
            raise FaultySpacetime.of(spacetime, f"{cause}. This shows from t, r, θ, φ = ({a}) to ({b}).")
    if (related & related.T).any():
        return [
            f"{type(spacetime).__name__}.related holds both ways for some pairs. The set keeps the one towards the "
            "higher label, but precedes and causal intervals are wrong. Let it require that the second event is later."
        ]
    return []
