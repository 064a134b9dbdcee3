"""Events with fewer columns, with units, in sections, and where they do not belong."""

import math
from pathlib import Path

import numpy as np
import pytest

import causalsets as cs

from helpers import run_here

PI = math.pi


def read(text, spacetime, **options):
    Path("events.txt").write_text(text, encoding="utf-8")
    return cs.read_events("events.txt", spacetime, **options)


def in_input_order(causet):
    labels = np.argsort(causet.input_index)
    return causet.matrix()[np.ix_(labels, labels)]


@pytest.mark.parametrize("dimension", [2, 3])
def test_cartesian_columns_against_the_light_cone(dimension):
    flat, rows = cs.Minkowski(dimension), np.random.RandomState(1).uniform(-1, 1, (60, dimension))
    steps = rows[None] - rows[:, None]
    expected = steps[..., 0] > np.linalg.norm(steps[..., 1:], axis=-1)
    lines = "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist())
    for events in (rows, rows.tolist(), read(lines, flat), read("t,x,y"[: 2 * dimension - 1] + "\n" + lines, flat)):
        np.testing.assert_array_equal(in_input_order(cs.relate(flat, events)), expected)
    np.testing.assert_array_equal(flat.precedes(rows[:, None], rows[None]), expected)


@pytest.mark.parametrize(("header", "axes"), [("t r", [0, 1]), ("t r phi", [0, 1, 3])])
def test_polar_columns_round_a_hole(header, axes):
    hole = cs.Schwarzschild(1, len(axes))
    events = cs.sprinkle(hole, elements=60)
    expected = in_input_order(cs.relate(cs.Schwarzschild(), events))
    for top in ("", header):
        np.savetxt("events.txt", events[:, axes], header=top, comments="")
        for given in (events[:, axes], cs.read_events("events.txt", hole)):
            np.testing.assert_array_equal(in_input_order(cs.relate(hole, given)), expected)
    found = run_here(
        "Schwarzschild EventFile CausalRelation",
        f'Schwarzschild::dimension = {len(axes)} EventFile::path = "events.txt"',
    )
    assert found["CausalRelation"]["relations"]["mean"] == expected.sum()


def test_three_columns_that_could_be_either_are_refused():
    flat, rows = cs.Minkowski(3), [(0, 1, 0), (1.5, 1, 2)]
    with pytest.raises(cs.InputError, match="could hold t, x, y or t, r, φ"):
        cs.relate(flat, rows)
    with pytest.raises(cs.InputError, match="could hold t, x, y or t, r, φ"):
        read("0 1 0\n1.5 1 2\n", flat)
    rows[1] = (1.9, 1, 2)  # the chord is 1.68, and the straight distance 2
    assert [cs.relate(flat, rows, coordinates=name).relations for name in ("polar", "cartesian")] == [1, 0]


@pytest.mark.parametrize(
    ("header", "factors"),
    [
        ("t/M,r/M,theta/pi,phi/pi", (10, 10, PI, PI)),
        ("t [M],r [M],theta [rad],phi [rad]", (10, 10, 1, 1)),
        ("t (GM/c^3),r/r_s,θ/π,φ/(2π)", (10, 20, PI, 2 * PI)),
        (r"$t/M$,$r/2M$,$\theta$,$\phi$", (10, 20, 1, 1)),
        ("t [km],r [km],theta,phi", (1, 1, 1, 1)),
    ],
)
def test_units_in_the_header(header, factors):
    found = read(f"{header}\n9,4,0.5,0.1\n", cs.Schwarzschild(10))
    np.testing.assert_allclose(found, [np.multiply((9, 4, 0.5, 0.1), factors)], rtol=1e-15)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("t [s],r [km],theta,phi", "cannot be converted"),
        ("t,r/R,theta,phi", "'r/R' cannot be converted"),
        ("t,r,theta [deg],phi [deg]", "is not in radians"),
        ("t,r,theta [grad],phi", "is not known"),
    ],
)
def test_a_unit_is_never_dropped(header, words):
    with pytest.raises(cs.InputError, match=rf"events.txt:1: .*{words}"):
        read(f"{header}\n9,4,0.5,0.1\n", cs.Schwarzschild(10))


@pytest.mark.parametrize("make", [cs.Minkowski, lambda d: cs.Schwarzschild(1, d), lambda d: cs.FLRW(0, "lambda", 1, d)])
@pytest.mark.parametrize(
    ("dimension", "last", "words"), [(3, "1.5 1", "in the plane"), (2, f"{PI / 2} 2", "one radial line")]
)
def test_events_off_the_plane_or_the_line(make, dimension, last, words):
    text = f"-3 3 {PI / 2} 1\n-2 3 {PI / 2} 1\n-1 3 {last}\n"
    with pytest.raises(cs.InputError, match=f"events.txt:3 .*{words}"):
        read(text, make(dimension))
    with pytest.raises(cs.InputError, match=f"row 2: .*{words}"):
        cs.relate(make(dimension), np.loadtxt("events.txt"))


