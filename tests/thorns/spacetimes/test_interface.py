"""A spacetime that is written with public names alone gets every feature."""

import ast
import math
import pickle
from collections.abc import Callable
from dataclasses import InitVar, dataclass
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import causalsets as cs
from causalsets.conformance import capabilities
from causalsets.output.figures.names import PICTURES
from causalsets.reconstruction.horizon.truth import compare

import probes
from helpers import command, parfile, summary

SHELL = {"r_min": 7, "r_max": 13, "t_max": 4}


@dataclass(frozen=True)
class Copied(cs.Spacetime):
    """Schwarzschild's relation, in a class that inherits nothing of it."""

    mass: float = 1.0
    dimension: int = 4

    @property
    def horizon(self):
        return 2 * self.mass

    def related(self, points, first, second):
        hole = cs.Schwarzschild(self.mass)
        return hole.related(hole.prepare(points), first, second)


@dataclass(frozen=True)
class Ending(cs.Spacetime):
    """Flat space that ends at t = 10 within r < 4. Its event horizon is the light cone r = t − 6."""

    dimension: int = 4
    has_conformal_time = True
    event_horizon = cs.Horizon(lambda v: np.maximum(v - 6, 0) / 2)

    def related(self, points, first, second):
        flat = cs.Minkowski()
        return flat.related(flat.prepare(points), first, second)

    def faults(self, events):
        yield from super().faults(events)
        yield events[:, 0] > 10, "t must be at most 10"

    def cartesian_metric(self, positions):
        return np.tile(np.diag([-1.0, 1, 1, 1]), (len(positions), 1, 1))


def complaints(spacetime, **region):
    causet = cs.generate(spacetime, **{"elements": 300} | region)
    return " ".join(text for test in capabilities.TESTS for text in test(causet, np.random.RandomState(0)))


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name in found:
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)


@pytest.mark.parametrize(("dimension", "density"), [(4, 0.06), (3, 1), (2, 30)])
@pytest.mark.filterwarnings("ignore:The region is too small")
def test_a_users_hole_has_the_molecules_of_ours(dimension, density):
    ours, theirs = (cs.generate(kind(5, dimension), density=density, **SHELL) for kind in (cs.Schwarzschild, Copied))
    assert_same(cs.horizon_molecules(theirs), cs.horizon_molecules(ours))
    assert cs.horizon_molecules(ours)["molecules"].sum() > 0


@pytest.mark.filterwarnings("ignore:The region is too small")
def test_a_subclass_with_another_relation_has_its_own_molecules():
    class Delayed(cs.Schwarzschild):
        def related(self, points, first, second):
            return super().related(points, first, second) & (points[second, 0] - points[first, 0] > 0.6)

    causet = cs.generate(Delayed(5), density=0.05, **SHELL)
    matrix, is_inside = causet.matrix(), causet.events[:, 1] < 10
    links = (~is_inside & (matrix.sum(axis=1) == 1) & (matrix[:, is_inside].sum(axis=1) == 1)).sum()
    assert cs.horizon_molecules(causet)["links"] == links > 0


@pytest.mark.filterwarnings("ignore:The region is too small")
def test_a_horizon_that_grows():
    causet = cs.generate(Ending(), density=1.5, t_min=7, t_max=10, r_min=1, r_max=5.5)
    matrix, (t, r) = causet.matrix(), causet.events[:, :2].T
    is_inside = r < t - 6
    np.testing.assert_array_equal(causet.spacetime.event_horizon.contains(causet.events), is_inside)
    found = cs.horizon_molecules(causet)
    assert found["links"] == (~is_inside & (matrix.sum(axis=1) == 1) & (matrix[:, is_inside].sum(axis=1) == 1)).sum()
    assert found["area"] == pytest.approx(4 * math.pi * 16 * math.sqrt(1.5))
    judged = cs.FoundHorizon(np.flatnonzero(is_inside)[1:], np.flatnonzero(~is_inside | (is_inside.cumsum() == 1)), 0.0)
    assert compare(causet, judged)["misjudged"] == 1
    cs.export(causet, "set.dot")
    assert Path("set.dot").read_text().count("doublecircle") == is_inside.sum()
    (line,) = (line for line in cs.plot(causet, "t_r", Figure().add_subplot()).lines if "horizon" in line.get_label())
    assert np.nanmax(abs(line.get_ydata() - line.get_xdata() - 6)) < 1e-9


