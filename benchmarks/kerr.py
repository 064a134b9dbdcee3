"""Check the spinning hole's fast tiers, and its forecasts: python benchmarks/kerr.py [pairs | planted | forecasts].

pairs       compares random pairs of whole sets with the exact solver.
planted     does the same for targets near the light cones of their sources, in random regions. A third of the pairs
            start inside the horizon, if there is an inside, and end just above the inner horizon.
forecasts   compares the forecast of the time with the time, in random regions.
"""

import sys
import time

import numpy as np

import causalsets as cs
from blackthorn import Workspace
from causalsets.spacetimes.kerr.dense.blocks import tiers_for
from causalsets.spacetimes.kerr.exact.points import oriented_pairs
from causalsets.spacetimes.kerr.float32.rounds import great_circle_rays
from causalsets.spacetimes.kerr.metric import Metric

# The spin, r_min, r_max, t_max, the elements, and the pairs that are compared.
SETS = [
    (0.9, 0.6, 3, 8, 100_000, 40_000_000),
    (0.9, 0.6, 10, 20, 50_000, 40_000_000),
    (-0.6, 0.21, 4, 6, 20_000, 20_000_000),
    (0.99, 0.87, 3, 15, 10_000, 2_000_000),
    (0.9, 0.566, 1.6, 5, 8000, 1_000_000),
    (1, 1.0001, 1.3, 8, 5600, 300_000),
]
SPINS = (0.1, -0.5, 0.7, 0.9, -0.95, 0.99, 0.999, 1)
AT_ONCE, SIDE, HALVINGS = 1_000_000, 2048, 18


def pairs() -> None:
    print("| Spin | Region | Elements | Pairs | Related | Differences |\n|---|---|---|---|---|---|")
    for spin, r_min, r_max, t_max, elements, count in SETS:
        hole, random, related, wrong = cs.Kerr(spin=spin), np.random.default_rng(0), 0, 0
        causet = cs.generate(hole, elements=elements, r_min=r_min, r_max=r_max, t_max=t_max, storage="dense", threads=1)
        points = hole.prepare(causet.events)
        for done in range(0, count, AT_ONCE):
            first, second = np.sort(random.integers(elements, size=(2, min(AT_ONCE, count - done))), axis=0)
            exact = hole.related_exactly(points, first, second)
            related, wrong = related + exact.sum(), wrong + (exact != causet.precedes(first, second)).sum()
        region = f"{r_min} < r < {r_max}, t < {t_max}"
        print(f"| {spin} | {region} | {elements:,} | {count:,} | {related:,} | {wrong} |", flush=True)


def random_region(random: np.random.Generator) -> tuple[cs.Kerr, dict[str, float]]:
    hole = cs.Kerr(spin=float(random.choice(SPINS)))
    r_min, r_max = hole.inner_horizon + 10 ** random.uniform(-3, -1), hole.horizon + 10 ** random.uniform(-0.7, 1)
    return hole, {"r_min": round(r_min, 4), "r_max": round(r_max, 2), "t_max": round(random.uniform(4, 10) + r_max, 1)}


