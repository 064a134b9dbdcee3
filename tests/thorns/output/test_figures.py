"""Pictures."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import same_color, to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread

import blackthorn
import causalsets as cs
from blackthorn import InputError
from blackthorn.commands.cli import main
from blackthorn.parallel.stopping import StopRequests
from blackthorn.parallel.team import Team
from blackthorn.running.scan import scan
from causalsets.output.figures.hasse import layout
from causalsets.output.figures.names import PICTURES
from causalsets.output.figures.style import BLUE, ORANGE

from helpers import ROOT, SHELL, STORED, parfile, run_here

HOLE = cs.Schwarzschild()
TITLE = r'$\nonsense{ "quoted" <b> & \N'


def axes(picture=""):
    return Figure().add_subplot(projection="3d" if picture == "perspective" else None)


@pytest.mark.parametrize("number", [1, *(pytest.param(number, marks=pytest.mark.slow) for number in range(2, 7))])
def test_the_papers_figures(number, monkeypatch):
    saved, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda self, *given, **more: (saved.append(self), save(self, *given, **more))
    )
    result = blackthorn.run(ROOT / f"parfiles/figure{number}.par")
    png, pdf = (min(Path(f"figure{number}").glob(pattern)) for pattern in ("*.png", "*.pdf"))
    assert result["Sprinkler"]["elements"]["mean"] == (38, 64, 91, 91, 91, 91)[number - 1]
    causet = cs.load(f"figure{number}")
    inside = int((causet.events[:, 1] < 2).sum())
    assert saved
    for figure in saved:
        drawn = figure.axes[0].collections
        for colour, count in ((BLUE, inside), (ORANGE, len(causet) - inside)):
            dots = [
                each
                for each in drawn
                if isinstance(each, PathCollection) and same_color(each.get_facecolor()[0], colour)
            ]
            assert sum(len(each.get_offsets()) for each in dots) == count
            assert (abs(imread(png)[..., :3] - to_rgb(colour)).max(axis=2) < 0.02).sum() >= 10 * count
        [lines] = [each for each in drawn if isinstance(each, LineCollection)]
        assert len(lines.get_segments()) == len(causet.links())
    if number == 6:
        t, r = causet.events[:, :2].T
        shown = np.concatenate([each.get_offsets() for each in drawn if isinstance(each, PathCollection)])
        np.testing.assert_allclose(shown[np.argsort(shown[:, 1])], np.stack([r**2, t], axis=1)[np.argsort(t)])
    assert pdf.read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("spacetime", [HOLE, cs.Minkowski(2)])
@pytest.mark.parametrize("elements", [0, 1, 12])
def test_every_picture_takes_and_returns_labelled_axes(spacetime, elements, monkeypatch):
    monkeypatch.setattr("causalsets.output.figures.cone.PIXELS", 60)
    causet = cs.relate(spacetime, cs.sprinkle(spacetime, elements=elements))
    for picture in PICTURES.keys() - ({"light_cone"} if elements < 2 else set()):
        ax = axes(picture)
        assert cs.plot(causet, picture, ax) is ax
        assert ax.get_ylabel()


@pytest.mark.parametrize("spin", [0.95, -0.95])
def test_a_spinning_hole_drags_the_cone(spin, monkeypatch):
    monkeypatch.setattr("causalsets.output.figures.cone.PIXELS", 60)
    hole = cs.Kerr(1, spin, 3)
    events = [(0, 1.8, np.pi / 2, 2), *cs.sprinkle(hole, elements=600, r_min=0.8, t_min=0.1, t_max=4)]
    ax = cs.plot(cs.relate(hole, events), "light_cone", axes(), delay=3)
    [future] = [dots.get_offsets() for dots in ax.collections if dots.get_label() == "in its future"]
    assert ax.collections[0].get_paths()[0].contains_points(future).mean() > 0.8
    assert spin * future[:, 1].mean() > 0.3
    assert sorted(circle.radius for circle in ax.patches if hasattr(circle, "radius")) == pytest.approx(
        [1 - 0.0975**0.5, 1 + 0.0975**0.5, 2]
    )


def test_what_is_drawn_is_the_set():
    causet = cs.relate(HOLE, cs.sprinkle(HOLE, elements=60))
    lines, outside, inside = cs.plot(causet, "t_r2", axes()).collections
    places = np.stack([causet.events[:, 1] ** 2, causet.events[:, 0]], axis=1)
    np.testing.assert_array_equal(lines.get_segments(), places[causet.links()])
    np.testing.assert_array_equal(inside.get_offsets(), places[places[:, 0] < 4])
    np.testing.assert_array_equal(outside.get_offsets(), places[places[:, 0] > 4])


def test_the_cone_encloses_the_future_and_nothing_else(monkeypatch):
    monkeypatch.setattr("causalsets.output.figures.cone.PIXELS", 300)
    hole = cs.Schwarzschild(dimension=3)
    causet = cs.relate(
        hole, np.vstack([[0, 1.85, np.pi / 2, 1], cs.sprinkle(hole, elements=1500, r_max=2, t_min=2, t_max=2.001)])
    )
    ax = cs.plot(causet, "light_cone", axes(), delay=2.0005)
    *_, others, future, _ = ax.collections
    outlines = ax.collections[0].get_paths()[0].to_polygons()

    def share_enclosed(dots):
        return np.mean(
            sum(
                type(ax.collections[0].get_paths()[0])(outline).contains_points(dots.get_offsets())
                for outline in outlines
            )
            % 2
        )

    assert len(future.get_offsets()) > 50
    assert share_enclosed(future) > 0.95
    assert share_enclosed(others) < 0.01


@pytest.mark.slow
def test_the_hasse_diagram_points_up_and_has_few_crossings():
    causet = cs.relate(HOLE, cs.sprinkle(HOLE, elements=38, r_max=4))
    links = causet.links()

    def crossings(places):
        def side(a, b, c):
            return np.sign(np.linalg.det([places[b] - places[a], places[c] - places[a]]))

        return sum(
            side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0
            for (a, b), (c, d) in itertools.combinations(links, 2)
            if len({a, b, c, d}) == 4
        )

    places = layout(causet)
    assert (places[links[:, 1], 1] > places[links[:, 0], 1]).all()
    assert len(np.unique(places, axis=0)) == 38
    assert crossings(places) < crossings(np.stack([np.random.default_rng(0).random(38), places[:, 1]], axis=1)) / 3


@pytest.mark.slow
@pytest.mark.parametrize("settings", [SHELL, "Sprinkler::elements = 5000"])
def test_a_large_set_gets_a_scatter_density_and_matrix(settings):
    run_here(f"{STORED} Figures", f"{settings} Figures::formats = svg Figures::title = '{TITLE}'")
    assert {path.name for path in Path("run").glob("*.svg")} == {"t_r.svg", "density.svg", "matrix.svg"}
    with pytest.raises(InputError, match="up to 1,000"):
        cs.plot(cs.load("run"), "hasse")


@pytest.mark.slow
def test_the_area_law_is_fitted_and_drawn(capsys):
    scan(ROOT / "parfiles/area_law.par", ["Ensemble::size=6"], ["Schwarzschild::mass=3,5,9"], Team(), StopRequests())
    columns = np.genfromtxt("area_law/scan.csv", delimiter=",", names=True)
    x, y, error = (columns[f"HorizonMolecules{name}"] for name in ("area", "links_per_area", "links_per_areaerror"))
    (a1, a0), covariance = np.polyfit(x**-0.5, y, 1, w=1 / error, cov="unscaled")
    fit = cs.fit_area_law("area_law")
    assert (fit["a0"], fit["a1"], fit["a1_error"]) == pytest.approx((a0, a1, covariance[0, 0] ** 0.5))
    assert (
        main(["plot", "area_law"])
        == main(["plot", "area_law", "HorizonMolecules.v"])
        == main(["plot", "area_law/mass=5.0", "HorizonMolecules.link_depth"])
        == 0
    )
    assert f"a1 = {a1:.3f}" in capsys.readouterr().out
    assert {path.stem for path in Path("area_law/plots").iterdir()} == {"area_law", "lambdas", "HorizonMolecules.v"}
    assert main(["info", "area_law"]) == main(["info", "area_law/mass=5.0/ensemble.h5"]) == 0
    assert "Ensemble of 6 realisations" in capsys.readouterr().out
    assert main(["check", parfile(f"{STORED} Figures", "Sprinkler::elements = 1 Figures::pictures = hase")]) == 2
