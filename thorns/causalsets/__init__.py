"""Exact causal sets: spacetimes, sprinkling, the relation and its observables."""

from importlib import import_module
from typing import Any

# Loaded on first use, so that the command line can read the thorns' declarations without importing numba.
_HOMES = {
    "Causet": "order.causet",
    "FLRW": "spacetimes.flrw.spacetime",
    "Minkowski": "spacetimes.minkowski.spacetime",
    "PowerLaw": "geometry.region",
    "Region": "geometry.region",
    "ReissnerNordstrom": "spacetimes.reissner_nordstrom.spacetime",
    "Schwarzschild": "spacetimes.schwarzschild.spacetime",
    "Spacetime": "geometry.spacetime",
    "Weighted": "geometry.weighted",
    "action": "observables.intervals.action",
    "check_spacetime": "conformance",
    "degrees": "observables.degrees.counting",
    "dimension": "observables.dimension.estimators",
    "fit_area_law": "output.figures.area_law",
    "height": "observables.chains.longest",
    "horizon_molecules": "observables.molecules.counting",
    "interval_abundances": "observables.intervals.abundances",
    "layers": "observables.chains.longest",
    "longest_chain": "observables.chains.longest",
    "myrheim_meyer_dimension": "observables.dimension.estimators",
    "ordering_fraction": "observables.ordering.fraction",
    "load": "order.reader",
    "plot": "output.figures.pictures",
    "plot_area_law": "output.figures.area_law",
    "plot_histogram": "output.figures.charts",
    "plot_lambdas": "output.figures.area_law",
    "plot_scan": "output.figures.charts",
    "read_events": "sources.event_file.reading",
    "relate": "relation.causal.relating",
    "sprinkle": "sources.sprinkler.sprinkling",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'causalsets' has no attribute {name!r}")
    return getattr(import_module(f"causalsets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
