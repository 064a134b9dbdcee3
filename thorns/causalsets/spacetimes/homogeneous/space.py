"""What Minkowski and the cosmologies share."""

from collections import Counter
from typing import ClassVar

import numpy as np

from blackthorn import Workspace
from causalsets.geometry.cones import FUTURE, in_cone_at, least_angle
from causalsets.geometry.events import Faults
from causalsets.kernels.vectors import CELL
from causalsets.spacetimes.base.light_cones import LightConeBounds
from causalsets.spacetimes.base.pairwise import BlockKernel
from causalsets.spacetimes.base.spacetime import Spacetime
from causalsets.spacetimes.base.subclasses import replaceable
from causalsets.spacetimes.homogeneous import kernels

FARTHEST = {-1: 300.0, 0: 1e100, 1: np.pi}  # r; for k = −1, sinh² must not overflow


class Homogeneous(Spacetime):
    """ds² = a(t)² (−dt² + dr² + S(r)² dΩ²): t is conformal time, and r comoving distance."""

    curvature: int = 0
    has_conformal_time = True
    tiers: tuple[str, ...] = ("sweep", "solver")
    is_thread_safe: ClassVar[bool] = True

    @replaceable
    def light_cone_bounds(self) -> LightConeBounds:
        return HomogeneousBounds(self)

    def faults(self, events: np.ndarray) -> Faults:
        farthest = FARTHEST[self.curvature]
        yield (events[:, 1] < 0) | (events[:, 1] > farthest), f"r must lie from 0 to {farthest:g}"
        yield (
            abs(events[:, 0]) > (latest := 1e100 if self.curvature >= 0 else farthest),
            f"|t| must be at most {latest:g}",
        )
        yield from self._angle_faults(events)

    def prepare(self, events: np.ndarray) -> np.ndarray:
        return kernels.prepare(self.curvature, np.require(events, np.float64, ["C", "W"]))

    def related(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return kernels.related_pairs(self.curvature, points, first, second)

    def flat_positions(self, points: np.ndarray) -> np.ndarray:
        """r·n does not stretch distances in hyperbolic space; on the sphere, chords do not."""
        t, r, size = points[:, kernels.T], points[:, kernels.R], points[:, kernels.SIZE]
        space = (size if self.curvature > 0 else r) * points[:, kernels.X : kernels.Z + 1].T
        return np.array([t, *space, np.cos(r) * (self.curvature > 0)])

    def block_kernel(self, points: np.ndarray, workspace: Workspace | None = None) -> BlockKernel:
        columns = (workspace or Workspace()).shared(
            lambda: kernels.as_columns(kernels.embed(self.curvature, points), -len(points) % CELL)
        )

        def fill(first_row: int, first_column: int, bits: np.ndarray) -> Counter[str]:
            exact = kernels.fill_block(self.curvature, points, columns, first_row, first_column, bits.view(np.int64))
            rows, width = (min(len(bits), len(points) - first) for first in (first_row, first_column))
            return Counter(
                sweep=(rows * (rows - 1) // 2 if first_row == first_column else rows * width) - exact, solver=exact
            )

        return fill


class HomogeneousBounds(LightConeBounds):
    """Bounds for a space in which light covers the comoving distance Δt."""

    def past_radii(self, tip: np.ndarray, t_min: float) -> tuple[float, float]:
        duration = tip[0] - t_min
        return max(tip[1] - duration, 0.0), min(tip[1] + duration, FARTHEST[self.spacetime.curvature])

    def may_reach(self, tip: np.ndarray, low: np.ndarray, high: np.ndarray, sense: int) -> np.ndarray:
        """Test each box's nearest place: the foot of the perpendicular from the tip onto its nearest radius, or
        an end.
        """
        space, angle = self.spacetime, least_angle(tip, low, high)
        if space.curvature > 0:
            foot = np.arctan2(np.sin(tip[1]) * np.cos(angle), np.cos(tip[1]))
        elif space.curvature < 0:  # tanh(foot) = tanh r cos(angle), in a form that keeps its digits at large r
            inner, tangent = np.exp(-2 * tip[1]), np.tan(angle / 2) ** 2
            foot = np.log((1 + inner * tangent) / (inner + tangent)) / 2
        else:
            foot = tip[1] * np.cos(angle)
        t, radii = (high if sense == FUTURE else low)[:, 0], (foot.clip(low[:, 1], high[:, 1]), high[:, 1])
        return np.logical_or.reduce(
            [in_cone_at(space, tip, t, r, angle, sense) for r in radii[: 1 + (space.curvature > 0)]]
        )
