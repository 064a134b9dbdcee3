"""The commands on results find the thorn of a user's spacetime, and a result never supplies code."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest

import blackthorn
import causalsets as cs
from blackthorn import InputError
from blackthorn.commands.cli import main
from causalsets.spacetimes.base import description

from helpers import command, parfile, run_here

TREACLE = """\
from dataclasses import dataclass
import numpy as np
import causalsets as cs
from blackthorn import Thorn

print("Treacle is imported")

@dataclass(frozen=True)
class Treacle(cs.Spacetime):
    def prepare(self, events):
        return self.to_coordinates(events, "cartesian")

    def related(self, points, first, second):
        from light import SPEED
        step = points[second] - points[first]
        return (step[:, 0] > 0) & (np.linalg.norm(step[:, 1:], axis=1) <= SPEED * step[:, 0])

thorn = Thorn("Treacle", "Slow light.", provides=["Spacetime"])

@thorn.scheduled("BASEGRID")
def set_up(run):
    run["Spacetime"] = Treacle()
"""


@pytest.fixture(autouse=True)
def project(in_empty_folder):
    Path("project").mkdir()
    Path("project/Treacle.py").write_text(TREACLE)
    Path("project/light.py").write_text("SPEED = 0.5")
    thorns = "Treacle Sprinkler CausalRelation Output"
    run_here(thorns, "Sprinkler::elements = 60", "project/run.par", IO__out_dir="project/run")


@pytest.fixture
def said(capsys, monkeypatch):
    """By a command in a process that does not know the spacetime yet."""

    def say(*words, code=0):
        monkeypatch.delitem(description.CLASSES, "Treacle", raising=False)
        capsys.readouterr()
        assert main(words) == code
        return "".join(capsys.readouterr())

    return say


def test_the_thorn_is_found_from_another_folder_and_after_a_move(said):
    assert "pairs agree" in said("verify", "project/run")
    os.rename("project/run", "run")
    assert "warning" not in said("verify", "run/causet.h5")
    os.rename("run", "project/run")
    os.rename("project", "moved")
    assert "warning" not in said("plot", "moved/run", "t_r") + said("export", "moved/run", "set.dot")
    assert re.search(r"moved/Treacle\.py, unchanged", said("info", "moved/run"))


def test_a_changed_thorn_is_named(said):
    Path("project/light.py").write_text("SPEED = 0.9")
    message = said("verify", "project/run", code=2)
    assert "light.py (thorn Treacle) has changed" in message
    assert "does not agree with the spacetime's present code" in message
    assert "changed since in light.py" in said("info", "project/run")


def test_a_missing_thorn_is_named(said):
    shutil.copytree("project", "kept", ignore=shutil.ignore_patterns("run"))
    os.remove("project/Treacle.py")
    for name in ("verify", "plot"):
        assert re.search(r"no longer at .*project/Treacle\.py.*--thorns", said(name, "project/run", code=2))
    assert "warning" not in said("verify", "project/run", "--thorns", "kept")


def test_a_run_with_no_record_of_its_code(said):
    record = json.loads(Path("project/run/run.json").read_text())
    Path("project/run/run.json").write_text(
        json.dumps({key: record[key] for key in record.keys() - {"code", "places"}})
    )
    assert "Nothing records whether" in said("verify", "project/run")


def test_opening_runs_no_code(said, capsys):
    assert "is imported" not in said("info", "project/run") + said("export", "project/run", "set.csv")
    with pytest.raises(InputError, match="Treacle"):
        cs.load("project/run").spacetime  # noqa: B018
    shutil.copy("project/run/causet.h5", "project/alone.h5")
    assert "is imported" not in said("verify", "project/alone.h5", code=2) + capsys.readouterr().out


def test_load_warns_of_another_folders_spacetime(caplog):
    assert (type(cs.load("project/run").spacetime).__name__, caplog.text) == ("Treacle", "")
    shutil.copytree("project", "other", ignore=shutil.ignore_patterns("run"))
    Path("other/light.py").write_text("SPEED = 0.9")
    blackthorn.run("other/run.par")
    assert type(cs.load("project/run").spacetime).__name__ == "Treacle"
    assert "other/Treacle.py, whose code is not that which made" in caplog.text


def test_a_folder_from_elsewhere_supplies_no_code(said):
    blackthorn.run("project/run.par", {"IO::out_dir": "project"})
    assert "pairs agree" in said("verify", "project")
    os.rename("project", "received")
    assert "is imported" not in said("verify", "received", code=2)
    assert "pairs agree" in said("verify", "received", "--thorns", "received")


def test_a_stored_set_is_analysed_only_with_the_code_that_made_it(said):
    parfile("StoredCauset", "StoredCauset::path = 'project/run/causet.h5'")
    assert "is imported" in said("check", "run.par")
    relations = cs.load("project/run").relations
    assert blackthorn.run("run.par")["StoredCauset"]["relations"]["mean"] == relations
    Path("project/light.py").write_text("SPEED = 1 / 2")
    key = re.search(r"light\.py.*accept_change=(\w+)", said("check", "run.par", code=2), re.S)[1]
    assert blackthorn.run("run.par", {"IO::accept_change": key})["StoredCauset"]["relations"]["mean"] == relations
    os.remove("project/Treacle.py")
    assert "Put it beside this parameter file" in said("check", "run.par", code=2)


@pytest.mark.slow
def test_in_new_processes():
    parfile("StoredCauset Layers", "StoredCauset::path = 'project/run/causet.h5'")
    command("run.par", ranks=2)
    assert "pairs agree" in command("verify", "project/run").stdout
    assert "t_r.png" in command("plot", "project/run").stdout
