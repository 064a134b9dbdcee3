"""Real launches under mpiexec."""

import re
import subprocess
from pathlib import Path

import pytest

from helpers import BIN, ROOT, SHELL, STORED, assert_same_content, command, needs_proc, parfile, run_here, summary


@pytest.mark.parametrize(
    ("settings", "rank_counts"),
    [
        ("Sprinkler::elements = 3500 CausalRelation::block_size = 1024", (3,)),
        pytest.param("Sprinkler::elements = 3500 CausalRelation::block_size = 1024", (1, 2, 5), marks=pytest.mark.slow),
        pytest.param(SHELL.replace("density = 1", "density = 6"), (3,), marks=pytest.mark.slow),
        pytest.param(SHELL.replace("density = 1", "density = 12"), (1, 2, 5), marks=pytest.mark.slow),
        pytest.param("Sprinkler::elements = 300", (5,), marks=pytest.mark.slow),  # three blocks
        pytest.param("Sprinkler::elements = 0", (3,), marks=pytest.mark.slow),
        pytest.param("Sprinkler::elements = 1 CausalRelation::storage = sparse", (2,), marks=pytest.mark.slow),
        pytest.param("Sprinkler::elements = 2", (3,), marks=pytest.mark.slow),
    ],
)
def test_the_same_bits_from_any_number_of_ranks(settings, rank_counts):
    expected = run_here(STORED, settings)
    for ranks in rank_counts:
        done = command("run", "run.par", f"IO::out_dir=on {ranks}: ranks", ranks=ranks)
        assert done.stdout.count("Done.") == 1
        assert summary(f"on {ranks}: ranks") == expected
        assert_same_content("run/causet.h5", f"on {ranks}: ranks/causet.h5")


@pytest.mark.slow
def test_the_papers_events_on_two_ranks():
    command("run", ROOT / "parfiles/paper_table.par", ranks=2)
    assert summary("paper_table")["CausalRelation"]["relations"] == {"mean": 6, "error": None}


def test_bad_input_gives_one_message_and_the_same_exit_on_every_rank():
    parfile(STORED, "Sprinkler::denisty = 1")
    script = f'"{BIN}/blackthorn" run run.par; echo "exit $?"'
    done = subprocess.run([BIN / "mpiexec", "-n", "3", "sh", "-c", script], capture_output=True, text=True, timeout=60)
    assert done.stdout.count("exit 2") == 3
    assert done.stderr.count("error") == 1
    assert not Path("run").exists()


@pytest.mark.parametrize("failing", ["1", pytest.param("1, 2", marks=pytest.mark.slow), "0, 1, 2"])
@pytest.mark.slow
def test_an_exception_on_some_ranks_ends_the_job_with_one_message(failing):
    Path("Faulty.py").write_text(f"""
import blackthorn
thorn = blackthorn.Thorn("Faulty", "Fails in some tasks.")
@thorn.scheduled("ANALYSIS")
def divide(run):
    run.map("dividing", lambda k: (1 / (k not in [{failing}]),), 3)
""")
    done = command("run", parfile("Faulty"), ranks=3, code=1)
    assert len(re.findall(r"Faulty::divide failed at .*Faulty.py:6: ZeroDivisionError", done.stderr)) == 1


def test_a_launcher_of_another_library_is_detected_before_anything_is_written():
    parfile(STORED, "Sprinkler::elements = 10")
    for variables in (
        {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0"},
        {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"},
    ):
        assert "does not see them as one job" in command("run.par", code=2, env=variables).stderr
    assert not Path("run").exists()


@pytest.mark.slow
def test_with_no_mpi_library_one_process_runs_the_job():
    parfile(STORED, "Sprinkler::elements = 10")
    absent = {"MPI4PY_LIBMPI": "/nonexistent/libmpi.so"}
    assert "finds no MPI library" in command("run.par", ranks=2, code=2, env=absent).stderr
    assert "Done." in command("run.par", env=absent).stdout
    assert "MPI library:          none" in command("doctor", code=1, env=absent).stdout


@needs_proc
def test_a_kill_would_leave_no_shared_memory_for_a_requeued_job_to_find():
    Path("Maps.py").write_text("""
import pathlib, blackthorn
thorn = blackthorn.Thorn("Maps", "Notes the shared memory that rank 0 has mapped.")
@thorn.scheduled("ANALYSIS")
def note(run):
    run.once(lambda: pathlib.Path("maps").write_text(pathlib.Path("/proc/self/maps").read_text()))
""")
    command(parfile("Maps"), ranks=2)
    assert set(re.findall(r"/dev/shm/mpich_\w+(.*)", Path("maps").read_text())) == {" (deleted)"}


def test_doctor():
    report = command("doctor").stdout
    assert re.search(
        r"MPICH.*\nLauncher: .* matches the library\n.* can share .*\nHDF5: .*serial(.|\n)*Vector instructions", report
    )
    assert command("doctor", ranks=2).stdout.count("its 2 processes form one MPI job") == 1
