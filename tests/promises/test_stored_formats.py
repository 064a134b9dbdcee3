"""Files of each format, kept as they were written. Every later version must open them, whole. Never make them again."""

import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import blackthorn
import causalsets as cs
from blackthorn.commands.cli import main

from helpers import ROOT, between, exact_matrix

KEPT, LATER = ROOT / "tests/format_1", ROOT / "tests/format_2"


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_a_stored_set(storage):
    causet, hole = cs.load(KEPT / storage), cs.Schwarzschild(1.5)
    matrix = exact_matrix(hole, causet.events)
    assert (len(causet), causet.storage, causet.spacetime, causet.bounds.r_max) == (300, storage, hole, 5)
    np.testing.assert_array_equal(causet.matrix(), matrix)
    np.testing.assert_array_equal(causet.links(), np.argwhere(matrix & (between(matrix) == 0)))
    assert main(["verify", str(KEPT / storage)]) == 0
    # The same seed still gives the same events and labels. The last digit of θ is the C library's.
    again = cs.relate(hole, cs.sprinkle(hole, elements=300, seed=7, r_max=5))
    np.testing.assert_allclose(again.events, causet.events, rtol=1e-14)
    np.testing.assert_array_equal(again.input_index, causet.input_index)


def test_a_stored_ensemble_opens_and_extends(capsys):
    stored = blackthorn.load_ensemble(KEPT / "ensemble")
    shutil.copytree(KEPT / "ensemble", "ensemble")
    blackthorn.run("ensemble/as_run.par", {"Ensemble::size": 5})
    assert "An older Blackthorn made the earlier part" in "".join(capsys.readouterr())
    blackthorn.run("ensemble/as_run.par", {"Ensemble::size": 5, "IO::out_dir": "afresh"})
    for folder in ("ensemble", "afresh"):
        values = blackthorn.load_ensemble(folder)
        np.testing.assert_array_equal(values["Links"]["links"][:3], stored["Links"]["links"])
        np.testing.assert_array_equal(values["Layers"]["sizes"][:3].sum(axis=1), stored["Sprinkler"]["elements"])


def test_a_stored_checkpoint_resumes(capsys):
    shutil.copytree(KEPT / "unfinished", "unfinished")
    blackthorn.run("unfinished/as_run.par", {"TerminationTrigger::max_walltime": 0})
    assert "recovered" in capsys.readouterr().out
    np.testing.assert_array_equal(cs.load("unfinished").matrix(), cs.load(KEPT / "dense").matrix())


def test_a_stored_order_alone():
    for causet in (cs.load(LATER / "order.h5"), pickle.loads((LATER / "order.pickle").read_bytes())):
        numbers = causet.input_index + 1  # from 1 to 60, ordered by divisibility
        matrix = (numbers % numbers[:, None] == 0) & (numbers != numbers[:, None])
        assert (len(causet), causet.has_events) == (60, False)
        np.testing.assert_array_equal(causet.matrix(), matrix)
        np.testing.assert_array_equal(causet.links(), np.argwhere(matrix & (between(matrix) == 0)))
    assert main(["verify", str(LATER / "order.h5")]) == 0


def test_stored_names():
    folder = ROOT / "tests/names_1"
    for causet in (cs.load(folder / "subsets.h5"), pickle.loads((folder / "subsets.pickle").read_bytes())):
        subsets = [set(name.strip("{}").split(", ")) - {""} for name in causet.names]  # of four letters
        assert (len(causet), max(subsets)) == (16, {"a", "b", "é", '"'})
        np.testing.assert_array_equal(causet.matrix(), [[one < other for other in subsets] for one in subsets])


@pytest.mark.parametrize("name", ["percolation", "dimensional", "three-layer"])
def test_a_seed_keeps_its_random_order(name):
    options = {"percolation": {"probability": 0.05}, "dimensional": {"dimension": 3}}.get(name, {})
    again = cs.random_order(name, 80, seed=7, **options)
    np.testing.assert_array_equal(cs.load(LATER / f"{name}.h5").matrix(), again.matrix())


@pytest.mark.parametrize("name", ["interval", "past", "diamond"])
def test_a_stored_interval_whose_seed_keeps_its_events(name):
    stored = cs.load(LATER / f"{name}.h5")
    region = stored.region
    tips = {"between": (region.earlier, region.later)} if region.earlier else {"past_of": region.later, "t_min": 0}
    again = cs.generate(stored.spacetime, elements=80, seed=7, **tips)
    assert (stored.volume, stored.density) == pytest.approx((again.volume, 80 / again.volume), rel=1e-4)
    np.testing.assert_allclose(stored.events, again.events, rtol=1e-12)
    np.testing.assert_array_equal(stored.matrix(), again.matrix())


def test_a_parameter_that_an_older_run_lacked_makes_another_run():
    shutil.copytree(KEPT / "ensemble", "ensemble")
    Path("ensemble/other.par").write_text(
        re.sub(r"Sprinkler::\w+_m(in|ax) .*", "", Path("ensemble/as_run.par").read_text())
        + "Sprinkler::between = [0, 4, 1, 1, 5, 3, 1, 1]"
    )
    with pytest.raises(cs.InputError, match="Sprinkler::between"):
        blackthorn.run("ensemble/other.par")


def test_stored_fields_and_modes():
    folder = ROOT / "tests/fields_1"
    causet, stored = cs.load(folder), cs.load_fields(folder)
    commutator = 0.5j * (1.0 * causet.matrix() - causet.matrix().T)
    np.testing.assert_allclose(stored["past_sums"], causet.events[:, 0] @ causet.matrix())
    np.testing.assert_allclose(commutator @ stored["modes"], stored["modes"] * stored["eigenvalues"], atol=1e-12)
    np.testing.assert_allclose(cs.sj_state(causet, stored=folder).modes, stored["modes"], atol=1e-15)
    assert main(["verify", str(folder)]) == 0


def test_pickles_of_release_1_1():
    found = pickle.loads((ROOT / "tests/pickles_1/objects.pickle").read_bytes())
    pair = [1, 1.2, np.pi / 2, 0], [2, 1.2, np.pi / 2, 0]
    assert [spacetime.precedes(*pair) for spacetime in found["spacetimes"]] == [False] * 5 + [True] * 3
    causet = found["causet"]
    np.testing.assert_array_equal(causet.matrix(), exact_matrix(causet.spacetime, causet.events))
    np.testing.assert_array_equal(found["degrees"]["past"], causet.matrix().sum(axis=0))
    assert (causet.events[found["horizon"].outside, 1] > 2).all()
    assert (found["region"].volume, found["bounds"].t_max) == (240, 40)
    assert found["interval"].holds(np.array([[2, 3, np.pi / 2, 0], [2, 5, np.pi / 2, 0]])).tolist() == [True, False]
    assert found["kerr_region"].volume == pytest.approx(8 * 4 * np.pi * (26 / 3 + 2 * 0.81 / 3))
    assert found["entanglement"].modes > 0
