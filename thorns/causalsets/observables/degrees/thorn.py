from blackthorn import Run, Thorn

thorn = Thorn(
    "Degrees",
    "Histograms of the sizes of pasts and futures, in links too if Links is active; minimal and maximal elements.",
    needs=["Causet"],
    uses=["Links"],
)


@thorn.scheduled("ANALYSIS")
def measure(run: Run) -> None:
    """Count each element's past and future."""
    import numpy as np

    from causalsets.observables.degrees.counting import degrees

    for prefix in ("", "link_")[: 1 + ("Links" in run)]:
        found = degrees(run["Causet"], links=bool(prefix), workspace=run.workspace)
        run.report(f"{prefix}past", np.bincount(found.past, minlength=1))
        run.report(f"{prefix}future", np.bincount(found.future, minlength=1))
    run.report("minimal", len(found.minimal))
    run.report("maximal", len(found.maximal))
