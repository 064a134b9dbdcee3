"""Count horizon links while a hole forms, while one evaporates, and round Hayward's.

python benchmarks/collapse.py [collapse | evaporation | hayward]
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


def main(*names: str) -> None:
    print("| Spacetime | t | Radius | Event horizon's area | Apparent horizon's | Links | Per area | Sets |")
    print("|---" * 8 + "|")
    for name in names or SERIES:
        for seed, (hole, t) in enumerate(SERIES[name], 1):
            print(row(hole, t, seed), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
