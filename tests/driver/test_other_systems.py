"""What macOS and Windows need, with their differences simulated."""

import errno
import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from blackthorn.storage.files import write_whole

from helpers import ROOT, STORED, run_here


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


@pytest.fixture
def full_sync(monkeypatch):
    """Takes a function of the descriptor, which stands for macOS's F_FULLFSYNC."""
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    return lambda answer: monkeypatch.setattr(
        fcntl, "fcntl", lambda descriptor, command: {51: answer}[command](descriptor)
    )


def test_a_mac_is_asked_to_flush_the_drive(full_sync):
    flushed = set()
    full_sync(lambda descriptor: flushed.add(os.fstat(descriptor).st_ino))
    run_here(STORED, "Sprinkler::elements = 50")
    assert {Path(name).stat().st_ino for name in ("run", "run/causet.h5", "run/summary.json")} <= flushed


def test_a_drive_that_cannot_flush_is_no_error_but_one_that_fails_is(full_sync):
    def fail(descriptor):
        raise OSError(code, os.strerror(code))

    full_sync(fail)
    code = errno.ENOTSUP
    write_whole(Path("file"), "old")
    code = errno.EIO
    with pytest.raises(OSError, match="Input/output"):
        write_whole(Path("file"), "new")
    assert Path("file").read_text() == "old"


@pytest.mark.parametrize(
    ("system", "given", "expected"), [("darwin", "", "tcp"), ("darwin", "shm", "shm"), ("linux", "", "None")]
)
def test_the_network_provider_of_mpi(system, given, expected, monkeypatch):
    monkeypatch.setenv("FI_PROVIDER", given) if given else monkeypatch.delenv("FI_PROVIDER", raising=False)
    done = python(f"""
import os, sys, types
from blackthorn.parallel.team import start_mpi
start = lambda level: print(os.environ.get("FI_PROVIDER"))
MPI = types.SimpleNamespace(Is_initialized=bool, THREAD_FUNNELED=1, Init_thread=start)
sys.modules["mpi4py"], sys.platform = types.SimpleNamespace(MPI=MPI), "{system}"
start_mpi()
""")
    assert done.stdout.strip() == expected


@pytest.mark.parametrize("module", ["causalsets", "blackthorn.commands.cli"])
def test_windows_is_sent_to_wsl(module):
    done = python(f"import sys; sys.modules['fcntl'] = None; sys.platform = 'win32'; import {module}")
    assert (done.returncode, done.stderr.count("\n"), "WSL" in done.stderr) == (1, 1, True)


@pytest.mark.slow
def test_make_replaces_an_environment_of_another_python():
    def make(*words):
        clean = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTHON"))}
        return subprocess.run(["make", "environment", *words], capture_output=True, text=True, env=clean)

    shutil.copy(ROOT / "Makefile", ".")
    Path(".venv/bin").mkdir(parents=True)
    old = Path(".venv/bin/python")
    old.write_text("#!/bin/sh\nexit 1\n")  # it fails the test of its version
    old.chmod(0o755)
    shutil.copy(old, "old-python")
    assert "Python 3.11 or later" in make("PYTHON=./old-python").stderr
    assert make(f"PYTHON={sys.executable}").returncode == 0
    assert old.resolve() == Path(sys.executable).resolve()
    Path(".venv/installed").touch()
    assert make().returncode == make(f"PYTHON={sys.executable}").returncode == 0
    assert Path(".venv/installed").exists()
