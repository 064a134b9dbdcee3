"""Degrees are never taken for radians in silence, and radians of any size still work."""

import numpy as np
import pytest

import causalsets as cs

from helpers import run_here

PLANE, TURN = cs.Schwarzschild(dimension=3), 2 * np.pi


def wedge(hole=PLANE, phi_max=1.5):
    return cs.sprinkle(hole, elements=200, r_min=2.5, r_max=5, phi_max=phi_max)


def write(events, header="t,r,phi"):
    np.savetxt("events.csv", events[:, [0, 1, 3]] if header.count(",") < 3 else events, "%.17g", ",", header=header)
    return "events.csv"


def with_phi(events, phi):
    return np.column_stack([events[:, :3], phi])


def in_degrees(events):
    return with_phi(events, np.degrees(events[:, 3]))


@pytest.mark.parametrize(
    ("hole", "header"),
    [(PLANE, "t,r,phi"), (PLANE, ""), (PLANE, "t,r,theta,phi"), (cs.Schwarzschild(), "t,r,theta,phi")],
)
@pytest.mark.parametrize("phi_max", [1.5, TURN])
def test_a_file_in_degrees_is_refused(hole, header, phi_max):
    with pytest.raises(cs.InputError, match='angles="degrees"'):
        cs.read_events(write(in_degrees(wedge(hole, phi_max)), header), hole)


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_the_advice_gives_the_right_relation(dimension):
    flat = cs.Minkowski(dimension)
    events = cs.sprinkle(flat, elements=100)
    path = write(np.column_stack([events[:, :2], np.degrees(events[:, 2:])]), "t,r,theta,phi")
    with pytest.raises(cs.InputError, match='angles="degrees"'):
        cs.read_events(path, flat)
    found = cs.relate(flat, cs.read_events(path, flat, angles="degrees"))
    np.testing.assert_array_equal(found.matrix(), cs.relate(flat, events).matrix())


@pytest.mark.parametrize("phi_max", [0.15, 0.5])
def test_a_narrow_wedge_in_degrees_gets_a_warning(phi_max, capsys):
    path = write(in_degrees(wedge(phi_max=phi_max)))
    with pytest.warns(UserWarning, match='angles="degrees"'):
        cs.read_events(path, PLANE)
    run_here("Schwarzschild EventFile CausalRelation", f"Schwarzschild::dimension = 3 EventFile::path = {path}")
    assert "WARNING (EventFile): " in capsys.readouterr().out


def test_radians_read_as_degrees_get_a_warning():
    with pytest.warns(UserWarning, match="as radians would"):
        cs.read_events(write(wedge()), PLANE, angles="degrees")
    found = cs.read_events(write(wedge(), "t,r,phi [deg]"), PLANE, angles="degrees")
    np.testing.assert_allclose(in_degrees(found), wedge())


def test_every_call_warns_of_degrees():
    events, flat = in_degrees(wedge()), cs.Minkowski(3)
    for call in (
        lambda: cs.relate(PLANE, events),
        lambda: cs.relate(PLANE, events[:, [0, 1, 3]], coordinates="schwarzschild"),
        lambda: PLANE.precedes((0, 3, 0), (5, 3, 45)),
        lambda: flat.proper_time((0, 3, np.pi / 2, 0), (9, 3, np.pi / 2, 45)),
        lambda: PLANE.to_coordinates(events, "cartesian"),
        lambda: PLANE.from_coordinates(events, "advanced"),
        lambda: cs.sprinkle(flat, elements=5, between=[(0, 3, np.pi / 2, 0), (9, 3, np.pi / 2, 30)]),
        lambda: cs.sprinkle(flat, elements=5, past_of=(2, 3, np.pi / 2, 90), t_min=0),
        lambda: cs.generate(PLANE, elements=5, phi_min=30, phi_max=35),
    ):
        with pytest.warns(UserWarning, match="read as radians"):
            call()
    for bounds in ({"phi_max": 90}, {"phi_min": -45, "phi_max": 45}, {"theta_max": 90}):
        with pytest.raises(cs.InputError, match="radians"):
            cs.generate(cs.Schwarzschild(), elements=5, **bounds)


def test_radians_of_any_size_keep_their_relation():
    events = wedge(phi_max=TURN)
    expected, phi = cs.relate(PLANE, events).matrix(), events[:, 3]

    def assert_kept(phi):
        found = cs.relate(PLANE, cs.read_events(write(with_phi(events, phi)), PLANE))
        np.testing.assert_array_equal(found.matrix(), expected)

    for usual in ((phi + np.pi) % TURN - np.pi, phi - TURN, (phi - 3) % TURN + 3):
        assert_kept(usual)
    for turns in (np.arange(200) % 7 - 3, 2 * np.argsort(np.argsort(events[:, 0])), np.full(200, 40)):
        with pytest.warns(UserWarning, match="more than a turn"):
            assert_kept(phi + TURN * turns)
    unwrapped = with_phi(events, phi + TURN * (np.arange(200) % 50))
    np.testing.assert_array_equal(cs.read_events(write(unwrapped, "t,r,phi [rad]"), PLANE), unwrapped)


@pytest.mark.parametrize("by_time", [False, True])
def test_several_orbits_in_radians_are_read(by_time):
    rows = [(t, r, t * r**-1.5) for r in (6, 8, 11) for t in range(0, 1500, 10)]
    np.savetxt("orbits.csv", sorted(rows) if by_time else rows, delimiter=",", header="t,r,phi", comments="")
    with pytest.warns(UserWarning, match="φ reaches 101"):
        assert len(cs.read_events("orbits.csv", cs.Schwarzschild(dimension=3))) == len(rows)


def test_a_theta_in_radians_vouches_for_phi():
    assert cs.Schwarzschild().precedes((0, 5, 1, 90), (1, 4.9, 1, 90))


def test_angles_that_have_no_effect_or_are_too_large():
    with pytest.warns(UserWarning, match="theta_max has no effect in 3 dimensions"):
        cs.sprinkle(cs.Schwarzschild(dimension=3), elements=5, theta_max=1)
    with pytest.warns(UserWarning, match="theta reaches 90"):
        cs.Kerr(1, 0.9).ergosphere(90)
