"""The horizons of a formula's metric, and the rest of the product on it."""

import csv
import pickle
from pathlib import Path

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

import causalsets as cs

from helpers import assert_mean, assert_same_content, command, kill, parfile, run_here, shuffled, started, wait_until

SLOW = pytest.mark.slow
REGION = {"t_min": -6, "t_max": 6, "r_max": 4}
REGULAR = (
    "1 - 2*max(min(v/4, 1.1 - v/40), 0)*r**2/(r**3 + 0.18*max(min(v/4, 1.1 - v/40), 0))"  # it forms and evaporates
)


def test_the_horizons_of_a_collapse():
    v = np.linspace(-6, 6, 500)
    np.testing.assert_allclose(cs.Vaidya().event_horizon.radius(v), np.clip(2 + v / 2, 0, 2), atol=1e-11)
    thick = cs.Vaidya(duration=4)
    expected = [0, 1.092586032, 1.501482882, 1.775529175, 1.941587122, 2, 2]
    np.testing.assert_allclose(thick.event_horizon.radius([-2.185172064, 0, 1, 2, 3, 4, 1e7]), expected, atol=1e-9)
    np.testing.assert_allclose(thick.apparent_horizon.radius(v), np.clip(v / 2, 0, 2), atol=1e-14)
    radii = [cs.Vaidya(20, 80).event_horizon.radius_on_slice(t) for t in (-35, -20, 0, 20, 40)]
    np.testing.assert_allclose(radii, [8.70344, 23.56527, 34.13832, 38.67661, 40], atol=1e-5)


def test_a_vanishing_hole_has_one_horizon_whichever_times_are_asked_for():
    """The expected radii are from SciPy's LSODA."""
    horizon = cs.Spherical("1 - 2*max(1 - v/100, 0)**(1/3)/r").event_horizon
    np.testing.assert_allclose(horizon.radius([0, 50, 99, 101]), [1.97334, 1.55382, 0.32725, 0], atol=1e-5)
    assert horizon.radius(50) == pytest.approx(1.55382, abs=1e-5)
    brief = cs.Spherical("1 - 2*exp(-(v - 300)**2)/r").event_horizon
    np.testing.assert_allclose(brief.radius([299, 300, 301]), [1.149, 0.975, 0.348], atol=1e-3)


def test_a_hole_that_grows_for_ever():
    assert cs.Spherical("1 - 0.04*max(v, 0)/r").event_horizon.radius(1) == pytest.approx((1 - np.sqrt(0.68)) / 4)
    with pytest.raises(cs.InputError, match="grows too fast"):
        cs.Spherical("1 - 0.2*max(v, 0)/r").event_horizon.radius(1)


def test_a_mass_that_was_never_quite_zero():
    smooth = cs.Spherical("1 - (1 + tanh(v/0.3))/r")
    early, late = smooth.event_horizon.radius([-5, 9])
    assert (early, late) == (pytest.approx(0, abs=1e-9), pytest.approx(2))
    events = cs.sprinkle(smooth, elements=60, t_min=-9, t_max=-6, r_max=2)
    assert cs.relate(smooth, events).relations == cs.relate(cs.Minkowski(), events).relations


def test_the_horizons_of_holes_that_go():
    # With m = μ |v| the last ray is r = c |v|, where 2c² + c = 2μ.
    linear, v = cs.Spherical("1 - 2*max(-v, 0)/10/r"), np.array([-50, -5, -0.5, 1])
    np.testing.assert_allclose(linear.event_horizon.radius(v), (np.sqrt(2.6) - 1) / 4 * np.maximum(-v, 0), 1e-6)
    ending = cs.Spherical("1 - 2*(1 - v/40)**(1/3)/r")
    v = np.linspace(39.99, 0, 400)  # any ray from near the end closes in on the horizon
    ray = solve_ivp(lambda v, r: 0.5 - (1 - v / 40) ** (1 / 3) / r, (v[0], 0), [0.1], t_eval=v, rtol=1e-11, atol=0).y[0]
    np.testing.assert_allclose(ending.event_horizon.radius(v)[v < 20], ray[v < 20], 1e-5)
    assert ending.apparent_horizon.radius(20) == pytest.approx(2 * 0.5 ** (1 / 3))
    regular = cs.Spherical(REGULAR)
    assert (regular.event_horizon, regular.apparent_horizon.radius([-1, 8, 50]).astype(bool).tolist()) == (
        None,
        [0, 1, 0],
    )


@pytest.mark.parametrize(
    ("f", "known"),
    [
        ("1 - 2/r + 0.9998/r**2", cs.ReissnerNordstrom(1, np.sqrt(0.9998))),
        ("(1 - 1/r)**2", cs.ReissnerNordstrom(1, 1)),
        ("1 - 2/r - r**2/100", cs.SchwarzschildDeSitter(1, 0.03)),
        ("1 - 2/r - r**2/27.001", cs.SchwarzschildDeSitter(1, 3 / 27.001)),
        ("1 - 2e13/r", cs.Schwarzschild(1e13)),
    ],
)
def test_static_horizons(f, known):
    found = cs.Spherical(f)
    assert found.horizon == pytest.approx(known.horizon, rel=1e-12)
    assert found.event_horizon.surface_gravity == pytest.approx(known.event_horizon.surface_gravity, abs=1e-12)


