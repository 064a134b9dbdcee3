"""Results are read by key and by attribute, print as tables, and can be given to their plots."""

import json
import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import blackthorn
import causalsets as cs

from helpers import run_here

SHELL = {"density": 1, "t_max": 4}


def axes():
    return Figure().add_subplot()


def molecules(mass, seed):
    events = cs.sprinkle(hole := cs.Schwarzschild(mass), seed=seed, r_min=2 * mass - 3, r_max=2 * mass + 3, **SHELL)
    return cs.horizon_molecules(hole, events, r_min=2 * mass - 3, r_max=2 * mass + 3, t_min=0, **SHELL)


@pytest.fixture(scope="module")
def scan():
    return {mass: [molecules(mass, seed) for seed in range(4)] for mass in (5, 8)}


@pytest.fixture(scope="module")
def line():
    return cs.generate(cs.Schwarzschild(dimension=2), elements=600, r_max=6, t_max=40)


def test_by_key_and_by_attribute(scan, line):
    flat = cs.generate(cs.Minkowski(2, "diamond"), elements=300, t_max=2)
    for kind, found, name in [
        (cs.Molecules, scan[5][0], "links"),
        (cs.AreaLaw, cs.fit_area_law(scan), "a0"),
        (cs.Dimensions, cs.dimension(flat, trials=50), "midpoint"),
        (cs.Likeness, cs.manifold_likeness(flat, trials=50), "distance"),
        (cs.Degrees, cs.degrees(flat), "minimal"),
        (cs.FoundHorizon, cs.find_horizon(line), "blur"),
        (cs.Entanglement, cs.sj_state(flat).entanglement(range(50)), "entropy"),
    ]:
        again = pickle.loads(pickle.dumps(found))
        assert type(found) is type(again) is kind
        np.testing.assert_array_equal(found[name], getattr(again, name))
        assert name in dir(found) and f"\n  {name} " in repr(found) and f">{name}</th>" in found._repr_html_()
        assert max(map(len, repr(found).splitlines())) < 120
        assert not hasattr(found, "absent")
        with pytest.raises(KeyError):
            found["absent"]
    past, future = degrees = cs.degrees(flat)
    assert past is degrees[0] is degrees.past and future is degrees["future"]


def test_the_results_of_a_run():
    summary = run_here(
        "Minkowski Sprinkler CausalRelation Layers Ensemble", "Sprinkler::elements = 60 Ensemble::size = 3"
    )
    ensemble = blackthorn.load_ensemble("run")
    assert summary.Layers.height.mean == ensemble.Layers.height.mean()
    assert json.loads(json.dumps(summary)) == summary
    assert f"{summary.Layers.height.mean:.6g} ± " in repr(summary)
    drawn = [
        cs.plot_histogram(each, "Layers.sizes", axes()).lines[0].get_ydata() for each in ("run", summary, ensemble)
    ]
    np.testing.assert_array_equal(drawn[1:], drawn[:2])


def test_a_name_stays_text_in_a_notebook():
    assert "<b>" not in blackthorn.Result({"<b>": "<b>"})._repr_html_()


def test_lists_are_ensembles_and_a_dictionary_is_a_scan(scan):
    means = [np.mean([found.links_per_area for found in ensemble]) for ensemble in scan.values()]
    np.testing.assert_allclose(
        cs.plot_scan(scan, "links_per_area", axes()).lines[0].get_xydata(), [*zip(scan, means, strict=True)]
    )
    np.testing.assert_allclose(cs.plot_area_law(list(scan.values()), axes()).lines[0].get_ydata().astype(float), means)
    fit, areas = cs.fit_area_law(scan), [ensemble[0].area for ensemble in scan.values()]
    np.testing.assert_allclose(fit.a0 + fit.a1 / np.sqrt(areas), means)  # a line through two points
    first = np.mean([found.lambdas_per_area[1] for found in scan[8]])
    assert cs.plot_lambdas(scan[8], axes()).lines[0].get_ydata()[0] == pytest.approx(first)
    one = scan[5][0]
    np.testing.assert_array_equal(cs.plot_histogram(one, "molecules", axes()).lines[0].get_ydata(), one.molecules[1:])
    with pytest.raises(cs.InputError, match="differ in their area"):
        cs.fit_area_law(scan[5] + scan[8])


def test_the_other_plots_take_their_results(line):
    degrees = cs.degrees(line)
    drawn = cs.plot_histogram(degrees, "future", axes()).lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, np.bincount(degrees.future))
    assert "0 misjudged" in cs.plot_geometry(cs.find_horizon(line), "horizon", axes(), causet=line).texts[0].get_text()
    with pytest.raises(cs.InputError, match="causet="):
        cs.plot_geometry(cs.find_horizon(line), "horizon", axes())
    likeness = cs.manifold_likeness(cs.generate(cs.Minkowski(2, "diamond"), elements=300, t_max=2), trials=50)
    np.testing.assert_array_equal(
        cs.plot_geometry(likeness, "likeness", axes()).lines[0].get_ydata(), likeness.flat[:-1]
    )
    causet = cs.generate(line.spacetime, elements=3000, between=((0, 6, math.pi / 2, 0), (40, 1, math.pi / 2, 0)))
    with pytest.warns(UserWarning, match="bands"):
        found = cs.hawking_temperature(causet=causet, u_min=-4, width=4, pairs=3)
    drawn = cs.plot_hawking(found, axes()).lines[0].get_ydata().astype(float)
    np.testing.assert_allclose(drawn, (found.temperatures / found.hawking)[found.band_elements >= 4])
    assert len(drawn) > 0


def test_threads_change_no_result():
    first, second = (cs.generate(cs.Schwarzschild(), elements=400) for _ in range(2))
    assert (first.to_sparse(links=True, threads=1) != second.to_sparse(links=True, threads=2)).nnz == 0
    assert cs.action(first, workspace=blackthorn.Workspace()) == cs.action(second, threads=2)
    a, b = first.events[np.argwhere(first.matrix())[:5000].T]
    flat = cs.Minkowski()
    np.testing.assert_array_equal(flat.proper_time(a, b, threads=2), flat.proper_time_of_related(a, b))
