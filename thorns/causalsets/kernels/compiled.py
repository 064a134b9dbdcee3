"""Mark functions as kernels, and choose for each call between plain Python and machine code.

A kernel that is in the cache is loaded. Any other runs as Python, until the time that this has cost and is expected to
cost would pay for compiling it. The results are the same either way, so the choice may depend on the clock.
"""

import atexit
import logging
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property, update_wrapper
from typing import Any

from blackthorn.parallel.repeats import expected_repeats
from causalsets.kernels.cache import Entry
from causalsets.kernels.dependencies import reachable
from causalsets.kernels.interpreter import arrays_in, interpret, source_of

STARTING_NUMBA, LOADING = 0.6, 0.05  # seconds, once and for each kernel
COMPILING, COMPILING_A_BYTE = 0.15, 2.5e-4  # seconds, for each kernel and for each byte of the bytecode that it reaches
SLOWDOWN = 300  # of plain Python against machine code, roughly
LARGEST_INTERPRETED = 1 << 23  # bytes of the arguments
MODE = os.environ.get("BLACKTHORN_KERNELS")  # "compiled" or "python" forces that way, for tests and for the doctor

_kernels: list["Kernel"] = []


class Kernel:
    """A numerical function that Python calls, with positional arguments."""

    def __init__(self, function: Any) -> None:
        update_wrapper(self, function)
        self.function = function
        self.seconds_lost = 0.0  # in this process, for want of the machine code
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if MODE == "python":
            return interpret(self.function, arguments, math.inf)
        if self._dispatcher is None and MODE != "compiled" and not self.is_at_hand():
            seconds = self._unpaid_seconds() / expected_repeats()
            if seconds > 0 and sum(array.nbytes for array in arrays_in(arguments)) <= LARGEST_INTERPRETED:
                # Whatever stops the interpreter, the machine code gives the answer, or the error.
                with self.losing_time(), suppress(Exception):
                    return interpret(self.function, arguments, seconds)
        return self.compiled(*arguments)

    def compiled(self, *arguments: Any) -> Any:
        """Call the machine code, whatever it costs to make."""
        if self._dispatcher is None:
            from causalsets.kernels.machine_code import dispatcher_for

            self._dispatcher = dispatcher_for(self.function, self._entry, self._announce)
        return self._dispatcher(*arguments)

    @cached_property
    def _entry(self) -> Entry:
        return Entry.of(self.function)

    def is_at_hand(self) -> bool:
        """Has it been compiled, in this process or in another?"""
        return self._dispatcher is not None or self._entry.has_code()

    def seconds_to_prepare(self) -> float:
        """Estimate the wait for the machine code."""
        if self.is_at_hand():
            return LOADING
        size = sum(len(function.__code__.co_code) for function in reachable(self.function))
        return COMPILING + COMPILING_A_BYTE * size + STARTING_NUMBA * ("numba" not in sys.modules)

    def _unpaid_seconds(self) -> float:
        earlier = 0.0 if self.is_at_hand() else self._entry.seconds_lost()
        return self.seconds_to_prepare() - self.seconds_lost - earlier

    def is_worth_compiling(self, seconds_saved: float, instead_of: list["Kernel"], setting_up: float) -> bool:
        """Say whether this fast path pays, given the time that it would save now, and the kernels of the slow one.

        `setting_up` is the seconds that its first use in a process takes, apart from compiling.
        """
        if MODE in ("compiled", "python"):
            return MODE == "compiled"
        seconds = seconds_saved * expected_repeats()
        spared = sum(other.seconds_to_prepare() for other in instead_of if not other.is_at_hand())
        return seconds + min(spared, SLOWDOWN * seconds) > self._unpaid_seconds() + setting_up * (not self._dispatcher)

    @contextmanager
    def losing_time(self) -> Iterator[None]:
        """Count a block's time as the cost of doing without the machine code."""
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds_lost += time.perf_counter() - start

    def record_loss(self) -> None:
        if self.seconds_lost and not self.is_at_hand():
            self._entry.add_seconds_lost(self.seconds_lost)

    def _announce(self) -> None:
        _announce_compiling(self.function.__module__.rpartition(".")[0] or self.function.__module__)


@atexit.register
def _record_losses() -> None:
    """Store the time lost, so that repeated work is compiled in the end, unless Python alone is the faster way."""
    if "numba" in sys.modules or sum(kernel.seconds_lost for kernel in _kernels) > 2 * STARTING_NUMBA:
        for kernel in _kernels:
            kernel.record_loss()


@cache
def _announce_compiling(package: str) -> None:
    logging.getLogger("blackthorn").warning(
        f"Compiling kernels of {package} for this CPU. Each is compiled when that saves time, and is kept; "
        "`blackthorn doctor --compile` does all at once."
    )


def kernel(function: Callable[..., Any]) -> Kernel:
    source_of(function.__code__.co_filename)
    _kernels.append(Kernel(function))
    return _kernels[-1]


def kernel_in_place(function: Callable[..., Any]) -> Kernel:
    """Mark a kernel that only changes its arguments. It cannot allocate, and so pays for no reference counts."""
    function.kernel_options = {"_nrt": False}  # type: ignore[attr-defined]
    return kernel(function)


def _marked(function: Any, **options: Any) -> Any:
    source_of(function.__code__.co_filename)
    function.compiler_options = options
    return function


def helper(function: Callable[..., Any]) -> Any:
    """Mark a function that kernels call. It cannot allocate, and so pays for no reference counts."""
    return _marked(function, _nrt=False, forceinline=False)


def inlined(function: Callable[..., Any]) -> Any:
    """Mark a helper that is compiled into each of its callers, so that vectors stay in registers."""
    return _marked(function, _nrt=False, forceinline=True)


def merged(function: Callable[..., Any]) -> Any:
    """Mark a helper that is pasted into its caller, since numba optimises all callees again at each level."""
    return _marked(function, inline="always")
