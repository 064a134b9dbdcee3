"""The longest chain through a flat interval, against its size: python benchmarks/chains.py DIMENSION [SECONDS].

Each size gets so many seconds. A large interval is sprinkled only near its axis, where a detour loses less than SLACK
of proper time; `python benchmarks/chains.py check` compares that with the whole interval, and this count with `height`.
"""

import itertools
import math
import sys
import time

import numpy as np
from scipy.optimize import curve_fit

import causalsets as cs
from causalsets.kernels.compiled import helper, kernel
from causalsets.kernels.vectors import LANES, as_bits, load
from causalsets.reconstruction.wholeness import flat_volume

SLACK = {2: math.inf, 3: 6.0, 4: 3.0}  # in discreteness lengths; chains wander further in fewer dimensions
OCTAVES = {2: range(2, 21, 2), 3: range(2, 25, 2), 4: [*range(2, 21, 2), 23, 26, 29]}
FAR = 1e6  # an empty place in a layer holds an event this far away
WHOLE = 1 << 16  # up to this size nothing is left out


@helper
def precedes_any(layer: np.ndarray, count: int, t: float, x: float, y: float, z: float) -> bool:
    room = layer.shape[1]
    for k in range(0, count, LANES):
        dt, dx, dy = load(layer, k) - t, load(layer, room + k) - x, load(layer, 2 * room + k) - y
        dz = load(layer, 3 * room + k) - z
        if as_bits(dx * dx + dy * dy + dz * dz < dt * dt):
            return True
    return False


@kernel
def count_layers(events: np.ndarray, guesses: np.ndarray, layers: np.ndarray) -> int:
    """Events come in order of time. One that follows a layer follows all below, so a few tests find its own."""
    counts, height, shift = np.zeros(len(layers), np.int64), 0, 0
    for i in range(len(events)):
        t, x, y, z = events[i, 0], events[i, 1], events[i, 2], events[i, 3]
        own = start = min(max(guesses[i] + shift, 0), height)
        while precedes_any(layers[own], counts[own], t, x, y, z):
            own += 1
        while own <= start and own > 0 and not precedes_any(layers[own - 1], counts[own - 1], t, x, y, z):
            own -= 1
        if counts[own] == layers.shape[2] or own + 2 > len(layers):
            raise MemoryError
        for axis in range(4):
            layers[own, axis, counts[own]] = events[i, axis]
        counts[own] += 1
        height, shift = max(height, own + 1), own - guesses[i]
    return height


def since_tip(events: np.ndarray, tip: float) -> np.ndarray:
    return np.sqrt(np.maximum((events[:, 0] - tip) ** 2 - (events[:, 1:] ** 2).sum(axis=1), 0))


def spindle(dimension: int, duration: float, slack: float, random: np.random.Generator) -> np.ndarray:
    """A sprinkling of density 1 between t = 0 and `duration`, in order of time."""
    radius = math.sqrt(duration**2 - max(duration - slack, 0) ** 2) / 2
    events = np.zeros((random.poisson(duration * (2 * radius) ** (dimension - 1)), 4))
    events[:, 0] = np.sort(random.uniform(0, duration, len(events)))
    events[:, 1:dimension] = random.uniform(-radius, radius, (len(events), dimension - 1))
    return within(events, duration, slack)


def within(events: np.ndarray, duration: float, slack: float) -> np.ndarray:
    before, after = since_tip(events, 0), since_tip(events, duration)
    return events[(before * after > 0) & (before + after > duration - slack)]


def links(events: np.ndarray, duration: float) -> int:
    height = int(1.6 * duration) + 12
    layers = np.full(
        (height, 4, min(len(events), 16 * len(events) // height + 256) // LANES * LANES + LANES), FAR, "f4"
    )
    layers[:, 0] = 0
    return 1 + count_layers(events.astype("f4"), (1.4 * since_tip(events, 0)).astype(int), layers)


def check() -> None:
    random = np.random.default_rng(0)
    for dimension in OCTAVES:
        duration = (20_000 / flat_volume(dimension)) ** (1 / dimension)
        events = spindle(dimension, duration, math.inf, random)
        height = cs.height(cs.relate(cs.Minkowski(), events, coordinates="cartesian"))
        print(f"d = {dimension}: {links(events, duration)} links here, and {height + 1} by the relation")
    for size, wider, sets in ((1 << 18, math.inf, 24), (1 << 23, 2 * SLACK[4], 6)):
        duration, lost = (size / flat_volume(4)) ** 0.25, 0
        for _ in range(sets):
            events = spindle(4, duration, wider, random)
            lost += links(events, duration) - links(within(events, duration, SLACK[4]), duration)
        print(f"N = {size:,}: {lost} links lost in {sets} sets, against a slack of {wider:g}")


def measure(dimension: int, seconds: float) -> np.ndarray:
    rows = []
    print("| N | Sets | Links | Links / N^(1/d) |\n|---|---|---|---|")
    for octave in OCTAVES[dimension]:
        size, found, start = 2**octave, [], time.monotonic()
        duration, slack = (
            (size / flat_volume(dimension)) ** (1 / dimension),
            SLACK[dimension] if size > WHOLE else math.inf,
        )
        for seed in itertools.takewhile(lambda k, end=start + seconds: k < 6 or time.monotonic() < end, range(20_000)):
            random = np.random.default_rng([dimension, octave, seed])
            found.append(links(spindle(dimension, duration, slack, random), duration))
        mean, error, root = np.mean(found), np.std(found, ddof=1) / math.sqrt(len(found)), size ** (1 / dimension)
        print(
            f"| 2^{octave} | {len(found)} | {mean:.3f} ± {error:.3f} | {mean / root:.4f} ± {error / root:.4f} |",
            flush=True,
        )
        rows.append((root, mean, error))
    return np.transpose(rows)


def fit(dimension: int, root: np.ndarray, mean: np.ndarray, error: np.ndarray) -> None:
    def curve(x: np.ndarray, m: float, a: float, b: float, power: float) -> np.ndarray:
        return m * x - a * x**power + b

    for first in (1, 2, 3, 4):
        x, y, sigma = root[first:], mean[first:], error[first:]
        values, covariance = curve_fit(curve, x, y, (2.3, 2, 1, 0.3), sigma, absolute_sigma=True, maxfev=100_000)
        found = (
            f"{name} = {v:.4f} ± {e:.4f}" for name, v, e in zip("mabω", values, np.diag(covariance) ** 0.5, strict=True)
        )
        chi_squared = (((curve(x, *values) - y) / sigma) ** 2).sum()
        print(f"m x − a x^ω + b with x = N^(1/d), from N = {x[0] ** dimension:.0f} on:", *found, sep="  ", end="")
        print(f"  χ² = {chi_squared:.1f} for {len(x) - 4}")


if __name__ == "__main__":
    if sys.argv[1:] == ["check"]:
        check()
    elif sys.argv[1:2] in (["2"], ["3"], ["4"]):
        fit(int(sys.argv[1]), *measure(int(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else 10))
    else:
        sys.exit(__doc__)
