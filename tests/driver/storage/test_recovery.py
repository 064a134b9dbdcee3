"""Kills, stops, full disks and second runs."""

import functools
import json
import os
import random
import resource
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path

import pytest

import causalsets as cs
from blackthorn import InputError
from blackthorn.storage import lock
from blackthorn.thorns import registry

from helpers import (
    SHELL,
    STORED,
    assert_same_content,
    command,
    command_line,
    family,
    kill,
    parfile,
    run_here,
    started,
    summary,
    wait_until,
)

OFTEN = " IO::checkpoint_every_walltime_hours = 1e-5"
SLOW_THORN = """
import os, time, blackthorn
thorn = blackthorn.Thorn("Slow", "Notes each task that it does, and dawdles while the file `dawdle` exists.")
def task(k):
    with open("done", "a") as file:
        file.write(f"{k}\\n")
    time.sleep(0.1 * os.path.exists("dawdle"))
    return k * k, [k] * 1000
@thorn.scheduled("ANALYSIS")
def work(run):
    results = run.map("squares", task, 600)
    run.report("sum", results.sum(0) + results.sum(1)[-1])
"""
ENDLESS_STEP = """
@thorn.scheduled("TERMINATE")
def linger(run):
    run.once(lambda: time.sleep(1000 * os.path.exists("endless")))
"""
SLOW_RESULT = {"Slow": {"sum": {"mean": sum(k * k + k for k in range(600)), "error": None}}}


def tasks_done():
    return Path("done").read_text().split() if Path("done").exists() else []


@pytest.fixture
def slow():
    Path("Slow.py").write_text(SLOW_THORN)
    Path("dawdle").touch()
    return parfile("Slow")


def finish_slow(ranks=None):
    Path("dawdle").unlink()
    assert "recovered" in command("run.par", ranks=ranks).stdout
    assert summary() == SLOW_RESULT


@pytest.mark.parametrize(
    ("settings", "kills"),
    [
        ("Sprinkler::elements = 24000", 30),
        (SHELL.replace("density = 1", "density = 12"), 30),
    ],
)
@pytest.mark.slow
def test_kills_at_random_moments(settings, kills):
    expected = run_here(STORED, settings + OFTEN, IO__out_dir="unbroken")
    chance, recoveries = random.Random(1), 0
    for _ in range(kills):
        with started("run.par", ranks=chance.choice([None, 2, 3])) as process:
            for line in process.stdout:
                if "elements =" in line:
                    time.sleep(chance.uniform(0.05, 0.6))
                    kill(process)
                recoveries += "recovered" in line
        if Path("run/causet.h5").exists():  # only ever complete
            command("run.par")
            assert_same_content("unbroken/causet.h5", "run/causet.h5")
            Path("run/causet.h5").unlink()
    command("run.par", ranks=2)
    assert recoveries
    assert summary() == expected
    assert_same_content("unbroken/causet.h5", "run/causet.h5")


class Crash(BaseException):
    pass


@pytest.mark.parametrize(
    ("storage", "stride"),
    [("dense", 11), *(pytest.param(storage, 1, marks=pytest.mark.slow) for storage in ("dense", "sparse"))],
)
def test_a_crash_at_every_sync_and_rename(storage, stride, monkeypatch):
    settings = f"Sprinkler::elements = 300 CausalRelation::storage = {storage}"
    steps_left = [10**9]

    def counted(function):
        def step(*arguments):
            if threading.current_thread() is threading.main_thread():
                steps_left[0] -= 1
                if steps_left[0] == 0:
                    raise Crash
            return function(*arguments)

        return step

    monkeypatch.setattr(os, "fsync", counted(lambda descriptor: None))
    monkeypatch.setattr(os, "replace", counted(os.replace))
    monkeypatch.setattr(registry, "entry_points", functools.cache(registry.entry_points))
    expected = run_here(STORED, settings, IO__out_dir="unbroken")
    steps = 10**9 - steps_left[0]
    assert steps > 50
    for step in range(2, steps + 1, stride):
        steps_left[0] = step
        with pytest.raises(Crash):
            run_here(STORED, settings, IO__out_dir=step)
        if Path(f"{step}/checkpoint/work.undo").exists():  # as if killed while HDF5 wrote its header
            with open(f"{step}/checkpoint/work.h5", "r+b") as file:
                file.write(b"torn" * 10)
        assert run_here(STORED, settings, IO__out_dir=step) == expected
        assert_same_content("unbroken/causet.h5", f"{step}/causet.h5")


