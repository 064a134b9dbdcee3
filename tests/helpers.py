import contextlib
import doctest
import inspect
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import psutil
import pytest

import blackthorn
import causalsets

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests/reference"
BIN = Path(sys.executable).parent
ENVIRONMENT = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
STORED = "Schwarzschild Sprinkler CausalRelation Links Output"
SHELL = "Schwarzschild::mass = 5 Sprinkler::r_min = 7 Sprinkler::r_max = 13 Sprinkler::t_max = 2 Sprinkler::density = 1"
needs_proc = pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="it looks into Linux's /proc")


def parfile(thorns=STORED, settings="", name="run.par"):
    Path(name).write_text(f'ActiveThorns = "{thorns}"\n{settings}\n', encoding="utf-8")
    return name


def run_here(thorns=STORED, settings="", name="run.par", **overrides):
    """In this process. Overrides are written Thorn__parameter."""
    return blackthorn.run(
        parfile(thorns, settings, name), {key.replace("__", "::"): value for key, value in overrides.items()}
    )


def command_line(*words, ranks=None):
    return [*([BIN / "mpiexec", "-n", str(ranks)] if ranks else []), BIN / "blackthorn", *map(str, words)]


def command(*words, ranks=None, code=0, env=None, patience=240):
    """As a user would. No outcome may show a traceback."""
    done = subprocess.run(
        command_line(*words, ranks=ranks),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=patience,
        env=os.environ | ENVIRONMENT | (env or {}),
    )
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextlib.contextmanager
def started(*words, ranks=None, env=None):
    process = subprocess.Popen(
        command_line(*words, ranks=ranks),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | ENVIRONMENT | (env or {}),
    )
    with process:
        try:
            yield process
        finally:
            kill(process)


def family(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    return []


def kill(process):
    for member in family(process) if process.poll() is None else ():
        with contextlib.suppress(psutil.NoSuchProcess):
            member.kill()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def summary(folder="run"):
    return json.loads(Path(folder, "summary.json").read_text())


def datasets(path):
    found = {}
    with h5py.File(path, locking=False) as file:
        file.visititems(lambda name, item: found.update({name: item[...]} if isinstance(item, h5py.Dataset) else {}))
    return found


def assert_same_content(path, other):
    first, second = datasets(path), datasets(other)
    assert first.keys() == second.keys()
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)


def table(name):
    return np.loadtxt(REFERENCE / name, delimiter=",", skiprows=1)


def between(matrix):
    """How many elements lie between each pair."""
    numbers = matrix.astype(np.float32)
    return (numbers @ numbers).astype(np.int64)


def exact_matrix(spacetime, events):
    """Every ordered pair through the exact solver, with no shortcut."""
    points, labels = spacetime.prepare(events), np.arange(len(events))
    return np.array([spacetime.related_exactly(points, np.full(len(labels), i), labels) for i in labels])


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) <= 4 * np.std(values, ddof=1) / np.sqrt(len(values))


def shuffled(causet):
    """Its order alone, under other labels; and for each of those, the label that it had."""
    order = np.random.default_rng(0).permutation(len(causet))
    alone = causalsets.from_order(causet.to_sparse(links=True)[order][:, order])
    return alone, order[alone.input_index]


def example_failures(documented, **given):
    """Run the examples of a docstring, and return the report on those that fail."""
    names, report = {"blackthorn": blackthorn, "cs": causalsets, "np": np, **given}, []
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(documented), names, repr(documented), None, 0)
    doctest.DocTestRunner(optionflags=doctest.ELLIPSIS, verbose=False).run(test, out=report.append)
    return "".join(report)
