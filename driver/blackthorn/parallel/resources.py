"""What the machine offers, the estimate of memory and disk, and the refusal of what cannot fit."""

import math
import os
import resource
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from blackthorn.errors import InputError
from blackthorn.log import byte_size

INTERPRETER = 2.5e8  # Python, the libraries and the compiled kernels


def _group_settings(controller: str, old_names: str, new_names: str) -> Iterator[list[str]]:
    """The words of the files that limit this process, at each level of its control group, in version 1 or 2."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            is_relevant = not controllers or controller in controllers.split(",")
            for level in (Path(group), *Path(group).parents) if is_relevant else ():
                folder, names = f"/sys/fs/cgroup/{controllers}{level}", old_names if controllers else new_names
                with suppress(OSError):
                    yield [word for name in names.split() for word in Path(folder, name).read_text().split()]


def node_memory() -> float:
    """What this node's ranks may use together: the machine's memory, or less under SLURM or in a container."""
    limits = (words[0] for words in _group_settings("memory", "memory.limit_in_bytes", "memory.max"))
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *map(int, filter(str.isdigit, limits))])


def memory_for_each(ranks: int) -> float:
    own_limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(node_memory() / ranks, own_limit if own_limit > 0 else math.inf)


def usable_cores() -> int:
    """Count the cores that the process is bound to, or fewer if a container gives it less time than they have."""
    bound = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = _group_settings("cpu", "cpu.cfs_quota_us cpu.cfs_period_us", "cpu.max")
    return min([bound, *(math.ceil(int(quota) / int(period)) for quota, period in quotas if quota.isdigit())])


def refuse_if_larger_than_memory(size: float, what: str, advice: str) -> None:
    """Refuse a result that does not fit into one process, as a plain function's must."""
    Resources(Path(), ranks_on_node=1, memory=INTERPRETER + size).check_memory(what, advice)


def refuse_if_larger_than_disk(size: float, folder: Path, what: str, advice: str) -> None:
    Resources(folder, disk=size).check_disk(what, advice)


@dataclass
class Resources:
    """What a run is estimated to need. If `ranks_on_node` is None, it is for other nodes, whose memory is not known."""

    out_dir: Path
    ranks_on_node: int | None = None
    already_written: int = 0
    realisations: int = 1  # that are all kept on disk
    memory: float = INTERPRETER  # that each rank keeps
    working: float = 0.0  # on each rank, during the most demanding routine
    shared: float = 0.0  # once on each node
    disk: float = 0.0  # of one realisation, as are the seconds
    seconds: float = 0.0

    def check(self, what: str, advice: str) -> None:
        self.check_memory(what, advice)
        self.check_disk(what, advice)

    def for_each_rank(self) -> float:
        return self.memory + self.working + self.shared / (self.ranks_on_node or 1)

    def on_each_rank(self) -> "Resources":
        """If the ranks work on a realisation each, and so share nothing."""
        return replace(self, memory=self.memory + self.shared, shared=0.0)

    def fits_on_each_rank(self) -> bool:
        return self.on_each_rank().for_each_rank() <= memory_for_each(self.ranks_on_node or 1)

    def check_memory(self, what: str, advice: str) -> None:
        if not (ranks := self.ranks_on_node):
            return
        for needed, sharers in ((self.memory + self.working + self.shared, 1), (self.for_each_rank(), ranks)):
            if needed > (available := memory_for_each(sharers)):
                whose = f"each of the {ranks} ranks on this node has" if sharers > 1 else "there is"
                advice += " Fewer ranks on each node would leave more for each." * (sharers > 1)
                raise InputError(
                    f"{what} would need {byte_size(needed)} of memory, but {whose} {byte_size(available)}. {advice}"
                )

    def check_disk(self, what: str, advice: str) -> None:
        folder = next(path for path in (self.out_dir.absolute(), *self.out_dir.absolute().parents) if path.exists())
        needed, free = self.disk * self.realisations, shutil.disk_usage(folder).free
        if needed - self.already_written > free:
            raise InputError(
                f"{what} would need {byte_size(needed)} of disk, but {folder} has {byte_size(free)} free. {advice}"
            )

    def __str__(self) -> str:
        shared = f" and {byte_size(self.shared)} for each node" * (self.shared > 0)
        disk = byte_size(self.disk * self.realisations)
        return f"{byte_size(self.memory + self.working)} of memory for each rank{shared}, {disk} of disk"
