"""Poisson sprinkling, patch by patch.

The sphere is cut into bands of latitude, and each band into patches of a few hundred events. An event's coordinates are
one output of the counter-based generator Philox, at a counter made of its band and its place there. So any rank can
make any patch, and gets the same events. Only Philox's raw bits and `RandomState` are used: NumPy promises to keep
both.
"""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from blackthorn import InputError
from blackthorn.parallel.spare_cores import on_spare_cores
from causalsets.geometry import sines
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import MOST_ELEMENTS
from causalsets.geometry.region import Latitudes, Region, cube_root
from causalsets.kernels.compiled import kernel
from causalsets.sources.sprinkler.amount import BAND_COUNTS, COORDINATES, PATCH_COUNTS, Amount, stream
from causalsets.sources.sprinkler.multinomial import shared_out
from causalsets.sources.sprinkler.tiling import Tiling
from causalsets.spacetimes.base.spacetime import Spacetime
from causalsets.spacetimes.base.subclasses import is_ours

PATCH = 256  # events, on average


@dataclasses.dataclass(frozen=True)
class PaperRadii:
    """He and Rideout's weight r √(r² + 12M²), in place of the true r²."""

    low: float
    high: float
    mass: float

    def _integral(self, r: float) -> float:
        """Integrate the weight from 0: (a³ − b³)/3 with a² = r² + b², in a form that does not cancel."""
        a, b = math.sqrt(r * r + 12 * self.mass**2), math.sqrt(12) * self.mass
        return r * r * (a * a + a * b + b * b) / (3 * (a + b))

    @property
    def total(self) -> float:
        return self._integral(self.high) - self._integral(self.low)

    def quantile(self, fractions: np.ndarray) -> np.ndarray:
        integral, b = self._integral(self.low) + fractions * self.total, math.sqrt(12) * self.mass
        a = cube_root(3 * integral + b**3)
        return np.clip(np.sqrt(3 * integral * (a + b) / (a * a + a * b + b * b)), self.low, self.high)


def make_region(spacetime: Spacetime, bounds: Bounds, radial_distribution: str = "true") -> Region:
    for cause, _ in bounds.faults(spacetime.dimension):
        raise InputError(cause)
    region = spacetime.region(bounds)
    if radial_distribution == "true":
        return region
    if radial_distribution != "paper":
        raise InputError(f'radial_distribution must be "true" or "paper", not {radial_distribution!r}.')
    if spacetime.dimension != 4 or not spacetime.unit_of_length or not spacetime.is_spherical:
        raise InputError("The paper's radial distribution is for a spherical black hole in four dimensions.")
    return dataclasses.replace(region, radii=PaperRadii(bounds.r_min, bounds.r_max, spacetime.unit_of_length))


class Bands(NamedTuple):
    """The bands of latitude into which a region is divided."""

    edges: np.ndarray  # in θ
    fractions: np.ndarray  # the edges again, along the third axis of the unit cube
    shares: np.ndarray  # of the volume, and the same on every system to the last digit
    patch_counts: np.ndarray  # so many make the patches nearly square


@dataclasses.dataclass(frozen=True)
class Sprinkler(Amount[Region]):
    """The `EventSource` of a region between ranges of the coordinates."""

    @property
    def radial_distribution(self) -> str:
        return "paper" if isinstance(self.region.radii, PaperRadii) else "true"

    @cached_property
    def bands(self) -> Bands:
        bounds, patches = self.region.bounds, max(round(self.expected_count / PATCH), 1)
        if self.region.dimension < 4:
            patch_counts = np.array([patches if self.region.dimension == 3 else 1])
            return Bands(np.full(2, math.pi / 2), np.array([0.0, 1.0]), np.ones(1), patch_counts)
        with sines.correctly_rounded():
            height = Latitudes(bounds.theta_min, bounds.theta_max).total
            side = math.sqrt(height * (bounds.phi_max - bounds.phi_min) / patches)
            count = min(max(round((bounds.theta_max - bounds.theta_min) / side), 1), patches)
            edges = np.linspace(bounds.theta_min, bounds.theta_max, count + 1)
            shares = np.diff([self.region.share_north_of(edge) for edge in edges])
        fractions = np.array([self.region.share_north_of(edge) for edge in edges])
        return Bands(edges, fractions, shares, np.maximum(np.rint(shares * patches), 1).astype(np.int64))

    def tiling(self, events: float, margin: float) -> Tiling:
        """Tiles of about so many events, each with all the patches within the angle `margin` of it."""
        return Tiling(self.region.bounds, self.bands.edges, self.bands.patch_counts, events / PATCH, margin)

    def realise(self, realisation: int) -> Sprinkling:
        return Sprinkling(self, realisation)

    def count(self, realisation: int) -> int:
        return self.realise(realisation).count

    def events(self, realisation: int) -> np.ndarray:
        return self.realise(realisation).events()

    def sample(self, count: int) -> np.ndarray:
        return Sprinkler(self.region, elements=count, seed=0).events(0)


