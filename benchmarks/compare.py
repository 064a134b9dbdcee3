"""Time whole runs beside another installation's, with the kernels compiled, on one core.

    python benchmarks/compare.py OTHER/bin/python [WORD ...]

The two take turns, and the best of three runs counts. Words pick the rows whose names contain them.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 3
RELATION = "Sprinkler CausalRelation"
SHELL = {"r_min": 77, "r_max": 83, "t_max": 4, "density": 1}
# Each has its thorns, its parameters of Sprinkler, and any others.
WORK = {
    "1,000 elements, stored": (f"Schwarzschild {RELATION} Output", {"elements": 1000}, ""),
    "Dense, 150,000": (f"Schwarzschild {RELATION}", {"elements": 150_000, "r_max": 5, "t_max": 12}, ""),
    "Dense, 80,000, t < 100": (f"Schwarzschild {RELATION}", {"elements": 80_000, "t_max": 100}, ""),
    "Flat, 100,000": (f"Minkowski {RELATION}", {"elements": 100_000}, ""),
    "Links and action, 30,000": (f"Schwarzschild {RELATION} Links Action", {"elements": 30_000}, ""),
    "A shell, with links": (f"Schwarzschild {RELATION} Links", SHELL | {"density": 0.3}, "Schwarzschild::mass = 40"),
    "Molecules of a shell": (
        "Schwarzschild Sprinkler HorizonMolecules",
        SHELL | {"density": 3},
        "Schwarzschild::mass = 40",
    ),
    "Kerr, 12,000": (f"Kerr {RELATION}", {"elements": 12_000, "r_min": 0.6}, "Kerr::spin = 0.9"),
    "An ensemble of 300 sets of 1,000": (
        f"Schwarzschild {RELATION} Ensemble",
        {"elements": 1000},
        "Ensemble::size = 300",
    ),
}


def seconds(python: str, thorns: str, region: dict[str, float], others: str) -> float:
    with tempfile.TemporaryDirectory(dir=".", prefix="benchmark-") as folder:
        settings = " ".join(f"Sprinkler::{name} = {value}" for name, value in region.items())
        Path(folder, "run.par").write_text(f'ActiveThorns = "{thorns}" {settings} {others}')
        command, start = [python, "-m", "blackthorn", "run.par"], time.perf_counter()
        subprocess.run(
            command, cwd=folder, env=os.environ | {"BLACKTHORN_KERNELS": "compiled"}, capture_output=True, check=True
        )
        return time.perf_counter() - start


def main(other: str, *words: str) -> None:
    print("| Work | Seconds | The other's | Times faster |\n|---|---|---|---|")
    for name, work in WORK.items():
        if not words or any(word in name for word in words):
            times = [[seconds(python, *work) for python in (sys.executable, other)] for _ in range(ROUNDS)]
            ours, theirs = map(min, zip(*times, strict=True))
            print(f"| {name} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.2f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
