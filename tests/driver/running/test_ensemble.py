import csv
from pathlib import Path

import numpy as np
import pytest

import blackthorn
import causalsets as cs
from blackthorn import InputError

from helpers import SHELL, assert_same_content, command, kill, parfile, run_here, started, summary, wait_until

HOLE = cs.Schwarzschild()
THORNS = "Schwarzschild Sprinkler CausalRelation Links Layers Ensemble"
SMALL = "Sprinkler::density = 0.2 "


def test_values_means_and_errors():
    result = run_here(THORNS, SMALL + "Ensemble::size = 6")
    sets = [cs.relate(HOLE, cs.sprinkle(HOLE, density=0.2, realisation=k)) for k in range(6)]
    relations, stored = [causet.relations for causet in sets], blackthorn.load_ensemble("run")
    assert stored["CausalRelation"]["relations"].tolist() == relations
    assert result["CausalRelation"]["relations"] == pytest.approx(
        {"mean": np.mean(relations), "error": np.std(relations, ddof=1) / 6**0.5}
    )
    sizes = [np.bincount(cs.layers(causet), minlength=max(map(cs.height, sets))) for causet in sets]
    np.testing.assert_array_equal(stored["Layers"]["sizes"], sizes)
    assert result["Layers"]["sizes"]["mean"] == pytest.approx(np.mean(sizes, axis=0))
    assert "relations = " + f"{np.mean(relations):.7g} +/- " in Path("run/run.log").read_text()


@pytest.mark.slow
def test_the_ranks_and_the_sharing_make_no_difference():
    everything = f"{THORNS} Output HorizonMolecules Degrees IntervalAbundances Action Dimension LongestChain"
    expected = run_here(
        everything, "Sprinkler::elements = 700 Dimension::smallest = 3 Dimension::trials = 120 Ensemble::size = 4"
    )
    for ranks, sharing in ((3, "realisations"), (2, "tasks")):
        command("run.par", f"IO::out_dir={sharing}", f"Ensemble::sharing={sharing}", ranks=ranks)
        assert summary(sharing) == expected
        for name in ("ensemble.h5", "realisations/0003/causet.h5"):
            assert_same_content(f"run/{name}", f"{sharing}/{name}")
    assert command("verify", "run").stdout.count("All checksums match") == 4


def test_a_mean_over_some_of_the_realisations_says_so(capsys):
    Path("Gaps.py").write_text(
        'import math, blackthorn\nthorn = blackthorn.Thorn("Gaps", "")\n'
        'thorn.scheduled("ANALYSIS")(lambda run: run.report("x", [1, math.inf, 2, math.nan][run.realisation]))'
    )
    assert run_here("Gaps Ensemble", "Ensemble::size = 4")["Gaps"]["x"]["mean"] == 1.5
    assert "WARNING (Gaps): x has a finite value in only 2 of the 4 realisations" in capsys.readouterr().out


@pytest.mark.slow
def test_extending(capsys):
    expected = run_here(f"{THORNS} Output", SMALL + "Ensemble::size = 7", IO__out_dir="whole")
    for size in (1, 3, 7):
        result = run_here(f"{THORNS} Output", SMALL + f"Ensemble::size = {size}")
        assert (result["Links"]["links"]["error"] is None) == (size == 1)
    assert result == expected
    assert "7 realisations, of which 3 are stored" in capsys.readouterr().out
    assert_same_content("whole/ensemble.h5", "run/ensemble.h5")
    assert len(list(Path("run").glob("realisations/*/causet.h5"))) == 7
    with pytest.raises(InputError, match="Ensemble::size was 7 and is now less"):
        run_here(f"{THORNS} Output", SMALL + "Ensemble::size = 2")
    with pytest.raises(InterruptedError):
        run_here(f"{THORNS} Output", SMALL + "Ensemble::size = 900", TerminationTrigger__max_walltime=1e-9)
    with pytest.raises(InputError, match="is now less"):
        run_here(f"{THORNS} Output", SMALL + "Ensemble::size = 2")
    run_here(f"{THORNS} Output", SMALL + "Ensemble::size = 2", IO__overwrite=True, IO__recover="no")
    assert len(list(Path("run").glob("realisations/*/causet.h5"))) == 2


