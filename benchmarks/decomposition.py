"""A model, not a measurement, of the dense relation on 64 to 4,096 ranks.

Every block of a million elements is timed on one core, twice, and the shorter time counts. The rest is what the table
and the delay grid took to grow, which can happen in either try. The blocks are then dealt as the driver deals them.
Each rank is charged its blocks, the labelling, and the whole cost of that growth.
"""

import json
import time

import numpy as np

import causalsets as cs
from blackthorn.running.distributed import ROUND, deal
from causalsets.order.bit_matrix import block_at, block_count, block_size_for

ELEMENTS = 1_000_000


def block_times() -> tuple[np.ndarray, float, float]:
    hole, size = cs.Schwarzschild(), block_size_for(ELEMENTS)
    cs.relate(hole, cs.sprinkle(hole, elements=10, r_max=100))  # loads the kernels
    start = time.perf_counter()
    points = hole.prepare(cs.sprinkle(hole, elements=ELEMENTS))
    fill, bits = hole.block_kernel(points[hole.natural_order(points)]), np.empty((size, size // 8), np.uint8)
    labelling, times = time.perf_counter() - start, np.empty((2, block_count(ELEMENTS, size)))
    for number in range(times.shape[1]):
        for attempt in range(2):
            start = time.perf_counter()
            fill(*(size * place for place in block_at(number)), bits)
            times[attempt, number] = time.perf_counter() - start
    return times.min(axis=0), labelling, np.ptp(times, axis=0).sum()


def main() -> None:
    times, labelling, warming = block_times()
    # What the journal shares about one block: its number, checksum and six counts.
    entry = len(json.dumps([len(times), [["<u8", [], "x" * 12], ["<i8", [6], "x" * 64]]]))
    print(f"Model for N = {ELEMENTS:,}, r < 3, t < 8: {len(times):,} blocks, {times.sum():.0f} s of work;")
    print(
        f"on every rank, {labelling:.1f} s of labelling and at most {warming:.1f} s for the table and the delay grid.\n"
    )
    print(
        "| Ranks | Blocks a rank | Slowest rank / mean | Slowest rank's blocks | "
        "Bytes received by a rank |\n|---|---|---|---|---|"
    )
    for ranks in (64, 256, 1024, 4096):
        loads = np.array([times[deal(list(range(len(times))), rank, ranks)].sum() for rank in range(ranks)])
        received = entry * len(times) + 24 * np.ceil(loads.max() / ROUND)
        print(
            f"| {ranks:,} | {len(times) / ranks:.0f} | {loads.max() / loads.mean():.2f} "
            f"| {loads.max():.3f} s | {received / 1e6:.1f} MB |"
        )


if __name__ == "__main__":
    main()