@pytest.mark.parametrize("picture", [name for name in PICTURES if name != "matrix"])
@pytest.mark.parametrize(
    "spacetime", [Ending(3), *(pytest.param(Copied(1, d), marks=pytest.mark.slow) for d in (2, 3))], ids=repr
)
def test_every_picture_shows_the_horizon(spacetime, picture):
    causet = cs.generate(spacetime, elements=150, t_min=5, t_max=10, r_max=5)
    ax = cs.plot(causet, picture, Figure().add_subplot(projection="3d" if picture == "perspective" else None))
    ax.figure.savefig("picture.png")
    assert any("horizon" in text.get_text() for text in ax.get_legend().get_texts())


@pytest.mark.slow
def test_a_users_hole_in_a_run():
    Path("Mine.py").write_text("""
import dataclasses, blackthorn, causalsets as cs
@dataclasses.dataclass(frozen=True)
class Mine(cs.Spacetime):
    horizon, dimension = 2, 2
    def related(self, points, first, second):
        hole = cs.Schwarzschild()
        return hole.related(hole.prepare(points), first, second)
thorn = blackthorn.Thorn("Mine", "A hole.", provides=["Spacetime"])
@thorn.scheduled("BASEGRID")
def set_up(run):
    run["Spacetime"] = Mine()
""")
    thorns, region = (
        "Sprinkler CausalRelation HorizonMolecules Horizon",
        "Sprinkler::elements = 600 Sprinkler::r_max = 6 Sprinkler::t_max = 40",
    )
    command(parfile(f"Mine {thorns}", region))
    command(parfile(f"Schwarzschild {thorns}", f"{region} Schwarzschild::dimension = 2", "ours.par"))
    found, expected = summary(), summary("ours")
    assert found["HorizonMolecules"] == expected["HorizonMolecules"]
    assert (found["Horizon"]["true_radius"]["mean"], found["Horizon"]["misjudged"]["mean"]) == (2, 0)


def test_a_radius_alone_gives_no_area_without_spherical_symmetry():
    class Lopsided(Copied):
        is_spherical = False

    with pytest.raises(cs.InputError, match="Define its event_horizon"):
        cs.horizon_molecules(cs.generate(Lopsided(), elements=50))


def test_a_feature_with_no_default_names_its_member():
    causet = cs.generate(Copied(1, 2), elements=20)
    with pytest.raises(cs.InputError, match="proper_time_of_related"):
        causet.spacetime.proper_time(*causet.events[:2])
    with pytest.raises(cs.InputError, match="radial_null_coordinates"):
        cs.hawking_temperature(causet, u_min=0, width=1)


def half(r):
    return 0.5 + 0 * r


@dataclass(frozen=True)
class Medium(cs.Spacetime):
    speed: Callable = lambda r: 1 + 0 * r
    dimension = 2

    def related(self, points, first, second):
        step = points[second] - points[first]
        return abs(step[:, 1]) < self.speed(points[first, 1]) * step[:, 0]


@pytest.mark.parametrize("spacetime", [Medium(), Medium(half)])
def test_a_function_is_stored_by_its_name(spacetime):
    cs.generate(spacetime, elements=30).save("set.h5")
    assert cs.load("set.h5").spacetime == spacetime


def test_a_function_with_no_name_is_asked_for_again():
    causet = cs.generate(spacetime := Medium(lambda r: 0.25 + 0 * r), elements=30)
    with pytest.warns(UserWarning, match="cannot hold the function"):
        causet.save("set.h5")
    np.testing.assert_array_equal(cs.load("set.h5").matrix(), causet.matrix())
    with pytest.raises(cs.InputError, match=r"load\(path, spacetime="):
        _ = cs.load("set.h5").spacetime
    assert cs.load("set.h5", spacetime=spacetime).spacetime is spacetime
    assert cs.load("set.h5", spacetime=Medium(half)).spacetime.speed is half  # the file cannot tell functions apart
    with pytest.raises(cs.InputError, match=r"lies in Medium\(speed=…\), not in Minkowski"):
        cs.load("set.h5", spacetime=cs.Minkowski(dimension=2))


