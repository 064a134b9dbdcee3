"""The estimate of memory and disk, and the refusal of what cannot fit."""

import math
import os
import resource
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from blackthorn.errors import InputError
from blackthorn.log import byte_size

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


@dataclass
class Resources:
    """With `ranks_on_node` None, the run is for other nodes, whose memory is not known."""

    out_dir: Path
    ranks_on_node: int | None = None
    already_written: int = 0
    realisations: int = 1  # that are all kept on disk
    memory: float = INTERPRETER
    disk: float = 0.0  # of one realisation, as are the seconds
    seconds: float = 0.0

    def check(self, what: str, advice: str) -> None:
        if ranks := self.ranks_on_node:
            own_limit = resource.getrlimit(resource.RLIMIT_AS)[0]
            available = min(node_memory() / ranks, own_limit if own_limit > 0 else math.inf)
            if self.memory > available:
                whose = f"each of the {ranks} ranks on this node has" if ranks > 1 else "there is"
                advice += " Fewer ranks on each node would leave more for each." * (ranks > 1)
                raise InputError(
                    f"{what} would need {byte_size(self.memory)} of memory, "
                    f"but {whose} {byte_size(available)}. {advice}"
                )
        folder = next(path for path in (self.out_dir.absolute(), *self.out_dir.absolute().parents) if path.exists())
        needed, free = self.disk * self.realisations, shutil.disk_usage(folder).free
        if needed - self.already_written > free:
            raise InputError(
                f"{what} would need {byte_size(needed)} of disk, but {folder} has {byte_size(free)} free. {advice}"
            )

    def __str__(self) -> str:
        return f"{byte_size(self.memory)} of memory for each rank, {byte_size(self.disk * self.realisations)} of disk"


def refuse_if_larger_than_memory(size: float, what: str, advice: str) -> None:
    """For a plain function, which holds its result in one process."""
    if size > node_memory():
        raise InputError(
            f"{what} would take {byte_size(size)}, but there is {byte_size(node_memory())} of memory. {advice}"
        )
