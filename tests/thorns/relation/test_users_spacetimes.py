"""A user's spacetime gets the right relation, or is told what is wrong with it."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import causalsets as cs
from causalsets.spacetimes.base.description import CLASSES

from helpers import command, parfile, run_here

STORAGES = ["dense", "sparse"]


def in_cones(positions, first, second, speed=1.0):
    step = positions[second] - positions[first]
    return (step[:, 0] > 0) & (np.linalg.norm(step[:, 1:], axis=1) <= speed * step[:, 0])


def assert_flat(causet, speed=1.0):
    positions = cs.Minkowski().to_coordinates(causet.events, "cartesian")
    expected = in_cones(positions, *np.indices((len(causet),) * 2).reshape(2, -1), speed)
    np.testing.assert_array_equal(causet.matrix().ravel(), expected)
    assert expected.any()


class Flat(cs.Spacetime):
    def prepare(self, events):
        return self.to_coordinates(events, "cartesian")

    def related(self, points, first, second):
        return in_cones(points, first, second)


def changed(base, **members):
    return type("Changed", (base,), members)


def transformed(matrix):
    """Flat space, whose points are t, x, y, z times a matrix."""
    return changed(
        Flat,
        prepare=lambda self, events: Flat.prepare(self, events) @ matrix,
        related=lambda self, points, first, second: in_cones(points @ np.linalg.inv(matrix), first, second),
    )()


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("matrix", [np.roll(np.eye(4), -1, axis=1), np.eye(4)[::-1], -np.eye(4)])
@pytest.mark.parametrize("t_max", [8, 0.5])
def test_the_time_may_leave_the_first_column(matrix, storage, t_max):
    causet = cs.generate(transformed(matrix), elements=500, storage=storage, t_max=t_max)
    assert_flat(causet)
    assert causet.relations == 50_799 or t_max < 8


def test_another_time_in_the_first_column_keeps_its_labels():
    boost = np.eye(4)
    boost[1, 0] = 0.8
    causet = cs.generate(transformed(boost), elements=400)
    assert_flat(causet)
    assert (np.diff(Flat().prepare(causet.events) @ boost[:, 0]) > 0).all()
    boost[1, 0] = 1.5
    with pytest.raises(cs.InputError, match="precedes one with a lower label"):
        cs.generate(transformed(boost), elements=400)


def test_a_prepare_that_works_in_place_leaves_the_events_alone():
    def prepare(self, events):
        events[:] = Flat.prepare(self, events)
        return events

    events = cs.sprinkle(cs.Minkowski(), elements=100)
    given = events.copy()
    assert_flat(cs.relate(changed(Flat, prepare=prepare)(), given))
    np.testing.assert_array_equal(given, events)


def empty_kernel(self, points):
    return lambda first_row, first_column, bits: bits.fill(0) or Counter()


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"prepare": lambda self, events: Flat.prepare(self, events).T}, "a row for each of the"),
        ({"prepare": lambda self, events: tuple(events.T)}, "not a tuple"),
        ({"prepare": lambda self, events: Flat.prepare(self, events[events[:, 0].argsort()])}, "order of the rows"),
        ({"natural_order": lambda self, points: points[:, 0]}, "each row's number once"),
        ({"natural_order": lambda self, points: np.argsort(-points[:, 0])}, "lower label"),
        ({"related": lambda self, points, first, second: in_cones(points, second, first)}, "lower label"),
        ({"related": lambda self, points, first, second: in_cones(points, first, second).any()}, "for each pair"),
        ({"related": lambda self, points, first, second: points[second, 0] - points[first, 0]}, "True or False"),
        ({"related": lambda self, points, i, j: abs(points[j, 0] - points[i, 0] - 1) < 1}, "not transitive"),
        ({"related": lambda self, p, i, j: (p[j] - p[i])[:, 0] > np.linalg.norm((p[j] - p[i])[:, 1:])}, "an axis"),
        ({"related_exactly": lambda self, *pairs: in_cones(*pairs, 2)}, "differs from related_exactly"),
        ({"precedes": lambda self, a, b: a[0] < b[0]}, "precedes differs from related"),
        ({"block_kernel": empty_kernel}, "block_kernel differs"),
        (
            {"flat_positions": lambda self, points: np.vstack([points.T * [[0.7], [1], [1], [1]], 0 * points[:, 0]])},
            "flat_",
        ),
    ],
)
def test_a_faulty_class_is_refused(members, words):
    faulty, storage = changed(Flat, **members)(), STORAGES["flat_positions" in members]
    for call in (
        lambda: cs.generate(faulty, elements=2000, storage=storage),
        lambda: cs.relate(faulty, cs.sprinkle(Flat(), elements=40), storage=storage),
    ):
        with pytest.raises(cs.InputError, match=f"The spacetime Changed cannot be used: .*{words}"):
            call()


def test_a_test_that_leaves_the_direction_to_the_labels_keeps_its_set():
    both_ways = changed(Flat, related=lambda self, points, i, j: in_cones(points, i, j) | in_cones(points, j, i))
    with pytest.warns(UserWarning, match="holds both ways"):
        assert_flat(cs.generate(both_ways(), elements=100))
    assert_flat(cs.generate(changed(Flat, related=lambda self, p, i, j: in_cones(p, i, j) | (i == j))(), elements=100))


def test_the_check_adds_few_pairs():
    asked = []
    counting = changed(Flat, related=lambda self, *pairs: asked.append(len(pairs[1])) or in_cones(*pairs))
    cs.generate(counting(), elements=1000)
    assert 1 < sum(asked) / (1000 * 999 / 2) < 1.03


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("base", [cs.Minkowski, cs.Schwarzschild])
def test_a_new_relation_replaces_our_fast_paths(base, storage):
    swift = changed(base, prepare=Flat.prepare, related=lambda self, *pairs: in_cones(*pairs, 2))
    swift.natural_order = cs.Spacetime.natural_order
    assert_flat(cs.generate(swift(), elements=300, storage=storage), 2)


def test_formulas_of_ours_are_not_applied_to_a_new_relation_in_silence():
    slow = changed(cs.Minkowski, prepare=Flat.prepare, related=lambda self, *pairs: in_cones(*pairs, 0.5))(2)
    with pytest.warns(UserWarning, match="light cones of Minkowski"):
        causet = cs.generate(slow, elements=50, between=[(0, 0), (2, 0)])
    with pytest.warns(UserWarning, match="proper time of Minkowski"):
        slow.proper_time((0, 0), (2, 0.5))
    with pytest.raises(cs.InputError, match="light rays of Minkowski"):
        cs.hawking_temperature(causet, u_min=0, width=0.2)


@pytest.mark.parametrize(
    ("base", "member", "value"),
    [
        (cs.Schwarzschild, "lapse_squared", lambda self, r: 1 - 2 * r**2 / (r**3 + 0.5)),
        (cs.ReissnerNordstrom, "lapse_squared", lambda self, r: 1 - 2 / r + 1e-4 / r**4),
        (cs.SchwarzschildDeSitter, "cosmological_horizon", 50.0),
        (cs.Schwarzschild, "horizon", property(lambda self: 1.9)),
        (cs.Schwarzschild, "photon_sphere", 2.5),
        (cs.Schwarzschild, "arrival_window", lambda self, r1, r2, angle: (abs(r1 - r2), np.inf)),
        (cs.Schwarzschild, "spin", 0.5),
        (cs.Kerr, "charge", 0.5),
        (cs.Kerr, "ergosphere", lambda self, theta: 2.5),
        (cs.ReissnerNordstrom, "charge", 0.5),
        (cs.FLRW, "scale_factor", lambda self, t: t**3),
        (cs.Minkowski, "curvature", -1),
        (cs.AntiDeSitter, "curvature", 0),
    ],
)
def test_a_member_that_would_be_ignored_is_refused(base, member, value):
    spacetime = changed(base, **{member: value})(**{"spin": 0.3} if base is cs.Kerr else {})
    events = [(1, 1, 1, 1), (2, 0.9, 1, 1)]
    for call in (
        lambda: cs.sprinkle(spacetime, elements=9, r_min=1, r_max=1.4),
        lambda: cs.generate(spacetime, elements=9, r_min=1, r_max=1.4),
        lambda: cs.relate(spacetime, events),
        lambda: spacetime.precedes(*events),
    ):
        with pytest.raises(cs.InputError, match=f"Changed (changes|sets) {member}"):
            call()


@pytest.mark.parametrize("base", [cs.Schwarzschild, cs.Kerr])
def test_a_warning_if_it_stands_beside_a_method_that_only_wraps_ours(base):
    class Wrapped(base):
        def lapse_squared(self, r):
            return 1 - 2 * r**2 / (r**3 + 0.5)

        def prepare(self, events):
            return super().prepare(events)

    with pytest.warns(UserWarning, match=f"defines lapse_squared, but its relation is that of {base.__name__}"):
        cs.generate(Wrapped(), elements=50, r_min=1, r_max=4)


def test_a_class_with_the_name_of_one_of_ours_is_not_taken_in_silence(monkeypatch, caplog):
    cs.generate(cs.Minkowski(), elements=5).save("flat.h5")
    monkeypatch.setitem(CLASSES, "Minkowski", cs.Minkowski)  # to be put back

    class Minkowski(cs.Minkowski):
        pass

    assert isinstance(cs.load("flat.h5").spacetime, Minkowski)
    assert "is given your class of that name" in caplog.text


def test_sound_subclasses_keep_their_sets():
    @dataclass(frozen=True)
    class Charged(cs.ReissnerNordstrom):
        charge: float = 0.5

    hole = cs.Schwarzschild
    for spacetime, plain in (
        (Charged(), cs.ReissnerNordstrom(1, 0.5)),
        (changed(hole, charge=0.5)(), cs.ReissnerNordstrom(1, 0.5)),
        (changed(hole, lapse_squared=lambda self, r: 1 - 2 * self.mass / r, horizon=6)(3), hole(3)),
        (changed(hole, arrival_window=lambda self, *given: hole.arrival_window(self, *given))(), hole()),
        (changed(hole, related=lambda self, *pairs: hole.related(self, *pairs))(), hole()),
        (changed(hole, prepare=lambda self, events: hole.prepare(self, events))(3), hole(3)),
        (changed(cs.FLRW, scale_factor=lambda self, t: t * t)(), cs.FLRW()),
    ):
        found, expected = (cs.generate(each, elements=300, r_min=1) for each in (spacetime, plain))
        np.testing.assert_array_equal(found.events, expected.events)
        np.testing.assert_array_equal(found.matrix(), expected.matrix())


def test_a_scale_factor_with_its_own_measure_is_accepted():
    def region(self, bounds):
        times = cs.Weighted(lambda t: self.scale_factor(t) ** 4, bounds.t_min, bounds.t_max)
        return cs.Region(bounds, 4, times, cs.PowerLaw(bounds.r_min, bounds.r_max, 2))

    causet = cs.generate(changed(cs.FLRW, scale_factor=lambda self, t: t**3, region=region)(), elements=200)
    assert causet.volume == pytest.approx(8**13 / 13 * 36 * np.pi)
    assert_flat(causet)


def test_a_class_that_is_no_dataclass_is_loaded_with_its_arguments():
    class Adjustable(Flat):
        def __init__(self, speed=1.0):
            self.speed = speed

    cs.generate(Adjustable(0.5), elements=5).save("set.h5")
    assert cs.load("set.h5").spacetime.speed == 0.5


FAULTY = {
    "not transitive": (
        "Spacetime",
        "def related(self, points, i, j): return abs(points[j, 0] - points[i, 0] - 1) < 1",
    ),
    "changes lapse_squared": ("Schwarzschild", "def lapse_squared(self, r): return 1 - 1 / r"),
}


def faulty_run(words):
    Path("Own.py").write_text(f"""
import blackthorn, causalsets
class Own(causalsets.{FAULTY[words][0]}):
    {FAULTY[words][1]}
thorn = blackthorn.Thorn("Own", "", provides=["Spacetime"])
@thorn.scheduled("BASEGRID")
def set_up(run):
    run["Spacetime"] = Own()
""")
    return "Own Sprinkler CausalRelation", "Sprinkler::elements = 300"


@pytest.mark.parametrize("words", FAULTY)
def test_a_run_is_refused(words):
    with pytest.raises(cs.InputError, match=words):
        run_here(*faulty_run(words))


@pytest.mark.slow
@pytest.mark.parametrize("words", FAULTY)
@pytest.mark.parametrize("size", [1, 4])
def test_all_ranks_refuse_together(words, size):
    thorns, settings = faulty_run(words)
    done = command("run", parfile(f"{thorns} Ensemble", f"{settings} Ensemble::size = {size}"), ranks=2, code=2)
    assert words in done.stderr
