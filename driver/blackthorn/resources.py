"""The estimate of memory and disk, and the refusal of what cannot fit."""

import os
import resource
import shutil
from contextlib import suppress
from pathlib import Path

from blackthorn.errors import InputError
from blackthorn.log import Log, byte_size

INTERPRETER = 2.5e8  # Python, the libraries and the compiled kernels


def node_memory() -> float:
    """What this node's ranks may use together: the machine's memory, or less under SLURM or in a container."""
    limits = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            for level in (Path(group), *Path(group).parents) if controllers in ("", "memory") else ():
                with suppress(OSError, ValueError):
                    name = "memory.limit_in_bytes" if controllers else "memory.max"
                    limits.append(float(Path(f"/sys/fs/cgroup/{controllers}{level}/{name}").read_text()))
    return min(limits)


class Resources:
    def __init__(self, log: Log, out_dir: Path, ranks_on_node: int | None, already_written: int = 0) -> None:
        """With `ranks_on_node` None, the run is for other nodes, whose memory is not known."""
        self._log, self._ranks, self._already_written = log, ranks_on_node, already_written
        self._folder = next(folder for folder in (out_dir.absolute(), *out_dir.absolute().parents) if folder.exists())
        self.memory, self.disk = INTERPRETER, 0.0
        self.disk_copies = 1  # realisations that are on disk together

    def require(self, thorn: str, what: str, memory: float, disk: float, advice: str) -> None:
        self.memory += memory
        self.disk += disk * self.disk_copies
        if self._ranks is not None:
            own_limit = resource.getrlimit(resource.RLIMIT_AS)[0]
            available = min(node_memory() / self._ranks, own_limit if own_limit > 0 else float("inf"))
            if self.memory > available:
                sharing = f" each of the {self._ranks} ranks on this node has" if self._ranks > 1 else " there is"
                advice += " Fewer ranks on each node would leave more for each." * (self._ranks > 1)
                raise InputError(
                    f"{thorn}: {what} would need {byte_size(self.memory)} of memory, but{sharing} {byte_size(available)}. {advice}"
                )
        free = shutil.disk_usage(self._folder).free
        if disk and self.disk - self._already_written > free:
            raise InputError(
                f"{thorn}: {what} would need {byte_size(self.disk)} of disk, but {self._folder} has {byte_size(free)} free. {advice}"
            )

    def report(self) -> None:
        self._log.info(
            "Cactus", f"Estimate: {byte_size(self.memory)} of memory for each rank, {byte_size(self.disk)} of disk"
        )