def test_the_matrix_of_an_order_is_not_taken_for_events():
    for matrix in (np.tri(4, k=-1), np.tri(4).T):
        np.savetxt("events.txt", matrix, fmt="%d")
        for call in (
            lambda: cs.read_events("events.txt", cs.Minkowski()),
            lambda: cs.relate(cs.Minkowski(), np.loadtxt("events.txt")),
        ):
            with pytest.raises(cs.InputError, match="looks like the matrix of an order"):
                call()
    assert len(cs.relate(cs.Minkowski(), np.tri(4, k=-1), coordinates="cartesian")) == 4


def test_a_file_of_sections_gives_its_events_and_its_order():
    text = "Size, 3\nDimension, 2\nMatrix\n0,0,0\n1,0,0\n1,0,0\nCoordinates\n0,0\n1,-0.7\n1.1,0.7\n"
    causet = cs.relate(cs.Minkowski(2), read(text, cs.Minkowski(2)))
    assert causet.links().tolist() == [[0, 1], [0, 2]]
    np.testing.assert_array_equal(cs.read_order("events.txt", convention="past").matrix(), causet.matrix())


@pytest.mark.parametrize(
    "header",
    [
        "t,x1",
        "x0,x1",
        "t,x0",
        "time,X_1",
        "t,x[0]",
        "x0,x1,x2",
        "t,x0,x1",
        "t,x_1,x_2",
        "t,x₁,x₂",
        "$x^{0}$,$x^{1}$,$x^{2}$,$x^{3}$",
        "# x_0,x_1,x_2,x_3",
        "t [m],x1 [m],x2 [m],x3 [m]",
    ],
)
def test_numbered_axes_are_cartesian(header):
    dimension = header.count(",") + 1
    rows = np.random.RandomState(2).uniform(0, 1, (40, dimension))
    steps = rows[None] - rows[:, None]
    text = header + "\n" + "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist())
    found = cs.relate(cs.Minkowski(dimension), read(text, cs.Minkowski(dimension)))
    np.testing.assert_array_equal(in_input_order(found), steps[..., 0] > np.linalg.norm(steps[..., 1:], axis=-1))


def test_numbered_axes_among_other_columns():
    flat, hole = cs.Minkowski(2), cs.Schwarzschild()
    causet = cs.relate(flat, read("event_index,t,x1\n0,0.0,0.0\n1,1.0,-0.25\n2,1.1,0.5\n", flat))
    assert (len(causet), causet.relations) == (3, 2)
    np.testing.assert_allclose(read("x3,x1,x0,x2\n0,0,7,3\n", hole, coordinates="cartesian"), [(7, 3, PI / 2, PI / 2)])
    for text, options in (("x0,x1,x2,x3\n7,3,1,2\n", {"coordinates": "polar"}), ("t,r,theta,phi,x1\n7,3,1,2,5\n", {})):
        assert read(text, hole, **options).tolist() == [[7, 3, 1, 2]]


@pytest.mark.parametrize(
    ("spacetime", "header", "words"),
    [
        (cs.Minkowski(), "x1 x2 x3 x4", "must be x1, x2, x3, beside t or x0"),
        (cs.Minkowski(), "t x1 x2 x3 x4", "must be x1, x2, x3"),
        (cs.Minkowski(3), "t x1 x3", "must be x1, x2"),
        (cs.Minkowski(2), "t x0 x1", "must be x1"),
        (cs.Minkowski(2), "t x1 x2", "must be x1"),
        (cs.Schwarzschild(), "x_0 x_1 x_2 x_3", "could be Cartesian or polar"),
        (cs.Schwarzschild(), "radius tau theta phi", "the columns are"),
    ],
)
def test_unclear_axes_are_refused(spacetime, header, words):
    with pytest.raises(cs.InputError, match=f"events.txt:1: .*{words}"):
        read(f"{header}\n{' '.join(['2'] * len(header.split()))}\n", spacetime)


def test_a_cube_that_is_taken_for_a_wedge():
    flat, cube = cs.Minkowski(), np.random.default_rng(0).random((100, 4))
    np.savetxt("cube.txt", cube)
    for call in (lambda: cs.relate(flat, cube), lambda: cs.read_events("cube.txt", flat)):
        with pytest.warns(UserWarning, match="spread alike, as x, y, z would be"):
            call()
    steps = cube - cube[:, None]
    expected = (steps[..., 0] > np.linalg.norm(steps[..., 1:], axis=2)).sum()
    assert cs.relate(flat, cube, coordinates="cartesian").relations == expected
    assert cs.relate(flat, cube, coordinates="polar").relations > expected
    for seed in range(20):  # a true wedge gets no warning
        cs.relate(flat, cs.sprinkle(flat, elements=100, phi_max=PI, seed=seed))


def test_a_header_that_only_numbers_the_columns():
    with pytest.warns(UserWarning, match="events.txt:1 .*only numbers the columns"):
        read("0,1,2,3\n0.1,0.2,0.3,0.4\n", cs.Minkowski())
    assert len(read("0,1,2,3\n5,1,2,3\n", cs.Minkowski())) == 2
