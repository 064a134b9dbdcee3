"""Count horizon links while a hole forms, while one evaporates, and round Hayward's.

python benchmarks/collapse.py [collapse | evaporation | hayward | finding]

The last finds the event horizon of a collapse from the order.
"""

import sys

import numpy as np

import causalsets as cs

AREA = 5e4  # of the horizon, summed over the sets of one slice. That gives an error of about 1%
MOST_SETS = 40
EVAPORATING = cs.Spherical("1 - 2*M*(1 - v/lifetime)**(1/3)/r", constants={"M": 15, "lifetime": 600})
SERIES = {
    "collapse": [(cs.Vaidya(20, 80), t) for t in (-35, -28, -20, -10, 0, 20, 40, 60)],
    "evaporation": [(EVAPORATING, t) for t in (0, 200, 400, 500, 560)],
    "hayward": [(cs.Hayward(10, length), 0) for length in (0, 4, 6, 7.6)],
}


def row(hole: cs.Spacetime, t: float, seed: int) -> str:
    radius, before = (hole.event_horizon.radius_on_slice(time) for time in (t, t - 3))
    bounds = {"t_min": t - 4, "t_max": t, "r_min": max(min(radius, before) - 3, 0), "r_max": max(radius, before) + 3}
    area, apparent = 4 * np.pi * radius**2, 4 * np.pi * hole.apparent_horizon.radius_on_slice(t) ** 2
    links = [
        cs.horizon_molecules(
            hole, cs.sprinkle(hole, density=1, seed=seed, realisation=k, **bounds), density=1, **bounds
        ).links
        for k in range(int(np.clip(AREA / area, 3, MOST_SETS)))
    ]
    mean, error = np.mean(links), np.sqrt(np.sum(links)) / len(links)  # the counts are nearly Poisson's
    return (
        f"| {hole} | {t} | {radius:.3f} | {area:,.0f} | {apparent:,.0f} | {mean:.0f} ± {error:.0f} | "
        f"{mean / area:.4f} ± {error / area:.4f} | {len(links)} |"
    )


def finding() -> None:
    print("| Spacetime | Judged inside | Outside | Misjudged | Of those inside before v = 0, judged so |")
    print("|---" * 5 + "|")
    for hole, elements in ((cs.Vaidya(dimension=2), 6000), (cs.Vaidya(1, 4, 2), 6000), (cs.Vaidya(), 12_000)):
        counts = np.zeros(5, int)
        for seed in range(1, 5):
            causet = cs.generate(hole, elements=elements, seed=seed, t_min=-8, t_max=32, r_max=4)
            (inside, outside, _), is_inside = cs.find_horizon(causet), hole.event_horizon.contains(causet.events)
            is_early = is_inside & (causet.events[:, 0] + causet.events[:, 1] < 0)
            wrong = (~is_inside[inside]).sum() + is_inside[outside].sum()
            counts += len(inside), len(outside), wrong, is_early[inside].sum(), is_early.sum()
        print("| {} | {:,} | {:,} | {} | {} of {} |".format(hole, *counts), flush=True)


def main(*names: str) -> None:
    for name in names or (*SERIES, "finding"):
        if name == "finding":
            finding()
            continue
        print("| Spacetime | t | Radius | Event horizon's area | Apparent horizon's | Links | Per area | Sets |")
        print("|---" * 8 + "|")
        for seed, (hole, t) in enumerate(SERIES[name], 1):
            print(row(hole, t, seed), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
