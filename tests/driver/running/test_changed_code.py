"""Results from two versions of a user's thorn are never mixed, unless the user accepts that very change."""

import csv
import functools
import json
import re
import shutil
from pathlib import Path

import pytest

import blackthorn
from blackthorn import InputError
from blackthorn.commands.cli import main
from blackthorn.errors import Stopped
from blackthorn.parallel.stopping import StopRequests
from blackthorn.parallel.team import Team
from blackthorn.running.scan import scan
from blackthorn.thorns import registry

from helpers import command, parfile, run_here, summary

THORN = """\
import os
import pathlib
from blackthorn import InputFile, Integer, Thorn

thorn = Thorn("Mine", "Reports a number.", parameters=[Integer("x", "", 0), Integer("y", "", 0), InputFile("path", "")])

@thorn.scheduled("ANALYSIS")
def measure(run):
    from constants import HEIGHT
    run.report("height", HEIGHT + run.parameters.x + run.parameters.y)
    for name, text in eval(os.environ.get("EDITS", "{}")).items():
        pathlib.Path(name).write_text(text)
"""
HURRIED = {"TerminationTrigger__max_walltime": 1e-9, "IO__checkpoint_every_walltime_hours": 1e-9}


@pytest.fixture(autouse=True)
def project(in_empty_folder, monkeypatch):
    monkeypatch.setattr(registry, "entry_points", functools.cache(registry.entry_points))
    Path("Mine.py").write_text(THORN)
    parfile("Mine Ensemble")
    set_height(36)


def set_height(text):
    Path("constants.py").write_text(f"HEIGHT = {text}\n")


def heights(size, **overrides):
    run_here("Mine Ensemble", Ensemble__size=size, **overrides)
    return blackthorn.load_ensemble(overrides.get("IO__out_dir", "run"))["Mine"]["height"].tolist()


def stopped(size, **overrides):
    with pytest.raises(InterruptedError):
        heights(size, **HURRIED, **overrides)


def contents():
    return {path: path.read_bytes() for path in Path("run").rglob("[!.]*") if path.is_file()}


def refusal(call, *arguments, **overrides):
    """Returns the key that it offers. Nothing is lost."""
    before = contents()
    with pytest.raises(InputError, match=r"constants\.py \(thorn Mine\) has changed") as caught:
        call(*arguments, **overrides)
    assert contents() == before
    return re.search(r"IO::accept_change=(\w+)", str(caught.value))[1]


def forget_code():
    """As version 1.1 wrote the folder."""
    Path("run/scan.json").unlink(missing_ok=True)
    for path in Path("run").rglob("run.json"):
        record = json.loads(path.read_text())
        path.write_text(json.dumps({name: record[name] for name in record.keys() - {"code", "places"}}))


@pytest.mark.parametrize(("begin", "size"), [(heights, 3), (heights, 5), (stopped, 3)])
def test_a_run_goes_on_only_with_its_own_code(begin, size):
    begin(3)
    set_height(9999)
    refusal(heights, size)
    set_height("36  # as before")
    assert heights(size) == [36] * size


@pytest.mark.parametrize(("begin", "size"), [(heights, 3), (heights, 4), (stopped, 3)])
def test_a_key_accepts_one_change_for_good(begin, size, capsys):
    begin(3)
    set_height("6 * 6")
    key = refusal(heights, size)
    assert refusal(heights, size, IO__accept_change="yes") == key
    assert heights(size, IO__accept_change=key) == [36] * size
    assert heights(5) == [36] * 5
    main(["info", "run"])
    assert re.search(r"Accepted as harmless on .*: constants\.py", capsys.readouterr().out)
    set_height(9999)
    assert refusal(heights, 6, IO__accept_change=key) != key


def test_an_accepted_extension_that_is_stopped_keeps_the_earlier_part():
    heights(2)
    set_height(37)
    stopped(4, IO__accept_change=refusal(heights, 4))
    assert heights(4) == [36, 36, 37, 37]


@pytest.mark.parametrize("is_old", [False, True])
def test_a_stopped_replacement_takes_nothing_from_the_run_that_it_replaces(is_old):
    heights(2)
    if is_old:
        forget_code()
    set_height(99)
    stopped(4, IO__overwrite=True)
    assert heights(4) == [99] * 4


def test_the_advised_ways_to_start_again():
    stopped(3)
    set_height(1)
    assert heights(3, IO__recover="no") == [1] * 3
    stopped(5)
    set_height(2)
    with pytest.raises(InputError, match="IO::recover=no with --overwrite"):
        heights(5)
    assert heights(5, IO__recover="no", IO__overwrite=True) == [2] * 5


def test_a_thorn_that_failed_before_any_work_is_simply_mended():
    set_height("1 / 0")
    with pytest.raises(Exception, match="Mine::measure"):
        heights(2)
    set_height(36)
    assert heights(2) == [36, 36]


@pytest.mark.parametrize(("begin", "size"), [(heights, 3), (heights, 4), (stopped, 3)])
def test_a_run_with_no_record_of_its_code_goes_on_and_gets_one(begin, size, capsys):
    begin(3)
    forget_code()
    assert heights(size) == [36] * size
    assert "no record of the code of Mine" in capsys.readouterr().out
    set_height(9999)
    refusal(heights, 5)


def test_it_keeps_that_record_if_the_extension_is_discarded():
    heights(2)
    forget_code()
    stopped(4)
    set_height(9999)
    refusal(heights, 4, IO__recover="no")


