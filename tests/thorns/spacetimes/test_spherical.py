"""The fast tiers of the black holes."""

import numpy as np
import pytest

import causalsets as cs
from causalsets.spacetimes.spherical import model, tables
from causalsets.spacetimes.spherical import table as sigma_table


@pytest.mark.parametrize(("charge", "r_min", "r_max"), [(0, 0, 6), (0.8, 0.4001, 3)])
def test_the_tables_error_bounds_hold(charge, r_min, r_max):
    """σ from the table's polynomials against the square of the angle that the exact solver was given."""
    hole = cs.ReissnerNordstrom(1, charge)
    cs.relate(hole, cs.sprinkle(hole, elements=12_000, r_min=r_min, r_max=r_max, t_max=8 * r_max / 3), threads=1)
    grown, random, worst, checked = tables.latest.idle[0][0], np.random.default_rng(4), 0.0, 0
    for entry in np.flatnonzero(np.isfinite(grown.boxes[: grown.used[0], sigma_table.ERROR])):
        s1, s2, dv, s1_width, s2_width, dv_width, bound = grown.boxes[entry]
        x, y, angle = *random.uniform(-1, 1, (2, 150)), random.uniform(0, np.pi, 150)
        r1, r2 = (s1 + s1_width * x) ** 2, (s2 + s2_width * y) ** 2
        z = (hole.arrival_window(r1.clip(r_min), r2.clip(r_min), angle)[0] + r2 - r1 - dv) / dv_width
        inside = (abs(z) <= 1) & (r1 > r_min) & (r2 > r_min)
        sigma = (np.stack([x, y, z], axis=1)[inside, None] ** model.EXPONENTS).prod(axis=2) @ grown.polynomials[entry]
        worst, checked = max(worst, abs(sigma - angle[inside] ** 2).max(initial=0) / bound), checked + inside.sum()
    assert checked > 5000
    assert worst < 1
