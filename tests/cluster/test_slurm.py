"""The job scripts, as they stand, through sbatch."""

import contextlib
import os
import re
import select
import subprocess
from pathlib import Path

import numpy as np
import pytest

import causalsets as cs

from helpers import BIN, ROOT, STORED, assert_same_content, parfile, run_here, summary

pytestmark = pytest.mark.cluster

SCRIPTS = ROOT / "jobscripts"
SMALL = "Sprinkler::elements = 3000"


@pytest.mark.parametrize("launch", [("sbatch", "--wait", SCRIPTS / "many_nodes.sbatch"), (SCRIPTS / "mpirun.sh",)])
def test_one_run(slurm, launch):
    run_here(STORED, SMALL, "it's a run.par", IO__out_dir="expected")
    slurm.call(*launch, "it's a run.par")
    assert re.search(r"on [24] ranks", Path("it's a run/run.log").read_text())
    assert_same_content("expected/causet.h5", "it's a run/causet.h5")


def test_a_job_array(slurm):
    slurm.call("sbatch", "--wait", SCRIPTS / "array.sbatch", parfile(STORED, SMALL))
    for seed in range(1, 5):
        causet = cs.load(f"run/seed_{seed}")
        np.testing.assert_array_equal(
            causet.events, cs.sprinkle(cs.Schwarzschild(), elements=3000, seed=seed)[causet.input_index]
        )


def test_an_interrupted_job_requeues_itself_and_finishes(slurm):
    run_here(
        "Schwarzschild Sprinkler CausalRelation Links Output", "Sprinkler::elements = 70000", IO__out_dir="expected"
    )
    job = slurm.call("sbatch", "--parsable", SCRIPTS / "requeue.sbatch", "run.par").stdout.strip()
    slurm.wait_until(lambda: "elements =" in slurm.logs())
    slurm.call("scancel", "--signal=USR1", job)
    ended = slurm.see_through(job)
    assert (ended["JobState"], ended["Restarts"]) == ("COMPLETED", "1"), slurm.logs()
    assert re.search("Stopped by the signal SIGUSR1(.|\n)*recovered(.|\n)*Done.", slurm.logs())
    assert_same_content("expected/causet.h5", "run/causet.h5")


def test_submit_finishes_across_allocations(slurm, monkeypatch):
    folder = Path("a \"b\" 'c' $d %j")
    folder.mkdir()
    monkeypatch.chdir(folder)
    expected = run_here(STORED, "Sprinkler::elements = 16000", "my run.par", IO__out_dir="expected")
    hurried = "TerminationTrigger::max_walltime=1.0/3600", "TerminationTrigger::on_remaining_walltime=0"
    site = "env", "SBATCH_PARTITION=absent", "SBATCH_NO_REQUEUE=1"
    options = "--ntasks", 3, "--time", 10, "--partition", "main"
    printed = slurm.call(*site, "blackthorn", "submit", "my run.par", *hurried, *options).stdout
    assert "Estimate:" in printed
    ended = slurm.see_through(re.search(r"Submitted batch job (\d+)", printed)[1])
    assert ended["JobState"] == "COMPLETED", slurm.logs()
    assert int(ended["Restarts"]) > 0
    assert summary("my run") == expected


def test_a_job_in_a_step_too_long_to_wait_for_is_requeued(slurm):
    Path("Endless.py").write_text("""
import os, time, blackthorn
thorn = blackthorn.Thorn("Endless", "Saves some work, and then never ends in its first job.")
@thorn.scheduled("ANALYSIS")
def work(run):
    run.report("sum", run.map("counting", lambda k: (k,), 10).sum(0))
    run.once(lambda: time.sleep(1000 * ("SLURM_RESTART_COUNT" not in os.environ)))
""")
    limits = "TerminationTrigger::max_walltime=20.0/3600", "TerminationTrigger::on_remaining_walltime=0.1"
    printed = slurm.call("blackthorn", "submit", parfile("Endless"), *limits, "--ntasks", 2, "--time", 10).stdout
    ended = slurm.see_through(re.search(r"Submitted batch job (\d+)", printed)[1])
    assert (ended["JobState"], ended["Restarts"]) == ("COMPLETED", "1"), slurm.logs()
    assert summary()["Endless"]["sum"]["mean"] == 45


def test_srun_without_mpi_support_is_refused_before_anything_is_written(slurm):
    done = slurm.call("srun", "--mpi=none", "-n", 2, BIN / "blackthorn", parfile(STORED, SMALL), check=False)
    assert done.returncode == 2
    assert done.stderr.count("does not see them as one job") == 1
    assert not Path("run").exists()
    assert "2 processes form one MPI job" in slurm.call("srun", "-n", 2, "blackthorn", "doctor").stdout


def test_the_shell_of_srun_pty(slurm):
    """What is typed there is one rank, unless a launcher starts more."""
    parfile(STORED, "Sprinkler::elements = 50")
    typed = (
        "blackthorn run.par IO::out_dir=alone; mpiexec -launcher fork -n 2 blackthorn run.par IO::out_dir=mpiexec; "
        "srun --overlap -n 2 blackthorn run.par IO::out_dir=srun; exit\n"
    )
    keyboard, terminal = os.openpty()
    with subprocess.Popen(
        ["srun", "-n", "2", "--pty", "bash", "--norc"], stdin=terminal, stdout=terminal, env=slurm.environment
    ) as shell:
        os.close(terminal)
        assert os.read(keyboard, 1000)  # the prompt
        os.write(keyboard, typed.encode())
        with contextlib.suppress(OSError):  # until the terminal closes
            while select.select([keyboard], [], [], 120)[0] and os.read(keyboard, 1000):
                pass
        shell.terminate()
    os.close(keyboard)
    for name, ranks in (("alone", "1 rank"), ("mpiexec", "2 ranks"), ("srun", "2 ranks")):
        assert f"on {ranks}," in Path(name, "run.log").read_text()
        assert len(cs.load(name)) == 50
