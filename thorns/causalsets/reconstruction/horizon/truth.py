"""What the events say of a horizon that was found without them."""

from typing import Any

import numpy as np

from causalsets.geometry.region import Region
from causalsets.order.causet import Causet
from causalsets.reconstruction.horizon.finding import FoundHorizon
from causalsets.spacetimes.base.spacetime import horizon_of

BINS = 32


def counts_of(horizon: FoundHorizon) -> dict[str, Any]:
    """Return what the thorn reports of a horizon, with no use of the events."""
    inside, outside = len(horizon.inside), len(horizon.outside)
    return {"found": int(horizon.found), "inside": inside, "outside": outside, "blur": horizon.blur}


def compare(causet: Causet, horizon: FoundHorizon) -> dict[str, Any]:
    """Compare the verdicts with the event horizon. If that grows, radii are carried to the slice of the last event."""
    (t, r), true = causet.events[:, :2].T, horizon_of(causet.spacetime)
    true_radius = true.radius_on_slice(t.max() if len(t) else 0.0) if true else np.nan
    if true and not true.is_stationary:
        r = true_radius + true.heights(causet.events)
    inside, outside = r[horizon.inside], r[horizon.outside]
    ends = inside.max(initial=-np.inf), outside.min(initial=np.inf)
    found = {
        "misjudged": int((~(inside <= true_radius)).sum() + (outside < true_radius).sum()),
        "horizon_radius": sum(ends) / 2 if horizon.found else np.nan,
        "true_radius": true_radius,
        "gap": ends[1] - ends[0] if horizon.found else np.nan,
    }
    verdicts = np.full(len(causet), "unjudged")
    verdicts[horizon.inside], verdicts[horizon.outside] = "inside", "outside"
    is_early = t <= (np.median(t[horizon.inside]) if horizon.found else -np.inf)
    region = causet.region if true is None or true.is_stationary else None
    edges = np.histogram_bin_edges(r, BINS, region.radial_range if isinstance(region, Region) else None)
    found["radius"] = (edges[1:] + edges[:-1]) / 2
    for name in ("inside", "outside", "unjudged"):
        counts = np.histogram(r[is_early & (verdicts == name)], edges)[0]
        found[f"{name}_by_radius"] = counts if horizon.found else np.full(BINS, np.nan)
    return found
