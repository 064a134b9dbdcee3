from blackthorn import InputFile, Run, Thorn

thorn = Thorn(
    "StoredCauset",
    "Starts from a stored causet.h5, in place of a spacetime, events and CausalRelation.",
    provides=["Spacetime", "Events", "Causet", "StoredCauset"],
    parameters=[InputFile("path", "The causet.h5 of an earlier run.", required=True)],
)


@thorn.scheduled("BASEGRID")
def open_file(run: Run) -> None:
    """Open the set. Its relation stays on disk."""
    import numpy as np

    from causalsets.geometry.events import EventList
    from causalsets.order.reader import load, read_attributes

    causet = run["Causet"] = load(run.parameters.path)
    run.info(repr(causet).strip("<>"))
    run.require(f"{len(causet):,} elements", memory=130 * len(causet), seconds=1e-10 * len(causet) ** 2)
    spacetime = run["Spacetime"] = causet.spacetime
    region = causet.bounds and spacetime.region(causet.bounds)
    density = read_attributes(run.parameters.path).get("region", {}).get("density")
    source = run["Events"] = EventList(causet.events[np.argsort(causet.input_index)], region, density)
    if region and density:
        source.expected_count = density * region.volume


@thorn.scheduled("INITIAL")
def count(run: Run) -> None:
    """Report the set's size."""
    run.report("elements", len(run["Causet"]))
    run.report("relations", run["Causet"].relations)
