import math
from pathlib import Path

import numpy as np
import pytest

import causalsets as cs
from blackthorn import InputError
from causalsets.observables.molecules import thorn

from helpers import run_here

COUNTING = "Schwarzschild Sprinkler HorizonMolecules"


def shell(horizon, thickness=3, depth=4):
    return (
        f"Sprinkler::density = 1 Sprinkler::r_min = {horizon - thickness} Sprinkler::r_max "
        f"= {horizon + thickness} Sprinkler::t_max = {depth}"
    )


def brute_force(causet):
    """From the definitions, on the stored relation."""
    outside = causet.events[:, 1] > causet.spacetime.horizon
    relation = causet.to_sparse()
    molecules, owners, v = np.zeros(17, int), [], {"v_open": 0, "v_closed": 0}
    for i in np.flatnonzero(outside):
        future = relation.indices[relation.indptr[i] : relation.indptr[i + 1]]
        out, inside = future[outside[future]], future[~outside[future]]
        if len(out) == 0 and 0 < len(inside) <= 16:
            molecules[len(inside)] += 1
            owners += [inside[0]] * (len(inside) == 1)
        elif len(out) == len(inside) == 1:
            v["v_closed" if causet.precedes(out[0], inside[0]) else "v_open"] += 1
    lambdas = np.bincount(np.unique(owners, return_counts=True)[1], minlength=17)
    return {"links": molecules[1], "molecules": molecules.tolist(), "lambdas": lambdas.tolist(), **v}


TILED = [
    ("Schwarzschild", "Schwarzschild::mass = 14 " + shell(28)),
    (
        "Schwarzschild",
        "Schwarzschild::mass = 30 Sprinkler::theta_max = 1 Sprinkler::phi_min = 20 Sprinkler::phi_max = 26.25 "
        + shell(60),
    ),
    ("Schwarzschild", "Schwarzschild::mass = 900 Schwarzschild::dimension = 3 " + shell(1800, 2, 2)),
    ("Schwarzschild", "Sprinkler::elements = 4000 Sprinkler::t_max = 2"),
    ("ReissnerNordstrom", "ReissnerNordstrom::mass = 10 ReissnerNordstrom::charge = 9.6 " + shell(12.8)),
    ("Kerr", "Kerr::mass = 15 Kerr::spin = -14.4 " + shell(19.2)),
    ("Kerr", "Kerr::mass = 500 Kerr::spin = 400 Kerr::dimension = 3 " + shell(800, 2, 2)),
    ("Kerr", "Kerr::spin = 0.8 Sprinkler::elements = 6000 Sprinkler::r_min = 0.5 Sprinkler::t_max = 2"),
]


@pytest.mark.parametrize(
    ("spacetime", "settings"),
    [pytest.param(*case, marks=[pytest.mark.slow] * (k not in (0, 6))) for k, case in enumerate(TILED)],
)
def test_tiles_count_what_brute_force_counts(spacetime, settings, monkeypatch, capsys):
    monkeypatch.setattr(thorn, "TILE", 3000)
    found = run_here(f"{spacetime} Sprinkler HorizonMolecules CausalRelation Output", settings)["HorizonMolecules"]
    expected = brute_force(cs.load("run"))
    assert {name: found[name]["mean"] for name in expected} == expected
    assert expected["links"] == sum(n * count for n, count in enumerate(expected["lambdas"])) > 20
    assert sum(found["link_outside"]["mean"]) == sum(found["link_depth"]["mean"]) == expected["links"]
    assert (
        run_here("StoredCauset HorizonMolecules", 'StoredCauset::path = "run/causet.h5"', "later.par")[
            "HorizonMolecules"
        ]
        == found
    )


def test_the_plain_function_and_the_tiling():
    hole, bounds = cs.Schwarzschild(25), {"r_min": 47, "r_max": 53, "t_max": 4}
    expected = cs.horizon_molecules(hole, cs.sprinkle(hole, density=1, **bounds), density=1, **bounds)
    found = run_here(COUNTING, "Schwarzschild::mass = 25 " + shell(50))["HorizonMolecules"]  # several tiles
    assert {name: entry["mean"] for name, entry in found.items()} == {
        name: np.asarray(value).tolist() for name, value in expected.items()
    }
    assert expected["area"] == pytest.approx(16 * math.pi * 25**2)


@pytest.mark.slow
def test_links_by_latitude():
    hole, bounds = cs.Kerr(15, 12), {"r_min": 21, "r_max": 27, "t_max": 4}
    causet = cs.generate(hole, density=1, **bounds)
    found, relation = cs.horizon_molecules(causet, latitudes=3), causet.to_sparse()
    alone = np.flatnonzero((np.diff(relation.indptr) == 1) & (causet.events[:, 1] > 24))
    starts = alone[causet.events[relation.indices[relation.indptr[alone]], 1] < 24]
    links = np.histogram(-np.cos(causet.events[starts, 2]), 3, (-1, 1))[0]
    assert found["area"] == pytest.approx(8 * math.pi * 15 * 24)
    np.testing.assert_allclose(found["links_per_area_by_latitude"], 3 * links / found["area"])
    settings = "Kerr::mass = 15 Kerr::spin = 12 HorizonMolecules::latitudes = 3 " + shell(24)
    reported = run_here("Kerr Sprinkler HorizonMolecules", settings)["HorizonMolecules"]
    np.testing.assert_array_equal(reported["links_per_area_by_latitude"]["mean"], found["links_per_area_by_latitude"])
    with pytest.raises(InputError, match="needs 4 dimensions"):
        cs.horizon_molecules(cs.Kerr(1, 0.5, 3), [(0, 3, 1)], density=1, latitudes=2)


@pytest.mark.slow
def test_counts_per_area_match_the_integrals():
    """At M = 5 discreteness lengths, here with a density of 16."""
    settings = (
        "Schwarzschild::mass = 2.5 Sprinkler::density = 16 Sprinkler::r_min = "
        "3.5 Sprinkler::r_max = 6.5 Sprinkler::t_max = 2"
    )
    found = run_here(f"{COUNTING} Ensemble", settings + " Ensemble::size = 150")["HorizonMolecules"]
    measured = {
        key: np.array([*found["molecules_per_area"][key][1:5], found["v_per_area"][key]]) for key in ("mean", "error")
    }
    assert (abs(measured["mean"] - [0.184157, 0.097259, 0.065297, 0.048895, 0.084452]) < 4 * measured["error"]).all()
    assert measured["error"].max() < 0.0015


def test_a_region_that_cannot_hold_them(capsys):
    run_here(COUNTING, "Schwarzschild::mass = 5 " + shell(10))
    assert "WARNING" not in capsys.readouterr().out
    run_here(COUNTING, "Schwarzschild::mass = 5 " + shell(10, 1, 2), IO__overwrite=True)
    assert Path("run/run.log").read_text().count("too small to hold the molecules") == 3
    with pytest.raises(InputError, match="not inside the region"):
        run_here(COUNTING, shell(10), "far.par")
    with pytest.raises(InputError, match="no horizon"):
        run_here("Minkowski Sprinkler HorizonMolecules", shell(10), "flat.par")
