"""Patches grouped into tiles with margins, so that local work never needs all events at once."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from causalsets.geometry.bounds import Bounds


class Tiling:
    """A tile is a run of bands, and in each the patches within one part of the range of φ."""

    def __init__(
        self, bounds: Bounds, edges: np.ndarray, patch_counts: np.ndarray, patches: float, margin: float
    ) -> None:
        self._edges, self._counts, self._margin = edges, patch_counts, margin
        self._span = bounds.phi_max - bounds.phi_min
        bands = len(patch_counts)
        # A tile that is small beside its margin would only repeat work.
        patches = max(
            patches,
            patch_counts.sum()
            * min(4 * margin / self._span, 1.0)
            * min(4 * margin / max(edges[-1] - edges[0], margin), 1.0),
        )
        groups = 1 if patch_counts.sum() < 2 * patches else max(round(bands / math.sqrt(patches)), 1)
        cuts = np.unique(np.linspace(0, bands, groups + 1).round().astype(int)).tolist()
        self._groups = [
            (first, stop, max(round(patch_counts[first:stop].sum() / patches), 1))
            for first, stop in itertools.pairwise(cuts)
        ]
        self._ends = np.cumsum([parts for _, _, parts in self._groups])
        self.largest_share = min(4 * patches / patch_counts.sum(), 1.0)  # of all events, in a tile and its margin

    def __len__(self) -> int:
        return int(self._ends[-1])

    def _runs(self, tile: int) -> Iterator[tuple[int, int, int, bool]]:
        """(band, first patch, stop, whether they are the tile's own)."""
        group = int(np.searchsorted(self._ends, tile, side="right"))
        first, stop, parts = self._groups[group]
        part = tile - int(self._ends[group]) + parts
        own = {
            band: (int(self._counts[band]) * part // parts, int(self._counts[band]) * (part + 1) // parts)
            for band in range(first, stop)
        }
        west = min(low / self._counts[band] for band, (low, _) in own.items()) * self._span
        east = max(high / self._counts[band] for band, (_, high) in own.items()) * self._span
        north, south = self._edges[first], self._edges[stop]
        for band in np.flatnonzero(
            (self._edges[1:] >= north - self._margin) & (self._edges[:-1] <= south + self._margin)
        ).tolist():
            count = int(self._counts[band])
            # A cap of radius `margin` round a point at θ spans asin(sin margin / sin θ) in φ, unless it holds a pole.
            to_pole = min(
                max(north, self._edges[band] - self._margin), math.pi - min(south, self._edges[band + 1] + self._margin)
            )
            reach = math.asin(math.sin(self._margin) / math.sin(to_pole)) if self._margin < to_pole else math.pi
            roles = np.zeros(count + 2, np.int8)
            for turn in (-2 * math.pi, 0.0, 2 * math.pi):
                low, high = (count * (angle + turn) / self._span for angle in (west - reach, east + reach))
                roles[1:-1][max(math.floor(low), 0) : max(math.ceil(high), 0)] = 1
            roles[1:-1][slice(*own.get(band, (0, 0)))] = 2
            changes = np.flatnonzero(np.diff(roles)).tolist()
            yield from (
                (band, low, high, roles[low + 1] == 2) for low, high in itertools.pairwise(changes) if roles[low + 1]
            )

    def events(self, sprinkling: Any, tile: int) -> tuple[np.ndarray, np.ndarray]:
        """The events of a tile and its margin, and which of them are the tile's own."""
        runs = list(self._runs(tile))
        parts = [sprinkling.patches(band, first, stop) for band, first, stop, _ in runs]
        return np.concatenate(parts), np.repeat([is_own for *_, is_own in runs], [len(part) for part in parts])
