"""Find the longest timelike geodesic between two events.

A geodesic leaves the source with a `tilt`, as light does, of which a `share` is angular and the rest gives it mass. It
ends on the target's slice, at some place in the plane of the two events. This map is sampled in *cells* of nine
geodesics. A cell whose image may hold the target is cut into four. If the map is nearly linear there, it is replaced by
a much smaller cell round the predicted solution, as in Newton's method. So every geodesic to the target is found.
"""

import numpy as np

from causalsets.spacetimes.formula.exact.pairs import Pairs, refuse_lost, refuse_pair, steepest_tilt, with_lowest
from causalsets.spacetimes.formula.geodesics.integration import ALIVE, FATE, STATE
from causalsets.spacetimes.formula.geodesics.systems import Geodesics

SPOTS = np.array([[a, b] for a in (-1, 0, 1) for b in (-1, 0, 1)], float)  # of a cell's geodesics; the fifth is central
QUARTERS = SPOTS[[0, 2, 6, 8]] / 2
FIRST_TILTS, FIRST_SHARES = 0.5, 2  # the width of the first cells in tilt, and their number in share
NEAR = 1e-7  # of a pair's size. The miss is corrected to first order, so the error is about the square of this
MOST_CELLS, MOST_ROUNDS, PAIRS_AT_ONCE = 20_000, 90, 32
SMALLEST_SHARE = 1e-11  # so that no geodesic hits the centre
NOT_FOUND = "its longest curve may touch a singularity, or stay near a horizon for too long."


