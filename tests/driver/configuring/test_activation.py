"""Activation, the schedule, and thorns that are broken."""

from pathlib import Path

import pytest

from blackthorn import InputError
from blackthorn.commands.cli import main

from helpers import STORED, parfile, run_here


def local_thorn(name, declaration="", schedule="", body="pass"):
    Path(f"{name}.py").write_text(
        f'import blackthorn\nthorn = blackthorn.Thorn("{name}", "For a test.", {declaration})\n'
        f'@thorn.scheduled("ANALYSIS", {schedule})\ndef work(run):\n    {body}\n'
    )


def test_providers_and_orderings_set_the_schedule():
    local_thorn("A", 'needs=["Number"]', body='run.report("twice", 2 * run["Number"])')
    local_thorn("B", 'provides=["Number"]', 'after=["C::work", "Inactive"]', 'run["Number"] = 21')
    local_thorn("C", body='run.report("first", [1, 2.5])')
    result = run_here("A B C")
    assert list(result) == ["C", "A"]
    assert result == {"C": {"first": {"mean": [1, 2.5], "error": None}}, "A": {"twice": {"mean": 42, "error": None}}}


@pytest.mark.parametrize(
    ("thorns", "settings", "words"),
    [
        ("Schwarzschild Sprinkler EventFile", "", "run.par:1: error: Both Sprinkler and EventFile provide Events"),
        ("Schwarzschild CausalRelation", "", "CausalRelation needs Events.*Add EventFile or Sprinkler"),
        ("A B", "", "cycle: .::work before .::work before .::work"),
        ("Broken", "", "Broken failed to import, at .*Broken.py:2: ModuleNotFoundError"),
        ("Empty", "", "must define `thorn"),
        ("", "", "No thorn is active"),
        (STORED, "", "Set Sprinkler::density or Sprinkler::elements"),
        (STORED, "Sprinkler::density = 1\nSprinkler::elements = 1", "run.par:3: .*both set"),
        (
            STORED,
            "Sprinkler::density = 1\nSprinkler::r_min = 5",
            "run.par:3: error: The region is empty: r_min = 5 must be below r_max = 3",
        ),
        (STORED, "Sprinkler::density = 1\nSprinkler::theta_max = 0", "run.par:3: error: The region is empty"),
        (STORED, "Sprinkler::density = 1\nSprinkler::phi_max = 360", "run.par:3: .*radians"),
        (STORED, "Sprinkler::density = 1\nSchwarzschild::mass = -1", "run.par:3: .*out of range"),
        ("Schwarzschild EventFile", "", "run.par:1: error: EventFile needs a file. Set EventFile::path"),
        ("StoredCauset Layers", "", "run.par:1: error: StoredCauset needs a file. Set StoredCauset::path"),
        ("Schwarzschild EventFile", "EventFile::path = run.pra", "run.par:2: .*no file run.pra. Did you mean run.par"),
    ],
)
def test_refusals(thorns, settings, words):
    local_thorn("A", schedule='after="B"')
    local_thorn("B", schedule='after="A"')
    Path("Broken.py").write_text("\nimport not_installed_anywhere")
    Path("Empty.py").touch()
    with pytest.raises(InputError, match=words):
        run_here(thorns, settings)
    assert not Path("run").exists()


def test_a_broken_installed_thorn_spoils_no_other_run(monkeypatch, capsys):
    Path("site/broken-1.dist-info").mkdir(parents=True)
    Path("site/broken-1.dist-info/METADATA").write_text("Name: broken\nVersion: 1\n")
    Path("site/broken-1.dist-info/entry_points.txt").write_text(
        "[blackthorn.thorns]\nBroken = not_installed_anywhere:thorn\n"
    )
    monkeypatch.syspath_prepend(Path("site").absolute())
    assert run_here("Schwarzschild Sprinkler", "Sprinkler::density = 0")["Sprinkler"]["elements"]["mean"] == 0
    assert main(["thorns"]) == 0
    assert "BROKEN" in capsys.readouterr().out
    assert main(["check", parfile("Broken")]) == 2


def test_an_override_of_elements_cancels_the_files_density():
    assert (
        run_here("Schwarzschild Sprinkler", "Sprinkler::density = 5", Sprinkler__elements=7)["Sprinkler"]["elements"][
            "mean"
        ]
        == 7
    )
