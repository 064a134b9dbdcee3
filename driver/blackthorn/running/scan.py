"""A series of runs over the values of parameters, gathered in one table."""

import csv
import io
import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from blackthorn.configuring.configuration import DESTRUCTIVE
from blackthorn.errors import InputError
from blackthorn.log import Log
from blackthorn.parallel.stopping import StopRequests
from blackthorn.parallel.team import Team
from blackthorn.parfile.values import show
from blackthorn.running.checking import check
from blackthorn.running.simulation import simulate
from blackthorn.running.summary import Summary
from blackthorn.storage.files import write_whole
from blackthorn.storage.record import RECORD

TABLE = "scan.csv"
REDONE = ".redone"  # the runs that an unfinished scan has already overwritten
MOST_RUNS = 1000
LONGEST_LIST = 32  # longer histograms stay in each run's summary.json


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


def _as_cell(value: Any) -> Any:
    """A spreadsheet would take a text that starts with one of these for a formula."""
    text = show(value) if isinstance(value, bool | tuple) else value
    return "'" + text if isinstance(text, str) and text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _columns(summary: Summary) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for thorn, quantities in summary.items():
        for quantity, entry in quantities.items():
            mean, error = entry["mean"], entry["error"]
            if not isinstance(mean, list):
                row |= {f"{thorn}.{quantity}": mean, f"{thorn}.{quantity}.error": error}
            elif len(mean) <= LONGEST_LIST:
                for k, value in enumerate(mean):
                    row |= {f"{thorn}.{quantity}[{k}]": value, f"{thorn}.{quantity}[{k}].error": error and error[k]}
    return row


def scan(path: Path, overrides: Sequence[str], scans: Sequence[str], team: Team, stop: StopRequests) -> None:
    """Each run has its own folder inside `out_dir`, so the series resumes, and can be given more values later."""
    axes = [_axis(text) for text in scans]
    if math.prod(map(len, axes)) > MOST_RUNS:
        raise InputError(f"That is {math.prod(map(len, axes)):,} runs; the limit for a scan is {MOST_RUNS:,}.")
    points = list(itertools.product(*axes))
    configurations = [check(path, [*overrides, *point], team, Log(False)).configuration for point in points]
    folder, runs = configurations[0].out_dir, {}
    for point, configuration in zip(points, configurations, strict=True):
        scanned = {
            name: configuration.values[name]
            for override in point
            for name, place in configuration.places.items()
            if place.text == override
        }
        name = ",".join(f"{key.partition('::')[2]}={getattr(value, 'name', value)}" for key, value in scanned.items())
        name = re.sub(r"[^\w=,.+-]", "_", name)[:200]
        if name in runs:
            raise InputError(f"Two runs of the scan would share the folder {name}. Give each value once.")
        runs[name] = point, scanned
    if team.on_root(lambda: (folder / TABLE).exists() and not any(folder.glob(f"*/{RECORD}"))):
        raise InputError(f"{folder / TABLE} is not from a scan. Move it away, or choose another IO::out_dir.")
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
    rows: list[dict[str, Any]] = []
    stop.folder = folder
    for name, (point, scanned) in runs.items():
        log.info("Cactus", f"Scan: run {len(rows) + 1} of {len(runs)}, {' '.join(point)}")
        own = {
            "out_dir": folder / name,
            "overwrite": overwrite and name not in finished,
            "recover": "no" if recover == "no" else "autoprobe",
        }
        summary = simulate(
            path, [*others, *point, *(f"IO::{key}={show(value)}" for key, value in own.items())], team, stop
        )
        rows.append({key: _as_cell(value) for key, value in scanned.items()} | _columns(summary))
        if own["overwrite"]:
            finished.append(name)
            team.on_root(lambda: write_whole(redone, "\n".join(finished)))
        if len(rows) < len(runs) and team.add(stop.is_requested())[0]:
            stop.stop(team, f" after {len(rows)} of the scan's {len(runs)} runs")
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(column for row in rows for column in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    team.on_root(lambda: write_whole(folder / TABLE, text.getvalue()))
    team.on_root(lambda: redone.unlink(missing_ok=True))
    log.info("Cactus", f"The scan's table is {folder / TABLE}")