def near_cones(hole: cs.Kerr, sources: np.ndarray, ends: np.ndarray, random: np.random.Generator) -> tuple:
    """Halve the way from one end to the other, where one ray reaches only the first. Return sources and targets."""
    metric = Metric.of(1, hole.spin)

    def is_reached(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        labels = np.arange(len(sources))
        oriented = oriented_pairs(metric, hole.prepare(np.vstack([sources, targets])), labels, labels + len(labels))
        return (targets[:, 0] > sources[:, 0]) & (great_circle_rays(metric, oriented, 0.0).most > 0)

    some = is_reached(sources, ends[0]) & ~is_reached(sources, ends[1])
    sources, start, way, share = sources[some], ends[0, some], (ends[1] - ends[0])[some], np.full((some.sum(), 1), 0.5)
    for halving in range(2, HALVINGS):
        share += np.where(is_reached(sources, start + share * way), 1, -1)[:, None] / 2**halving
    share += random.choice([-1, 1], share.shape) * 10 ** random.uniform(-5, -1.5, share.shape)
    return sources, start + np.clip(share, 0, 1) * way


def plant(hole: cs.Kerr, events: np.ndarray, count: int, is_deep: bool, random: np.random.Generator) -> np.ndarray:
    """Return the sources and the targets of so many pairs. Both ends of a way have the same radius."""
    found, (t_max, r_min) = [], (events[:, 0].max(), events[:, 1].min())
    while sum(len(sources) for sources, _ in found) < count:
        sources, *ends = events[random.integers(len(events), size=(3, 8 * count))]
        if is_deep:
            ends[0][:, 1] = hole.inner_horizon + (r_min - hole.inner_horizon) * 10 ** random.uniform(0, 1.5, 8 * count)
            ends[0][:, 1] = np.minimum(ends[0][:, 1], (r_min + hole.horizon) / 2)
            sources[:, 1] = random.uniform(ends[0][:, 1], hole.horizon)
            ends[0][:, 0] = np.minimum(sources[:, 0] + random.uniform(0, 5, 8 * count), t_max)
        ends[1][:, 1] = ends[0][:, 1]
        found.append(near_cones(hole, sources, np.array(ends), random))
    return np.concatenate(found, axis=1)[:, :count]


def through_the_tiers(hole: cs.Kerr, points: np.ndarray, count: int) -> np.ndarray:
    """Decide the pairs as a dense set of all the points would. The first are the sources, and the next the targets."""
    tiers, verdicts = tiers_for(Metric.of(1, hole.spin), points, Workspace()), []
    for labels in np.arange(count).reshape(-1, SIDE):
        undecided = np.packbits(np.eye(SIDE, dtype=bool), axis=1, bitorder="little")
        bits = np.zeros_like(undecided)
        tiers.decide(tiers.everyone.chosen(np.append(labels, labels + count)), SIDE, undecided, bits)
        verdicts.append(bits.any(axis=1))
    return np.concatenate(verdicts)


def planted(regions: int = 64) -> None:
    print("| Spin | Region | Pairs | Of them deep inside | Related | Differences |\n|---|---|---|---|---|---|")
    for seed in range(regions):
        random = np.random.default_rng(seed)
        (hole, region), third = random_region(random), SIDE * (1, 2, 3, 6)[seed % 4]
        events, has_inside = cs.sprinkle(hole, elements=5500, seed=seed, **region), region["r_min"] < hole.horizon
        parts = [plant(hole, events, third, has_inside and part == 0, random) for part in range(3)]
        points, labels = hole.prepare(np.vstack([*np.concatenate(parts, axis=1), events])), np.arange(3 * third)
        exact = hole.related_exactly(points, labels, labels + len(labels))
        wrong = (through_the_tiers(hole, points, len(labels)) != exact).sum()
        print(
            f"| {hole.spin} | {region} | {len(labels)} | {third * has_inside} | {exact.sum()} | {wrong} |", flush=True
        )


def forecasts(regions: int = 16) -> None:
    print("| Spin | Region | Elements | Seconds | Forecast over that |\n|---|---|---|---|---|")
    cs.generate(cs.Kerr(spin=0.9), elements=6000, r_min=0.6)  # this loads the kernels
    for seed in range(regions):
        random = np.random.default_rng(1000 + seed)
        (hole, region), elements = random_region(random), int(10 ** random.uniform(3.5, 4.2))
        events = cs.sprinkle(hole, elements=elements, seed=seed, **region)
        forecast, start = hole.relation_seconds(hole.prepare(events)), time.perf_counter()
        cs.relate(hole, events, storage="dense", workspace=Workspace())
        seconds = time.perf_counter() - start
        print(f"| {hole.spin} | {region} | {elements:,} | {seconds:.1f} | {forecast / seconds:.2f} |", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("pairs", "planted", "forecasts"):
        {"pairs": pairs, "planted": planted, "forecasts": forecasts}[name]()
