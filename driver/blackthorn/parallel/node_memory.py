"""One copy of a large value for each node, in MPI's shared windows.

Pickle's protocol 5 hands over a value's arrays apart from the rest. They go to one rank of each node, into a window,
and every rank there unpickles the value as views of it. Where MPI or /dev/shm cannot give a window, each rank gets its
own copy.
"""

import logging
import pickle
import shutil
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI

from blackthorn.parallel.spare_cores import in_parts

ALIGNMENT = 64  # a cache line
LARGEST_MESSAGE = 1 << 30  # MPI counts are 32-bit
COPIED_AT_ONCE = 1 << 24
SMALLEST_WINDOW = 1 << 18


class Pickled(NamedTuple):
    outline: bytes
    sizes: list[int]  # of its arrays


def take_apart(value: Any) -> tuple[Pickled, list[memoryview]]:
    buffers: list[pickle.PickleBuffer] = []
    outline = pickle.dumps(value, 5, buffer_callback=buffers.append)
    arrays = [buffer.raw() for buffer in buffers]
    return Pickled(outline, [len(array) for array in arrays]), arrays


def _copy(source: memoryview, target: memoryview, part: slice) -> None:
    np.copyto(np.frombuffer(target[part], np.uint8), np.frombuffer(source[part], np.uint8))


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
        self._refusal = ""  # MPI's error, once it has refused a window on any node

    def spread(self, pickled: Pickled, arrays: list[memoryview]) -> Any:
        """The value, on every rank. Only rank 0 has its `arrays`, and lets go of each once it is copied."""
        self.free_unused()
        *starts, size = accumulate((-(-size // ALIGNMENT) * ALIGNMENT for size in pickled.sizes), initial=0)
        window = self._window_if_possible(size + ALIGNMENT) if size >= SMALLEST_WINDOW else None
        is_shared = window is not None
        whole = np.empty(size + ALIGNMENT, np.uint8) if window is None else window
        memory = whole.data[-whole.ctypes.data % ALIGNMENT :][:size]  # a window starts alike in every rank's page
        places = [memory[start : start + size] for start, size in zip(starts, pickled.sizes, strict=True)]
        for place in places[: len(arrays)]:
            in_parts(partial(_copy, arrays.pop(0), place), len(place), COPIED_AT_ONCE)
        if receivers := self._leaders if is_shared else self._world:
            for start in range(0, size, LARGEST_MESSAGE):
                receivers.Bcast([memory[start : start + LARGEST_MESSAGE], MPI.BYTE])
        if is_shared:
            self._windows[-1][0].Fence()  # the leader's stores are now visible
        return pickle.loads(pickled.outline, buffers=places)

    def try_window(self) -> str:
        """Return MPI's error if it refuses a window, and otherwise nothing."""
        self._window(ALIGNMENT)
        self.free_unused()
        return self._refusal

    def _window_if_possible(self, size: int) -> np.ndarray | None:
        if self._refusal or not self._world.allreduce(_has_room(size), MPI.LAND):
            return None
        if (memory := self._window(size)) is None and self._world.rank == 0:
            logging.getLogger("blackthorn").warning(
                f"MPI refuses a shared window ({self._refusal}), so each rank keeps its own copy of large arrays. "
                "That takes more memory than was estimated. `blackthorn doctor` helps."
            )
        return memory

    def _window(self, size: int) -> np.ndarray | None:
        """All ranks get one, or none does."""
        window, memory, refusal = None, None, ""
        try:
            window = MPI.Win.Allocate_shared(size * (self._node.rank == 0), 1, comm=self._node)
            memory = np.frombuffer(window.Shared_query(0)[0], np.uint8, size)  # type: ignore[call-overload]
        except (MPI.Exception, ValueError) as error:  # a ValueError if the memory is not shared after all
            refusal = str(error).splitlines()[0]
        self._refusal = self._world.allreduce(refusal, max)
        if self._node.allreduce(window is not None, MPI.LAND) and window is not None:
            window.Fence()
            self._windows.append((window, (lambda: None) if memory is None else weakref.ref(memory)))
        return None if self._refusal else memory

    def free_unused(self) -> None:
        """A window goes only when no rank of the node has a view of it left."""
        for entry in list(self._windows):
            window, memory = entry
            if self._node.allreduce(memory() is None, MPI.LAND):
                self._windows = [other for other in self._windows if other is not entry]
                window.Free()
