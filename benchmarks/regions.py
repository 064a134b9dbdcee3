"""Regions round both holes, drawn at random over wide ranges of r and t."""

import math
from typing import NamedTuple

import numpy as np


class Case(NamedTuple):
    charge: float
    r_min: float
    r_max: float
    t_max: float

    @property
    def thorn(self) -> str:
        return "ReissnerNordstrom" if self.charge else "Schwarzschild"

    def settings(self, elements: int) -> dict[str, object]:
        bounds = {f"Sprinkler::{name}": getattr(self, name) for name in self._fields[1:]}
        charge = {"ReissnerNordstrom::charge": self.charge} if self.charge else {}
        return bounds | charge | {"Sprinkler::elements": elements}

    def __str__(self) -> str:
        charge, low = f"Q = {self.charge:g}, " * bool(self.charge), f"{self.r_min:g} < " * bool(self.r_min)
        return f"{charge}{low}r < {self.r_max:g}, t < {self.t_max:g}"


NAMED = [Case(0, 0, 30, 60), Case(0, 0, 100, 300), Case(0, 0, 3, 100), Case(0, 1.999, 2.001, 100)]


def drawn(count: int, seed: int) -> list[Case]:
    """Each ends 0.001 to 1,000 M outside the horizon, and lasts 1 to 300 times its radius. Half are balls; the others
    begin as far inside the horizon as they end outside, or are shells outside it.
    """
    random, cases = np.random.default_rng(seed), []
    for number in range(count):
        charge = (0, round(random.uniform(0.1, 0.99), 2), 0, 1)[number % 4]
        root, width = math.sqrt(1 - charge * charge), 10 ** random.uniform(-3, 3)
        floor = 1 - root + 1e-3 * min(width, 1) if charge else 0
        r_min = max(random.choice([0, 0, 1 + root - width, 1 + root + width / 2]), floor)
        r_max = 1 + root + width
        cases.append(Case(charge, round(r_min, 7), round(r_max, 5), round(r_max * 10 ** random.uniform(0, 2.5), 1)))
    return cases
