"""Time the reading of an order of 100,000 elements and ten million links from each kind of file, and the threads.

Given the Python of another installation, as in `python benchmarks/orders.py OTHER/bin/python`, it times that one too.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array, save_npz

import causalsets as cs

LAYERS, WIDTH, LINKS_EACH = 100, 1000, 101
READING = """
import sys, time, causalsets as cs
cs.random_order("percolation", 3000, probability=0.1)  # compiles the kernels
start = time.process_time()
causet = cs.read_order(sys.argv[1], threads=1)
print(time.process_time() - start, causet.relations)
"""


def seconds(work: Callable[..., object], *arguments: object, **options: object) -> str:
    start = time.perf_counter()
    work(*arguments, **options)
    return f"{time.perf_counter() - start:.1f} s"


def layered_links() -> np.ndarray:
    """Each element is linked to some of the next layer, so nearly all pairs are related. The labels are shuffled."""
    random = np.random.default_rng(0)
    earlier = np.arange((LAYERS - 1) * WIDTH)
    places = np.array([random.choice(WIDTH, LINKS_EACH, replace=False) for _ in earlier])
    later = (earlier[:, None] // WIDTH + 1) * WIDTH + places
    return random.permutation(LAYERS * WIDTH)[np.stack([earlier.repeat(LINKS_EACH), later.ravel()], axis=1)]


def write_files(folder: Path) -> None:
    links, count = layered_links(), LAYERS * WIDTH
    save_npz(folder / "sparse.npz", csr_array((np.ones(len(links), bool), links.T), (count, count)))
    for name, top, line, bottom in (
        ("pairs.csv", "", "{},{}\n", ""),
        ("header.csv", "earlier,later,weight\n", "{},{},0.5\n", ""),
        ("names.csv", "earlier,later\n", "e{},e{}\n", ""),
        ("names.dot", "digraph {\n", '"e{}" -> "e{}" [color=red]\n', "}\n"),
    ):
        (folder / name).write_text(top + "".join(map(line.format, *links.T.tolist())) + bottom)
    causet = cs.read_order(folder / "sparse.npz")
    assert (len(causet), len(causet.links())) == (count, len(links))
    for ending in ("dot", "graphml"):
        cs.export(causet, folder / f"export.{ending}")


def reading(others: list[str]) -> None:
    print("| File | Size | `read_order` on one core |" + " The other's time over this |" * len(others))
    print("|---|---|---|" + "---|" * len(others))
    with tempfile.TemporaryDirectory(dir=".", prefix="benchmark-") as name:
        write_files(Path(name))
        for path in sorted(Path(name).iterdir()):
            runs = [
                subprocess.check_output([python, "-c", READING, path]).split() for python in [sys.executable, *others]
            ]
            assert len({relations for _, relations in runs}) == 1
            ours, *theirs = (float(taken) for taken, _ in runs)
            ratios = "".join(f" {taken / ours:.2f} |" for taken in theirs)
            print(f"| {path.name} | {path.stat().st_size / 1e6:.0f} MB | {ours:.1f} s |{ratios}", flush=True)


def threading() -> None:
    hole = cs.Schwarzschild()
    cs.generate(hole, elements=3000).links()
    cs.generate(hole, elements=100_000)  # grows the table of geodesics, which later calls share
    print("\n| Threads | `generate`, N = 100,000 | `links` |\n|---|---|---|")
    for threads in (1, 2):
        relating = seconds(cs.generate, hole, elements=100_000, threads=threads)
        print(f"| {threads} | {relating} | {seconds(cs.generate(hole, elements=100_000).links, threads=threads)} |")


if __name__ == "__main__":
    reading(sys.argv[1:])
    threading()