def test_a_narrow_trapped_shell_is_seen_and_no_horizon_is_invented():
    assert cs.Spherical("1 - 2/r - 2*exp(-((r - 10)/0.01)**2)").horizon == pytest.approx(10.00957, abs=1e-5)
    assert cs.Hayward(1, 0.77).horizon is cs.Spherical("1 - r**2").horizon is None


@SLOW
@pytest.mark.parametrize(("t", "radius", "links", "sets"), [(-35, 8.70344, 143.2, 8), (-20, 23.56527, 1163.9, 6)])
def test_links_across_a_growing_horizon(t, radius, links, sets):
    """The expected numbers are integrals of V_in exp(−V_in − V_out)."""
    hole, bounds = cs.Vaidya(20, 80), {"t_min": t - 4, "t_max": t, "r_min": radius - 6, "r_max": radius + 3}
    sprinklings = (cs.sprinkle(hole, density=1, seed=seed, **bounds) for seed in range(sets))
    found = [cs.horizon_molecules(hole, events, density=1, **bounds) for events in sprinklings]
    assert found[0].area == pytest.approx(4 * np.pi * radius**2, rel=1e-5)
    assert_mean([each.links for each in found], links)


def test_molecules_in_tiles_are_those_of_the_built_in_hole(monkeypatch):
    monkeypatch.setattr("causalsets.observables.molecules.thorn.TILE", 5000)
    shell = "Sprinkler::density = 1 Sprinkler::r_min = 77 Sprinkler::r_max = 83"
    shell += " Sprinkler::t_max = 4 Sprinkler::theta_max = 0.2"
    known = run_here("Schwarzschild Sprinkler HorizonMolecules", f"{shell} Schwarzschild::mass = 40")
    assert run_here("Spherical Sprinkler HorizonMolecules", f"{shell} Spherical::f = '1 - 80/r'", "own.par") == known


@pytest.mark.parametrize(("dimension", "elements"), [(2, 3000), pytest.param(4, 12_000, marks=SLOW)])
def test_the_order_shows_the_event_horizon_even_before_the_shell(dimension, elements):
    hole = cs.Vaidya(dimension=dimension)
    causet = cs.generate(hole, elements=elements, t_min=-8, t_max=32, r_max=4)
    alone, labels = shuffled(causet)
    found, events = cs.find_horizon(alone), causet.events[labels]
    is_inside = hole.event_horizon.contains(events)
    assert (~is_inside[found.inside]).sum() + is_inside[found.outside].sum() < 0.002 * (
        len(found.inside) + len(found.outside)
    )
    is_in_flat_part = is_inside & (events[:, 0] + events[:, 1] < 0)
    assert is_in_flat_part[found.inside].sum() > 0.9 * is_in_flat_part.sum() > 20


def test_a_regular_hole_that_evaporates_shows_no_horizon():
    causet = cs.generate(cs.Spherical(REGULAR, dimension=2), elements=2000, t_min=-8, t_max=60, r_max=4)
    with pytest.warns(UserWarning, match="The order shows no horizon"):
        assert not cs.find_horizon(causet).found


@SLOW
@pytest.mark.parametrize(
    ("f", "known", "tips"),
    [
        ("1", cs.Minkowski(), ([0, 1, 1, 0], [4, 1, 2, 1])),
        ("1 - 2/r", cs.Schwarzschild(), ([0, 3, 1, 0], [5, 1, 1.3, 0.2])),
    ],
)
def test_intervals_have_the_volume_of_the_built_in_ones(f, known, tips):
    for region in ({"between": tips}, {"past_of": tips[1], "t_min": 2}):
        ours, theirs = (cs.generate(spacetime, elements=50, **region) for spacetime in (cs.Spherical(f), known))
        assert ours.region.volume == pytest.approx(theirs.region.volume, rel=4e-3)
        assert theirs.region.holds(ours.events).all()


def test_a_file_and_a_pickle_keep_the_formula_as_text():
    r, mass = sympy.symbols("r M")
    spacetime = cs.Spherical(1 - 2 * mass / r, constants={mass: 1}, dimension=3)
    causet = cs.generate(spacetime, elements=30)
    causet.save("set.h5")
    assert cs.load("set.h5").spacetime == pickle.loads(pickle.dumps(spacetime)) == spacetime
    assert spacetime.description()["arguments"] == {"f": spacetime.f, "constants": {"M": 1}, "dimension": 3}
    assert (type(spacetime.f), spacetime.horizon, len({spacetime, spacetime})) == (str, 2, 1)
    cs.export(causet, "set.graphml")


