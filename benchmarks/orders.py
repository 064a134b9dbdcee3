"""Time the reading of an order of 100,000 elements and ten million links from each kind of file, and the threads."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array, save_npz

import causalsets as cs

LAYERS, WIDTH, LINKS_EACH = 100, 1000, 101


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


def reading() -> None:
    links, count = layered_links(), LAYERS * WIDTH
    cs.random_order("percolation", 3000, probability=0.1)  # compiles the kernels
    print("| File | Size | `read_order` on one core |\n|---|---|---|")
    with tempfile.TemporaryDirectory(dir=".", prefix="benchmark-") as name:
        folder = Path(name)
        save_npz(folder / "sparse.npz", csr_array((np.ones(len(links), bool), links.T), (count, count)))
        np.savetxt(folder / "pairs.csv", links, fmt="%d,%d")
        causet = cs.read_order(folder / "sparse.npz")
        for ending in ("dot", "graphml"):
            cs.export(causet, folder / f"export.{ending}")
        assert (len(causet), len(causet.links())) == (count, len(links))
        for path in sorted(folder.iterdir()):
            print(f"| {path.name} | {path.stat().st_size / 1e6:.0f} MB | {seconds(cs.read_order, path, threads=1)} |")


def threading() -> None:
    hole = cs.Schwarzschild()
    cs.generate(hole, elements=3000).links()
    cs.generate(hole, elements=100_000)  # grows the table of geodesics, which later calls share
    print("\n| Threads | `generate`, N = 100,000 | `links` |\n|---|---|---|")
    for threads in (1, 2):
        relating = seconds(cs.generate, hole, elements=100_000, threads=threads)
        print(f"| {threads} | {relating} | {seconds(cs.generate(hole, elements=100_000).links, threads=threads)} |")


if __name__ == "__main__":
    reading()
    threading()
