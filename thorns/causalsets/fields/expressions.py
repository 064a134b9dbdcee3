"""Formulas of an element's coordinates."""

from typing import TYPE_CHECKING, Any

import numpy as np

from blackthorn import InputError
from causalsets.formulas import expression
from causalsets.formulas.parsing import parse

if TYPE_CHECKING:
    from causalsets.order.causet import Causet

COORDINATES = ("t", "r", "theta", "phi", "x", "y", "z")
NO_EVENTS = {
    name: f"An order alone has no coordinate {name}. It has index, each element's row or node." for name in COORDINATES
}


def check_expression(text: str, has_events: bool = True) -> None:
    parse(text, ["index", *COORDINATES * has_events], NO_EVENTS)


def evaluate(text: str, causet: "Causet") -> np.ndarray:
    """Return a finite value for each label."""
    names: dict[str, Any] = {"index": causet.input_index}
    if causet.has_events:
        cartesian = causet.spacetime.charts()["cartesian"](causet.events, 1)
        names |= dict(zip(COORDINATES, [*causet.events.T, *cartesian.T[1:]], strict=True))
    values = expression.evaluate(parse(text, names, NO_EVENTS), names)
    for label in np.flatnonzero(~np.isfinite(values))[:1]:
        place = ", ".join(f"{name} = {names[name][label]:.6g}" for name in COORDINATES[: 2 * causet.has_events])
        raise InputError(f"The expression is {values[label]} at element {label}{place and f', where {place}'}.")
    return values