@SLOW
def test_ranks_give_the_same_file_which_verifies():
    settings = "Sprinkler::elements = 1500 Sprinkler::t_min = -3 Vaidya::duration = 2"
    file = parfile("Vaidya Sprinkler CausalRelation Links Output", settings)
    command("run", file, "IO::out_dir=one", env={"BLACKTHORN_KERNELS": "compiled"})
    command("run", file, "IO::out_dir=two", ranks=2)
    assert_same_content(*(next(Path(folder).glob("*.h5")) for folder in ("one", "two")))
    command("verify", "two")


@SLOW
def test_a_killed_run_goes_on_to_the_same_file():
    settings = (
        "Spherical::f = '1 - a*where(v > 0, 1, 0)/r' Spherical::a = 2 Sprinkler::elements = 9000 Sprinkler::t_min = -3"
    )
    file = parfile(
        "Spherical Sprinkler CausalRelation Output", f"{settings} IO::checkpoint_every_walltime_hours = 1e-9"
    )
    command("run", file, "IO::out_dir=whole")
    with started("run", file) as process:
        wait_until(lambda: sum(path.stat().st_size for path in Path("run").rglob("*journal*")) > 3000)
        kill(process)
    assert not Path("run/causet.h5").exists()
    assert "Starting afresh" not in command("run", file, ranks=2).stdout
    assert_same_content("run/causet.h5", "whole/causet.h5")


def test_a_scan_varies_a_constant():
    settings = """Spherical::f = "1 - 2*M/r + m/r**2"  Spherical::constants = "M = 7, m = 0"  Spherical::M = 1
    Sprinkler::elements = 40  Sprinkler::r_min = Spherical::M  Ensemble::size = 2"""
    file = parfile("Spherical Sprinkler CausalRelation Ensemble", settings)
    command("run", file, "--scan", "Spherical::m=0,0.81")
    for row in csv.DictReader(Path("run/scan.csv").read_text().splitlines()):
        hole = cs.ReissnerNordstrom(1, np.sqrt(float(row["Spherical::m"])))
        counts = [cs.generate(hole, elements=40, r_min=1, realisation=k).relations for k in range(2)]
        assert float(row["CausalRelation.relations"]) == np.mean(counts)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("", "Spherical needs its formula"),
        ('Spherical::f = "1 - 2*M/r"', r"run.par:2: error: There is no name M.*\n    1 - 2\*M/r\n          \^"),
        ('Spherical::f = "1" Spherical::dimenson = 2', "no parameter dimenson.*Did you mean dimension"),
        ('Spherical::f = "1" Spherical::r = 2', "no parameter r"),
        ('Spherical::f = "a" Spherical::constants = "a: 1"', "Constants are written"),
        ('Spherical::f = "1 + r"', "It must stay below 2"),
    ],
)
def test_bad_parameters_are_refused(settings, words):
    with pytest.raises(cs.InputError, match=words):
        run_here("Spherical Sprinkler CausalRelation", f"{settings} Sprinkler::elements = 30")


def test_a_diagram_shows_both_horizons_and_the_matter():
    ax = Figure().add_subplot()
    cs.plot(cs.generate(cs.Vaidya(duration=2), elements=60, **REGION), "t_r", ax)
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    for name, radius_at_v_1 in (
        ("event horizon", cs.Vaidya(duration=2).event_horizon.radius(1)),
        ("apparent horizon", 1),
    ):
        r, t = lines[name][np.isfinite(lines[name][:, 0])].T
        assert np.interp(1, t + r, r) == pytest.approx(radius_at_v_1, abs=0.01)
    (matter,) = (each for each in ax.collections if hasattr(each, "levels"))
    v = matter.get_paths()[0].vertices.sum(axis=1)
    assert (v.min(), v.max()) == pytest.approx((0, 2), abs=0.1)
    assert "infalling matter" in ax.get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("text", "mass", "late"),
    [
        ("1 + exp(-v/50)", lambda v: 1 + np.exp(-v / 50), 900),
        ("exp(-v/50)", lambda v: np.exp(-v / 50), 200),
        ("1 + exp(-max(v, -600)/50)", lambda v: 1 + np.exp(-v / 50), 900),
        ("1 + 0.01*min(max(v, 0), 1e9)", lambda v: 1 + 0.01 * v, 1e4),
    ],
)
def test_a_huge_mass_at_another_time_does_not_hide_the_event_horizon(text, mass, late):
    times = [50, 20, 10]
    ray = solve_ivp(lambda v, r: 0.5 - mass(v) / r, (late, 10), [2 * mass(late)], t_eval=times, rtol=1e-11, atol=1e-12)
    np.testing.assert_allclose(cs.Spherical(f"1 - 2*({text})/r").event_horizon.radius(times), ray.y[0], rtol=1e-7)


@pytest.mark.parametrize("mass", ["1 + 1e-6*v**2", "exp(v/500)"])
def test_a_hole_that_outgrows_all_light_has_no_event_horizon_to_give(mass):
    with pytest.raises(cs.InputError, match="grows too fast"):
        cs.Spherical(f"1 - 2*({mass})/r").event_horizon.radius(0)
