"""What the ranks of a node share, and what each of them reads."""

import os
import subprocess
from pathlib import Path

import pytest

import causalsets as cs
from blackthorn import InputError, load_ensemble
from blackthorn.parallel import launcher, resources

from helpers import command, needs_proc, parfile, summary

SHARER = """
import numpy as np, blackthorn
from mpi4py import MPI
thorn = blackthorn.Thorn("Sharer", "Looks at the memory of the events.", needs=["Causet"])

def shared_maps():
    lines = [line.split() for line in open("/proc/self/maps")]
    return [range(*(int(end, 16) for end in words[0].split("-"))) for words in lines if words[1] == "rw-s"]

@thorn.scheduled("ANALYSIS")
def look(run):
    events = run["Causet"].events
    run.report("sharing", MPI.COMM_WORLD.allreduce(int(any(events.ctypes.data in span for span in shared_maps()))))
    run.report("writeable", events.flags.writeable)
    run.report("mapped", sum(map(len, shared_maps())))
    if run.realisation == 0:  # a view that is kept stays sound
        run.memo.kept, run.memo.copy = events[5:], events[5:].copy()
    assert (run.memo.kept == run.memo.copy).all()
"""
READER = """
import psutil, blackthorn
from mpi4py import MPI
from blackthorn.storage import checked_array
checked_array.BYTES_IN_A_TASK = 1 << 20
thorn = blackthorn.Thorn("Reader", "Counts the bytes that each rank reads.", needs=["Causet"])

@thorn.scheduled("ANALYSIS")
def read(run):
    before = psutil.Process().io_counters().read_chars
    run["Causet"].mapped(workspace=run.workspace)
    run.report("bytes", MPI.COMM_WORLD.allgather(psutil.Process().io_counters().read_chars - before))
"""


@pytest.mark.slow
@needs_proc
def test_the_ranks_of_a_node_share_the_events_and_free_them():
    Path("Sharer.py").write_text(SHARER)
    settings = "Sprinkler::elements = 9000 Sprinkler::t_max = 0.1 Ensemble::size = 4 Ensemble::sharing = tasks"
    command(parfile("Minkowski Sprinkler CausalRelation Sharer Ensemble", settings), ranks=2)
    found = load_ensemble("run")["Sharer"]
    assert (found["sharing"].tolist(), found["writeable"].any()) == ([2] * 4, False)
    assert found["mapped"][3] - found["mapped"][1] < 32 * 9000  # the events of one


@pytest.mark.slow
@needs_proc
def test_the_ranks_share_the_checking_of_a_stored_set():
    Path("Reader.py").write_text(READER)
    cs.random_order("dimensional", 12_000, dimension=1).save("set.h5")
    command(parfile("StoredCauset Reader", "StoredCauset::path = set.h5"), ranks=3)
    shares = [count / Path("set.h5").stat().st_size for count in summary()["Reader"]["bytes"]["mean"]]
    assert 0.9 < sum(shares) < 1.3
    assert max(shares) < 0.5


def test_shared_memory_counts_once_for_a_node(monkeypatch):
    monkeypatch.setattr(resources, "node_memory", lambda: 100e9)
    needs = resources.Resources(Path(), ranks_on_node=10, memory=1e9, working=1e9, shared=79e9)
    needs.check_memory("This", "")
    assert not needs.fits_on_each_rank()
    needs.shared = 81e9
    with pytest.raises(InputError, match=r"10\.1 GB of memory, but each of the 10 ranks"):
        needs.check_memory("This", "")


def test_a_command_typed_in_the_shell_of_srun_is_one_rank(monkeypatch):
    step = {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "0", "SLURM_PTY_PORT": "1"}
    assert (
        "on 1 rank"
        in command(
            parfile(
                "RandomOrder", "RandomOrder::kind = dimensional RandomOrder::elements = 3 RandomOrder::dimension = 1"
            ),
            env=step,
        ).stdout
    )
    for name, value in (step | {"PMI_SIZE": "8", "PMI_RANK": "0"}).items():
        monkeypatch.setenv(name, value)
    with subprocess.Popen(["sh"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as shell:
        shell.stdin.write(b"echo\n")
        shell.stdin.flush()
        shell.stdout.readline()
        monkeypatch.setenv("SLURM_TASK_PID", str(shell.pid))
        assert launcher.launched() == (1, 0)
        with monkeypatch.context() as under_mpiexec:
            under_mpiexec.setenv("PMI_SIZE", "2")
            assert launcher.launched() == (2, 0)
    monkeypatch.setenv("SLURM_TASK_PID", str(os.getpid()))  # under a further srun
    assert launcher.launched() == (8, 0)


@pytest.mark.slow
def test_what_one_rank_has_found_alone_does_not_part_it_from_the_others():
    Path("Loner.py").write_text("""
import blackthorn, causalsets as cs
thorn = blackthorn.Thorn("Loner", "Finds the links on one rank.", needs=["Causet"])
@thorn.scheduled("ANALYSIS", before="Layers")
def look(run):
    run.report("height", run.once(lambda: cs.height(run["Causet"], workspace=run.workspace)))
@thorn.scheduled("ANALYSIS", after="Layers")
def look_again(run):
    run.report("again", run.map("heights", lambda _: (cs.height(run["Causet"], workspace=run.workspace),), 1).sum(0))
""")
    command(parfile("Minkowski Sprinkler CausalRelation Loner Layers", "Sprinkler::elements = 300"), ranks=2)
    found = summary()
    assert found["Loner"]["height"] == found["Loner"]["again"] == found["Layers"]["height"]
