"""When a kernel runs as Python, and when it is compiled."""

import os
import subprocess
import sys

import numpy as np
import pytest

from blackthorn import Workspace
from blackthorn.parallel.repeats import expected_repeats
from blackthorn.parallel.threads import ThreadedWorkspace
from causalsets.kernels import compiled, interpreter

from helpers import ROOT, parfile, run_here

ADDING = """
@kernel
def add_one(values, times):
    for k in range(len(values)):
        for _ in range(times):
            values[k] += 1
    return values[0]
"""


@pytest.fixture(autouse=True)
def with_free_choice(with_machine_code, monkeypatch):
    monkeypatch.setattr(compiled, "MODE", None)


@pytest.fixture
def clock(monkeypatch):
    """Each look at it takes a millisecond, so the machine's speed does not matter."""
    ticks = iter(range(10**9))
    for module in (compiled, interpreter):
        monkeypatch.setattr(module, "time", type("Clock", (), {"perf_counter": lambda: next(ticks) / 1000}))


def test_little_work_is_interpreted_and_much_is_compiled(imported, clock):
    add_one, few, many = imported(adding=ADDING).add_one, np.zeros(10), np.zeros(10_000)
    assert (add_one(few, 1), add_one.is_at_hand()) == (1, False)
    before = add_one.seconds_lost
    assert (add_one(many, 1), add_one.is_at_hand()) == (1, True)
    assert add_one.seconds_lost - before < 2 * interpreter.SETTLING  # the attempt was soon given up
    assert (many == 1).all()  # and left nothing behind


def test_many_small_calls_come_to_be_compiled(imported, clock):
    add_one, values = imported(adding=ADDING).add_one, np.zeros(10)
    price = add_one.seconds_to_prepare()
    for _ in range(100):
        add_one(values, 1)
    assert add_one.is_at_hand()
    assert add_one.seconds_lost == pytest.approx(price, abs=0.02)
    assert (values == 100).all()


def test_tasks_that_are_still_to_come_count(imported, clock):
    add_one = imported(adding=ADDING).add_one
    Workspace().map("adding", lambda _: (add_one(np.zeros(10), 1),), 100)
    assert add_one.is_at_hand()
    assert add_one.seconds_lost < 0.02


def test_earlier_processes_count(imported, clock):
    def process():
        add_one = imported(adding=ADDING).add_one
        add_one(np.zeros(60), 1)
        add_one.record_loss()
        return add_one.is_at_hand()

    were_compiled = [process() for _ in range(8)]
    assert not were_compiled[0]
    assert were_compiled[-1]


def test_arguments_that_share_memory_are_left_to_the_compiler(imported):
    text = "@kernel\ndef carry(to, source):\n    for k in range(len(to)):\n        to[k] += source[k]"
    carry, values = imported(carrying=text).carry, np.ones(5)
    carry(values[1:], values[:-1])
    assert values.tolist() == [1, 2, 3, 4, 5]


def test_what_python_cannot_do_alike_is_compiled(imported):
    module = imported(odd="@kernel\ndef error(x): return math.erf(x)\n@kernel\ndef root(x): return x ** 0.5")
    assert (module.error(0.0), module.root(4.0)) == (0, 2)
    assert module.error.is_at_hand()
    assert module.root.is_at_hand()


def test_the_driver_says_how_much_is_to_come(tmp_path):
    (tmp_path / "Counting.py").write_text("""
import blackthorn
from blackthorn.parallel.repeats import expected_repeats
thorn = blackthorn.Thorn("Counting", "Reports the repeats.")
@thorn.scheduled("ANALYSIS")
def count(run):
    run.report("repeats", expected_repeats())
""")
    assert run_here("Counting Ensemble", "Ensemble::size = 5")["Counting"]["repeats"]["mean"] == 3  # 5, 4, 3, 2 and 1
    assert ThreadedWorkspace(1).map("counting", lambda _: (expected_repeats(),), 3).column(0) == [3, 2, 1]


def test_a_newcomers_first_steps_never_import_numba(tmp_path):
    steps = f"""
import sys, blackthorn, causalsets as cs
from causalsets.kernels import compiled
compiled.COMPILING = 100  # as on a machine that is not busy with other tests
causet = cs.generate(cs.Schwarzschild(mass=1.0), elements=40, r_max=4, t_max=8)
assert (causet.relations, cs.height(causet), round(cs.action(causet), 3)) == (48, 3, -21.229)
assert cs.generate(cs.Minkowski(dimension=2, shape="diamond"), elements=100, t_max=2).relations == 2263
blackthorn.run({str(ROOT / "parfiles/paper_table.par")!r}, {{"IO::out_dir": "table"}})
blackthorn.run({parfile(settings="Sprinkler::elements = 60")!r})
assert "numba" not in sys.modules
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "BLACKTHORN_KERNELS": ""}
    subprocess.run([sys.executable, "-c", steps], env=environment, check=True, stdout=subprocess.DEVNULL)