@pytest.mark.parametrize(
    ("number", "ranks"),
    [(signal.SIGTERM, None), pytest.param(signal.SIGINT, None, marks=pytest.mark.slow), (signal.SIGUSR1, 2)],
)
@pytest.mark.slow
def test_a_signal_stops_with_nothing_lost(slow, number, ranks):
    with started(slow, ranks=ranks) as process:
        wait_until(lambda: len(tasks_done()) > 2)
        family(process)[-1].send_signal(number)  # one rank is enough
        assert process.wait(60) == 75
        assert number.name in process.stdout.read()
    finish_slow(ranks=3)
    assert len(tasks_done()) == 600


@pytest.mark.slow
def test_stopping_by_file_and_by_wall_time(slow):
    with started(slow, ranks=2) as process:
        wait_until(tasks_done)
        Path("run/TERMINATE").touch()
        assert process.wait(60) == 75
    before = len(tasks_done())
    assert "wall-time" in command(slow, "TerminationTrigger::max_walltime=1e-9", code=75).stdout
    assert len(tasks_done()) > before  # even the shortest job gets on
    finish_slow()
    assert len(tasks_done()) == 600


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.slow
def test_a_step_that_would_outlast_the_wall_time_is_left(ranks):
    Path("Slow.py").write_text(SLOW_THORN + ENDLESS_STEP)
    Path("endless").touch()
    limits = "TerminationTrigger::max_walltime=9.0/3600", "TerminationTrigger::on_remaining_walltime=4.0/60"
    with started(parfile("Slow"), *limits, ranks=ranks) as process:
        assert process.wait(60) == 75 or (ranks and Path("run/RESUME").exists())
        assert "too long to wait for" in process.stdout.read()
    Path("endless").unlink()
    command("run.par")
    assert summary() == SLOW_RESULT
    assert len(tasks_done()) == 600
    assert not Path("run/RESUME").exists()


def test_a_job_that_has_saved_nothing_goes_on_past_its_last_moment(slow):
    """It would otherwise be requeued for ever."""
    limits = "TerminationTrigger::max_walltime=2e-9", "TerminationTrigger::on_remaining_walltime=6e-8"
    command(slow, *limits, code=75)
    finish_slow()


@pytest.mark.slow
def test_a_torn_journal_costs_only_its_last_checkpoint(slow):
    for _ in range(2):
        command(slow, "TerminationTrigger::max_walltime=1e-9", code=75)
    os.truncate("run/checkpoint/journal", Path("run/checkpoint/journal").stat().st_size - 5)
    finish_slow()


@pytest.mark.slow
def test_a_requeued_job_keeps_its_checkpoint(slow):
    hurried = slow, "TerminationTrigger::max_walltime=1e-9", "IO::recover=no"
    command(*hurried, code=75)
    assert "recovered" in command(*hurried, code=75, env={"SLURM_RESTART_COUNT": "1"}).stdout
    assert "recovered" not in command(*hurried, code=75).stdout


@pytest.mark.slow
def test_a_second_run_is_kept_out(slow):
    with started(slow) as process:
        wait_until(tasks_done)
        assert f"Another run (process {process.pid}" in command(slow, "--overwrite", code=2).stderr
        Path("dawdle").unlink()
        assert process.wait(60) == 0
    assert summary() == SLOW_RESULT


def test_the_lock_holds_where_the_file_system_has_none(monkeypatch):
    def unsupported(*_):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr(lock.fcntl, "flock", unsupported)
    monkeypatch.setattr(lock, "HEARTBEAT", 0.05)
    held = lock.FolderLock(Path())
    with pytest.raises(InputError, match="Another run"):
        lock.FolderLock(Path())
    held.release()
    Path(".lock").write_text(f"not-{socket.gethostname()} 1 7")  # left by a node that died a while ago
    os.utime(".lock", (0, time.time() - lock.STALE))
    lock.FolderLock(Path()).release()


