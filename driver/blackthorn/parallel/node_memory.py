"""One copy of a large value for each node, in MPI's shared windows.

Pickle's protocol 5 hands over a value's arrays apart from the rest. They go to one rank of each node, into a window,
and every rank there unpickles the value as views of it.
"""

import pickle
import shutil
import weakref
from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI

ALIGNMENT = 64  # a cache line
LARGEST_MESSAGE = 1 << 30  # MPI counts are 32-bit
SMALLEST_WINDOW = 1 << 18


class Pickled(NamedTuple):
    outline: bytes
    sizes: list[int]  # of its arrays


def take_apart(value: Any) -> tuple[Pickled, list[memoryview]]:
    buffers: list[pickle.PickleBuffer] = []
    outline = pickle.dumps(value, 5, buffer_callback=buffers.append)
    arrays = [buffer.raw() for buffer in buffers]
    return Pickled(outline, [len(array) for array in arrays]), arrays


def _has_room(size: int) -> bool:
    """Windows are files in /dev/shm, which a container may keep small. Touching a page too many kills the process."""
    with suppress(OSError):
        return size < 0.9 * shutil.disk_usage("/dev/shm").free
    return True


class NodeMemory:
    """All methods are collective. Rank 0 of `world` is rank 0 of its `node`."""

    def __init__(self, world: MPI.Intracomm, node: MPI.Intracomm) -> None:
        self._world, self._node = world, node
        self._leaders = world.Split(0 if node.rank == 0 else MPI.UNDEFINED)
        self._windows: list[tuple[MPI.Win, Callable[[], Any]]] = []

    def spread(self, pickled: Pickled, arrays: list[memoryview]) -> Any:
        """The value, on every rank. Only rank 0 has its `arrays`."""
        self.free_unused()
        *starts, size = accumulate((-(-size // ALIGNMENT) * ALIGNMENT for size in pickled.sizes), initial=0)
        is_shared = size >= SMALLEST_WINDOW and self._world.allreduce(_has_room(size), MPI.LAND)
        whole = self._window(size + ALIGNMENT) if is_shared else np.empty(size + ALIGNMENT, np.uint8)
        memory = whole.data[-whole.ctypes.data % ALIGNMENT :][:size]  # a window starts alike in every rank's page
        places = [memory[start : start + size] for start, size in zip(starts, pickled.sizes, strict=True)]
        for place, array in zip(places, arrays, strict=False):
            place[:] = array
        if receivers := self._leaders if is_shared else self._world:
            for start in range(0, size, LARGEST_MESSAGE):
                receivers.Bcast([memory[start : start + LARGEST_MESSAGE], MPI.BYTE])
        if is_shared:
            self._windows[-1][0].Fence()  # the leader's stores are now visible
        return pickle.loads(pickled.outline, buffers=places)

    def _window(self, size: int) -> np.ndarray:
        window = MPI.Win.Allocate_shared(size * (self._node.rank == 0), 1, comm=self._node)
        window.Fence()
        memory = np.frombuffer(window.Shared_query(0)[0], np.uint8, size)  # type: ignore[call-overload]
        self._windows.append((window, weakref.ref(memory)))
        return memory

    def free_unused(self) -> None:
        """A window goes only when no rank of the node has a view of it left."""
        for entry in list(self._windows):
            window, memory = entry
            if self._node.allreduce(memory() is None, MPI.LAND):
                self._windows = [other for other in self._windows if other is not entry]
                window.Free()
