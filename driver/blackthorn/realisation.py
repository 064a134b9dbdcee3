"""The state that routines share as they work through the schedule."""

import json
import math
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blackthorn.configuration import Configuration
from blackthorn.errors import InputError, PlacedError, Stopped
from blackthorn.log import Log
from blackthorn.resources import Resources
from blackthorn.routine import Run
from blackthorn.stopping import StopRequests
from blackthorn.team import Team
from blackthorn.version import __version__

if TYPE_CHECKING:
    from blackthorn.workspace import Workspace

LONGEST_LOGGED_LIST = 8


class ThornFailure(Exception):
    """A routine raised something unforeseen, which is this exception's cause."""


def show_quantity(mean: Any, error: Any = None) -> str:
    if isinstance(mean, list):
        shown = [
            show_quantity(*pair) for pair in zip(mean[:LONGEST_LOGGED_LIST], error or [None] * len(mean), strict=False)
        ]
        return f"[{', '.join(shown + ['...'] * (len(mean) > LONGEST_LOGGED_LIST))}]"
    text = "nan" if mean is None else str(mean) if isinstance(mean, int) else f"{mean:.7g}"
    return text if error is None else f"{text} +/- {error:.2g}"


@dataclass
class Realisation:
    configuration: Configuration
    team: Team
    log: Log
    resources: Resources
    number: int = 0
    workspace: Any = None  # none while the run is only being checked
    folder: Path | None = None  # for result files
    provided: dict[str, Any] = field(default_factory=dict)
    memos: dict[str, Any] = field(default_factory=dict)
    reports: dict[str, dict[str, Any]] = field(default_factory=dict)
    timers: Counter[str] = field(default_factory=Counter)

    def execute(self, bins: Iterable[str]) -> None:
        for bin in bins:
            refusals: list[Any] = []
            for routine in self.configuration.schedule[bin]:
                start = time.perf_counter()
                try:
                    routine.function(Run(routine.thorn, self))
                except PlacedError as error:
                    if bin != "PARAMCHECK":
                        raise
                    refusals += error.problems
                except Exception as error:
                    if isinstance(error, InputError | Stopped | MemoryError) or getattr(error, "errno", None):
                        raise
                    raise ThornFailure(routine.name) from error
                self.timers[routine.name] += time.perf_counter() - start  # type: ignore[assignment]
            if refusals:
                raise PlacedError(*refusals)

    def open_workspace(self, folder: Path, stop: StopRequests) -> None:
        """One that spans the team and keeps its checkpoints in `folder`."""
        from blackthorn.distributed import DistributedWorkspace
        from blackthorn.storage.journal import Journal
        from blackthorn.storage.shared_file import WORK_FILE, SharedFile, uses_mpio

        values = self.configuration.values
        hours = values["IOUtil::checkpoint_every_walltime_hours"]
        file = SharedFile(folder / WORK_FILE, self.team, uses_mpio(values["IOUtil::hdf5_driver"]))
        journal = Journal(folder, self.team)
        self.workspace = DistributedWorkspace(
            self.team, self.log, stop, journal, file, 3600 * hours if hours > 0 else math.inf
        )

    def workspace_for(self, thorn: str) -> "Workspace":
        if self.workspace is None:
            raise LookupError("there is no workspace before the bin INITIAL")
        self.workspace.thorn = thorn
        return self.workspace

    def result_path(self, name: str) -> Path:
        if self.folder is None:
            raise LookupError("result files cannot be written before the bin INITIAL")
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / name

    def report(self, thorn: str, quantity: str, value: Any) -> None:
        import numpy as np

        array = np.asarray(value)
        if not quantity.isidentifier():
            raise ValueError(f"a quantity is named with letters, digits and _, not {quantity!r}")
        if array.dtype.kind not in "biuf" or array.ndim > 1:
            raise TypeError(f"{quantity} must be a number or a list of numbers")
        value = self.reports.setdefault(thorn, {})[quantity] = (array + 0).tolist()
        self.log.info(thorn, f"{quantity} = {show_quantity(value)}")

    def provenance(self) -> dict[str, Any]:
        return {
            "code_version": __version__,
            "parameters": json.dumps(self.configuration.values, default=str),
            "parameter_file": self.configuration.as_parameter_file(),
            "realisation": self.number,
        }
