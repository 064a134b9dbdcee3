"""The one test that every registered spacetime must pass."""

import math
from pathlib import Path

import pytest

import causalsets as cs
from blackthorn.thorns.registry import Registry

from helpers import parfile

SPHERE = 4 * math.pi
CASES = {
    "Schwarzschild": ("Sprinkler::r_max = 4", lambda t, r: SPHERE * r**2),
    "ReissnerNordstrom": ("ReissnerNordstrom::charge = 0.9 Sprinkler::r_min = 0.6", lambda t, r: SPHERE * r**2),
    "SchwarzschildDeSitter": (
        "SchwarzschildDeSitter::cosmological_constant = 0.08 Sprinkler::r_max = 4.5 Sprinkler::t_max = 20",
        lambda t, r: SPHERE * r**2,
    ),
    "Kerr": ("Kerr::spin = 0.9 Sprinkler::r_min = 0.6", lambda t, r: SPHERE * (r**2 + 0.9**2 / 3)),
    "Minkowski": ("Minkowski::dimension = 3", lambda t, r: 2 * math.pi * r),
    "AntiDeSitter": (
        "AntiDeSitter::radius = 2 Sprinkler::r_max = 1.2 Sprinkler::t_max = 4",
        lambda t, r: SPHERE * (2 / math.cos(r)) ** 4 * math.sin(r) ** 2,
    ),
    "Spherical": ("Spherical::f = '1 - (1 + tanh(v - 3))/r' Spherical::dimension = 2", lambda t, r: 1),
    "Vaidya": ("Vaidya::duration = 2 Sprinkler::t_min = -4 Sprinkler::t_max = 4", lambda t, r: SPHERE * r**2),
    "Hayward": ("Hayward::length = 0.5", lambda t, r: SPHERE * r**2),
    "ConformallyFlat": (
        "ConformallyFlat::factor = '1 + t/(4 + r)'",
        lambda t, r: SPHERE * r**2 * (1 + t / (4 + r)) ** 4,
    ),
    "FLRW": (
        "FLRW::curvature = 1 Sprinkler::t_max = 6",
        lambda t, r: SPHERE * (2 - 2 * math.cos(t)) ** 4 * math.sin(r) ** 2,
    ),
}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(thorn.name, marks=[pytest.mark.slow] * (thorn.name != "Schwarzschild"))
        for thorn in Registry().installed()
        if list(thorn.provides) == ["Spacetime"]
    ],
)
def test_conformance(name):
    settings, volume_element = CASES[name]
    cs.check_spacetime(
        parfile(f"{name} Sprinkler CausalRelation Output", settings),
        volume_element,
        elements=500 if name in ("Kerr", "Spherical", "Vaidya", "Hayward") else 1200,
    )


@pytest.mark.slow
@pytest.mark.parametrize(("dimension", "sphere"), [(2, 2), (3, 2 * math.pi)])
def test_anti_de_sitter_in_fewer_dimensions(dimension, sphere):
    settings = f"AntiDeSitter::dimension = {dimension} Sprinkler::r_max = 1.4"
    cs.check_spacetime(
        parfile("AntiDeSitter Sprinkler CausalRelation Output", settings),
        lambda t, r: sphere * math.sin(r) ** (dimension - 2) / math.cos(r) ** dimension,
    )


@pytest.mark.parametrize(
    ("test", "power", "words"),
    [("(0 < dt) & (dt < 1)", 2, "not transitive"), ("abs(dt) > 1", 2, "lower label"), ("dt > 1", 1, "volume element")],
)
def test_it_catches_a_faulty_spacetime(test, power, words):
    Path("Faulty.py").write_text(f"""
import blackthorn, causalsets
class Faulty(causalsets.Spacetime):
    def related(self, points, first, second):
        dt = points[second, 0] - points[first, 0]
        return {test}
thorn = blackthorn.Thorn("Faulty", "", provides=["Spacetime"])
@thorn.scheduled("BASEGRID")
def set_up(run):
    run["Spacetime"] = Faulty()
""")
    with pytest.raises(AssertionError, match=words):
        cs.check_spacetime(
            parfile("Faulty Sprinkler CausalRelation Output"), lambda t, r: SPHERE * r**power, elements=200
        )
