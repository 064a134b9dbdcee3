"""Sets that know their region, and causal intervals against closed forms and against plain rejection."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import integrate, stats

import causalsets as cs

from helpers import assert_mean, command, run_here

HOLE, PI, LEVEL = cs.Schwarzschild(), math.pi, 1e-4


@dataclass(frozen=True)
class Swift(cs.Spacetime):
    """A stranger's: light at speed 3, and nothing but the test of pairs."""

    def prepare(self, events):
        return self.to_coordinates(events, "cartesian")

    def related(self, points, first, second):
        step = points[second] - points[first]
        return (step[:, 0] > 0) & (np.linalg.norm(step[:, 1:], axis=1) <= 3 * step[:, 0])


def test_a_generated_set_knows_its_region():
    causet = cs.generate(HOLE, density=0.3, seed=4, r_min=1, t_max=5)
    np.testing.assert_array_equal(
        causet.events, cs.relate(HOLE, cs.sprinkle(HOLE, density=0.3, seed=4, r_min=1, t_max=5)).events
    )
    assert (causet.density, causet.volume, causet.bounds.r_min) == (0.3, pytest.approx(5 * 26 * 4 * PI / 3), 1)
    assert cs.generate(HOLE, elements=90).density == pytest.approx(90 / (288 * PI))
    assert cs.generate(HOLE, elements=9, radial_distribution="paper").density is None
    for unknowing in (cs.relate(HOLE, causet.events), causet.subset([1, 2])):
        assert (unknowing.density, unknowing.volume, unknowing.region, unknowing.bounds) == (None,) * 4


@pytest.mark.slow
@pytest.mark.parametrize("speed", [0, 0.6, 1 - 1e-6])
@pytest.mark.parametrize(
    ("dimension", "factor", "fraction"), [(2, 1 / 2, 1 / 2), (3, PI / 12, 8 / 35), (4, PI / 24, 1 / 10)]
)
def test_a_flat_interval_at_any_speed(dimension, factor, fraction, speed):
    flat, heading = cs.Minkowski(dimension), {2: [-1], 3: [0.6, -0.8], 4: [0.48, 0.6, -0.64]}[dimension]
    start = np.array([1, 0.5, 2, -3][:dimension])
    tips = flat.from_coordinates([start, start + 2 * np.array([1, *np.multiply(speed, heading)])], "cartesian")
    volume = factor * (2 * math.sqrt(1 - speed**2)) ** dimension
    sets = [cs.generate(flat, density=200 / volume, between=tips, seed=k) for k in range(40)]
    assert sets[0].volume == pytest.approx(volume, rel=1e-8)
    assert (flat.precedes(tips[0], sets[0].events) & flat.precedes(sets[0].events, tips[1])).all()
    assert_mean([len(causet) for causet in sets], 200)
    assert_mean([cs.ordering_fraction(causet) for causet in sets], fraction)


