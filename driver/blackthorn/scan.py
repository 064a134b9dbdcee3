"""A series of runs over the values of parameters, gathered in one table."""

import csv
import io
import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from blackthorn.checking import check
from blackthorn.errors import InputError
from blackthorn.log import Log
from blackthorn.parfile.values import show
from blackthorn.simulation import simulate
from blackthorn.stopping import StopRequests
from blackthorn.storage.files import write_whole
from blackthorn.storage.record import RECORD
from blackthorn.summary import Summary
from blackthorn.team import Team

TABLE = "scan.csv"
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
    elsewhere = [override for override in overrides if not re.match(r"\s*\w+::out_dir\s*=", override, re.IGNORECASE)]
    rows: list[dict[str, Any]] = []
    stop.folder, log = folder, Log(team.is_root)
    for name, (point, scanned) in runs.items():
        log.info("Cactus", f"Scan: run {len(rows) + 1} of {len(runs)}, {' '.join(point)}")
        summary = simulate(path, [*elsewhere, *point, f"IO::out_dir={show(folder / name)}"], team, stop)
        rows.append({key: _as_cell(value) for key, value in scanned.items()} | _columns(summary))
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(column for row in rows for column in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    team.on_root(lambda: write_whole(folder / TABLE, text.getvalue()))
    log.info("Cactus", f"The scan's table is {folder / TABLE}")