@pytest.mark.slow
def test_resuming_after_a_kill():
    expected = run_here(
        "Schwarzschild Sprinkler HorizonMolecules Ensemble", SHELL + " Ensemble::size = 150", IO__out_dir="whole"
    )
    journal = Path("run/checkpoint/journal")
    with started("run.par", "IO::checkpoint_every_walltime_hours=1e-9", ranks=2) as process:
        wait_until(lambda: journal.exists() and journal.stat().st_size)
        kill(process)
    assert "realisations: recovered" in command("run.par").stdout
    assert summary() == expected


@pytest.mark.slow
def test_a_long_realisation_resumes_from_its_middle():
    expected = run_here(THORNS, "Sprinkler::elements = 1500 Ensemble::size = 2", IO__out_dir="whole")
    hurried = (
        "Ensemble::sharing=tasks",
        "TerminationTrigger::max_walltime=1e-9",
        "IO::checkpoint_every_walltime_hours=1e-9",
    )
    for _ in ("labelling", "relation"):
        command("run.par", *hurried, ranks=2, code=75)
    assert "relation/blocks (of 21): 2 tasks" in command("info", "run").stdout
    command("run.par", "Ensemble::sharing=tasks")
    assert summary() == expected


@pytest.mark.slow
def test_a_scan():
    parfile(THORNS, "Sprinkler::r_max = 3 * Schwarzschild::mass Sprinkler::density = 0.2 Ensemble::size = 3")
    command("run", "run.par", "--scan", "Schwarzschild::mass=1,max(0.5, 0.25)", ranks=2)
    again = command("run", "run.par", "--scan", "Schwarzschild::mass=1,0.5,0.75").stdout
    assert again.count("already done") == 2
    with open("run/scan.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["Schwarzschild::mass"] for row in rows] == ["1.0", "0.5", "0.75"]
    alone = blackthorn.run("run.par", {"Schwarzschild::mass": 0.5, "IO::out_dir": "alone"})["Links"]["links"]
    assert (float(rows[1]["Links.links"]), float(rows[1]["Links.links.error"])) == (alone["mean"], alone["error"])
    assert "out of range" in command("run.par", "--scan", "Schwarzschild::mass=1,-1", "IO::out_dir=bad", code=2).stderr
    assert not Path("bad").exists()


@pytest.mark.slow
def test_a_further_scan_keeps_the_earlier_rows():
    def scanned(*words, code=0):
        command("run", "run.par", *words, code=code)
        with open("run/scan.csv") as file:
            return [tuple(row.values())[:-1] for row in csv.DictReader(file)]

    parfile("Schwarzschild Sprinkler", "Sprinkler::elements = 4 Sprinkler::r_max = 3 * Schwarzschild::mass")
    scanned("--scan", "Sprinkler::elements=5,6")
    assert scanned("--scan", "Sprinkler::elements=7,5") == [("5", "5"), ("6", "6"), ("7", "7")]
    both = [("5", "1.0", "5"), ("6", "1.0", "6"), ("7", "1.0", "7"), ("6", "2.0", "6")]
    assert scanned("Sprinkler::elements=6", "--scan", "Schwarzschild::mass=2,1") == both
    assert scanned("Sprinkler::seed=2", "--scan", "Sprinkler::elements=8", code=2) == both  # they would not compare
    assert not Path("run/elements=8").exists()
    assert scanned("Sprinkler::seed=2", "--scan", "Sprinkler::elements=8", "--overwrite") == [("8", "1.0", "8")]


@pytest.mark.slow
def test_a_scan_that_overwrites_stops_and_gets_on():
    scan = parfile("Schwarzschild Sprinkler", "Sprinkler::elements = 1"), "--scan", "Sprinkler::seed=1,2,3"
    command(*scan)
    for code in (75, 75, 0):
        assert (
            command(*scan, "--overwrite", "TerminationTrigger::max_walltime=1e-9", code=code).stdout.count("Done.") == 1
        )


def test_text_in_a_scan_stays_text():
    command(
        parfile("Schwarzschild Sprinkler", "Sprinkler::elements = 1"),
        "--scan",
        'Cactus::cctk_run_title="=1+2, or",../up',
    )
    with open("run/scan.csv") as file:
        assert [row["Cactus::cctk_run_title"] for row in csv.DictReader(file)] == ["'=1+2, or", "../up"]
    command("run.par", "--scan", "Cactus::cctk_run_title='$more'")
    with open("run/scan.csv") as file:
        assert [row["Cactus::cctk_run_title"] for row in csv.DictReader(file)] == ["'=1+2, or", "../up", "$more"]
    assert sorted(path.name for path in Path().iterdir()) == ["run", "run.par"]
