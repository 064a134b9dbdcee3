"""From what the realisations reported to means and standard errors."""

import json
import math
from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np

Reports = dict[str, dict[str, Any]]  # by thorn and quantity


class Measurement(TypedDict):
    """Numbers, or lists of them for a histogram; None where undefined."""

    mean: Any
    error: Any


Summary = dict[str, dict[str, Measurement]]


def tabulate(realisations: Sequence[Reports]) -> dict[str, dict[str, np.ndarray]]:
    """One row for each realisation. Histograms of unequal length are padded with zeros; a missing number is nan."""
    table: dict[str, dict[str, np.ndarray]] = {}
    names = dict.fromkeys(
        (thorn, quantity) for reports in realisations for thorn in reports for quantity in reports[thorn]
    )
    for thorn, quantity in names:
        values = [reports.get(thorn, {}).get(quantity, math.nan) for reports in realisations]
        if lengths := [len(value) for value in values if isinstance(value, list)]:
            longest = max(lengths)
            values = [
                value + [0] * (longest - len(value)) if isinstance(value, list) else [value] * longest
                for value in values
            ]
        table.setdefault(thorn, {})[quantity] = np.array(values)
    return table


def _mean_and_error(values: np.ndarray) -> Measurement:
    """Over the realisations in which the quantity is defined."""
    if len(values) == 1:
        return {"mean": _plain(values[0]), "error": None}
    defined = np.isfinite(values)
    count = defined.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.where(defined, values, 0).sum(axis=0, dtype=np.float64) / count
        mean = np.where((values == values[0]).all(axis=0), values[0], mean)  # a constant stays exact
        error = np.sqrt((np.where(defined, values - mean, 0) ** 2).sum(axis=0) / (count - 1) / count)
    return {"mean": _plain(mean), "error": _plain(error)}


def _plain(values: np.ndarray) -> Any:
    """JSON has no nan."""
    return np.where(np.isfinite(values), np.asarray(values).astype(object), None).tolist()  # type: ignore[call-overload]


def summarise(table: dict[str, dict[str, np.ndarray]]) -> Summary:
    return {
        thorn: {quantity: _mean_and_error(values) for quantity, values in columns.items()}
        for thorn, columns in table.items()
    }


def as_json(summary: Summary) -> str:
    """One line for each quantity, however long its histogram."""
    thorns = (
        f" {json.dumps(thorn)}: {{\n"
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in quantities.items())
        + "\n }"
        for thorn, quantities in summary.items()
    )
    return "{\n" + ",\n".join(thorns) + "\n}\n"
