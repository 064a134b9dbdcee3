"""The order of the routines."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from blackthorn.errors import InputError
from blackthorn.thorns.thorn import BINS, Routine, Thorn

Schedule = dict[str, list[Routine]]


def _is_named(routine: Routine, names: Sequence[str]) -> bool:
    return any(routine.thorn.answers_to(name) or routine.name.lower() == name.lower() for name in names)


def _must_follow(later: Routine, earlier: Routine) -> bool:
    if _is_named(earlier, later.after) or _is_named(later, earlier.before):
        return True
    if later.thorn is earlier.thorn:
        return (
            later.thorn.routines.index(later) > later.thorn.routines.index(earlier)
            and not _is_named(earlier, later.before)
            and not _is_named(later, earlier.after)
        )
    return any(interface in earlier.thorn.provides for interface in (*later.thorn.needs, *later.thorn.uses))


def make_schedule(thorns: Sequence[Thorn]) -> Schedule:
    """The routines of each bin. Their order does not depend on the order of `thorns`."""
    schedule = {}
    for bin in BINS:
        routines = [
            routine
            for thorn in sorted(thorns, key=lambda thorn: thorn.name)
            for routine in thorn.routines
            if routine.bin == bin
        ]
        graph = {
            number: [
                other for other, earlier in enumerate(routines) if other != number and _must_follow(later, earlier)
            ]
            for number, later in enumerate(routines)
        }
        try:
            schedule[bin] = [routines[number] for number in TopologicalSorter(graph).static_order()]
        except CycleError as error:
            cycle = " before ".join(routines[number].name for number in error.args[1])
            raise InputError(f"The schedule of {bin} has a cycle: {cycle}. Remove one of these orderings.") from None
    return schedule


def show_schedule(schedule: Schedule) -> str:
    lines = []
    for bin, routines in schedule.items():
        lines.append(f"[{bin}]")
        lines += [f"  {routine.name}: {routine.description}".rstrip(": ") for routine in routines]
    return "\n".join(lines)
