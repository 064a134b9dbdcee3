"""Print what the order shows of the geometry; `python benchmarks/geometry.py horizon blur` runs only those parts."""

import time
import warnings
from collections.abc import Iterator

import numpy as np

import causalsets as cs
from causalsets.reconstruction.horizon.truth import compare
from causalsets.reconstruction.timelike.survey import off_geodesic
from causalsets.spacetimes.base.geodesic import geodesic
from tables import Row, print_parts, with_error

HOLE, EQUATOR = cs.Schwarzschild(), np.pi / 2
HOLES = [(HOLE, 0), (cs.ReissnerNordstrom(1, 0.8), 0.41), (cs.Kerr(1, 0.9), 0.6)]
ZONES = {
    "flat": (cs.Minkowski(), [(0, 0, 0, 0), (9, 3, 1, 1)]),
    "outside": (HOLE, [(0, 3, EQUATOR, 0), (16, 3.5, EQUATOR, 1)]),
    "across": (HOLE, [(0, 2.4, EQUATOR, 0), (12, 0.8, EQUATOR, 0.5)]),
    "inside": (HOLE, [(0, 1.95, EQUATOR, 0), (6, 0.3, EQUATOR, 0.5)]),
}
SHELL = {"r_min": 2.5, "r_max": 4, "t_max": 4}


def alone(causet: cs.Causet) -> tuple[cs.Causet, np.ndarray]:
    """Its order alone, shuffled; and each element's label there."""
    order = np.random.default_rng(0).permutation(len(causet))
    other = cs.from_order(causet.to_sparse(links=True)[order][:, order])
    return other, np.argsort(order[other.input_index])


def horizon() -> Iterator[Row]:
    for hole, r_min in HOLES:
        rows = []
        for seed in range(8):
            causet = cs.generate(hole, elements=12_000, seed=seed, r_min=r_min, r_max=4, t_max=40)
            truth = compare(causet, found := cs.find_horizon(causet))
            rows.append((len(found.inside), len(found.outside), truth["misjudged"], truth["horizon_radius"]))
        inside, outside, misjudged, radius = np.transpose(rows)
        counts = f"{inside.mean():.0f} inside, {outside.mean():.0f} outside, {misjudged.sum():.0f} misjudged in all"
        yield f"{hole}, 8 sets", f"{counts}; r = {with_error(radius)}, truly {hole.horizon:.4f}"


def blur() -> Iterator[Row]:
    lengths, means = np.arange(20, 41, 4), []
    for length in lengths.tolist():
        sets = [cs.generate(HOLE, density=1.12, seed=seed, r_max=4, t_max=length) for seed in range(32)]
        shares = np.array([cs.find_horizon(causet).blur for causet in sets])
        means.append((np.nanmean(shares), np.nanstd(shares, ddof=1) / np.sqrt(np.isfinite(shares).sum())))
        yield f"t < {length}", f"found in {np.isfinite(shares).sum()} of 32; blur {with_error(shares)}"
    mean, error = np.transpose(means)
    # The first length is left out, since only its least blurred sets show a horizon.
    (slope, _), covariance = np.polyfit(lengths[1:], np.log(mean[1:]), 1, w=(mean / error)[1:], cov="unscaled")
    yield "The blur falls at the rate", f"{-slope:.3f} ± {np.sqrt(covariance[0, 0]):.3f}, against κ = 0.25"


def chains() -> Iterator[Row]:
    for name, (spacetime, tips) in ZONES.items():
        whole, ratios, wanders = spacetime.proper_time(*tips), [], []
        for seed in range(16):
            density = 16_000 / cs.generate(spacetime, elements=1, between=tips).volume
            causet = cs.relate(spacetime, [*tips, *cs.sprinkle(spacetime, density=density, seed=seed, between=tips)])
            ratios.append(cs.timelike_distance(causet, 0, len(causet) - 1, density=density) / whole)
            events = causet.events[cs.longest_chain(causet, 0, len(causet) - 1)[1:-1]]
            wanders.append([off_geodesic(spacetime, *tips, some) for some in (events, causet.events[1:-1:80])])
        chain, others = (with_error(column) for column in np.transpose(wanders))
        yield (
            f"{name}, τ = {whole:.3f}",
            f"chain/τ = {with_error(ratios)}; off the geodesic by {chain} τ, other elements by {others} τ",
        )


