"""Exact causal sets: spacetimes, sprinkling, the relation and its observables."""

from importlib import import_module
from typing import Any

# Loaded on first use, so that the command line can read the thorns' declarations without importing numba.
_HOMES = {
    "Causet": "core.causet",
    "FLRW": "flrw.spacetime",
    "Minkowski": "minkowski.spacetime",
    "PowerLaw": "core.region",
    "Region": "core.region",
    "ReissnerNordstrom": "reissner_nordstrom.spacetime",
    "Schwarzschild": "schwarzschild.spacetime",
    "Spacetime": "core.spacetime",
    "Weighted": "core.weighted",
    "action": "intervals.action",
    "check_spacetime": "conformance",
    "degrees": "degree_counts.counting",
    "dimension": "dimension_estimators.estimators",
    "fit_area_law": "figures.area_law",
    "height": "chains.longest",
    "horizon_molecules": "molecules.counting",
    "interval_abundances": "intervals.abundances",
    "layers": "chains.longest",
    "longest_chain": "chains.longest",
    "myrheim_meyer_dimension": "dimension_estimators.estimators",
    "ordering_fraction": "ordering.fraction",
    "load": "core.reader",
    "plot": "figures.pictures",
    "plot_area_law": "figures.area_law",
    "plot_histogram": "figures.charts",
    "plot_lambdas": "figures.area_law",
    "plot_scan": "figures.charts",
    "read_events": "event_file.reading",
    "relate": "causal_relation.relating",
    "sprinkle": "sprinkler.sprinkling",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'causalsets' has no attribute {name!r}")
    return getattr(import_module(f"causalsets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
