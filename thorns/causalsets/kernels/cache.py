"""Keep machine code between runs, under a name that depends on what was compiled and for what CPU.

The name holds no path and no time, so a new installation or a second environment finds the code again.
"""

import fcntl
import logging
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
import xxhash

from blackthorn.parallel.launcher import launched
from causalsets.kernels.dependencies import checksum, digest

FOLDER = "blackthorn-kernels"  # within the root, which other programs may share
ENTRY_NAME = re.compile(r"[\w.]+-[0-9a-f]{32}")
CHECKSUM_BYTES = 8
TICK = 0.05  # seconds that one byte of the file "lost" stands for
DAY = 86_400
UNUSED_DAYS = 90  # after which an entry is removed
QUIET_WAIT, LONGEST_WAIT = 2.0, 120.0  # seconds, for another process that compiles the same kernel
HARMLESS_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")


@cache
def cache_root() -> Path | None:
    """The first folder that can hold machine code, or None."""
    preferred = [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("blackthorn")]
    fallback = Path(tempfile.gettempdir(), f"blackthorn-{os.getuid()}")
    for root in [*(Path(path).absolute() for path in preferred if path), fallback]:
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            if root != fallback or root.lstat().st_uid == os.getuid():  # never load code that somebody else put there
                return root
    return None


def host_cpu() -> tuple[str, str, list[str]]:
    """The architecture, the CPU's name and its features. LLVM cannot list the features of Apple's CPUs."""
    from llvmlite import binding

    features: dict[str, bool] = {}
    with suppress(RuntimeError):
        features = binding.get_host_cpu_features()
    return (
        binding.get_process_triple(),
        binding.get_host_cpu_name(),
        sorted(name for name in features if features[name]),
    )


@cache
def _toolchain() -> str:
    """A checksum of the CPU, and of all that turns a kernel into code for it."""
    ours = [Path(__file__).with_name(name).read_bytes() for name in ("intrinsics.py", "machine_code.py")]
    settings = [
        item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] not in HARMLESS_SETTINGS
    ]
    return digest(host_cpu(), ours, sorted(settings), version("numba"), version("llvmlite"), np.__version__)


def _read_whole(path: Path) -> bytes | None:
    """The content of a file of machine code, unless it is missing or damaged. numba would die of a damaged one."""
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:CHECKSUM_BYTES] == xxhash.xxh3_64_digest(stored[CHECKSUM_BYTES:]):
            return stored[CHECKSUM_BYTES:]
    return None


@dataclass(frozen=True)
class Entry:
    """The folder of one kernel, with a file for each set of argument types. With no folder, nothing is kept."""

    folder: Path | None

    @classmethod
    def of(cls, function: Any) -> "Entry":
        name = ".".join([*function.__module__.split(".")[-2:], function.__name__])
        root = cache_root()
        return cls(root and root / FOLDER / f"{name}-{digest(checksum(function), _toolchain())}")

    def has_code(self) -> bool:
        with suppress(OSError):
            return self.folder is not None and any(name.endswith(".code") for name in os.listdir(self.folder))
        return False

    def read_or_make(self, name: str, make: Callable[[], bytes]) -> bytes:
        """Read the machine code, or make it.

        If many processes need it, one makes it, and the others wait and read it.
        """
        if self.folder is None:
            return make()
        path = self.folder / f"{name}.code"
        if code := _read_whole(path):
            with suppress(OSError):
                if self.folder.stat().st_mtime < time.time() - DAY:
                    os.utime(self.folder)  # marks it as used
            return code
        with _locked(path.with_suffix(".lock")):
            if code := _read_whole(path):
                return code
            code = make()
            with suppress(OSError):  # it is then compiled again next time
                path.write_bytes(xxhash.xxh3_64_digest(code) + code)
        prune(self.folder.parent)
        return code

    def seconds_lost(self) -> float:
        """The time that earlier processes have lost for want of this code."""
        with suppress(OSError):
            return TICK * (self.folder / "lost").stat().st_size if self.folder else 0.0
        return 0.0

    def add_seconds_lost(self, seconds: float) -> None:
        """The file's length is the record, so that processes can add to it with no lock."""
        if self.folder is not None:
            with suppress(OSError):
                self.folder.mkdir(parents=True, exist_ok=True)
                with (self.folder / "lost").open("ab") as file:
                    file.write(bytes(round(seconds / TICK)))


def _takes_lock(descriptor: int, patience: float) -> bool:
    start = time.monotonic()
    while (waited := time.monotonic() - start) < patience:
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        time.sleep(0.01 + waited / 50)
    return False


@cache
def _announce_waiting() -> None:
    if launched()[1] == 0:  # of many ranks, only the first speaks
        logging.getLogger("blackthorn").warning("Waiting for another process, which is compiling the same kernel.")


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Take turns to compile. All go ahead if there are no locks, or if the holder seems to be suspended.

    A file that two have written at once fails its checksum.
    """
    descriptor = None
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        if not _takes_lock(descriptor, QUIET_WAIT):
            _announce_waiting()
            _takes_lock(descriptor, LONGEST_WAIT)
    try:
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)


@cache
def prune(folder: Path) -> None:
    """Remove the entries that have long been unused. A process that loses one in this way compiles it again."""
    with suppress(OSError):
        for path in folder.iterdir():
            if ENTRY_NAME.fullmatch(path.name) and path.lstat().st_mtime < time.time() - UNUSED_DAYS * DAY:
                shutil.rmtree(path, ignore_errors=True)  # it follows no links


def count_damaged(root: Path) -> int:
    return sum(_read_whole(path) is None for path in root.glob(f"{FOLDER}/*/*.code"))
