"""The equations of geodesics, with a prime for d/dv.

radial      r′ = f/2, for outgoing light. `backward` is the same, from later to earlier.
null        u′ = (w² − u²f)/2, w′ = w (f_r/2 − u f), φ′ = w, with u = 1/r.
timelike    u′ = u² (q² (L²u² + m²) − f)/2, q′ = q (f_r/2 − L²u³q²), φ′ = L u² q, λ′ = q. Here λ is an affine
            parameter, L is the angular momentum, and the proper time is m λ.

None holds ∂f/∂v, so all variables are continuous across a thin shell. All are regular on every horizon.
"""

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from causalsets.formulas.calculus import derivative, reduced, select
from causalsets.formulas.expression import Expression, number, variable
from causalsets.formulas.program import program_for
from causalsets.spacetimes.formula.geodesics.integration import ROUNDING, TIME, Rays, System, solve
from causalsets.spacetimes.formula.metric import Metric, R, V

U, W, PHI, Q, AFFINE, L, MASS_SQUARED = map(variable, ("u", "w", "phi", "q", "affine", "L", "m2"))
CORE = 0.01  # of the size of a region: a horizon that is smaller takes too many steps to follow
NO_LIMIT, NO_TRAP = number(np.inf), (np.inf, 0.0)


class Accuracy(NamedTuple):
    tolerance: float  # relative, of one step
    columns: int  # half the order of the method


ROUGH, FINE, TIGHT = Accuracy(1e-6, 4), Accuracy(1e-10, 5), Accuracy(1e-13, 6)


def _time_to_zero(value: Expression, rate: Expression) -> Expression:
    """Return nine tenths of the time in which a value would reach 0, so that the steps close in on that place."""
    return select(-(value * rate), -0.9 * value / rate, NO_LIMIT)


def _system(
    metric: Metric, state: dict[Expression, Expression], speed: Expression, weight: Expression, sense: int = 1
) -> System:
    """Make a system from each variable's rate, and from dr/dv. With the `sense` −1 its time is −v."""

    def rate(formula: Expression) -> Expression:
        return sense * (derivative(formula, "v") + speed * derivative(formula, "r"))

    limits = [feature.allowed / abs(rate(feature.argument)) for feature in metric.features]
    least_step = 4 * ROUNDING * R / abs(speed)  # a shorter one would not change r
    limits += [_time_to_zero(switch, rate(switch)) + least_step for switch in metric.radial_switches]
    limits += [_time_to_zero(R, rate(R))]
    limit = reduce(lambda least, other: select(least - other, other, least), limits, NO_LIMIT)  # it passes over nan
    turning = sum((abs(state[name]) for name in state if name is PHI), abs(metric.slope))
    control = [R, (1 + abs(speed)) / R + turning, limit, metric.side, weight]
    replacements = {"v": sense * V} | ({} if R in state else {"r": 1 / U})
    rates, control = (
        [reduced(e, replacements) for e in each] for each in ([sense * e for e in state.values()], control)
    )
    scales = np.array([1.0 if name is PHI else 1e300 if name is AFFINE else 1e-300 for name in state])
    return System(program_for(rates, [V, *state]), program_for(control, [V, *state]), scales)


class Geodesics:
    """Each method takes rays that start at the times `v`, and returns their records on `slices`, as `solve` does.

    `slices` has a row for each ray, unless `rows` says which row each one takes.
    """

    def __init__(self, metric: Metric) -> None:
        self.metric = metric

    @cached_property
    def _radial(self) -> dict[int, System]:
        speed = self.metric.f / 2
        return {sense: _system(self.metric, {R: speed}, speed, R, sense) for sense in (1, -1)}

    @cached_property
    def _null(self) -> System:
        """Its ERROR is that of the widest angle to the ray's end, whose derivative by u is 1/w."""
        f, uf = self.metric.f, U * self.metric.f
        state = {U: (W * W - U * uf) * 0.5, W: W * (self.metric.slope * 0.5 - uf), PHI: W}
        return _system(self.metric, state, (f - R * W * (R * W)) * 0.5, U / W + 1 + PHI)

    @cached_property
    def _timelike(self) -> System:
        w, zero = L * U * U * Q, number(0)
        speed = (self.metric.f - R * w * (R * w) - MASS_SQUARED * Q * Q) * 0.5
        state = {U: -(U * U * speed), Q: Q * (self.metric.slope * 0.5 - R * w * w), PHI: w, AFFINE: Q}
        return _system(self.metric, state | {L: zero, MASS_SQUARED: zero}, speed, zero)

    def _solve(
        self,
        system: System,
        v: np.ndarray,
        state: list,
        slices: np.ndarray,
        floors: np.ndarray | float,
        accuracy: Accuracy,
        rows: np.ndarray | None = None,
        sense: int = 1,
        trap: tuple[float, float] = NO_TRAP,
        cores: np.ndarray | float = 0.0,
    ) -> np.ndarray:
        kinks = np.empty(0)
        if self.metric.time_switches and len(v):
            kinks = self.metric.kinks(min(v.min(), slices.min()), max(v.max(), slices.max()))
        states = np.column_stack(np.broadcast_arrays(*state)).astype(float, order="C")
        rows = np.arange(len(v)) if rows is None else np.array(rows, np.int64)
        rays = Rays(
            sense * v + 0.0,
            states,
            floors + 0.0 * v,
            cores + 0.0 * v,
            rows,
            np.ascontiguousarray(sense * slices, float),
            trap,
        )
        ends = solve(system, rays, kinks if sense > 0 else -np.nextafter(kinks, np.inf)[::-1], *accuracy)
        if sense < 0:
            ends[..., TIME] *= -1
        return ends

    def radial(
        self,
        v: np.ndarray,
        r: np.ndarray,
        slices: np.ndarray,
        floors: np.ndarray | float,
        sense: int = 1,
        cores: np.ndarray | float = 0.0,
    ) -> np.ndarray:
        """Follow outgoing radial light, forwards or backwards as the `sense` says. The state is r."""
        return self._solve(self._radial[sense], v, [r], slices, floors, TIGHT, sense=sense, cores=cores)

    def null(
        self,
        v: np.ndarray,
        r: np.ndarray,
        tilts: np.ndarray,
        slices: np.ndarray,
        floors: np.ndarray,
        rows: np.ndarray,
        accuracy: Accuracy,
        trap: tuple[float, float] = NO_TRAP,
    ) -> np.ndarray:
        """Follow light that starts with r w = sinh(tilt). The state is u, w and φ."""
        return self._solve(self._null, v, [1 / r, np.sinh(tilts) / r, 0.0], slices, floors, accuracy, rows, trap=trap)

    def timelike(
        self,
        v: np.ndarray,
        r: np.ndarray,
        momenta: np.ndarray,
        masses: np.ndarray,
        slices: np.ndarray,
        floors: np.ndarray,
    ) -> np.ndarray:
        """Follow bodies with angular `momenta`, and with `masses` for m². The state is u, q, φ and λ."""
        return self._solve(self._timelike, v, [1 / r, 1.0, 0.0, 0.0, momenta, masses], slices, floors, TIGHT)
