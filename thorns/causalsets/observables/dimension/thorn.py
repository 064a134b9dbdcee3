from collections.abc import Mapping
from typing import Any

from blackthorn import InputError, Run, Thorn
from causalsets.observables.dimension import parameters

thorn = Thorn(
    "Dimension",
    "The Myrheim-Meyer and midpoint dimensions of sampled intervals, by radius. "
    "Intervals cut by the region are left out.",
    needs=["Causet"],
    parameters=parameters.PARAMETERS,
)


@thorn.scheduled("PARAMCHECK")
def check_sizes(run: Run) -> None:
    """Check the range of sizes."""
    try:
        parameters.check_sizes(run.parameters.smallest, run.parameters.largest)
    except InputError as error:
        run.reject(str(error), "smallest", "largest")


@thorn.scheduled("ANALYSIS")
def measure(run: Run) -> None:
    """Sample intervals and estimate their dimension."""
    from causalsets.observables.dimension.estimators import Sampling, sample_dimensions

    causet, sampling = run["Causet"], Sampling(**vars(run.parameters))
    found: Mapping[str, Any] = sample_dimensions(causet, {}, sampling, run.realisation, run.workspace, run.warn)
    for name, value in found.items():
        if causet.has_events or not name.endswith("radius"):
            run.report(name, value)