class Renamed(cs.Spacetime):
    dimension, related = 4, Ending.related

    def __init__(self, radius=1.0):
        self.horizon = radius


class Doubled(Renamed):
    def __init__(self, horizon, **others):
        super().__init__(2 * horizon + sum(others.get("shifts", {}).keys()))


@dataclass(frozen=True)
class Passed(cs.Spacetime):
    radius: InitVar[float] = 1.0
    dimension, related = 4, Ending.related

    def __post_init__(self, radius):
        object.__setattr__(self, "horizon", radius)


@pytest.mark.parametrize(
    ("spacetime", "radius"),
    [(Renamed(), 1), (Renamed(2), 2), (Doubled(1.5), 3), (Doubled(1, shifts={3: 0}), 5), (Passed(2), 2)],
)
def test_arguments_that_are_not_fields_are_stored_too(spacetime, radius):
    cs.generate(spacetime, elements=20).save("set.h5")
    assert cs.load("set.h5").spacetime.horizon == radius
    assert pickle.loads(pickle.dumps(spacetime)).description() == spacetime.description()
    with pytest.raises(cs.InputError, match="lies in"):
        cs.load("set.h5", spacetime=type(spacetime)(0.25))


@pytest.mark.parametrize("kind", [Renamed, Passed])
def test_a_file_from_before_such_arguments_were_stored_opens(kind, monkeypatch, caplog):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(kind, "description", lambda _: {"name": kind.__name__, "arguments": {}})
        cs.generate(kind(2), elements=20).save("set.h5")
    assert cs.load("set.h5", spacetime=kind(2)).spacetime.horizon == 2
    assert "is given" not in caplog.text
    assert cs.load("set.h5").spacetime.horizon == 1
    assert f"is given {kind.__name__}(radius=1.0)" in caplog.text


@pytest.mark.parametrize("shape", [lambda count: (count, 5), lambda count: (4, count)])
def test_flat_positions_of_another_shape_are_refused(shape):
    turned = changed(Copied, flat_positions=lambda _, points: np.zeros(shape(len(points))))()
    with pytest.raises(cs.InputError, match=r"flat_positions must return the shape \(5, "):
        cs.generate(turned, elements=40, storage="sparse")


def test_a_file_cannot_name_a_function_from_elsewhere():
    from causalsets.spacetimes.base.description import from_description

    with pytest.raises(cs.InputError, match="now lacks"):
        from_description({"name": "Medium", "arguments": {"speed": {"$function": "command"}}})


@dataclass(frozen=True)
class Earlier(cs.Spacetime):
    """As release 1.1 allowed it: with fields that are now members, and a block kernel that takes no workspace."""

    event_horizon: float
    unit_of_length: float
    horizon: float
    related = Copied.related
    mass = 1.0

    def block_kernel(self, points):
        return super().block_kernel(points)

    def _proper_times(self, earlier, later):
        return np.ones(len(earlier))


def test_a_class_written_for_an_earlier_release():
    causet = pickle.loads(pickle.dumps(cs.generate(Earlier(2.0, 1.0, 2.0), elements=300)))
    assert causet.relations == cs.generate(cs.Schwarzschild(), elements=300).relations
    assert causet.spacetime.proper_time(*causet.events[causet.links()[0]]) == 1
    assert "horizon" in cs.plot(causet, "t_r", Figure().add_subplot()).get_legend_handles_labels()[1]
    assert not hasattr(cs.Minkowski(), "horizon")


def changed(base, **members):
    return type("Changed", (base,), members)


