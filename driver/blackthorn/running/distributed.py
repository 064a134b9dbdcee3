"""The workspace of a job: tasks are dealt to the ranks and checkpointed, and arrays live in one shared file."""

import time
from collections import deque
from typing import Any

import numpy as np

from blackthorn.errors import Stopped
from blackthorn.log import Log
from blackthorn.parallel.stopping import StopRequests
from blackthorn.parallel.team import Team
from blackthorn.parallel.workspace import Results, Task, Workspace
from blackthorn.storage.journal import Journal
from blackthorn.storage.shared_file import SharedFile

ROUND = 0.5  # seconds between the moments at which the ranks agree on progress, checkpoints and stopping


class DistributedWorkspace(Workspace):
    """All methods are collective."""

    is_on_disk = True

    def __init__(
        self, team: Team, log: Log, stop: StopRequests, journal: Journal, file: SharedFile, checkpoint_seconds: float
    ) -> None:
        self.thorn = ""  # whose routine is running
        self.published_as: str | None = None
        self._team, self._log, self._stop, self._journal, self.file = team, log, stop, journal, file
        self._checkpoint_seconds = checkpoint_seconds
        self._stages: set[str] = set()
        self._arrays: set[str] = set()

    def map(self, name: str, task: Task, count: int) -> Results:
        # With the count in its name, work that has been cut up differently is never taken for this.
        return self.map_stage(f"{self.thorn}: {name} (of {count})", name, task, count)

    def map_stage(self, stage: str, name: str, task: Task, count: int, together: bool = False) -> Results:
        """With `together`, all ranks call each task, which shares its work among them itself."""
        team = self._team
        if stage in self._stages:
            raise ValueError(f"the name {name!r} is used for two maps; their checkpoints would be confused")
        self._stages.add(stage)
        done = self._journal.results(stage)
        waiting = [number for number in range(count) if number not in done]
        if len(waiting) < count:
            self._log.info(self.thorn, f"{name}: recovered {count - len(waiting)} of {count} tasks from the checkpoint")
        mine, left = deque(waiting if together else deal(waiting, team.rank, team.size)), len(waiting)
        last_checkpoint = time.monotonic()
        with self._log.progress(self.thorn, name, count - left, count) as show_progress:
            while left:
                self._work(task, mine, together)
                is_due = time.monotonic() - last_checkpoint >= self._checkpoint_seconds
                left, due, stopping = team.add(
                    len(mine) * (team.is_root or not together), is_due or together, self._stop.is_requested()
                )
                if due or stopping or not left:
                    self.file.sync()  # a task counts as done only once what it wrote is on disk
                    self._journal.commit(stage)
                    last_checkpoint = time.monotonic()
                if stopping and left:
                    self._stop.stop(team, f" with {count - left} of {count} tasks of {name} done")
                show_progress(count - left)
        return Results([done[number] for number in range(count)])

    def _work(self, task: Task, mine: deque[int], together: bool) -> None:
        """One round. It does at least one task, so that a job that is always stopped early still gets on."""
        end = time.monotonic() + min(ROUND, self._checkpoint_seconds)
        while mine:
            try:
                result = task(mine[0])
            except Stopped:  # a long task has given way
                return
            number = mine.popleft()
            if self._team.is_root or not together:
                self._journal.add(number, result)
            if together or time.monotonic() >= end:
                return

    def allocate(self, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
        if self.holds(name):
            raise ValueError(f"the run's file has its {name} already; for a second set, leave the workspace out")
        self._arrays.add(name)
        return self.file.allocate(name, shape, np.dtype(dtype))

    def holds(self, name: str) -> bool:
        return name in self._arrays

    def keep(self, name: str, values: np.ndarray) -> None:
        self.file.keep(name, values)

    def annotate(self, group: str, attributes: dict[str, Any]) -> None:
        self.file.annotate(group, attributes)

    def publish(self, file_name: str) -> None:
        self.published_as = file_name


def deal(tasks: list[int], rank: int, ranks: int) -> list[int]:
    """A rank's share. Neighbouring tasks cost about the same, so they are dealt forwards and backwards in turn."""
    return sorted(tasks[rank :: 2 * ranks] + tasks[2 * ranks - 1 - rank :: 2 * ranks])
