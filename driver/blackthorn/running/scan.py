"""A series of runs over the values of parameters, gathered in one table."""

import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path

from blackthorn.configuring.configuration import DESTRUCTIVE, Configuration
from blackthorn.configuring.reading import configure
from blackthorn.errors import InputError
from blackthorn.log import Log
from blackthorn.parallel.stopping import StopRequests
from blackthorn.parallel.team import Team
from blackthorn.parfile.syntax import read_text
from blackthorn.parfile.values import show
from blackthorn.running.checking import check
from blackthorn.running.scan_table import ScanTable, quantities
from blackthorn.running.simulation import simulate
from blackthorn.storage.files import write_whole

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


def scan(path: Path, overrides: Sequence[str], scans: Sequence[str], team: Team, stop: StopRequests) -> None:
    """Each run has its own folder inside `out_dir`, so the series resumes, and can be given more values later."""
    axes = [_axis(text) for text in scans]
    if math.prod(map(len, axes)) > MOST_RUNS:
        raise InputError(f"That is {math.prod(map(len, axes)):,} runs; the limit for a scan is {MOST_RUNS:,}.")
    points = list(itertools.product(*axes))
    configurations = [check(path, [*overrides, *point], team, Log(False)).configuration for point in points]
    folder, runs = configurations[0].out_dir, {}
    for point, configuration in zip(points, configurations, strict=True):
        scanned = {key: configuration.values[key] for key in _set_by(configuration, point)}
        name = ",".join(f"{key.partition('::')[2]}={getattr(value, 'name', value)}" for key, value in scanned.items())
        name = re.sub(r"[^\w=,.+-]", "_", name)[:200]
        if name in runs:
            raise InputError(f"Two runs of the scan would share the folder {name}. Give each value once.")
        runs[name] = point, configuration
    log, redone = Log(team.is_root), folder / REDONE
    overwrite, recover = (configurations[0].values[name] for name in DESTRUCTIVE)
    if recover == "auto" and not team.on_root(folder.exists):
        raise InputError(f"IO::recover = auto, but there is no scan in {folder}. With autoprobe it would start afresh.")
    others = [
        override
        for override in overrides
        if not re.match(r"\s*io(util)?::(out_dir|overwrite|recover)\s*=", override, re.I)
    ]
    finished = team.on_root(lambda: redone.read_text().split() if redone.exists() else [])
    shared = _set_by(configurations[0], overrides)

    def configure_row(point: dict[str, str]) -> Configuration:
        replaced = [shared[key] for key in point if key in shared]
        kept = [override for override in overrides if override not in replaced]
        return configure(path, read_text(path), [*kept, *point.values()])

    table = ScanTable(folder, _set_by(configurations[0], points[0]))
    team.on_root(lambda: table.take_over(configure_row, overwrite))
    stop.folder = folder
    for count, (name, (point, configuration)) in enumerate(runs.items(), 1):
        log.info("Cactus", f"Scan: run {count} of {len(runs)}, {' '.join(point)}")
        own = {
            "out_dir": folder / name,
            "overwrite": overwrite and name not in finished,
            "recover": "no" if recover == "no" else "autoprobe",
        }
        summary = simulate(
            path, [*others, *point, *(f"IO::{key}={show(value)}" for key, value in own.items())], team, stop
        )
        table.add(configuration, quantities(summary))
        if own["overwrite"]:
            finished.append(name)
            team.on_root(lambda: write_whole(redone, "\n".join(finished)))
        if count < len(runs) and team.add(stop.is_requested())[0]:
            stop.stop(team, f" after {count} of the scan's {len(runs)} runs")
    team.on_root(table.write)
    team.on_root(lambda: redone.unlink(missing_ok=True))
    log.info("Cactus", f"The scan's table is {table.path}")
