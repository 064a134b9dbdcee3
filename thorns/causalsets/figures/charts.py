"""Charts of what runs have measured: histograms, scans, and the area law."""

import csv
import json
import math
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from blackthorn import InputError
from blackthorn.errors import suggestion
from blackthorn.text import decode, missing_file
from causalsets.core.molecule_bins import BIN_WIDTH, LARGEST_N, POSITIONS
from causalsets.figures.style import BLUE, GREY, VERMILION, axes_or_new

Place = str | os.PathLike[str]
DOTS: dict[str, Any] = {"fmt": "o", "color": BLUE, "markersize": 4, "capsize": 2, "linewidth": 1, "zorder": 3}
INDICES = {
    "Degrees": "degree",
    "Layers": "layer",
    "IntervalAbundances": "elements between",
    "HorizonMolecules": "n",
}
MOLECULES = "HorizonMolecules"


def _text(place: Place, name: str) -> str:
    path = Path(place) / name if Path(place).is_dir() else Path(place)
    if not path.is_file():
        raise InputError(missing_file(path))
    return decode(path.read_bytes(), str(path))


def read_histograms(run: Place) -> dict[str, dict[str, Any]]:
    """The lists in a summary.json, by Thorn.quantity."""
    text = _text(run, "summary.json")
    try:
        entries = {
            f"{thorn}.{name}": entry
            for thorn, quantities in json.loads(text).items()
            for name, entry in quantities.items()
        }
        return {name: entry for name, entry in entries.items() if isinstance(entry["mean"], list)}
    except (ValueError, AttributeError, KeyError, TypeError):
        raise InputError(f"The summary.json of {run} is damaged.") from None


def read_scan(scan: Place) -> dict[str, list[str]]:
    """The columns of a scan.csv."""
    rows = list(csv.reader(_text(scan, "scan.csv").splitlines(keepends=True)))
    if len(rows) < 2 or "::" not in "".join(rows[0][:1]) or len({len(row) for row in rows if row}) > 1:
        raise InputError(f"{scan} holds no table from `blackthorn run --scan`.")
    return {name: list(column) for name, *column in zip(*filter(None, rows), strict=True)}


def _numbers(table: dict[str, list[str]], name: str) -> np.ndarray:
    if name not in table:
        raise InputError(f"The scan has no quantity {name}.{suggestion(name, table)}")
    try:
        return np.array([float(cell or "nan") for cell in table[name]])
    except ValueError:
        raise InputError(f"The scan's column {name} does not hold numbers.") from None


