"""The metric ds² = −f(v, r) dv² + 2 dv dr + r² dΩ², and what follows from the formula for f alone."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blackthorn import InputError
from causalsets.formulas.calculus import derivative, select, switches
from causalsets.formulas.expression import ONE, ZERO, Expression, evaluate, nodes_of, number, variable
from causalsets.formulas.intervals import MOST_RANGES, sign_changes

V, R = variable("v"), variable("r")
MOST_RADIAL_KINKS = 48  # each takes one bit of a float


class Feature(NamedTuple):
    """A part of f that can make a narrow bump or step. f is well resolved while it changes by less than `allowed`."""

    argument: Expression
    allowed: Expression


def _is_power_of_r(formula: Expression) -> bool:
    products = ("number", "variable", "multiply", "divide", "sqrt", "power")
    return formula.variables <= {"r"} and all(node.operation in products for node in nodes_of([formula]))


def _features(f: Expression) -> list[Feature]:
    found = []
    for node in nodes_of([f]):
        if node.operation in ("exp", "tanh", "arctan", "cosh", "sinh"):
            found.append(Feature(node.operands[0], 1 + abs(node.operands[0]) / 2))
        elif node.operation in ("sin", "cos"):
            found.append(Feature(node.operands[0], number(2)))
        elif node.operation in ("divide", "power") and not _is_power_of_r(
            part := node.operands[node.operation == "divide"]
        ):
            found.append(Feature(part, abs(part)))
    return list(dict.fromkeys(found))


def _one_less(f: Expression) -> Expression:
    """Return 1 − f, with a term 1 of f cancelled beforehand. Near a regular centre that keeps the digits."""
    if f.operation == "select":
        return select(f.operands[0], *map(_one_less, f.operands[1:]))
    if f.operation == "subtract":
        return _one_less(f.operands[0]) + f.operands[1]
    if f.operation == "add":
        first, second = f.operands[:: -1 if f.operands[1] is ONE else 1]
        return _one_less(first) - second
    return 1 - f


class Metric:
    """It holds f as a reduced formula of v and r. A second function, e^ψ, would enter here and in the `systems`."""

    def __init__(self, f: Expression) -> None:
        self.f, self.is_static = f, "v" not in f.variables
        self.features = _features(f)
        self.time_switches = [switch for switch in switches(f) if switch.variables == {"v"}]
        self.radial_switches = [switch for switch in switches(f) if "r" in switch.variables]
        if len(self.radial_switches) > MOST_RADIAL_KINKS:
            raise InputError(f"f has too many conditions on r: the limit is {MOST_RADIAL_KINKS}.")
        self._kinks: list[tuple[float, float, np.ndarray]] = []

    def __call__(self, v: ArrayLike, r: ArrayLike) -> np.ndarray:
        return evaluate(self.f, {"v": v, "r": r})

    @cached_property
    def slope(self) -> Expression:
        """∂f/∂r."""
        return derivative(self.f, "r")

    @cached_property
    def focusing(self) -> Expression:
        """K = ½ ∂²(u²f)/∂u², with u = 1/r. Neighbouring light rays meet again no sooner than at the angle π/√K."""
        return self.f - R * self.slope + R * R * derivative(self.slope, "r") / 2

    def ricci_scalar(self, dimension: int) -> Expression:
        n = dimension - 2  # the dimension of the spheres
        return n * (n - 1) * _one_less(self.f) / (R * R) - 2 * n * self.slope / R - derivative(self.slope, "r")

    @cached_property
    def side(self) -> Expression:
        """A whole number that says on which side of each kink in r a place lies."""
        return sum((select(switch, 2.0**bit, 0) for bit, switch in enumerate(self.radial_switches)), ZERO)

    def kinks(self, v_min: float, v_max: float) -> np.ndarray:
        """Return the times in a range at which f has a kink or a jump, each as the last float before it."""
        for low, high, kinks in self._kinks:
            if low <= v_min and v_max <= high:
                return kinks[(kinks >= v_min) & (kinks < v_max)]
        low, high = 2 * v_min - v_max, 2 * v_max - v_min  # a wider range serves the next call too
        found = [sign_changes(switch, "v", (np.array([low]), np.array([high])), {}) for switch in self.time_switches]
        if None in found:
            raise InputError(f"f has too many kinks near {v_min:.6g} < v < {v_max:.6g}: the limit is {MOST_RANGES:,}.")
        kinks = np.unique(np.concatenate([[], *(changes[1] for changes in found if changes)]))
        self._kinks = [(low, high, kinks), *self._kinks[:7]]
        return kinks[(kinks >= v_min) & (kinks < v_max)]