CASES = {
    "outside": (HOLE, (0, 6, 1, 6.2), (5, 5, 1.3, 0.2), {"r_min": 2, "r_max": 9}),
    "across the horizon": (HOLE, (0, 3, 0.1, 1), (7, 0.8, 0.5, 4), {"r_max": 6}),
    "inside": (HOLE, (0, 1.9, 2, 1), (2.6, 0.05, 2.3, 1), {"r_max": 2}),
    "round the hole": (HOLE, (0, 3, PI / 2, 0), (19, 3, PI / 2, PI), {"r_min": 2, "r_max": 10}),
    "a past inside": (HOLE, None, (4, 1, 3, 2), {"r_max": 5}),
    "charged": (cs.ReissnerNordstrom(1, 0.8), (0, 2, 1, 1), (5, 0.45, 1.5, 1), {"r_min": 0.41, "r_max": 5}),
    "extremal": (cs.ReissnerNordstrom(1, 1), (0, 2, 1, 1), (8, 1.3, 1.5, 1), {"r_min": 1.01, "r_max": 6}),
    "equator": (cs.Schwarzschild(1, 3), (0, 4, 1), (6, 1.5, 2), {"r_max": 6}),
    "line": (cs.Schwarzschild(1, 2), (0, 2.1), (30, 1), {"r_max": 16}),
    "closed": (cs.FLRW(1), (1, 0.3, 1, 1), (5.5, 2.8, 2, 5), {"r_max": PI}),
    "open": (cs.FLRW(-1, "radiation"), None, (1.5, 1, 1, 1), {"r_max": 2.6}),
    "de Sitter line": (cs.FLRW(1, "lambda", 1, 2), (-1, 0.3, PI / 2, 0), (1, 0.5, PI / 2, PI), {"r_max": PI}),
    "flat past": (cs.Minkowski(3), None, (2, 1, PI / 2, 4), {"r_max": 3}),
    "a stranger's": (Swift(), (0, 1, 1, 1), (1, 2, 1.5, 1), {"r_max": 4}),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_against_rejection_from_a_box(name):
    spacetime, earlier, later, bounds = CASES[name]
    region = {"between": (earlier, later)} if earlier else {"past_of": later, "t_min": 0}
    box = cs.generate(spacetime, elements=0, t_min=earlier[0] if earlier else 0, t_max=later[0], **bounds)
    causet = cs.generate(spacetime, elements=3000, **region)
    draws = max(200_000, round(1000 * box.volume / causet.volume))
    events = cs.sprinkle(spacetime, elements=draws, **box.bounds._asdict())
    kept = events[spacetime.precedes(events, later) & (spacetime.precedes(earlier, events) if earlier else True)]
    assert stats.binomtest(len(kept), len(events), causet.volume / box.volume).pvalue > LEVEL
    assert min(len(kept), len(causet)) > 500
    for ours, theirs in zip(
        *(spacetime.to_coordinates(each, "cartesian").T.round(9) for each in (causet.events, kept)), strict=True
    ):
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > LEVEL
    assert causet.region.envelope.share > 0.02  # draws for each one kept


def test_volumes_and_the_density_against_closed_forms():
    dust = cs.generate(cs.FLRW(), elements=0, between=[(1, 2, 1, 1), (3, 2, 1, 1)])
    expected = integrate.quad(lambda t: t**8 * 4 * PI / 3 * (1 - abs(t - 2)) ** 3, 1, 3, points=[2])[0]
    assert dust.volume == pytest.approx(expected, rel=1e-3)
    tips = [(0, 1000, 2, 0), (0.01, 1000, 2, 0)]  # a needle in the hay: πτ⁴/24
    volume = PI / 24 * (0.01**2 * (1 - 2 / 1000)) ** 2
    assert cs.generate(HOLE, elements=0, between=tips).volume == pytest.approx(volume, rel=1e-3)
    counts = np.array([len(cs.sprinkle(HOLE, density=100 / volume, between=tips, seed=k)) for k in range(300)])
    assert_mean(counts, 100)
    assert_mean((counts - 100) ** 2, 100)


def test_the_thorn_is_the_function_and_the_file_keeps_the_region():
    tips, thorns = ((0, 4, 1, 1), (5, 3, 1.2, 1)), "Schwarzschild Sprinkler CausalRelation Output Dimension"
    found = run_here(
        thorns, "Sprinkler::density = 30 Sprinkler::between = [0, 4, 1, 1, 5, 3, 1.2, 1] Dimension::trials = 300"
    )
    stored, expected = cs.load("run"), cs.generate(HOLE, density=30, between=tips)
    np.testing.assert_array_equal(stored.events, expected.events)
    assert (stored.density, stored.volume, stored.region) == (30, expected.volume, expected.region)
    assert (found["Sprinkler"]["elements"]["mean"], found["Dimension"]["cut"]["mean"]) == (len(expected), 0)
    assert found["Dimension"]["midpoint"]["mean"] == cs.dimension(stored, trials=300)["midpoint"]
    assert "already done" in command("run/as_run.par").stdout
    run_here(
        "Minkowski Sprinkler CausalRelation Output",
        "Minkowski::dimension = 2 Sprinkler::elements = 9 Sprinkler::past_of = [3, -1] Sprinkler::t_min = 1",
        "past.par",
    )
    assert cs.load("past").volume == pytest.approx(4)


@pytest.mark.parametrize(
    ("region", "words"),
    [
        ({"between": [5, 3, 1, 1, 0, 3, 1, 1]}, "Give the earlier first"),
        ({"between": [0, 3, 1, 1, 1, 9, 1, 1]}, "does not precede"),
        ({"between": [0, 4, 1, 1, 1, 3, 1, 1]}, "too thin"),
        ({"between": [0, 3, 1, 1, 5, -3, 1, 1]}, "r must be positive"),
        ({"between": [0, 3, 1, 1, 5, 3, 1, 1], "r_max": 5}, "Leave r_max unset"),
        ({"past_of": [-1, 3, 1, 1]}, "needs a t_min"),
    ],
)
def test_the_function_and_the_thorn_refuse_alike(region, words):
    with pytest.raises(cs.InputError, match=words):
        cs.generate(
            HOLE,
            elements=5,
            **region | {name: np.reshape(region[name], (2, 4)) for name in region if name == "between"},
        )
    settings = " ".join(f"Sprinkler::{name} = {value}" for name, value in region.items())
    with pytest.raises(cs.InputError, match=f"run.par:2: .*{words}"):
        run_here("Schwarzschild Sprinkler", settings + " Sprinkler::elements = 5")
