from blackthorn import Integer, Run, Thorn

layers = Thorn("Layers", "The sizes of the layers, and the height.", needs=["Causet"], uses=["Links"])

longest_chain = Thorn(
    "LongestChain",
    "The number of links in the longest chain between two elements, which is proportional to proper time.",
    needs=["Causet"],
    uses=["Links"],
    parameters=[
        Integer(
            "first", "The earlier element, as a row of the input; by default the earliest that has a future.", minimum=0
        ),
        Integer("last", "The later element, likewise; by default the latest in the first one's future.", minimum=0),
    ],
)


@layers.scheduled("ANALYSIS")
def peel(run: Run) -> None:
    """Find each element's layer."""
    import numpy as np

    from causalsets.observables.chains import longest

    sizes = np.bincount(longest.layers(run["Causet"], workspace=run.workspace))
    run.report("sizes", sizes)
    run.report("height", len(sizes))


def _label(run: Run, parameter: str) -> int | None:
    row, causet = getattr(run.parameters, parameter), run["Causet"]
    if row is not None and row >= len(causet):
        run.reject(f"There is no row {row}: the set has {len(causet)} elements, counted from 0.", parameter)
    return None if row is None else int((causet.input_index == row).argmax())


@longest_chain.scheduled("ANALYSIS")
def follow(run: Run) -> None:
    """Find the chain."""
    from causalsets.observables.chains import longest

    causet, first, last = run["Causet"], _label(run, "first"), _label(run, "last")
    times = causet.events[:, 0]
    if first is None and causet.relations:
        first = next(int(i) for i in times.argsort() if len(causet.future(i)))
    if last is None and first is not None and len(future := causet.future(first)):
        last = int(future[times[future].argmax()])
    chain = () if first is None or last is None else longest.longest_chain(causet, first, last, workspace=run.workspace)
    if not len(chain):
        run.warn("The two elements are not related, so there is no chain between them.")
    run.report("length", max(len(chain) - 1, 0))
    run.report("between", len(causet.interval(first, last)) if len(chain) else 0)
    run.report("elapsed", times[last] - times[first] if len(chain) else 0.0)
