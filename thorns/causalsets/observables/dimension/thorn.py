from collections.abc import Mapping
from typing import Any

from blackthorn import Integer, Run, Thorn

thorn = Thorn(
    "Dimension",
    "The Myrheim-Meyer and midpoint dimensions of sampled intervals, by radius. "
    "Intervals cut by the region are left out.",
    needs=["Causet", "Events"],
    parameters=[
        Integer(
            "trials",
            "Related pairs to draw; those whose interval has the right size are used.",
            2000,
            minimum=1,
            maximum=1e8,
        ),
        Integer("smallest", "Fewest elements in an interval.", 20, minimum=2),
        Integer("largest", "Most elements in an interval.", 500, minimum=2, maximum=5000),
        Integer("bins", "Bins of radius, which is the mean r of an interval's two ends.", 8, minimum=1, maximum=1000),
        Integer("seed", "Selects the pairs.", 1, minimum=0, maximum=2**32 - 1),
    ],
)


@thorn.scheduled("PARAMCHECK")
def check_sizes(run: Run) -> None:
    """Check the range of sizes."""
    if run.parameters.smallest > run.parameters.largest:
        run.reject("Dimension::smallest must not exceed Dimension::largest.", "smallest", "largest")


@thorn.scheduled("ANALYSIS")
def measure(run: Run) -> None:
    """Sample intervals and estimate their dimension."""
    from causalsets.observables.dimension.estimators import sample_dimensions

    given, region = run.parameters, run["Events"].region
    if region is None:
        run.warn(
            "These events have no known region, so intervals that its edge cuts are not recognised, "
            "and bias the result."
        )
    found: Mapping[str, Any] = sample_dimensions(
        run["Causet"],
        region,
        given.trials,
        given.smallest,
        given.largest,
        given.bins,
        [given.seed, run.realisation],
        run.workspace,
    )
    if not found["intervals"]:
        run.warn(
            f"No whole interval of {given.smallest} to {given.largest} elements was found "
            f"({found['cut']} were cut). Use more elements or trials."
        )
    for name, value in found.items():
        run.report(name, value)
