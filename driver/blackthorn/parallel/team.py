"""The ranks of a job. With no launcher there is one, and MPI is never started."""

import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from blackthorn.errors import InputError
from blackthorn.parallel.launcher import forget_srun_shell, launched, launcher_variables
from blackthorn.parallel.spare_cores import Spare, lending, own_cores

Result = TypeVar("Result")
SHORT_WAIT = 5e-4  # seconds, in which MPI can take the next step of a sum
FAILURE_PATIENCE = 2.0  # seconds for which a failed rank waits to see whether all have failed


class Team:
    """All methods but `abort` are collective."""

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = comm.rank if comm else 0
        self.size: int = comm.size if comm else 1
        self._failures = comm.Dup() if comm else None
        self._node: Any = comm.Split_type(start_mpi().COMM_TYPE_SHARED) if comm else None
        self._memory: Any = None
        self.is_apart = False
        self.rank_on_node: int = self._node.rank if self._node else 0
        self.ranks_on_node: int = self._node.size if self._node else 1
        cores = set().union(*self._node.allgather(own_cores())) if self._node else set()
        self._spare = Spare(min(self.ranks_on_node, len(cores) or os.cpu_count() or 1), cores)

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def _large(self) -> Any:
        """A communicator whose pickled messages may exceed 2 GiB."""
        from mpi4py.util import pkl5

        return pkl5.Intracomm(self.comm)

    def apart(self, function: Callable[[], Result]) -> Result:
        """Call a function that the other ranks do not call. This method is not collective."""
        was_apart, self.is_apart = self.is_apart, True
        try:
            return function()
        finally:
            self.is_apart = was_apart

    def on_root(self, function: Callable[[], Result]) -> Result:
        """Rank 0 calls the function; every rank gets its result, or its InputError or OSError."""
        function = partial(self.apart, function)
        if self.size == 1:
            return function()
        result = failure = None
        if self.is_root:
            try:
                result = function()
            except (InputError, OSError) as error:
                failure = error
        self.wait()
        result, failure = self._large().bcast((result, failure))
        if failure is not None:
            raise failure
        return result

    def steer(self, lead: Callable[[Callable[..., Any]], Result], answer: Callable[[tuple], Any]) -> Result | None:
        """Rank 0 calls `lead(ask)`, and alone gets its result. Each `ask(...)` has all call `answer` with those
        arguments. What `answer` raises, it must raise on all. An InputError of `lead` is raised on all.
        """

        def tell(message: Any = None) -> Any:
            self.wait()
            return self._large().bcast(message) if self.size > 1 else message

        def ask(*arguments: Any) -> Any:
            self.is_apart = False
            result = answer(tell(arguments))
            self.is_apart = True
            return result

        if not self.is_root:
            while isinstance(message := tell(), tuple):
                answer(message)
            if message is not None:
                raise message
            return None
        try:
            self.is_apart = True
            result = lead(ask)
        except (InputError, OSError) as error:
            if self.is_apart:  # so it is not from `answer`, and the others are waiting
                tell(error)
            raise
        finally:
            self.is_apart = False
        tell()
        return result

    def share(self, value: Result) -> list[Result]:
        """Every rank's value, on every rank."""
        if self.size == 1:
            return [value]
        return self._large().bcast(self._large().gather(value))

    def add(self, *counts: int, meanwhile: Callable[[], bool] = lambda: False) -> list[int]:
        """Sum some counts over the ranks. While others are late, call `meanwhile` until it returns False."""
        if self.size == 1:
            return list(counts)
        import numpy as np

        mine, sums = np.array(counts, np.int64), np.empty(len(counts), np.int64)
        request = self.comm.Iallreduce(mine, sums)
        try:
            while not _finish(request, SHORT_WAIT) and meanwhile():
                pass
        finally:
            _finish(request)
        return sums.tolist()

    def wait(self) -> None:
        if self.size > 1:
            _finish(self.comm.Ibarrier())

    def gather(self, value: Result) -> list[Result]:
        """Every rank's value on rank 0, and none on the others."""
        return [value] if self.size == 1 else self._large().gather(value) or []

    def shared(self, function: Callable[[], Result]) -> Result:
        """Do as `on_root` does, but let the ranks of a node share one copy of the result's arrays.

        Meanwhile rank 0 may use their cores.
        """
        if self.size == 1 or self.is_apart:
            return function()
        from blackthorn.parallel.node_memory import Pickled, take_apart

        arrays: list[memoryview] = []

        def make() -> Pickled:
            pickled, arrays[:] = take_apart(function())
            return pickled

        with lending(self._spare):
            return self._node_memory().spread(self.on_root(make), arrays)

    def _node_memory(self) -> Any:
        from blackthorn.parallel.node_memory import NodeMemory

        self._memory = self._memory or NodeMemory(self.comm, self._node)
        return self._memory

    def window_refusal(self) -> str:
        """Try to make a shared window. Return what MPI says against it, or nothing if it works."""
        return self._node_memory().try_window() if self.size > 1 else ""

    def free_unused(self) -> None:
        if self._memory:
            self._memory.free_unused()

    def all_have_failed(self) -> bool:
        return self._failures is None or _finish(self._failures.Ibarrier(), FAILURE_PATIENCE)

    def abort(self, exit_code: int) -> None:
        self.comm.Abort(exit_code)


