"""The state that routines share as they work through the schedule."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from blackthorn.configuring.configuration import Configuration
from blackthorn.log import Log
from blackthorn.parallel.resources import Resources
from blackthorn.parallel.stopping import StopRequests
from blackthorn.parallel.team import Team
from blackthorn.version import __version__


@dataclass
class Realisation:
    configuration: Configuration
    team: Team
    log: Log
    resources: Resources
    number: int = 0
    workspace: Any = None  # none while the run is only being checked
    uses_mpio: bool = False
    folder: Path | None = None  # for result files
    provided: dict[str, Any] = field(default_factory=dict)
    memos: dict[str, Any] = field(default_factory=dict)
    reports: dict[str, dict[str, Any]] = field(default_factory=dict)
    timers: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def open_workspace(self, folder: Path, stop: StopRequests) -> None:
        """Open a workspace that spans the team and keeps its checkpoints in `folder`."""
        from blackthorn.running.distributed import DistributedWorkspace
        from blackthorn.storage.journal import Journal
        from blackthorn.storage.shared_file import WORK_FILE, SharedFile

        hours = self.configuration.values["IOUtil::checkpoint_every_walltime_hours"]
        file = SharedFile(folder / WORK_FILE, self.team, self.uses_mpio)
        journal = Journal(folder, self.team)
        self.workspace = DistributedWorkspace(
            self.team, self.log, stop, journal, file, 3600 * hours if hours > 0 else math.inf
        )

    def let_go(self) -> None:
        """Release the causal sets, and with them the files and the node's memory that they use."""
        self.provided = {}
        self.workspace.file.let_go()
        self.team.free_unused()

    def result_path(self, name: str) -> Path:
        if self.folder is None:
            raise LookupError("result files cannot be written before the bin INITIAL")
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / name

    def provenance(self) -> dict[str, Any]:
        return {
            "code_version": __version__,
            "parameters": json.dumps(self.configuration.values, default=str),
            "parameter_file": self.configuration.as_parameter_file(),
            "realisation": self.number,
        }
