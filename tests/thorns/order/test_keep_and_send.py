"""A set is the same after it has been saved, pickled or exported."""

import multiprocessing
import pickle
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest

import causalsets as cs
from blackthorn.commands.cli import main

from helpers import run_here

HOLE = cs.Schwarzschild(1.5)
MAKERS = {
    "dense": lambda: cs.generate(HOLE, elements=700, seed=3, r_max=5, storage="dense"),
    "sparse": lambda: cs.generate(HOLE, density=2, r_max=5, t_max=0.5, storage="sparse"),
    "interval": lambda: cs.generate(cs.Minkowski(2), density=50, between=[(0, 0), (2, -0.5)]),
    "related": lambda: cs.relate(cs.FLRW(), cs.sprinkle(cs.FLRW(), elements=40, t_min=1, t_max=3)),
    "subset": lambda: MAKERS["dense"]().subset(range(0, 700, 7)),
    "order": lambda: cs.random_order("percolation", 600, probability=0.02),
    "empty": lambda: cs.generate(HOLE, elements=0),
    "empty order": lambda: cs.from_order(np.zeros((0, 0))),
}


@dataclass(frozen=True)
class Timeline(cs.Spacetime):
    """A stranger's, which no thorn provides."""

    delay: float

    def related(self, points, first, second):
        return points[second, 0] - points[first, 0] > self.delay


def assert_same(found, causet):
    for name in ("has_events", "relations", "storage", "region", "bounds", "density", "volume"):
        assert getattr(found, name) == getattr(causet, name), name
    np.testing.assert_array_equal(found.matrix(), causet.matrix())
    np.testing.assert_array_equal(found.links(), causet.links())
    np.testing.assert_array_equal(found.input_index, causet.input_index)
    if causet.has_events:
        np.testing.assert_array_equal(found.events, causet.events)
        assert found.spacetime == causet.spacetime


@pytest.mark.parametrize("name", MAKERS)
def test_saved_and_pickled(name):
    causet = MAKERS[name]()
    causet.save("bare.h5")
    sent = pickle.dumps(causet)
    causet.links()
    causet.save("linked.h5")
    cs.load("linked.h5").save("again.h5")
    for found in (*map(cs.load, ("bare.h5", "linked.h5", "again.h5")), pickle.loads(sent)):
        assert_same(found, causet)
    assert main(["verify", "again.h5"]) == main(["info", "again.h5"]) == 0
    with h5py.File("bare.h5") as bare, h5py.File("again.h5") as again:
        assert ("links" in bare, "links" in again) == (False, True)
        assert bare.attrs["format_version"] == (1 if causet.has_events else 2)  # release 1.0.0 opens what it can use


def test_a_saved_set_goes_into_a_run():
    for name in ("dense", "order"):
        causet = MAKERS[name]()
        causet.save(f"{name}.h5")
        found = run_here("StoredCauset Links Layers", f'StoredCauset::path = "{name}.h5"', f"{name}.par")
        assert (found["Links"]["links"]["mean"], found["Layers"]["height"]["mean"]) == (
            len(causet.links()),
            cs.height(causet),
        )


def test_saving_loses_nothing(monkeypatch, tmp_path):
    first, second = MAKERS["related"](), MAKERS["order"]()
    monkeypatch.setenv("HOME", str(tmp_path))
    first.save("~/new/set.h5")
    with pytest.raises(cs.InputError, match="overwrite"):
        second.save("new/set.h5")
    assert_same(loaded := cs.load("~/new/set.h5"), first)
    loaded.save("new/set.h5", overwrite=True)  # over the file that it is read from
    assert_same(cs.load("new/set.h5"), first)
    second.save("new")
    assert_same(cs.load("new"), second)
    assert sorted(path.name for path in Path("new").iterdir()) == ["causet.h5", "set.h5"]


def test_a_loaded_set_pickles_as_its_path(monkeypatch):
    (causet := MAKERS["dense"]()).save("set.h5")
    sent = pickle.dumps(cs.load("set.h5"))
    assert len(sent) < 400
    monkeypatch.chdir("/")
    assert_same(found := pickle.loads(sent), causet)
    monkeypatch.undo()
    assert len(pickle.dumps(found)) < 400


def test_a_pickle_notices_that_its_file_was_replaced():
    MAKERS["dense"]().save("set.h5")
    sent = pickle.dumps(cs.load("set.h5"))
    cs.generate(HOLE, elements=700, seed=4, r_max=5).save("set.h5", overwrite=True)
    with pytest.raises(cs.InputError, match="has been replaced"):
        pickle.loads(sent)


def test_a_stranger_s_spacetime_travels_with_its_set():
    causet = cs.generate(Timeline(0.5), elements=30)
    assert_same(pickle.loads(pickle.dumps(causet)), causet)


def test_sets_go_to_worker_processes_and_come_back():
    make = partial(cs.random_order, "three-layer")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        (made,) = pool.map(make, [50])
        made.save("set.h5")
        assert pool.map(cs.ordering_fraction, [made, cs.load("set.h5")]) == [cs.ordering_fraction(make(50))] * 2
    assert_same(made, make(50))


@pytest.mark.parametrize("ending", ["dot", "graphml", "csv", "npz"])
def test_python_exports_as_the_command_does(ending):
    (causet := MAKERS["related"]()).save("set.h5")
    written = cs.export(causet, f"python/set.{ending}", relations=True)
    assert main(["export", "set.h5", f"command/set.{ending}", "--relations"]) == 0
    assert sorted(written) == sorted(Path("python").iterdir())
    for path in written:
        if ending != "npz":  # a zip file holds the time
            assert path.read_bytes() == Path("command", path.name).read_bytes()
    np.testing.assert_array_equal(cs.read_order(written[-1]).matrix(), causet.matrix())
    with pytest.raises(cs.InputError, match="overwrite"):
        cs.export(causet, f"python/set.{ending}")