def _finish(request: Any, patience: float = float("inf")) -> bool:
    """Wait without spinning for long, which would slow the ranks that share a core with this one."""
    start = time.monotonic()
    while not request.Test():
        waited = time.monotonic() - start
        if waited > patience:
            return False
        if waited > 1e-3:
            time.sleep(min(waited / 20, 0.01))
    return True


def mpi_library() -> str | None:
    """The name and version of the library that mpi4py loads, without starting it."""
    import mpi4py

    mpi4py.rc.initialize, mpi4py.rc.finalize, mpi4py.rc.thread_level = False, True, "funneled"
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        return None
    return " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split(",")[0].split())


def start_mpi() -> Any:
    from mpi4py import MPI

    if not MPI.Is_initialized():
        if sys.platform == "darwin":  # there, MPICH's default network provider can abort in MPI_Finalize
            os.environ.setdefault("FI_PROVIDER", "tcp")
        MPI.Init_thread(MPI.THREAD_FUNNELED)
    return MPI


def _unlink_mpich_memory() -> None:
    """MPICH 5 names its shared memory after the job, and removes it only at a regular end. After a kill, the requeued
    job would find the old one and fail. Once all ranks have it mapped, the name is not needed.
    """
    with suppress(OSError):
        for name in set(
            re.findall(r" (/dev/shm/mpich_\w+)$", Path("/proc/self/maps").read_text(errors="replace"), re.M)
        ):
            os.unlink(name)


def join_team() -> Team:
    """Start MPI if a launcher started this process, and make sure that the two belong together."""
    forget_srun_shell()
    size, _ = launched()
    if size == 1 and not launcher_variables():
        return Team()
    library = mpi_library()
    if library is None:
        if size == 1:
            return Team()
        raise InputError(
            f"The launcher started {size} processes, but mpi4py finds no MPI library. "
            "Load your cluster's MPI module, or on a laptop `pip install mpich`."
        )
    foreign = "OMPI_COMM_WORLD_SIZE" in os.environ and "MPICH" in library
    world = None if foreign else start_mpi().COMM_WORLD
    if size > 1 and (world is None or world.size == 1):
        raise InputError(
            f"The launcher started {size} processes, but {library} does not see them as one job, so each would do all "
            "the work. Use the mpiexec of that library, or srun with the --mpi that it needs. "
            "`blackthorn doctor` helps."
        )
    team = Team(world if world is not None and world.size > 1 else None)
    team.wait()
    if world is not None and team.rank_on_node == 0:
        _unlink_mpich_memory()
    return team