def _shoot(geodesics: Geodesics, pairs: Pairs, which: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return where geodesics end as seen from their targets; their angles; and τ², corrected for that miss."""
    speed, share, chosen = np.sinh(starts[:, 0]), starts[:, 1], pairs.chosen(which)
    momenta = speed * chosen.r1 * np.copysign(np.maximum(abs(share), SMALLEST_SHARE * (1 + speed)), share)
    masses = speed * speed * (1 - share * share)
    ends = geodesics.timelike(chosen.v1, chosen.r1, momenta, masses, chosen.v2[:, None], chosen.lowest / 2)[:, 0]
    u, q, angle, affine = ends[:, STATE : STATE + 4].T
    refuse_lost(pairs, which, ends, 1 / u)
    r, turned = (ends[:, FATE] == ALIVE) / u, angle - chosen.angle
    misses = np.column_stack([r * np.cos(turned) - chosen.r2, r * np.sin(turned)])
    # The momenta are p_r = 1/q and p_φ = L, and δ(τ²) = −2λ p·δx.
    return misses, angle, affine * (masses * affine + 2 * (misses[:, 0] / q + momenta * misses[:, 1] / chosen.r2))


def _may_include(values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Say for which cells a value lies within the range of its nine samples, widened by half on each side."""
    least, most = values.min(axis=1), values.max(axis=1)
    return abs(2 * wanted - least - most) <= 2 * (most - least) + NEAR * wanted


def _next_cells(cells: np.ndarray, misses: np.ndarray, may_surround: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells that take the place of these, as rows of a centre and a half width, and where each came from."""
    mean = misses.mean(axis=1)
    slopes = np.einsum("sa,csx->cxa", SPOTS, misses) / 6
    bends = misses - mean[:, None] - np.einsum("cxa,sa->csx", slopes, SPOTS)
    (a, b), (c, d) = slopes.transpose(1, 2, 0)
    inverse = np.array([[d, -b], [-c, a]]).transpose(2, 0, 1) / (a * d - b * c)[:, None, None]
    spot, stray = (
        -np.einsum("cax,cx->ca", inverse, mean),
        2 * abs(np.einsum("cax,csx->csa", inverse, bends)).max(axis=1),
    )
    is_linear, is_bent = stray.max(axis=1) < 0.25, ~(stray.max(axis=1) < 0.5)
    may_hold = np.where(is_bent, may_surround, (abs(spot) <= 1 + stray).all(axis=1))
    shrunk, cut = np.flatnonzero(may_hold & is_linear), np.flatnonzero(may_hold & ~is_linear).repeat(len(QUARTERS))
    places = np.vstack([spot[shrunk], np.tile(QUARTERS, (len(cut) // len(QUARTERS), 1))])
    sizes = np.append(2 * np.maximum(stray[shrunk].max(axis=1), 1e-3), np.full(len(cut), 0.5))
    parents = np.append(shrunk, cut)
    centres, widths = cells[parents, 0], cells[parents, 1]
    return np.stack([centres + places * widths, sizes[:, None] * widths], axis=1), parents


def _search(geodesics: Geodesics, pairs: Pairs) -> np.ndarray:
    clear = pairs._replace(lowest=np.maximum(pairs.lowest, 1e-4 * np.minimum(pairs.r1, pairs.r2)))
    counts = np.ceil((steepest_tilt(geodesics, clear) + 1) / FIRST_TILTS).astype(np.int64) * FIRST_SHARES
    which = np.repeat(np.arange(len(counts)), counts)
    corners = np.column_stack(np.divmod(np.arange(len(which)) - (counts.cumsum() - counts)[which], FIRST_SHARES))
    widths = np.array([FIRST_TILTS, 1 / FIRST_SHARES]) + 0.0 * corners
    cells, longest = np.stack([(corners + 0.5) * widths, widths / 2], axis=1), np.full(len(counts), -np.inf)
    sizes = np.minimum(pairs.r2, pairs.v2 - pairs.v1 + abs(pairs.r2 - pairs.r1) + 1e-5 * pairs.r2)
    sizes = np.maximum(sizes, 1e-3 * (pairs.v2 - pairs.v1))
    for _ in range(MOST_ROUNDS):
        starts = (cells[:, None, 0] + SPOTS * cells[:, None, 1]).reshape(-1, 2)
        found = _shoot(geodesics, pairs, which.repeat(len(SPOTS)), starts)
        misses, angles, squares = (each.reshape(len(cells), len(SPOTS), *each.shape[1:]) for each in found)
        distances = np.linalg.norm(misses, axis=2) / sizes[which, None]
        np.maximum.at(longest, which, np.where(distances < NEAR, squares, -np.inf).max(axis=1))
        # A geodesic that goes the long way round is not the longest. A cell that is all hits is done.
        is_open = (abs(angles).min(axis=1) < 1.1 * np.pi) & (np.sort(distances, axis=1)[:, 2] >= NEAR)
        is_open &= (pairs.angle[which] > 0) | (abs(cells[:, 0, 1]) < 1.5 * cells[:, 1, 1])  # else the longest is radial
        radii, r2 = np.hypot(misses[..., 0] + pairs.r2[which, None], misses[..., 1]), pairs.r2[which]
        highest, has_fallen = radii.max(axis=1), (radii == 0).any(axis=1)
        may_surround = _may_include(np.where(radii > 0, radii, highest[:, None]), r2) | (has_fallen & (highest > r2))
        may_surround |= ~has_fallen & (np.ptp(angles, axis=1) > 1)  # some pass the centre, so others linger there
        may_surround &= _may_include(abs(angles), pairs.angle[which]) | (has_fallen & (abs(angles).min(axis=1) < np.pi))
        cells, parents = _next_cells(cells[is_open], misses[is_open], may_surround[is_open])
        which = which[is_open][parents]
        if not len(cells) or len(cells) > MOST_CELLS:
            break
    longest[which] = -np.inf  # their search is not complete
    return longest


def longest(geodesics: Geodesics, *ends: np.ndarray) -> np.ndarray:
    """Return the proper times of related pairs, from their v1, r1, v2, r2 and angle."""
    squares, later = np.zeros(len(ends[0])), np.flatnonzero(ends[0] < ends[2])
    with np.errstate(all="ignore"):
        for start in range(0, len(later), PAIRS_AT_ONCE):
            part = later[start : start + PAIRS_AT_ONCE]
            pairs = with_lowest(geodesics, *(values[part] for values in ends))[0]
            squares[part] = _search(geodesics, pairs)
            for k in np.flatnonzero(squares[part] == -np.inf).tolist():  # alone, it can have all the cells
                squares[part[k]] = _search(geodesics, pairs.chosen(np.array([k])))[0]
                if squares[part[k]] == -np.inf:
                    refuse_pair(pairs, k, "The proper time", NOT_FOUND)
    return np.sqrt(np.maximum(squares, 0))
