"""The unit of speed: the time in which one core decides a pair in flat spacetime.

Single precision, sixteen pairs at a time, one bit out for each, all in cache: about the least that a pair can cost.
"""

import time

import numpy as np
from numba import njit

from causalsets.kernels.intrinsics import LANES, as_bits, load, multiply_add

SIZE, REPEATS = 1024, 400


@njit
def _relate(events: np.ndarray, bits: np.ndarray, repeats: int) -> None:
    for _ in range(repeats):
        for i in range(SIZE):
            t, x, y, z = events[i], events[SIZE + i], events[2 * SIZE + i], events[3 * SIZE + i]
            for word in range(bits.shape[1]):
                dt, dx = load(events, word * LANES) - t, load(events, SIZE + word * LANES) - x
                dy, dz = load(events, 2 * SIZE + word * LANES) - y, load(events, 3 * SIZE + word * LANES) - z
                bits[i, word] = as_bits(dt * dt > multiply_add(dz, dz, multiply_add(dy, dy, dx * dx)))


def seconds_per_pair() -> float:
    memory = np.random.default_rng(0).random(4 * SIZE + LANES, dtype=np.float32)
    events, bits = memory[-memory.ctypes.data % 64 // 4 :][: 4 * SIZE], np.zeros((SIZE, SIZE // LANES), np.uint16)
    _relate(events, bits, 1)
    times = []
    for _ in range(15):
        start = time.perf_counter()
        _relate(events, bits, REPEATS)
        times.append(time.perf_counter() - start)
    return min(times) / (SIZE * SIZE * REPEATS)


if __name__ == "__main__":
    print(f"{1e9 * seconds_per_pair():.4f} ns")
