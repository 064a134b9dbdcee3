"""Reading what runs and scans have measured."""

import csv
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from blackthorn import InputError
from blackthorn.errors import suggestion
from blackthorn.storage.record import read_record
from blackthorn.text import decode, missing_file


def _text(place: str | os.PathLike[str], name: str) -> str:
    path = Path(place) / name if Path(place).is_dir() else Path(place)
    if not path.is_file():
        raise InputError(missing_file(path))
    return decode(path.read_bytes(), str(path))


def read_summary(run: str | os.PathLike[str]) -> dict[str, dict[str, Any]]:
    text = _text(run, "summary.json")
    try:
        return {
            f"{thorn}.{name}": {"mean": entry["mean"], "error": entry["error"]}
            for thorn, quantities in json.loads(text).items()
            for name, entry in quantities.items()
        }
    except (ValueError, AttributeError, KeyError, TypeError):
        raise InputError(f"The summary.json of {run} is damaged.") from None


def read_histograms(run: str | os.PathLike[str]) -> dict[str, dict[str, Any]]:
    """The lists in a summary.json, by Thorn.quantity."""
    return {name: entry for name, entry in read_summary(run).items() if isinstance(entry["mean"], list)}


def ensemble_size(run: str | os.PathLike[str]) -> int | None:
    record = read_record(Path(run) if Path(run).is_dir() else Path(run).parent)
    return (record or {}).get("extends", {}).get("Ensemble::size")


def is_scan(path: Path) -> bool:
    return path.suffix == ".csv" or (path / "scan.csv").exists()


def read_as_table(path: Path) -> dict[str, list[str]]:
    """A scan's columns, or those that a run would have as the only row of one."""
    if is_scan(path):
        return read_scan(path)
    table: dict[str, Any] = {}
    for name, entry in read_summary(path).items():
        for ending, values in (("", entry["mean"]), (".error", entry["error"])):
            if isinstance(entry["mean"], list):
                table |= {f"{name}[{k}]{ending}": values and values[k] for k in range(len(entry["mean"]))}
            else:
                table[name + ending] = values
    return {name: ["" if value is None else str(value)] for name, value in table.items()}


def read_scan(scan: str | os.PathLike[str]) -> dict[str, list[str]]:
    """The columns of a scan.csv."""
    rows = list(csv.reader(_text(scan, "scan.csv").splitlines(keepends=True)))
    if len(rows) < 2 or "::" not in "".join(rows[0][:1]) or len({len(row) for row in rows if row}) > 1:
        raise InputError(f"{scan} holds no table from `blackthorn run --scan`.")
    return {name: list(column) for name, *column in zip(*filter(None, rows), strict=True)}


def numbers(table: dict[str, list[str]], name: str) -> np.ndarray:
    if name not in table:
        raise InputError(f"The scan has no quantity {name}.{suggestion(name, table)}")
    try:
        return np.array([float(cell or "nan") for cell in table[name]])
    except ValueError:
        raise InputError(f"The scan's column {name} does not hold numbers.") from None