def _pairs(causet: cs.Causet, is_near: np.ndarray, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """Forty unrelated pairs among some elements, whose true distance is from `low` to `high` discreteness lengths."""
    random, length, found = np.random.default_rng(0), causet.density**-0.25, []
    positions = causet.spacetime.to_coordinates(causet.events, "cartesian") / length
    while len(found) < 40:
        pair = random.choice(np.flatnonzero(is_near), 2)
        dt, *step = np.diff(positions[pair], axis=0)[0]
        if 2 * abs(dt) < np.linalg.norm(step) < 1.3 * high and np.linalg.norm(step) > 0.6 * low:
            curve = geodesic(causet.spacetime, *causet.events[pair])
            found += [(*pair, curve.interval**0.5)] if curve and low**2 < curve.interval / length**2 < high**2 else []
    return np.array(found)[:, :2].astype(int), np.array(found)[:, 2]


def distances() -> Iterator[Row]:
    flat = cs.generate(cs.Minkowski(4, "diamond"), elements=60_000)
    ball = cs.generate(cs.Minkowski(), elements=60_000, r_max=1, t_max=2)
    hole = cs.generate(HOLE, elements=100_000, r_max=5, t_max=8)
    (t, r), (hole_t, hole_r) = flat.events[:, :2].T, hole.events[:, :2].T
    for name, causet, is_near, ranges in (
        ("flat diamond, central", flat, abs(t - 4) + r < 2.8, [(1, 2), (2, 4), (4, 8), (8, 16)]),
        ("flat cylinder, anywhere", ball, np.ones(len(ball), bool), [(4, 8)]),
        ("2.2 < r < 3.5", hole, (abs(hole_t - 4) < 2) & (hole_r > 2.2) & (hole_r < 3.5), [(2, 4), (4, 8)]),
        ("1.2 < r < 2", hole, (abs(hole_t - 4) < 2) & (hole_r > 1.2) & (hole_r < 2), [(2, 4), (4, 8)]),
    ):
        for low, high in ranges:
            pairs, true = _pairs(causet, is_near, low, high)
            ratios = cs.spatial_distance(causet, *pairs.T) / true
            within = f"{(abs(ratios - 1) < 0.1).sum()} of {np.isfinite(ratios).sum()} within 10%"
            yield (
                f"{name}, ℓ = {causet.density**-0.25:.3f}, {low} to {high} ℓ",
                f"{with_error(ratios)}, scatter {np.nanstd(ratios):.3f}, {within}",
            )


def homology() -> Iterator[Row]:
    for name, spacetime, bounds in (
        ("circle", cs.Minkowski(2, "torus", 1), {"t_max": 0.3}),
        ("2-torus", cs.Minkowski(3, "torus", 1), {"t_max": 0.3}),
        ("3-torus", cs.Minkowski(4, "torus", 1), {"t_max": 0.3}),
        ("ball", cs.Minkowski(), {"r_max": 1, "t_max": 1}),
        ("shell", HOLE, SHELL),
    ):
        start = time.perf_counter()
        betti = cs.betti_numbers(cs.generate(spacetime, elements=60_000, threads=1, **bounds), threads=1)
        yield name, f"{betti} in {time.perf_counter() - start:.0f} s on one core, with the set"


def likeness() -> Iterator[Row]:
    def hole(seed: int) -> cs.Causet:
        return cs.generate(HOLE, elements=10_000, seed=seed, r_max=5, t_max=10)

    makers = {
        f"diamond, d = {d}": lambda seed, d=d: cs.generate(cs.Minkowski(d, "diamond"), elements=10_000, seed=seed)
        for d in (2, 3, 4)
    }
    makers |= {"hole": hole, "hole, the order alone": lambda seed: alone(hole(seed))[0]}
    for kind, keywords in (
        *(("percolation", {"probability": p}) for p in (0.003, 0.03)),
        ("three-layer", {}),
        *(("dimensional", {"dimension": d}) for d in (2, 3, 4)),
    ):
        makers[f"{kind} {keywords}"] = lambda seed, kind=kind, keywords=keywords: cs.random_order(
            kind, 10_000, seed=seed, **keywords
        )
    for name, make in makers.items():
        found = [cs.manifold_likeness(make(seed), trials=1000) for seed in range(4)]
        name += f", {np.mean([each['intervals'] for each in found]):.0f} intervals"
        yield name, f"{with_error([each['distance'] for each in found])}, in {[each['dimension'] for each in found]}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # of edges, whose effect is measured here
    print_parts(horizon, blur, chains, distances, homology, likeness)
