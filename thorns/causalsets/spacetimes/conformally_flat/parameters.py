"""Reading the conformal factor, for the class and for the thorn."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from causalsets.formulas.expression import Expression

COORDINATES = ("t", "x", "y", "z", "r")


def read_factor(text: str, constants: Mapping[str, float]) -> "Expression":
    from causalsets.formulas.calculus import reduced
    from causalsets.formulas.parsing import parse

    hints = {"": " A constant needs its value, in constants."}
    return reduced(parse(text, [*COORDINATES, *constants], hints), constants)
