from blackthorn import Run, Thorn

thorn = Thorn(
    "Output",
    "Stores the events, the relation and any links in causet.h5.",
    needs=["Causet", "Events"],
    uses=["Links"],
    writes=["causet.h5"],
)


@thorn.scheduled("BASEGRID")
def estimate(run: Run) -> None:
    """Add the events to the estimate."""
    if "StoredCauset" in run:
        run.reject("The set is stored already. Remove Output; the analyses' results go to summary.json.")
    run.require(
        "the events", disk=40 * run["Events"].expected_count, advice="Use fewer elements or another IO::out_dir."
    )


@thorn.scheduled("ANALYSIS")
def write(run: Run) -> None:
    """Complete the file, into which every rank has written its own blocks."""
    from causalsets.order.file_format import FILE_NAME, describe_set

    describe_set(run.workspace, run["Causet"], run.provenance(), run["Events"])
    run.workspace.publish(FILE_NAME)
