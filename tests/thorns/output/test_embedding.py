"""Pictures of a set say what is so: where links go, how dense it is, and what precedes what."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import causalsets as cs
from causalsets.output.figures import dots
from causalsets.output.figures.segments import wrapped

DIAMOND, HOLE = cs.Minkowski(2, "diamond"), cs.Schwarzschild()
DE_SITTER = {"t_min": -0.7, "t_max": 0.7, "r_max": np.pi}


def drawn(causet, picture, **options):
    ax = cs.plot(causet, picture, Figure().add_subplot(), **options)
    return ax, {artist.get_label().partition(" (")[0]: artist for artist in ax.collections}


def on_line(causet):
    return np.stack([causet.events[:, 1] * np.cos(causet.events[:, 3]), causet.events[:, 0]], axis=1)


@pytest.mark.parametrize(
    ("spacetime", "bounds", "half"),
    [(cs.FLRW(1, "lambda", dimension=2), DE_SITTER, np.pi), (cs.Minkowski(2, "torus", 2), {"t_max": 0.6}, 1)],
)
def test_links_round_a_circle_are_cut_at_its_seam_and_stay_causal(spacetime, bounds, half):
    causet = cs.generate(spacetime, elements=80, **bounds)
    ax, artists = drawn(causet, "t_r")
    pieces = np.array(artists["link"].get_segments())
    dx, dt = (pieces[:, 1] - pieces[:, 0]).T
    assert (abs(dx) <= dt + 1e-12).all()
    assert abs(pieces[..., 0]).max() == pytest.approx(half)
    assert dt.sum() == pytest.approx(np.diff(causet.events[causet.links(), 0]).sum())
    assert len(pieces) > len(causet.links())
    assert ax.get_aspect() == 1


def test_a_piece_through_a_corner_is_cut_twice():
    pieces = wrapped(np.array([[[0.9, 0.8], [0.1, 0.1]]]), [0, 1], 0, 1)
    expected = [[[0.9, 0.8], [1, 0.95]], [[0, 0.95], [1 / 30, 1]], [[1 / 30, 0], [0.1, 0.1]]]
    np.testing.assert_allclose(pieces, expected, atol=1e-15)


@pytest.mark.parametrize(
    ("spacetime", "bounds", "picture", "longest"),
    [
        (cs.Minkowski(3, "torus", 1), {"t_max": 0.3}, "top", 0.3),
        (cs.FLRW(1, "lambda", dimension=3), DE_SITTER, "top", 2.2),
        (cs.Minkowski(3), {"r_min": 2.9, "t_max": 2}, "r_phi", 0.8),
        (cs.Minkowski(3), {"r_min": 2.9, "t_max": 2, "phi_min": -np.pi, "phi_max": np.pi}, "r_phi", 0.8),
    ],
)
def test_no_link_is_drawn_across_the_picture(spacetime, bounds, picture, longest):
    causet = cs.generate(spacetime, elements=90, **bounds)
    pieces = np.array(drawn(causet, picture, links=True)[1]["link"].get_segments())
    assert len(pieces) > len(causet.links())
    assert np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1).max() < longest


def test_a_large_diamond_is_a_scatter_with_light_at_45_degrees():
    causet = cs.generate(DIAMOND, elements=1500)
    ax, artists = drawn(causet, None, element=700)
    dx, dt = (on_line(causet) - on_line(causet)[700]).T
    for name, chosen in (("its future", dt > abs(dx)), ("its past", -dt > abs(dx)), ("unrelated", abs(dt) < abs(dx))):
        np.testing.assert_allclose(artists[name].get_offsets(), on_line(causet)[chosen])
    assert ax.get_aspect() == cs.plot_field(causet, dt, Figure().add_subplot()).get_aspect() == 1
    assert drawn(causet, "light_cone")[0].get_aspect() == drawn(causet, "density")[0].get_aspect() == 1
    assert "not at 45°" in drawn(cs.generate(cs.Minkowski(2), elements=30, t_max=200), "t_r")[0].get_xlabel()
    with pytest.raises(cs.InputError, match="up to 1,000"):
        drawn(causet, "t_r", links=True)


def test_what_is_left_out_is_said(monkeypatch):
    causet = cs.generate(cs.Minkowski(), elements=300)
    ax, artists = drawn(causet, "t_r")
    assert "link" not in artists
    assert f"{len(causet.links()):,} links are too many" in ax.get_title()
    assert len(drawn(causet, "t_r", links=True)[1]["link"].get_segments()) == len(causet.links())
    monkeypatch.setattr(dots, "MOST_DOTS", 100)
    ax, artists = drawn(causet, "top", links=False)
    assert "A sample of 100 of the 300" in ax.get_title()
    assert len(artists["unrelated"].get_offsets()) <= 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spacetime", "region"),
    [
        (HOLE, {}),
        (cs.FLRW(1), {"t_max": 5}),
        (cs.Minkowski(3), {"between": [(0, 1, np.pi / 2, 0), (3, 2, np.pi / 2, 0.3)]}),
    ],
)
def test_a_sprinkling_has_one_density_everywhere(spacetime, region):
    causet = cs.generate(spacetime, elements=2500, **region)
    own = [cs.relate(spacetime, causet.events)] * (causet.bounds is not None)
    for each in (causet, *own):
        ratios = drawn(each, "density")[0].collections[0].get_array() / causet.density
        assert ratios.mean() == pytest.approx(1, abs=0.06)
        assert 0.08 < ratios.std() < 0.22  # about 50 in a bin


def test_the_papers_measure_shows_as_too_dense_near_the_centre():
    causet = cs.generate(HOLE, elements=2500, radial_distribution="paper")
    mesh = drawn(causet, "density")[0].collections[0]
    r = mesh.get_coordinates()[0, :, 0]
    expected = np.diff((r**2 + 12) ** 1.5) / (21**1.5 - 12**1.5) / (np.diff(r**3) / 27)
    np.testing.assert_allclose(mesh.get_array().mean(axis=0) * causet.volume / 2500, expected, rtol=0.2)
    assert expected[0] > 2 * expected[-1]


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_the_matrix_is_sorted_by_side_and_time_whatever_the_labels(storage):
    causet = cs.generate(HOLE, elements=200, storage=storage)
    t, r = causet.events[:, :2].T
    events = causet.events[np.lexsort((t, r < 2))]
    ax = drawn(causet, "matrix")[0]
    np.testing.assert_array_equal(ax.images[0].get_array(), HOLE.precedes(events[:, None], events))
    assert [text.get_text() for text in ax.texts] == ["nothing leaves"]


@pytest.mark.parametrize("elements", [1200, 3600])
def test_the_matrix_of_a_large_order_shows_its_layers(elements):
    shares = drawn(cs.random_order("three-layer", elements), "matrix")[0].images[0].get_array()
    blocks = shares[:65, 85:215], shares[:65, 235:], shares[85:215, 85:215], shares[85:215, 235:]
    assert [block.mean() for block in blocks] == pytest.approx([0.5, 1, 0, 0.5], abs=0.01)


def test_the_hasse_diagram_has_each_element_in_its_layer(monkeypatch):
    monkeypatch.setattr("causalsets.output.figures.hasse.MOVES", 5)
    causet = cs.generate(cs.Minkowski(), elements=40, t_max=3)
    ax = drawn(causet, "hasse")[0]
    np.testing.assert_array_equal(ax.collections[1].get_offsets()[:, 1], cs.layers(causet))
    alone = len(np.intersect1d(cs.degrees(causet).minimal, cs.degrees(causet).maximal))
    assert [text.get_text() for text in ax.texts] == [f"{alone} related to no other"]


def test_the_cones_title_gives_the_slice(monkeypatch):
    monkeypatch.setattr("causalsets.output.figures.cone.PIXELS", 40)
    flat = cs.Minkowski(3)
    causet = cs.relate(flat, [(0, 1, np.pi / 2, 0), *cs.sprinkle(flat, elements=100, t_max=4)])
    assert r"from $\Delta t = 1.8$ to $2.2$ after" in drawn(causet, "light_cone", delay=2)[0].get_title()


def test_half_of_a_line_keeps_its_side_and_its_density():
    whole = cs.generate(cs.Minkowski(2), elements=2000, r_min=1, t_max=4)
    half = whole.subset(on_line(whole)[:, 0] < 0)
    assert drawn(half, "t_r", links=False)[1]["unrelated"].get_offsets()[:, 0].max() < -1
    ax = drawn(half, "density")[0]
    assert ax.collections[0].norm.inverse(0.5) == pytest.approx(whole.density, rel=0.1)
    assert "region is not known" in ax.get_title()
    outline = drawn(whole, "density")[0].collections[0].get_clip_path()._path
    assert outline.contains_points([(-2, 2), (0, 2), (2, 2)]).tolist() == [True, False, True]
    assert "too few" in drawn(whole.subset(range(90)), "density")[0].get_title()


def test_an_interval_round_the_start_of_phi_is_in_one_piece_about_its_middle():
    causet = cs.generate(cs.Minkowski(3), elements=1100, between=[(0, 3, np.pi / 2, 0), (2, 3, np.pi / 2, 0)])
    artists = drawn(causet, "r_phi")[1]
    assert abs(artists["unrelated"].get_offsets()[:, 1]).max() < np.arcsin(1 / 3)
    assert min(len(artists[name].get_offsets()) for name in ("its past", "its future")) > 60


def test_a_chain_is_drawn_straight():
    ax = drawn(cs.from_order(np.eye(200, k=1)), "hasse")[0]
    assert np.ptp(ax.collections[1].get_offsets()[:, 0]) == 0


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("step", [(1, 0), (0, 1)])
def test_the_cone_of_events_at_one_place_or_one_time(dimension, step, monkeypatch):
    monkeypatch.setattr("causalsets.output.figures.cone.PIXELS", 40)
    causet = cs.relate(cs.Minkowski(dimension), [(k * step[0], k * step[1], np.pi / 2, 0) for k in range(5)])
    ax = drawn(causet, "light_cone")[0]
    assert min(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())) > 1


def test_the_edge_of_a_torus_is_no_front_of_light(monkeypatch):
    monkeypatch.setattr("causalsets.output.figures.cone.PIXELS", 60)
    torus = cs.Minkowski(3, "torus", 2)
    causet = cs.relate(torus, [(0, 0.5, np.pi / 2, 0), *cs.sprinkle(torus, elements=200, t_max=2)])
    front = drawn(causet, "light_cone", delay=1.2)[0].collections[4].get_paths()[0].vertices
    steps = abs(front - (0.5, 0))
    np.testing.assert_allclose(np.hypot(*np.minimum(steps, 2 - steps).T), 0.9, atol=0.06)
    with pytest.raises(cs.InputError, match="at least 5e-07"):
        drawn(causet, "light_cone", delay=1e-12)
