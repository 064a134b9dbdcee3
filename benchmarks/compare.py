"""Time whole runs beside another installation's, with the kernels compiled, on one core unless stated.

    python benchmarks/compare.py OTHER/bin/python [WORD ...]

The two take turns, and the best of several runs counts. Words pick the rows whose names contain them. The memory is the
peak of the largest process. Run `blackthorn doctor --compile` in both first.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

FEWEST_ROUNDS, MOST_ROUNDS, ENOUGH_SECONDS, LONG = 3, 15, 10, 100  # a run that is long is made only once
RELATION = "Sprinkler CausalRelation"
PLAIN, SPINNING = f"Schwarzschild {RELATION}", f"Kerr {RELATION}"
LARGE = {"elements": 150_000, "r_max": 8, "t_max": 18}


class Work(NamedTuple):
    thorns: str
    region: dict[str, float]  # the parameters of Sprinkler
    others: str = ""
    ranks: int = 1


def shell(thorns: str, mass: float, density: float, ranks: int = 1) -> Work:
    region = {"r_min": 2 * mass - 3, "r_max": 2 * mass + 3, "t_max": 4, "density": density}
    return Work(thorns, region, f"Schwarzschild::mass = {mass}", ranks)


def spinning(spin: float, elements: int, r_min: float, r_max: float, t_max: float) -> Work:
    return Work(
        SPINNING, {"elements": elements, "r_min": r_min, "r_max": r_max, "t_max": t_max}, f"Kerr::spin = {spin}"
    )


WORK = {
    "1,000 elements, stored": Work(f"{PLAIN} Output", {"elements": 1000}),
    "Dense, 200,000, stored": Work(f"{PLAIN} Output", {"elements": 200_000, "r_max": 5, "t_max": 12}),
    "Dense, 80,000, t < 100": Work(PLAIN, {"elements": 80_000, "t_max": 100}),
    "Flat, 100,000": Work(f"Minkowski {RELATION}", {"elements": 100_000}),
    "Links, 150,000": Work(f"{PLAIN} Links", LARGE),
    "Links, 150,000, stored": Work(f"{PLAIN} Links Output", LARGE),
    "Links in 1+1, 100,000": Work(f"{PLAIN} Links", {"elements": 100_000}, "Schwarzschild::dimension = 2"),
    "Local action, 150,000": Work(f"{PLAIN} Action", LARGE, "Action::epsilon = 1"),
    "Links and smeared action, 30,000": Work(f"{PLAIN} Links Action", {"elements": 30_000}),
    "A shell of 600,000, with links": shell(f"{PLAIN} Links", 40, 0.3),
    "A shell of ten million, with links, stored, on two ranks": shell(f"{PLAIN} Links Output", 91, 1, ranks=2),
    "Molecules of a shell": shell("Schwarzschild Sprinkler HorizonMolecules", 40, 3),
    "An ensemble of 300 sets of 1,000, with links": Work(
        f"{PLAIN} Links Ensemble", {"elements": 1000}, "Ensemble::size = 300"
    ),
    "Kerr, a = 0.9, 100,000": spinning(0.9, 100_000, 0.6, 3, 8),
    "Kerr, a = 0.99, 10,000": spinning(0.99, 10_000, 0.87, 3, 15),
    "Kerr, a = 1, 5,600": spinning(1, 5600, 1.0001, 1.3, 8),
}


def measure(python: str, work: Work) -> tuple[float, float]:
    """Return the seconds and the MB."""
    with tempfile.TemporaryDirectory(dir=".", prefix="benchmark-") as folder:
        settings = " ".join(f"Sprinkler::{name} = {value}" for name, value in work.region.items())
        Path(folder, "run.par").write_text(f'ActiveThorns = "{work.thorns}" {settings} {work.others}')
        launcher = [str(Path(python).with_name("mpiexec")), "-n", str(work.ranks)] * (work.ranks > 1)
        command, start = [*launcher, python, "-m", "blackthorn", "run.par"], time.perf_counter()
        environment = os.environ | {"BLACKTHORN_KERNELS": "compiled"}
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"The run of {work.thorns} failed.")
        return time.perf_counter() - start, usage.ru_maxrss / 1e3


def main(other: str, *words: str) -> None:
    print("| Work | Seconds | The other's | Times faster | MB | The other's |\n|---|---|---|---|---|---|")
    for name, work in WORK.items():
        if words and not any(word in name for word in words):
            continue
        rounds, start = [], time.perf_counter()
        while len(rounds) < MOST_ROUNDS and time.perf_counter() - start < (
            LONG if len(rounds) < FEWEST_ROUNDS else ENOUGH_SECONDS
        ):
            rounds.append([measure(python, work) for python in (sys.executable, other)])
        (ours, memory), (theirs, their_memory) = map(min, zip(*rounds, strict=True))
        times = f"{ours:.2f} | {theirs:.2f} | {theirs / ours:.2f}"
        print(f"| {name} | {times} | {memory:.0f} | {their_memory:.0f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