def plot_histogram(run: Place, quantity: str, ax: Any = None) -> Any:
    """Draw a list from a run's summary.json, such as "Layers.sizes", with its errors. Returns the axes."""
    lists = read_histograms(run)
    if quantity not in lists:
        raise InputError(f"The run has no histogram {quantity}.{suggestion(quantity, lists, 'It has')}")
    thorn, _, name = quantity.partition(".")
    mean, error = (
        np.array(lists[quantity][key] or [np.nan] * len(lists[quantity]["mean"]), float) for key in ("mean", "error")
    )
    x, label, ax = np.arange(len(mean)), INDICES.get(thorn, "index"), axes_or_new(ax)
    if name.endswith("_by_radius"):
        x, label = np.array(lists[f"{thorn}.radius"]["mean"]), "r"
    elif name in POSITIONS:
        x, label = (
            (x + 0.5) * BIN_WIDTH,
            f"distance from the {'slice' if name.endswith('depth') else 'horizon'}, in discreteness lengths",
        )
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(mean) > 120:  # too many for single points: mean heights over about a hundred bins
        edges = np.append(np.arange(0, len(mean), -(-len(mean) // 100)), len(mean))
        mean = np.add.reduceat(mean, edges[:-1]) / np.diff(edges)
        ax.stairs(mean, edges - 0.5, color=BLUE, fill=True)
    else:
        ax.errorbar(x, mean, error if np.isfinite(error).any() else None, **DOTS)
    if (mean > 0).any() and np.nanmax(mean) > 300 * mean[mean > 0].min():
        ax.set_yscale("log")
    ax.set_xlabel(label)
    ax.set_ylabel(quantity, parse_math=False)
    return ax


def plot_scan(scan: Place, quantity: str, ax: Any = None) -> Any:
    """Draw a quantity of a scan, such as "Links.links", against the first scanned parameter. Returns the axes."""
    table = read_scan(scan)
    first, *others = (name for name in table if "::" in name)
    mean, error, ax = _numbers(table, quantity), _numbers(table, f"{quantity}.error"), axes_or_new(ax)
    try:
        x = _numbers(table, first)
    except InputError:
        x = np.arange(len(mean))
        ax.set_xticks(x, table[first], parse_math=False)
    series = np.array([", ".join(f"{name} = {table[name][row]}" for name in others) for row in range(len(mean))])
    for number, name in enumerate(dict.fromkeys(series.tolist())):
        style = DOTS | {"fmt": "os^vD"[number % 5], "color": (BLUE, VERMILION, GREY)[number % 3]}
        ax.errorbar(
            x[series == name],
            mean[series == name],
            np.nan_to_num(error[series == name]),
            label=name.replace("$", r"\$"),
            **style,
        )
    ax.set_xlabel(first, parse_math=False)
    ax.set_ylabel(quantity, parse_math=False)
    if others:
        ax.legend(frameon=False, fontsize="small")
    return ax


class Line(NamedTuple):
    intercept: float
    slope: float
    intercept_error: float
    slope_error: float
    chi_squared: float


def _fit_line(x: np.ndarray, y: np.ndarray, error: np.ndarray) -> Line:
    if len(np.unique(x)) < 2 or not (error > 0).all():
        raise InputError(
            "The fit needs a scan over two or more masses, each with an Ensemble of two or more that holds links."
        )
    design = np.stack([np.ones(len(x)), x], axis=1) / error[:, None]
    covariance = np.linalg.inv(design.T @ design)
    best = covariance @ design.T @ (y / error)
    return Line(
        *best.tolist(), *np.sqrt(covariance.diagonal()).tolist(), float(((design @ best - y / error) ** 2).sum())
    )  # type: ignore[call-arg]


def _measured(table: dict[str, list[str]], name: str) -> tuple[np.ndarray, np.ndarray]:
    return _numbers(table, f"{MOLECULES}.{name}"), _numbers(table, f"{MOLECULES}.{name}.error")


def _lambda_distribution(table: dict[str, list[str]]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """n, and Λ_n per area averaged over the scan with its error, while it is known to better than a third."""
    means, errors = np.array([_measured(table, f"lambdas_per_area[{n}]") for n in range(1, LARGEST_N + 1)]).transpose(
        1, 0, 2
    )
    mean, error = means.mean(axis=1), np.sqrt((errors**2).sum(axis=1)) / means.shape[1]
    known = np.logical_and.accumulate(mean > 3 * error)
    return np.arange(1, LARGEST_N + 1)[known], mean[known], error[known]


def fit_area_law(scan: Place) -> dict[str, float]:
    """From a scan of HorizonMolecules over the mass: links per area = a0 + a1/√A, and Λ_n ∝ exp(−χn), with errors."""
    table = read_scan(scan)
    law = _fit_line(_measured(table, "area")[0] ** -0.5, *_measured(table, "links_per_area"))
    n, mean, error = _lambda_distribution(table)
    decay = _fit_line(n, np.log(mean), error / mean) if len(n) > 1 else Line(*[math.nan] * 5)
    fitted = {"a0": law.intercept, "a0_error": law.intercept_error, "a1": law.slope, "a1_error": law.slope_error}
    return fitted | {"chi_squared": law.chi_squared, "decay": -decay.slope, "decay_error": decay.slope_error}


def plot_area_law(scan: Place, ax: Any = None) -> Any:
    """Draw links per area against 1/√A, with the fit, and links against area in an inset. Returns the axes."""
    table, fit, ax = read_scan(scan), fit_area_law(scan), axes_or_new(ax)
    area = _measured(table, "area")[0]
    ends = np.array([0, 1.08 * area.min() ** -0.5])
    ax.errorbar(area**-0.5, *_measured(table, "links_per_area"), **DOTS, label="measured")
    label = (
        rf"fit: $a_0 = {fit['a0']:.4f} \pm {fit['a0_error']:.4f}$, $a_1 = {fit['a1']:.3f} \pm {fit['a1_error']:.3f}$"
    )
    ax.plot(ends, fit["a0"] + fit["a1"] * ends, color=VERMILION, linewidth=1.2, label=label)
    ax.axhline(3**0.5 / 10, color=GREY, linestyle="--", linewidth=1, label=r"$\sqrt{3}/10$, the limit of a large hole")
    ax.set(xlabel=r"$\ell/\sqrt{A}$", ylabel=r"horizon links per area $A/\ell^2$", xlim=ends)
    ax.legend(loc="upper left", frameon=False, fontsize="small")
    inset, span = ax.inset_axes((0.69, 0.2, 0.28, 0.28)), np.array([area.min() / 1.5, area.max() * 1.5])
    inset.loglog(span, span * 3**0.5 / 10, color=GREY, linestyle="--", linewidth=1)
    inset.plot(area, _measured(table, "links")[0], "o", color=BLUE, markersize=3)
    inset.set_xlabel(r"$A/\ell^2$", fontsize="small", labelpad=0)
    inset.set_ylabel("links", fontsize="small", labelpad=0)
    inset.tick_params(which="both", labelsize="x-small")
    return ax


def plot_lambdas(scan: Place, ax: Any = None) -> Any:
    """Draw the Λ_n distribution, averaged over a scan, with an exponential fit. Returns the axes."""
    (n, mean, error), ax = _lambda_distribution(read_scan(scan)), axes_or_new(ax)
    line = _fit_line(n, np.log(mean), error / mean)
    ax.errorbar(n, mean, error, **DOTS, label="measured")
    label = rf"$\propto e^{{-\chi n}}$, $\chi = {-line.slope:.3f} \pm {line.slope_error:.3f}$"
    ax.plot(n, np.exp(line.intercept + line.slope * n), color=VERMILION, linewidth=1.2, label=label)
    ax.set(xlabel="$n$", ylabel=r"$\Lambda_n$ molecules per area $A/\ell^2$", yscale="log", xticks=n)
    ax.legend(frameon=False)
    return ax
