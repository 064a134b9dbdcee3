"""Print the memory and the bytes read of each rank, against the number of ranks and the size of the work.

Memory is the peak of what a process has to itself; a node's adds the shared windows. Bytes are those of read calls,
imports included. Pages of mapped files are in neither: they lie in the node's cache, once.
"""

import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

BIN = Path(sys.argv[1] if sys.argv[1:] else Path(sys.executable).parent)  # of the installation to measure
SPRINKLED = "Schwarzschild Sprinkler CausalRelation Links"
SHELL = (
    "Schwarzschild::mass = {0} Sprinkler::r_min = 2*{0} - 3 Sprinkler::r_max = 2*{0} + 3 "
    "Sprinkler::t_max = 4 Sprinkler::density = 1"
)
WORK = {
    "Shell of 1 million, stored": (f"{SPRINKLED} Output Layers Degrees", SHELL.format(29)),
    "Shell of 4 million, stored": (f"{SPRINKLED} Output Layers Degrees", SHELL.format(58)),
    "Dense 100,000, stored": ("Schwarzschild Sprinkler CausalRelation Output", "Sprinkler::elements = 1e5"),
    "`Dimension` of that file": (
        "StoredCauset Dimension",
        'StoredCauset::path = "kept/causet.h5" Dimension::trials = 200',
    ),
    "`Degrees` of 4,000 sets of 1,000": (
        "Minkowski Sprinkler CausalRelation Degrees Ensemble",
        "Sprinkler::elements = 1000 Ensemble::size = 4000",
    ),
}


def megabytes(process: int, *fields: str) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return sum(int(size) for field in fields for size in re.findall(rf"{field}:\s*(\d+)", status)) * 1024 / 1e6


def measure(folder: Path, ranks: int, out_dir: str) -> str:
    words = [BIN / "mpiexec", "-n", str(ranks), BIN / "blackthorn", "run.par", f"IO::out_dir={out_dir}", "--overwrite"]
    memory, read, node = [0.0] * ranks, [0.0] * ranks, 0.0
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL) as job:
        while job.poll() is None:
            with suppress(psutil.Error, OSError, KeyError, ValueError):
                members = [
                    each for each in psutil.Process(job.pid).children(recursive=True) if "hydra" not in each.name()
                ]
                own = {int(each.environ()["PMI_RANK"]): each for each in members}
                now = {rank: megabytes(each.pid, "RssAnon") for rank, each in own.items()}
                node = max(node, sum(now.values()) + max(megabytes(each.pid, "RssShmem") for each in members))
                for rank, each in own.items():
                    memory[rank], read[rank] = max(memory[rank], now[rank]), each.io_counters().read_chars / 1e6
            time.sleep(0.03)
    if job.returncode:
        sys.exit("The run failed.")
    others = [f"{max(values[1:]):,.0f}" if ranks > 1 else "" for values in (memory, read)]
    return f"{ranks} | {memory[0]:,.0f} | {others[0]} | {node:,.0f} | {read[0]:,.0f} | {others[1]}"


def main() -> None:
    print("| Work | Ranks | Memory of rank 0 | of another | of the node | Read by rank 0 | by another |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory(dir=".", prefix="benchmark-") as name:
        for work, (thorns, settings) in WORK.items():
            Path(name, "run.par").write_text(f'ActiveThorns = "{thorns}"\n{settings}')
            for ranks in (1, 2, 4):
                row = measure(Path(name), ranks, "kept" if work.startswith("Dense") else "run")
                print(f"| {work * (ranks == 1)} | {row} |", flush=True)


if __name__ == "__main__":
    main()
