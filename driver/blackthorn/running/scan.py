"""A series of runs over the values of parameters, gathered in one table."""

import itertools
import math
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from blackthorn.configuring.configuration import DESTRUCTIVE, Configuration
from blackthorn.configuring.reading import configure
from blackthorn.errors import InputError
from blackthorn.log import Log
from blackthorn.parallel.repeats import repeated
from blackthorn.parallel.stopping import StopRequests
from blackthorn.parallel.team import Team
from blackthorn.parfile.syntax import read_text
from blackthorn.parfile.values import show
from blackthorn.running.checking import check
from blackthorn.running.scan_code import ScanCode
from blackthorn.running.scan_table import ScanTable, quantities
from blackthorn.running.simulation import recovery, simulate
from blackthorn.storage.code_changes import as_value, code_changes, unaccepted
from blackthorn.storage.files import write_whole
from blackthorn.storage.record import differences, fingerprint, make_record, read_record

REDONE = ".redone"  # the runs that an unfinished scan has already overwritten
MOST_RUNS = 1000


def _axis(text: str) -> list[str]:
    """The overrides of one --scan. Commas inside brackets or quotes do not separate."""
    name, _, listed = text.partition("=")
    values, depth = [""], 0
    for piece in re.findall(r""""[^"]*"|'[^']*'|.""", listed, re.DOTALL):
        depth += (piece in "([") - (piece in ")]")
        values = [*values, ""] if piece == "," and depth == 0 else [*values[:-1], values[-1] + piece]
    if not all(value.strip() for value in values):
        raise InputError(f"--scan {text}: expected Thorn::parameter=a,b,c with no empty value.")
    return [f"{name.strip()}={value.strip()}" for value in values]


def _set_by(configuration: Configuration, overrides: Sequence[str]) -> dict[str, str]:
    """The overrides, by the parameter that each has set."""
    return {key: text for text in overrides for key, place in configuration.places.items() if place.text == text}


def _is_up_to_date(folder: Path, configuration: Configuration, keys: Sequence[str]) -> bool:
    stored, record = read_record(folder), make_record(configuration)
    return stored is not None and not differences(stored, record) and not unaccepted(code_changes(stored, record), keys)


def _check_inputs(configuration: Configuration, at_start: dict[Path, str]) -> None:
    for path in configuration.inputs:
        if fingerprint(path) != at_start[path]:
            raise InputError(
                f"{path} has changed while the scan went on, and its runs would not compare. "
                "Put the old file back, and run the same command to go on."
            )


def out_dir_of(path: Path, overrides: Sequence[str], scans: Sequence[str]) -> Path:
    """Return the folder of a run, or of a scan if there is one."""
    return configure(path, read_text(path), [*overrides, *(_axis(text)[0] for text in scans)]).out_dir


def scan(path: Path, overrides: Sequence[str], scans: Sequence[str], team: Team, stop: StopRequests) -> None:
    """Each run has its own folder inside `out_dir`, so the series resumes, and can be given more values later."""
    axes = [_axis(text) for text in scans]
    if math.prod(map(len, axes)) > MOST_RUNS:
        raise InputError(f"That is {math.prod(map(len, axes)):,} runs; the limit for a scan is {MOST_RUNS:,}.")
    points = list(itertools.product(*axes))
    # The files are read once, so that an edit while the scan goes on does not reach its later runs.
    first = check(path, [*overrides, *points[0]], team, Log(False)).configuration
    configurations = [first]
    configurations += [check(path, [*overrides, *at], team, Log(False), first).configuration for at in points[1:]]
    folder, runs = first.out_dir, {}
    for point, configuration in zip(points, configurations, strict=True):
        scanned = {key: configuration.values[key] for key in _set_by(configuration, point)}
        name = ",".join(f"{key.partition('::')[2]}={getattr(value, 'name', value)}" for key, value in scanned.items())
        name = re.sub(r"[^\w=,.+-]", "_", name)[:200]
        if name in runs:
            raise InputError(f"Two runs of the scan would share the folder {name}. Give each value once.")
        runs[name] = point, configuration
    log, redone = Log(team.is_root), folder / REDONE
    overwrite, recover = (first.values[name] for name in DESTRUCTIVE)
    if recover == "auto" and not team.on_root(folder.exists):
        raise InputError(f"IO::recover = auto, but there is no scan in {folder}. With autoprobe it would start afresh.")
    others = [
        override
        for override in overrides
        if not re.match(r"\s*io(util)?::(out_dir|overwrite|recover|accept_change)\s*=", override, re.I)
    ]
    shared = _set_by(first, overrides)

    def configure_row(point: dict[str, str]) -> Configuration:
        replaced = [shared[key] for key in point if key in shared]
        kept = [override for override in overrides if override not in replaced]
        return configure(path, first.text, [*kept, *point.values()], first.registry.sources)

    table, code = ScanTable(folder, _set_by(first, points[0])), ScanCode(first, log)

    def take_over() -> tuple[list[str], list[str]]:
        """Returns the keys of the accepted changes, and the runs that need not be overwritten again."""
        if code.fits_table() or not overwrite:
            table.take_over(configure_row, overwrite)
        keys = code.check(runs, recovery(first), overwrite)
        names = redone.read_text().split() if redone.exists() else []
        return keys, [name for name in names if name not in runs or _is_up_to_date(folder / name, runs[name][1], keys)]

    def write_table() -> None:
        table.write()
        code.write()

    keys, finished = team.on_root(take_over)
    files = {file for configuration in configurations for file in configuration.inputs}
    inputs = team.on_root(lambda: {file: fingerprint(file) for file in files})
    stop.folder = folder
    for count, (name, (point, configuration)) in enumerate(runs.items(), 1):
        log.info("Cactus", f"Scan: run {count} of {len(runs)}, {' '.join(point)}")
        team.on_root(partial(_check_inputs, configuration, inputs))
        own = {
            "out_dir": folder / name,
            "overwrite": overwrite and name not in finished,
            "recover": "no" if recover == "no" else "autoprobe",
        } | ({"accept_change": as_value(keys)} if keys else {})
        settings = [*others, *point, *(f"IO::{key}={show(value)}" for key, value in own.items())]
        with repeated(len(runs) - count + 1):
            summary = simulate(path, settings, team, stop, first)
        table.add(configuration, quantities(summary))
        if own["overwrite"]:
            finished.append(name)
            if team.on_root(table.path.exists):  # its rows must not outlive their runs
                team.on_root(write_table)
            team.on_root(lambda: write_whole(redone, "\n".join(finished)))
        if count < len(runs) and team.add(stop.is_requested())[0]:
            stop.stop(team, f" after {count} of the scan's {len(runs)} runs")
    team.on_root(write_table)
    team.on_root(lambda: redone.unlink(missing_ok=True))
    log.info("Cactus", f"The scan's table is {table.path}")
