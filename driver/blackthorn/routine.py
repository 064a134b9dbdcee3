"""What a scheduled routine is given."""

from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NoReturn

from blackthorn.errors import InputError, PlacedError

if TYPE_CHECKING:
    from blackthorn.realisation import Realisation
    from blackthorn.thorn import Thorn
    from blackthorn.workspace import Results, Task, Workspace


class Run:
    """One thorn's view of the run. Every rank calls each routine, and must make the same calls of this object."""

    def __init__(self, thorn: "Thorn", realisation: "Realisation") -> None:
        self._thorn, self._realisation, self._configuration = thorn, realisation, realisation.configuration
        self.memo = realisation.memos.setdefault(thorn.name, SimpleNamespace())  # for the thorn's later routines
        values = self._configuration.values
        self.parameters = SimpleNamespace(
            **{entry.name: values[f"{thorn.name}::{entry.name}"] for entry in thorn.parameters}
        )

    def __getitem__(self, interface: str) -> Any:
        """What the provider of an interface has provided."""
        if interface not in (*self._thorn.needs, *self._thorn.uses, *self._thorn.provides):
            raise LookupError(f"{self._thorn.name} reads {interface}, which is not in its needs or uses")
        if interface not in self._realisation.provided:
            raise LookupError(f"{self._thorn.name} reads {interface} before it is provided; try a later schedule bin")
        return self._realisation.provided[interface]

    def __setitem__(self, interface: str, value: Any) -> None:
        if interface not in self._thorn.provides:
            raise LookupError(f"{self._thorn.name} sets {interface}, which is not in its provides")
        self._realisation.provided[interface] = value

    def __contains__(self, interface: str) -> bool:
        """Does an active thorn provide this?"""
        return any(interface in thorn.provides for thorn in self._configuration.thorns)

    def is_wanted(self, interface: str) -> bool:
        """Does another active thorn read this?"""
        return any(
            interface in (*thorn.needs, *thorn.uses) for thorn in self._configuration.thorns if thorn is not self._thorn
        )

    @property
    def realisation(self) -> int:
        """The number of this realisation in its ensemble, from 0."""
        return self._realisation.number

    @property
    def workspace(self) -> "Workspace":
        """For the `workspace` argument of plain functions, which then run across the ranks, with checkpoints."""
        return self._realisation.workspace_for(self._thorn.name)

    def map(self, name: str, task: "Task", count: int) -> "Results":
        """Share tasks 0 to count − 1 among the ranks. Each returns a tuple of numbers or arrays, which is saved."""
        return self.workspace.map(name, task, count)

    def once(self, function: Any) -> Any:
        """Call a function on one rank, and give all its result."""
        return self._realisation.team.on_root(function)

    def report(self, quantity: str, value: Any) -> None:
        """Put a number, or a list of numbers, into the log and summary.json."""
        self._realisation.report(self._thorn.name, quantity, value)

    def result_path(self, name: str) -> Path:
        """Where to write a result file, inside `once`. It moves into `out_dir` when the run is complete."""
        return self._realisation.result_path(name)

    def require(self, what: str, *, memory: float = 0, disk: float = 0, seconds: float = 0, advice: str = "") -> None:
        """In BASEGRID: add to the estimate the bytes on each rank, and a realisation's bytes on disk and rough core
        time.

        A run that cannot fit is refused.
        """
        resources = self._realisation.resources
        resources.memory += memory
        resources.disk += disk
        resources.seconds += seconds
        self.once(lambda: resources.check(f"{self._thorn.name}: {what}", advice))

    def provenance(self) -> dict[str, Any]:
        """The code version, the parameters and the realisation, to store with a result."""
        return self._realisation.provenance()

    def info(self, text: str) -> None:
        self._realisation.log.info(self._thorn.name, text)

    def warn(self, text: str) -> None:
        self._realisation.log.warning(self._thorn.name, text)

    def reject(self, cause: str, *parameters: str) -> NoReturn:
        """Refuse the run, pointing at the first of these parameters that the user set, or else at the thorn's name."""
        for name in (*(f"{self._thorn.name}::{parameter}" for parameter in parameters), self._thorn.name):
            if name in self._configuration.places:
                raise PlacedError((self._configuration.places[name], cause))
        raise InputError(cause)
