from blackthorn import InputError, Integer, Real, Run, Thorn

abundances = Thorn(
    "IntervalAbundances",
    "The number of related pairs with exactly k elements between them, for each k.",
    provides=["Abundances"],
    needs=["Causet"],
    uses=["Forecast"],
    parameters=[Integer("largest", "The largest k to report; Action uses all.", 100, minimum=0, maximum=1e7)],
)

action = Thorn(
    "Action",
    "The Benincasa-Dowker action, local and smeared.",
    needs=["Causet", "Abundances"],
    uses=["Spacetime"],
    parameters=[
        Integer(
            "dimension",
            "Whose coefficients are used; by default the spacetime's. An order alone needs it.",
            minimum=2,
            maximum=4,
        ),
        Real("epsilon", "The smearing: (discreteness length / nonlocality length)^dimension.", 0.1, above=0, maximum=1),
    ],
)


@abundances.scheduled("BASEGRID")
def estimate(run: Run) -> None:
    """Add a task's pasts and futures, and the tasks' counts, to the estimate."""
    from causalsets.observables.intervals.abundances import MOST_WORDS, WIDEST_STRIP

    if "Forecast" not in run:
        return
    forecast = run["Forecast"]
    elements, size = forecast.elements, forecast.block_size
    if size:
        width, words = min(size, WIDEST_STRIP), elements**3 / 6 / 64
        tasks = elements / width + words / MOST_WORDS
        forecast.require_for_each(run, working=(2 * size + width) / 8 + 24, disk=2 * tasks, seconds=2e-10 * words)
    else:
        forecast.require_for_each(run, seconds=forecast.merging_seconds)


@abundances.scheduled("ANALYSIS")
def count(run: Run) -> None:
    """Count the elements between every related pair."""
    from causalsets.observables.intervals.abundances import interval_abundances

    counts = run["Abundances"] = interval_abundances(run["Causet"], workspace=run.workspace)
    run.report("abundances", counts[: run.parameters.largest + 1])


@action.scheduled("BASEGRID")
def check_dimension(run: Run) -> None:
    """Check that the dimension is known, before the long work."""
    from causalsets.observables.intervals.action import chosen_dimension

    try:
        chosen_dimension(run.parameters.dimension, (run["Spacetime"] or None) if "Spacetime" in run else None)
    except InputError as error:
        run.reject(str(error).replace("Set dimension", "Set Action::dimension"))


@action.scheduled("ANALYSIS")
def weigh(run: Run) -> None:
    """Add up the abundances with their weights."""
    from causalsets.observables.intervals.action import action

    for name, epsilon in (("local", 1.0), ("smeared", run.parameters.epsilon)):
        run.report(
            name,
            action(run["Causet"], dimension=run.parameters.dimension, epsilon=epsilon, abundances=run["Abundances"]),
        )