@pytest.mark.slow
def test_changed_parameters_are_refused_by_name():
    parfile(STORED, "Sprinkler::elements = 9000 IO::checkpoint_every_walltime_hours = 1e-9")
    command("run.par", "TerminationTrigger::max_walltime=1e-9", code=75)
    assert "Schwarzschild::mass was 1.0 and is now 2.0" in command("run.par", "Schwarzschild::mass=2", code=2).stderr
    with pytest.raises(InputError, match="has not finished"):
        cs.load("run")
    assert "Starting afresh" in command("run.par", "Sprinkler::elements=20", "IO::recover=no").stdout
    assert "holds no checkpoint" in command("run.par", "IO::out_dir=new", "IO::recover=auto", code=2).stderr


@pytest.mark.parametrize(
    "limit", [300, 200_000, *(pytest.param(size, marks=pytest.mark.slow) for size in (5_000, 500_000))]
)
def test_a_write_that_fails_loses_nothing(limit):
    """A limit on file size stands in for a quota; the cluster tests fill a real file system."""
    expected = run_here(STORED, "Sprinkler::elements = 2000", IO__out_dir="unbroken")
    done = subprocess.run(
        command_line("run.par"),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 1
    assert "Make room" in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not Path("run/causet.h5").exists()
    assert run_here(STORED, "Sprinkler::elements = 2000") == expected
    assert_same_content("unbroken/causet.h5", "run/causet.h5")


@pytest.mark.slow
def test_a_finished_result_is_replaced_only_when_asked(capsys):
    first = run_here(STORED, "Sprinkler::elements = 50")
    stamp = Path("run/causet.h5").stat().st_mtime_ns
    assert run_here(STORED, "Sprinkler::elements = 50 IO::hdf5_driver = serial") == first
    assert "already done" in capsys.readouterr().out
    assert "already done" in command("run/as_run.par").stdout
    with pytest.raises(InputError, match="Sprinkler::elements was 50 and is now 60"):
        run_here(STORED, "Sprinkler::elements = 60")
    command(
        "run.par",
        "--overwrite",
        "Sprinkler::elements=9000",
        "TerminationTrigger::max_walltime=1e-9",
        "IO::checkpoint_every_walltime_hours=1e-9",
        code=75,
    )
    assert Path("run/causet.h5").stat().st_mtime_ns == stamp  # until the new one is complete
    assert "an unfinished run" in command("run.par", "--overwrite", code=2).stderr
    command("run.par", "--overwrite", "IO::recover=no")
    assert "finished run" in command("run/as_run.par", "Sprinkler::seed=2", code=2).stderr
    with pytest.raises(InputError, match="is an input"):
        run_here(
            "StoredCauset Layers",
            'StoredCauset::path = "run/causet.h5"',
            "later.par",
            IO__out_dir="run",
            IO__overwrite=True,
        )
    with pytest.raises(InputError, match="of memory"):
        run_here(STORED, "Sprinkler::elements = 2e9", IO__overwrite=True)
    assert not Path("run/checkpoint").exists()
    assert len(cs.load("run")) == 60
    assert json.loads(Path("run/run.json").read_text())["fixed"]["Sprinkler::elements"] == 60
    Path("run/run.json").unlink()
    with pytest.raises(InputError, match="unknown origin"):
        run_here(STORED, "Sprinkler::elements = 60")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("Sprinkler::elements = 2e9", "of memory"),
        ("Sprinkler::density = 1e9", "too many"),
        ("Sprinkler::density = 1e99", "the limit is"),
        ("Sprinkler::elements = 2e7", "of disk|of memory"),
    ],
)
def test_what_cannot_fit_is_refused_and_leaves_nothing(settings, words):
    with pytest.raises(InputError, match=words):
        run_here(STORED, settings)
    assert not Path("run").exists()
