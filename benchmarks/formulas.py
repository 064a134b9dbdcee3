"""Time spacetimes from formulas beside Schwarzschild's: python benchmarks/formulas.py [dense | new | shells].

Each time is of a whole `blackthorn run` on one core, with the kernels compiled.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REGION = "Sprinkler::r_max = 4.5 Sprinkler::t_min = -3 Sprinkler::t_max = 9"


def run(thorn: str, settings: str) -> tuple[float, float]:
    """Return the seconds, and the peak of the memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "run.par").write_text(f'ActiveThorns = "{thorn} Sprinkler CausalRelation" {settings}')
        command, start = [sys.executable, "-m", "blackthorn", "run.par"], time.perf_counter()
        environment = os.environ | {"BLACKTHORN_KERNELS": "compiled", "OMP_NUM_THREADS": "1"}
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"The run of {thorn} failed.")
        return time.perf_counter() - start, usage.ru_maxrss / 1e3


def dense() -> None:
    print("| 100,000 elements | Seconds | Times Schwarzschild's | MB |\n|---|---|---|---|")
    for thorn, settings in (("Vaidya", ""), ("Vaidya", "Vaidya::duration = 4"), ("Hayward", "Hayward::length = 0.5")):
        size = f"{REGION} Sprinkler::elements = 100000"
        (before, _), (seconds, memory), (after, _) = (
            run(*work) for work in (("Schwarzschild", size), (thorn, f"{size} {settings}"), ("Schwarzschild", size))
        )
        print(
            f"| {thorn} {settings} | {seconds:.1f} | {2 * seconds / (before + after):.1f} | {memory:.0f} |", flush=True
        )


def new() -> None:
    """A formula that has never been seen, and then the same again."""
    formula = f"Spherical::f = '1 - 2*r**2/(r**3 + {time.time() % 1:.6f}*exp(-r))' {REGION} Sprinkler::elements = 2000"
    print(
        "A new formula: {:.1f} s. The same again: {:.1f} s.".format(*(run("Spherical", formula)[0] for _ in range(2)))
    )


def shells() -> None:
    print("| Shell round the growing horizon | Seconds | µs an element |\n|---|---|---|")
    for mass in (10, 20, 40):
        radius = 1.7069 * mass  # of the event horizon at t = 0
        settings = f"Vaidya::mass = {mass} Vaidya::duration = {4 * mass} Sprinkler::density = 1 Sprinkler::t_min = -4"
        settings += f" Sprinkler::t_max = 0 Sprinkler::r_min = {radius - 3} Sprinkler::r_max = {radius + 3}"
        seconds, elements = run("Vaidya", settings)[0], 301.6 * (radius**2 + 3)
        print(f"| {elements:,.0f} elements | {seconds:.1f} | {1e6 * seconds / elements:.0f} |", flush=True)


if __name__ == "__main__":
    for thorn, storage in (("Schwarzschild", "dense"), ("Vaidya", "dense"), ("Vaidya", "sparse")):  # these compile
        run(thorn, f"{REGION} Sprinkler::elements = 3000 CausalRelation::storage = {storage}")
    for name in sys.argv[1:] or ("dense", "new", "shells"):
        {"dense": dense, "new": new, "shells": shells}[name]()
