"""What each rank does on its node. Python starts slowly in the guest, so one launch takes many steps.

A step is KIND:MOUNT:NAME. `run` runs NAME.par, and `kill` is killed in the middle of it.
"""

import os
import sys
import time
from pathlib import Path

from blackthorn import InputError
from blackthorn.commands.cli import main
from blackthorn.parallel.team import join_team
from blackthorn.storage.file_systems import has_locks
from blackthorn.storage.lock import FolderLock


def contend_for_lock(team, folder):
    """Rank 0 holds it, and rank 1, on the other node, must be refused."""
    lock = FolderLock(folder) if team.rank == 0 else None
    team.wait()
    if team.rank == 1:
        try:
            FolderLock(folder)
        except InputError as error:
            print(f"refused in {folder.name}: {error}", flush=True)
    team.wait()
    if lock:
        lock.release()


team = join_team()
for step in sys.argv[1:]:
    kind, mount, name = step.split(":")
    folder, start = Path("/mnt/w", mount.replace("failing", "v3"), mount), time.monotonic()
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    if kind == "lock":
        assert has_locks(folder) == (mount != "failing")
        contend_for_lock(team, folder)
    else:
        os.environ["KILL_AT"] = "5" if kind == "kill" else "-1"
        assert main(["run", f"{os.environ['RIG']}/{name}.par"]) == 0, step
    if team.is_root:
        print(f"{step} took {time.monotonic() - start:.0f} s", flush=True)
