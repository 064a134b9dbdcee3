"""A model, not a measurement, of counting a dense relation on many ranks: python benchmarks/decomposition.py [N ...].

Its parts are measured on one core. The labelling is timed with each part that the spare cores of a node would share. A
rank's blocks are those that the driver would deal to it. They are timed thrice, and the first time takes longer by what
the table and the delay grid need to grow. The ranks of a node share that growth in part, so the model gives the time
with none of it shared, and with all. Only the speed of the network is assumed, and its latency is left out.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import causalsets as cs
from blackthorn.parallel import spare_cores
from blackthorn.parallel.workspace import scattered
from blackthorn.running.distributed import deal
from causalsets.kernels.sorting import in_order
from causalsets.order.bit_matrix import block_at, block_count, block_size_for

CORES_OF_A_NODE, RANKS, TIMED_SHARE = 128, (64, 256, 1024, 4096), 1024
BYTES_OF_AN_ELEMENT, BYTES_A_SECOND = 188, 1e10  # that rank 0 sends to each other node


class Pool:
    """Stands in for the threads. It does their tasks in turn, and notes the time of each."""

    rounds: list[list[float]] = []  # noqa: RUF012

    def __init__(self, *_: Any, **__: Any) -> None:
        self.rounds.append([])

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: Any) -> None:
        pass

    def map(self, task: Callable[[int], Any], numbers: range) -> list:
        times, results = self.rounds[-1], []
        for number in numbers:
            with spare_cores.lending(spare_cores.Spare(1)):
                start = time.perf_counter()
                results.append(task(number))
                times.append(time.perf_counter() - start)
        return results


def labelled(elements: int) -> tuple[Any, float]:
    """Return the block kernel, and the seconds that no other core could share."""
    hole, start = cs.Schwarzschild(), time.perf_counter()
    spare_cores.ThreadPoolExecutor, Pool.rounds = Pool, []
    with spare_cores.lending(spare_cores.Spare(CORES_OF_A_NODE)):
        events = cs.sprinkle(hole, elements=elements)
        points = hole.prepare(events)
        order = hole.natural_order(points)
        in_order(events, order)
        fill = hole.block_kernel(in_order(points, order))
    return fill, time.perf_counter() - start - sum(map(sum, Pool.rounds))


def timed(fill: Any, size: int, numbers: list[int]) -> np.ndarray:
    bits, ends = np.empty((size, size // 8), np.uint8), [time.perf_counter()]
    for number in numbers:
        fill(*(size * place for place in block_at(number)), bits)
        ends.append(time.perf_counter())
    return np.diff(ends)


def model(elements: int) -> None:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", "import causalsets as cs; cs.generate(cs.Schwarzschild(), elements=3000)"], check=True
    )
    starting, size = time.perf_counter() - start, block_size_for(elements)
    cs.generate(cs.Schwarzschild(), elements=5000, r_max=100)  # this loads the kernels
    (fill, serial), blocks = labelled(elements), block_count(elements, size)
    own = scattered(deal(list(range(blocks)), 0, TIMED_SHARE))
    tries = [timed(fill, size, own) for _ in range(3)]
    growth = tries[0].sum() - np.min(tries, axis=0).sum()
    random = np.random.default_rng(0)
    sample = random.choice(blocks, 300).tolist()
    times = np.minimum(timed(fill, size, sample), timed(fill, size, sample))
    for ranks in RANKS:
        cores, each = min(ranks, CORES_OF_A_NODE), blocks * times.mean() / ranks
        shared = sum(max(sum(tasks) / cores, *tasks) for tasks in Pool.rounds)
        labelling = serial + shared + elements * BYTES_OF_AN_ELEMENT / BYTES_A_SECOND * (ranks > cores)
        slowest = random.choice(times, (ranks, -(-blocks // ranks))).sum(axis=1).max()
        least, most = (starting + labelling + slowest + growth / sharers for sharers in (cores, 1))
        parts = f"{each:.2f} | {slowest:.2f} | {starting:.1f} | {labelling:.2f} | {growth:.1f}"
        print(f"| {elements:,} | {ranks:,} | {parts} | {each / most:.0%} to {each / least:.0%} |", flush=True)
    print(f"| | | | | | alone: {serial + sum(map(sum, Pool.rounds)):.2f}, of which serial {serial:.2f} | | |")


if __name__ == "__main__":
    if len(sys.argv) == 2:
        model(int(float(sys.argv[1])))
    else:  # each in a process of its own, which starts with no table
        print("| N | Ranks | Mean rank's blocks | Slowest's | Starting | Labelling | Growth | Efficiency |")
        print("|---" * 8 + "|", flush=True)
        for count in sys.argv[1:] or ("1e6", "1e7"):
            subprocess.run([sys.executable, __file__, count], check=True)
