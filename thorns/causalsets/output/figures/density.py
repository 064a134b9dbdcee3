"""The elements in a unit of the spacetime's volume. A sprinkling is even in it, whatever the coordinates do."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.path import Path

from blackthorn import InputError
from causalsets.geometry.cover import even_points
from causalsets.geometry.interval import Interval
from causalsets.geometry.region import Region
from causalsets.order.causet import Causet
from causalsets.output.figures.frame import Frame
from causalsets.output.figures.style import caption, legend_below
from causalsets.spacetimes.base.extent import bounds_of

FEWEST_ELEMENTS, IN_A_BIN = 100, 50
FEWEST_BINS, MOST_BINS = 3, 32  # along a side
FEWEST = 8  # elements expected in a bin that is coloured
PROBES_FOR_EACH, MOST_PROBES = 100, 1 << 20


def _region(causet: Causet) -> Region | Interval | None:
    """Return the region that was sprinkled, or else the ranges of the events, if they span a volume."""
    if causet.region is not None:
        return causet.region
    try:
        return causet.spacetime.region(bounds_of(causet.spacetime, causet.events, {}, None, (), lambda warning: None))
    except InputError:
        return None


def _probes(region: Region | Interval, count: int) -> np.ndarray:
    """Events that are far more even than a sprinkling: their number in a bin gives its volume."""
    if isinstance(region, Region):
        return region.place(even_points(0, count, count)[:, :4].copy())
    count = min(round(count / region.envelope.share), 2 * MOST_PROBES)
    events = region.envelope.shape.place(even_points(0, count, count))
    return events[region.holds(events)]


def _outline(places: np.ndarray) -> Path:
    """Return the outline of the places, for each side of the origin apart, since there may be a gap between them."""
    from scipy.spatial import ConvexHull  # it takes a fifth of a second to import

    sides = (side for side in (places[places[:, 0] < 0], places[places[:, 0] >= 0]) if len(side) > 3)
    corners = (side[ConvexHull(side, qhull_options="QbB QJ").vertices] for side in sides)
    return Path.make_compound_path(*(Path([*side, side[0]], closed=True) for side in corners))


def density(causet: Causet, ax: Any) -> None:
    count, region = len(causet), _region(causet) if len(causet) >= FEWEST_ELEMENTS else None
    if region is None or not region.volume > 0:
        Frame(causet.spacetime, causet.events).finish_diagram(ax)
        caption(ax, f"{count:,} elements: too few, or in too thin a region, to show a density")
        return
    probes = _probes(region, min(PROBES_FOR_EACH * count, MOST_PROBES))
    frame = Frame(causet.spacetime, np.concatenate([causet.events, probes]))
    places = np.stack([frame.across(frame.events), frame.events[:, 0]], axis=1)
    bins = int(np.clip(np.sqrt(count / IN_A_BIN), FEWEST_BINS, MOST_BINS))
    edges = np.quantile(places[count:], np.linspace(0, 1, bins + 1), axis=0).T  # so that bins have like volumes
    edges[:, 0], edges[:, -1] = places.min(axis=0), places.max(axis=0)
    found, probed = (np.histogramdd(part, list(edges))[0].T for part in (places[:count], places[count:]))
    expected, middle = probed * (count / len(probes)), count / region.volume
    values = np.ma.array(middle * found / expected.clip(FEWEST), mask=expected < FEWEST)
    if causet.region is None:  # the events may leave much of their ranges empty, so go by the bins that they are in
        middle = float(np.median(values.data.ravel().repeat(found.astype(int).ravel())))
        caption(ax, "The region is not known. Each bin is taken to span\nthe events' whole ranges of the angles")
    else:
        noise = np.median(expected[~values.mask]) ** -0.5
        caption(ax, f"The mean is {middle:.4g}; chance moves a bin by about {noise:.0%}")
    colours = colormaps["PuOr_r"].with_extremes(bad="0.8")
    image = ax.pcolormesh(*edges, values, cmap=colours, norm=Normalize(0, 2 * middle), rasterized=True)
    image.set_clip_path(_outline(places), ax.transData)  # a bin at the edge reaches beyond the region
    extend = "max" if (values > 2 * middle).any() else "neither"
    ax.figure.colorbar(image, ax=ax, label="elements in a unit of spacetime volume", extend=extend)
    frame.mark_horizon(ax)
    frame.finish_diagram(ax)
    if values.mask.any():
        ax.fill([], [], color="0.8", label="too little of the region")
    legend_below(ax)
