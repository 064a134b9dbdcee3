"""The Betti numbers of a region's space."""

import math

from causalsets.geometry.region import Region
from causalsets.order.causet import Causet


def true_betti(causet: Causet) -> tuple[int, ...] | None:
    """Return the region's Betti numbers; None with no region, or for a causal interval, which may reach round
    a hole.
    """
    if not isinstance(region := causet.region, Region):
        return None
    spacetime, bounds, space = causet.spacetime, region.bounds, region.dimension - 1
    if spacetime.spatial_period:
        return tuple(math.comb(space, k) for k in range(space + 1))
    poles = (bounds.theta_min == 0) + (bounds.theta_max == math.pi)
    # Space is a range of r, times the directions, which are a sphere, a band or a patch.
    is_sphere = region.through_origin if space == 1 else bounds.is_full_turn and (space == 2 or poles == 2)
    is_band = space == 3 and bounds.is_full_turn and not poles
    ends = (bounds.r_min == 0 and not spacetime.has_event_horizon) + (
        (1, 1.0) not in region.walls and bounds.r_max == math.pi
    )
    if ends == 1 or not (is_sphere or is_band):
        return (1,)
    sphere = (space - 1 if is_sphere else 1) + (ends == 2)  # two ends close the directions up, in one dimension more
    return (2,) if sphere == 0 else (1, *[0] * (sphere - 1), 1)
