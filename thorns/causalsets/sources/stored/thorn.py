from pathlib import Path
from typing import NoReturn

from blackthorn import InputError, InputFile, Run, Thorn

thorn = Thorn(
    "StoredCauset",
    "Starts from a stored causet.h5, in place of a spacetime, events and CausalRelation.",
    provides=["Spacetime", "Events", "Causet", "StoredCauset"],
    parameters=[InputFile("path", "The causet.h5 of an earlier run.", required=True)],
)


class Absent:
    """Stands for the spacetime and the events of an order alone. It is false, and a thorn that uses it is refused."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def __bool__(self) -> bool:
        return False

    def __getattr__(self, name: str) -> NoReturn:
        raise InputError(f"{self._path} holds an order alone, but an active thorn needs its events or its spacetime.")


@thorn.scheduled("BASEGRID")
def open_file(run: Run) -> None:
    """Open the set. Its relation stays on disk."""
    import numpy as np

    from causalsets.geometry.events import EventList
    from causalsets.order.causet import load

    causet = run["Causet"] = load(run.parameters.path)
    run.info(repr(causet).strip("<>"))
    run.require(f"{len(causet):,} elements", memory=130 * len(causet), seconds=1e-10 * len(causet) ** 2)
    if not causet.has_events:
        run["Spacetime"] = run["Events"] = Absent(run.parameters.path)
        return
    run["Spacetime"], described = causet.spacetime, causet.description()
    density = described.get("interval", described.get("region", {})).get("density")
    source = run["Events"] = EventList(causet.events[np.argsort(causet.input_index)], causet.region, density)
    if causet.volume and density:
        source.expected_count = density * causet.volume


@thorn.scheduled("INITIAL")
def count(run: Run) -> None:
    """Report the set's size."""
    run.report("elements", len(run["Causet"]))
    run.report("relations", run["Causet"].relations)