def test_a_copy_of_the_folder_goes_on(tmp_path_factory, monkeypatch):
    stopped(3)
    monkeypatch.chdir(shutil.copytree(".", tmp_path_factory.mktemp("elsewhere") / "copy"))
    assert heights(3) == [36] * 3


def test_a_users_thorn_in_the_place_of_ours():
    run_here("Minkowski")
    Path("Minkowski.py").write_text('import blackthorn\nthorn = blackthorn.Thorn("Minkowski", "Mine.")')
    with pytest.raises(InputError, match=r"Minkowski\.py \(thorn Minkowski\) is new"):
        run_here("Minkowski")


def test_an_input_file_that_changes():
    Path("input").write_text("1")
    stopped(3, Mine__path="input")
    Path("input").write_text("2")
    with pytest.raises(InputError, match=r"Mine::path was .*, in .*/input\n"):
        heights(3, Mine__path="input")


def test_submit_refuses_before_the_queue_and_passes_the_key_on(capsys):
    stopped(3)
    set_height("6 * 6")
    submit = ["submit", "run.par", "Ensemble::size=3", "-n", "2", "-t", "5", "--dry-run"]
    assert main(submit) == 2
    accept = re.search(r"IO::accept_change=\w+", capsys.readouterr().err)[0]
    assert main([*submit, accept]) == 0
    assert accept in capsys.readouterr().out


def test_a_requeued_job_keeps_its_checkpoint_from_new_code(monkeypatch):
    stopped(3, IO__recover="no")
    set_height(9999)
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    refusal(heights, 3, IO__recover="no")


def scanned(values, *overrides):
    scan(Path("run.par"), overrides, [f"Mine::x={values}"], Team(), StopRequests())
    with open("run/scan.csv") as file:
        return {int(row["Mine::x"]): int(row["Mine.height"]) for row in csv.DictReader(file)}


def stopped_scan(values, *overrides):
    with pytest.raises(Stopped):
        scanned(values, "TerminationTrigger::max_walltime=1e-9", *overrides)


def test_a_scan_takes_no_new_point_from_other_code():
    scanned("1,2,3")
    shutil.rmtree("run/x=3")
    set_height("6 * 6")
    key = refusal(scanned, "4")
    assert scanned("4", f"IO::accept_change={key}") == {1: 37, 2: 38, 3: 39, 4: 40}
    assert len(scanned("1,5")) == 5  # the word holds for the runs that it did not visit
    set_height(100)
    refusal(scanned, "6", f"IO::accept_change={key}")
    assert scanned("1,6", "IO::overwrite=yes") == {1: 101, 6: 106}
    assert scanned("7") == {1: 101, 6: 106, 7: 107}
    refusal(scanned, "2")


@pytest.mark.parametrize("thorns", ["Mine", "Mine Ensemble"])
def test_an_unfinished_scan(thorns):
    parfile(thorns)
    stopped_scan("1,2")
    set_height("6 * 6")
    assert refusal(scanned, "3") == (key := refusal(scanned, "1,2"))
    assert scanned("1,2", f"IO::accept_change={key}") == {1: 37, 2: 38}


def test_a_scan_with_no_record_of_its_code_goes_on_and_gets_one():
    scanned("1")
    forget_code()
    assert scanned("2") == {1: 37, 2: 38}
    set_height(100)
    refusal(scanned, "3")
    assert scanned("2", "IO::overwrite=yes") == {2: 102}
    refusal(scanned, "1")


def test_a_stopped_scan_that_overwrites_leaves_no_old_row():
    parfile("Mine")  # it then stops between two runs
    scanned("1")
    stopped_scan("1,2", "Mine::y=10", "IO::overwrite=yes")
    assert scanned("3", "Mine::y=10") == {1: 47, 3: 49}
    stopped_scan("1,2", "IO::overwrite=yes")
    set_height(100)
    assert scanned("1,2", "IO::overwrite=yes") == {1: 101, 2: 102}


def test_edits_during_a_scan_do_not_reach_its_later_runs(monkeypatch):
    edits = {"constants.py": "HEIGHT = 9999", "run.par": 'ActiveThorns = "Mine Ensemble" Mine::y = 500'}
    monkeypatch.setenv("EDITS", repr(edits))
    assert scanned("1,2") == {1: 37, 2: 38}


def test_an_input_that_changes_during_a_scan(monkeypatch):
    Path("input").write_text("1")
    monkeypatch.setenv("EDITS", repr({"input": "2"}))
    with pytest.raises(InputError, match="input has changed while the scan went on"):
        scanned("1,2", "Mine::path=input")


@pytest.mark.slow
def test_all_ranks_refuse_and_accept_together():
    command("run.par", "Ensemble::size=2", ranks=2)
    set_height("6 * 6")
    message = command("run.par", "Ensemble::size=4", ranks=3, code=2).stderr
    assert message.count("has changed") == 1
    assert "rank" not in message
    command("run.par", "Ensemble::size=4", re.search(r"IO::accept_change=\w+", message)[0], ranks=3)
    assert summary()["Mine"]["height"] == {"mean": 36, "error": 0}


@pytest.mark.slow
def test_ranks_that_read_different_code():
    for rank in "01":
        Path(rank).mkdir()
        Path(rank, "by_rank.py").write_text(f"RANK = {rank}")
    Path("Mine.py").write_text(f"{THORN}\nimport sys\nsys.path.append(os.environ['PMI_RANK'])\nimport by_rank")
    assert "different code: by_rank.py" in command("run.par", ranks=2, code=2).stderr
    assert not Path("run").exists()
