"""scan.json: the code that a scan's runs share, and the changes to it that the user has accepted."""

import json
from collections.abc import Collection
from functools import cached_property
from typing import Any

from blackthorn.configuring.configuration import Configuration
from blackthorn.log import Log
from blackthorn.running.scan_table import TABLE
from blackthorn.storage.code_changes import (
    Change,
    Record,
    accepted_keys,
    code_changes,
    implied_keys,
    refuse_unless_accepted,
    unaccepted,
    unrecorded,
)
from blackthorn.storage.files import write_whole
from blackthorn.storage.out_dir import OutDir
from blackthorn.storage.record import FORMAT_VERSION, code_record, read_record

FILE_NAME = "scan.json"


class ScanCode:
    """The record of the user's code in a scan. Only rank 0 calls it. The `configuration` is that of any of the runs."""

    def __init__(self, configuration: Configuration, log: Log) -> None:
        self._folder, self._keys, self._log = configuration.out_dir, accepted_keys(configuration), log
        self._active = [thorn.name for thorn in configuration.thorns]
        code = code_record(configuration)["code"]
        self._record = {"code": {thorn: files for thorn, files in code.items() if thorn in self._active}}
        self._accepted: list[dict[str, Any]] = []

    @cached_property
    def _stored(self) -> Record | None:
        return read_record(self._folder, FILE_NAME)

    @property
    def _first_code(self) -> Record:
        """It stands for the code of those runs that have no record of their own."""
        return self._stored["first_code"] if self._stored else self._record["code"]

    def _changes(self, old: Record | None) -> list[Change]:
        """A thorn that was not active is a change of the parameters, and one that an input needs is each run's own."""
        if old is None:
            return []
        changes = code_changes({"code": self._first_code} | old, self._record)
        return [change for change in changes if change.thorn in self._active and change.thorn in old["thorns"]]

    def fits_table(self) -> bool:
        return not unaccepted(self._changes(self._stored), self._keys)

    def check(self, runs: Collection[str], recover: str, overwrite: bool) -> list[str]:
        """Refuse before any of the `runs` starts. Returns the keys of all changes that have been accepted so far."""
        stored, fits, has_table = self._stored, self.fits_table(), (self._folder / TABLE).exists()
        self._accepted = list(stored["accepted"]) if stored and fits else []
        known = implied_keys(self._accepted, self._record)
        folders, earlier = [self._folder / name for name in runs], list(self._folder.glob("*=*/"))
        if not (overwrite or (has_table and stored)):  # with no record of a table, the other runs speak for the scan
            folders += earlier
        kept = [OutDir(folder).continued(recover, overwrite) for folder in folders]
        kept += [stored] * (fits or (has_table and not overwrite))
        changes = unaccepted((change for record in kept for change in self._changes(record)), known)
        anew = "--overwrite" + " with IO::recover=no" * any((folder / "checkpoint").exists() for folder in folders)
        remedy = f"choose another IO::out_dir; or {anew} does these runs again, and drops the others from the table"
        refuse_unless_accepted(changes, self._keys, f"The scan in {self._folder}", remedy)
        self._accepted += [change.as_accepted() for change in {change.key: change for change in changes}.values()]
        is_old = not stored and any(record and "code" not in record for record in [*kept, *map(read_record, earlier)])
        if is_old and self._record["code"]:
            self._log.warning("IOUtil", unrecorded(self._record))
        if is_old or (changes and (fits or not has_table)):
            self.write()
        return [*self._keys, *known]

    def write(self) -> None:
        record = {"format_version": FORMAT_VERSION, "thorns": self._active, **self._record}
        record |= {"first_code": self._first_code, "accepted": self._accepted}
        write_whole(self._folder / FILE_NAME, json.dumps(record, indent=1))