@pytest.mark.parametrize(
    ("spacetime", "region"),
    [
        (cs.Schwarzschild(3, 2), {"r_max": 12, "t_max": 20}),
        (cs.ReissnerNordstrom(1, 1), {"r_min": 1.05}),
        (cs.SchwarzschildDeSitter(1, 0.05, 2), {}),
        (cs.Kerr(1, -0.8, 3), {"r_min": 1}),
        (cs.Kerr(1, 0.9), {"r_min": 1}),
        (cs.Kerr(1, 0), {}),
        (cs.Minkowski(2), {}),
        (cs.Minkowski(3, "torus", 4), {}),
        (cs.AntiDeSitter(2), {"r_max": 1.2, "t_max": 2}),
        (cs.FLRW(1), {"t_max": 4}),
        (Copied(), {}),
        (Ending(), {"t_min": 6, "t_max": 10, "r_max": 5}),
    ],
    ids=repr,
)
def test_sound_members_pass(spacetime, region):
    assert complaints(spacetime, **region) == ""


class Narrow(cs.LightConeBounds):
    def widest_separation(self, r_low, r_high, duration):
        return 0.5


class Near(cs.LightConeBounds):
    def past_radii(self, tip, t_min):
        return tip[1] - 0.1, tip[1] + 0.1


class Large(cs.Horizon):
    def area(self, bounds, dimension=4, unit=1.0):
        return 1.1 * super().area(bounds, dimension, unit)


HOLE, LINE = cs.Schwarzschild(), cs.Schwarzschild(dimension=2)
METRIC = {"cartesian_metric": lambda _, positions: HOLE.cartesian_metric(positions)}
NULL = {"radial_null_coordinates": lambda _, events: LINE.radial_null_coordinates(events)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dimension", "members", "expected"),
    [
        (4, {"horizon": 2.05}, "escapes from inside|inside the event_horizon precedes"),
        (4, {"horizon": 1.9}, "cannot escape from outside"),
        (4, {"apparent_horizon": cs.Horizon(1.5)}, "apparent_horizon"),
        (4, {"event_horizon": Large(2), **METRIC}, "area of the event_horizon"),
        (4, {"cartesian_metric": Ending.cartesian_metric}, "light cones of cartesian_metric"),
        (4, {"proper_time_of_related": lambda _, a, b: 2 * HOLE.proper_time(a, b), **METRIC}, "Over small steps"),
        (4, {"proper_time_of_related": lambda _, a, b: np.sqrt(b[:, 0] - a[:, 0])}, "detour"),
        (4, {"proper_time_of_related": lambda _, a, b: 0 * a[:, 0]}, "zero for all"),
        (4, {"event_horizon": cs.Horizon(2, surface_gravity=0.26)}, "surface_gravity"),
        (4, {"event_horizon": cs.Horizon(2, surface_gravity=-0.25)}, "surface_gravity"),
        (4, {"lapse_squared": lambda _, r: 1 - 1 / r}, "radial_light_speeds"),
        (4, {"has_conformal_time": True}, "has_conformal_time"),
        (4, {"light_cone_bounds": property(Narrow)}, "widest_separation"),
        (4, {"light_cone_bounds": property(Near)}, "past_radii"),
        (2, {"radial_null_coordinates": cs.Minkowski(2).radial_null_coordinates}, "radial_null_coordinates"),
        (2, {"event_horizon": cs.Horizon(2, surface_gravity=0.3), **NULL}, "surface_gravity"),
    ],
)
def test_a_wrong_member_is_found(dimension, members, expected):
    found = complaints(changed(Copied, **members)(1, dimension))
    assert any(words in found for words in expected.split("|")), found


def test_a_users_hole_has_hawkings_temperature():
    own = changed(Copied, event_horizon=cs.Horizon(2, surface_gravity=0.25), **NULL)(1, 2)
    events = cs.sprinkle(LINE, elements=20_000, between=((0, 6, math.pi / 2, 0), (40, 1, math.pi / 2, 0)))
    with pytest.warns(UserWarning, match="bands"):
        found, expected = (cs.hawking_temperature(each, events, u_min=0, width=4, pairs=3) for each in (own, LINE))
    assert_same(found, expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "code",
    [
        "hasattr(x, 'horizon')",
        "getattr(x, 'spin', 0)",
        "isinstance(x, cs.Kerr | int)",
        "@functools.singledispatch\ndef f(x): ...",
    ],
)
def test_the_lint_finds_a_probe(code):
    assert [type(node) for node in probes.probes(code, probes.spacetime_classes())] in ([ast.Call], [ast.Attribute])
