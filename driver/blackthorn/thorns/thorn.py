"""What a thorn declares."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TypeVar

from blackthorn.errors import suggestion
from blackthorn.thorns.parameters import Parameter, Real
from blackthorn.thorns.run import Run

BINS = {
    "STARTUP": "before anything else",
    "PARAMCHECK": "check parameters against each other, quickly; `blackthorn check` stops here",
    "BASEGRID": "set up what all realisations share, and estimate; `blackthorn submit` stops here",
    "INITIAL": "make a realisation's initial data",
    "POSTINITIAL": "derive what analyses need",
    "ANALYSIS": "measure, and write a realisation's output",
    "TERMINATE": "after the last realisation",
}
REALISATION_BINS = ("INITIAL", "POSTINITIAL", "ANALYSIS")
Function = TypeVar("Function", bound=Callable[[Run], None])


@dataclass(frozen=True)
class Routine:
    thorn: "Thorn"
    function: Callable[[Run], None]
    bin: str
    before: Sequence[str]
    after: Sequence[str]

    @property
    def name(self) -> str:
        return f"{self.thorn.name}::{self.function.__name__}"

    @property
    def description(self) -> str:
        return (self.function.__doc__ or "").strip().partition("\n")[0]


@dataclass(eq=False)
class Thorn:
    """A module of a run, with its parameters and its scheduled routines.

    Thorns share data only through named interfaces, such as "Spacetime", "Events" and "Causet".

    Parameters
    ----------
    name : str
        Its name in parameter files.
    description : str
        A sentence for `blackthorn thorns` and the manual.
    parameters : sequence
        Its parameters, each a `Real`, `Integer`, `Boolean`, `String`, `Keyword` or `InputFile`.
    provides : sequence of str
        The interfaces that it sets. Only one active thorn may provide each.
    needs, uses : sequence of str
        The interfaces that it reads. Those that it needs must have a provider, and those that it uses may.
    writes : sequence of str
        The names of its result files, which a run then never replaces unasked.
    takes_constants : bool
        Whether any other name may be set too, as a real parameter in which case matters. The thorn must check them.

    Examples
    --------
    >>> thorn = blackthorn.Thorn("Counter", "Counts the relations.", needs=["Causet"])
    """

    name: str
    description: str
    _: KW_ONLY
    parameters: Sequence[Parameter] = ()
    provides: Sequence[str] = ()
    needs: Sequence[str] = ()
    uses: Sequence[str] = ()
    writes: Sequence[str] = ()
    takes_constants: bool = False
    routines: list[Routine] = field(default_factory=list, init=False, repr=False)

    def __post_init__(self) -> None:
        if any(isinstance(names, str) for names in (self.provides, self.needs, self.uses, self.writes)):
            raise TypeError("provides, needs, uses and writes take lists of names")

    def scheduled(
        self, bin: str, *, before: Sequence[str] = (), after: Sequence[str] = ()
    ) -> Callable[[Function], Function]:
        """Schedule a routine, which is a function of one argument, a `Run`. Use it as a decorator.

        Within a bin, a routine follows the providers of what its thorn reads.

        Parameters
        ----------
        bin : str
            The stage of the run, such as "BASEGRID" for setting up, or "ANALYSIS" for measuring.
        before, after : str or sequence of str
            Further thorns, interfaces or routines (Thorn::routine). Those that are not active are passed over.

        Returns
        -------
        callable
            The decorator.

        Examples
        --------
        >>> thorn = blackthorn.Thorn("Counter", "Counts the relations.", needs=["Causet"])
        >>> @thorn.scheduled("ANALYSIS")
        ... def count(run):
        ...     run.report("relations", run["Causet"].relations)
        """
        if bin.upper() not in BINS:
            raise ValueError(f"There is no schedule bin {bin}.{suggestion(bin, BINS, 'There are')}")

        def add(function: Function) -> Function:
            orders = ([names] if isinstance(names, str) else names for names in (before, after))
            self.routines.append(Routine(self, function, bin.upper(), *orders))
            return function

        return add

    def parameter(self, name: str) -> Parameter | None:
        matches = [parameter for parameter in self.parameters if parameter.name.lower() == name.lower()]
        return min(matches, key=lambda parameter: parameter.name != name, default=None)

    def with_constants(self, names: Sequence[str]) -> "Thorn":
        """Return a copy that also has a real parameter for each of these names that it does not know."""
        constants = [Real(name, "A constant.") for name in sorted(set(names)) if self.parameter(name) is None]
        copy = replace(self, parameters=[*self.parameters, *constants])
        copy.routines = [replace(routine, thorn=copy) for routine in self.routines]
        return copy

    def answers_to(self, name: str) -> bool:
        return name.lower() in (known.lower() for known in (self.name, *self.provides))