@kernel
def _fractions(
    bits: np.ndarray, north: float, south: float, first: int, starts: np.ndarray, patches: int
) -> np.ndarray:
    """Points of the unit cube, with shape (4, N), each within its patch."""
    fractions = np.empty((4, len(bits) // 4))
    for axis in range(4):
        for i in range(fractions.shape[1]):
            fractions[axis, i] = (np.int64(bits[4 * i + axis] >> np.uint64(12)) + 0.5) * 2.0**-52  # never 0 or 1
    for patch in range(len(starts) - 1):
        for i in range(starts[patch] - starts[0], starts[patch + 1] - starts[0]):
            fractions[2, np.uint64(i)] = north + fractions[2, np.uint64(i)] * (south - north)
            fractions[3, np.uint64(i)] = (first + patch + fractions[3, np.uint64(i)]) / patches
    return fractions


class Sprinkling:
    """One realisation. Its count is drawn first, then shared among bands and patches by multinomial draws."""

    def __init__(self, sprinkler: Sprinkler, realisation: int) -> None:
        self.sprinkler = sprinkler
        self._stream = partial(stream, sprinkler.seed, realisation)
        random = np.random.RandomState(self._stream(BAND_COUNTS))
        self.count = int(
            sprinkler.elements if sprinkler.elements is not None else random.poisson(sprinkler.expected_count)
        )
        self._band_counts = shared_out(random, self.count, sprinkler.bands.shares)
        self._starts: dict[int, np.ndarray] = {}

    def _patch_starts(self, band: int) -> np.ndarray:
        if (starts := self._starts.get(band)) is None:
            if len(self._starts) > 256:  # neighbouring bands are asked for together; no rank needs them all
                self._starts.clear()
            patches = self.sprinkler.bands.patch_counts[band]
            random = np.random.RandomState(self._stream(PATCH_COUNTS, band))
            starts = self._starts[band] = np.append(
                0, shared_out(random, self._band_counts[band], np.full(patches, 1 / patches)).cumsum()
            )
        return starts

    def patches(self, band: int, first: int, stop: int) -> np.ndarray:
        """The events of a run of patches in one band."""
        edges, patch_counts = self.sprinkler.bands.fractions, self.sprinkler.bands.patch_counts
        starts = self._patch_starts(band)[first : stop + 1]
        bits = self._stream(COORDINATES, band, starts[0]).random_raw(4 * (starts[-1] - starts[0]))
        return self.sprinkler.region.place(
            _fractions(bits, edges[band], edges[band + 1], first, starts, patch_counts[band]).T
        )

    def events(self) -> np.ndarray:
        if self.count > MOST_ELEMENTS:
            raise InputError(f"{self.count:,} events cannot be held together; the limit is {MOST_ELEMENTS:,}.")
        events, ends, patches = (
            np.empty((self.count, 4)),
            np.cumsum(self._band_counts),
            self.sprinkler.bands.patch_counts,
        )

        def fill(band: int) -> None:
            events[ends[band] - self._band_counts[band] : ends[band]] = self.patches(band, 0, patches[band])

        region = self.sprinkler.region  # a user's may not be safe for threads
        is_safe = all(is_ours(type(part)) for part in (region, region.times, region.radii))
        fill(0)  # alone, since a region may set itself up on first use
        on_spare_cores(lambda band: fill(band + 1), len(ends) - 1, self.count * is_safe)
        return events
