"""Pictures for sets of any size."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import MaxNLocator

from causalsets.order.blocks import Blocks
from causalsets.order.causet import Causet
from causalsets.output.figures.style import HORIZON_LINE, unit_of

PIXELS = 512
ROWS_IN_A_PIXEL = 16  # of a large dense matrix, so many are looked at


def density(causet: Causet, ax: Any) -> None:
    unit, name = unit_of(causet.spacetime)
    t, r = causet.events[:, :2].T / unit
    image = ax.hist2d(
        r, t, bins=int(np.clip(np.sqrt(len(causet) / 60), 4, 80)), cmap="cividis", vmin=0, rasterized=True
    )[3]
    ax.figure.colorbar(image, ax=ax, label="elements in a bin")
    horizon = getattr(causet.spacetime, "horizon", np.nan) / unit
    if len(r) and r.min() < horizon < r.max():
        ax.axvline(horizon, color="white", linewidth=2.5)
        ax.axvline(horizon, **HORIZON_LINE, label="horizon")
        ax.legend(loc="upper left", fontsize="small")
    ax.set(xlabel=f"$r{name}$", ylabel=f"$t{name}$")


def _dense_shares(relation: Blocks, side: int) -> np.ndarray:
    """`side` labels to a pixel: a power of two, and so either within a block or a number of blocks."""
    size, pixels = relation.size, -(-relation.elements // side)
    shares = np.zeros((pixels, pixels))
    for pixel in range(pixels):
        row, top = divmod(pixel * side, size)
        rows = min(side, ROWS_IN_A_PIXEL, relation.elements - pixel * side)
        strip = np.concatenate(
            [relation.bits(row, column, top, top + rows) for column in range(row, relation.side)], axis=1
        )
        counts = np.unpackbits(strip, axis=1, bitorder="little").sum(axis=0)[: relation.elements - row * size]
        shares[pixel] = np.bincount((row * size + np.arange(len(counts))) // side, counts, pixels) / (rows * side)
    return shares


def matrix(causet: Causet, ax: Any) -> None:
    relation, side = causet.blocks(), 1 << (max(len(causet) - 1, 0) // PIXELS).bit_length()
    pixels = max(-(-len(causet) // side), 1)
    if relation.storage == "dense" and len(causet):
        shares = _dense_shares(relation, side)
    else:
        counts = sum(
            (np.bincount(i // side * pixels + j // side, minlength=pixels**2) for i, j in relation),
            np.zeros(pixels**2),
        )
        shares = counts.reshape(pixels, pixels) / side**2
    is_faint = 0 < shares.max() < 0.3
    norm = LogNorm(shares[shares > 0].min() / 2, shares.max()) if is_faint else Normalize(0, 1)
    image = ax.imshow(
        shares, cmap="Blues", norm=norm, extent=np.array([0, pixels, pixels, 0]) * side - 0.5, interpolation="nearest"
    )
    if side > 1:
        ax.figure.colorbar(image, ax=ax, label="share of pairs that are related")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
    ax.set(
        xlabel="later element",
        ylabel="earlier element",
        xlim=(-0.5, max(len(causet), 1) - 0.5),
        ylim=(max(len(causet), 1) - 0.5, -0.5),
    )
