"""Open MPI, the mpio driver, HDF5's own tools, and file systems that are full or read-only."""

import os
import random
import subprocess
import time
from pathlib import Path

import psutil
import pytest

import causalsets as cs

from helpers import BIN, ROOT, SHELL, STORED, assert_same_content, parfile, run_here

pytestmark = pytest.mark.cluster

PARALLEL = ROOT / ".venv-cluster/bin/blackthorn"
OPEN_MPI = (
    "/usr/bin/mpirun.openmpi",
    "--oversubscribe",
    "--allow-run-as-root",
    "--mca",
    "btl",
    "self,vader",
    "--mca",
    "oob_tcp_if_include",
    "lo",
    "-n",
)
LAUNCHES = {
    "MPICH": (BIN / "mpiexec", "-n", 3, BIN / "blackthorn", "run.par"),
    "Open MPI, serial": (*OPEN_MPI, 3, PARALLEL, "run.par", "IO::hdf5_driver=serial"),
    "Open MPI, mpio": (*OPEN_MPI, 3, PARALLEL, "run.par"),
}


def call(*words, code=0):
    done = subprocess.run(list(map(str, words)), stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300)
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


@pytest.mark.parametrize(
    "settings",
    [
        "Sprinkler::elements = 5000 CausalRelation::block_size = 1024",
        SHELL,
        "Sprinkler::elements = 2",
        "Sprinkler::elements = 0",
    ],
)
def test_both_drivers_give_the_same_content(settings):
    run_here(STORED, settings)
    for ranks, choice, logged in ((5, "auto", "mpio"), (1, "mpio", "mpio"), (3, "serial", "serial")):
        done = call(*OPEN_MPI, ranks, PARALLEL, "run.par", f"IO::hdf5_driver={choice}", f"IO::out_dir={choice}")
        assert f"HDF5 driver: {logged}" in done.stdout
        assert_same_content("run/causet.h5", f"{choice}/causet.h5")
        dumps = [
            call("h5dump", "-g", "/relation", "-d", "/events", f"{name}/causet.h5").stdout.partition("\n")[2]
            for name in ("run", choice)
        ]
        assert dumps[0] == dumps[1]
        assert "DATASET" in dumps[0]


def test_an_mpi_that_refuses_shared_windows(monkeypatch):
    run_here(STORED, "Sprinkler::elements = 9000", IO__out_dir="expected")
    assert "can share large arrays" in call(*OPEN_MPI, 2, PARALLEL, "doctor").stdout
    monkeypatch.setenv("OMPI_MCA_osc", "ucx")
    assert call(*OPEN_MPI, 3, PARALLEL, "run.par").stdout.count("MPI refuses a shared window") == 1
    assert_same_content("expected/causet.h5", "run/causet.h5")
    assert "OMPI_MCA_osc is ucx" in call(*OPEN_MPI, 2, PARALLEL, "doctor", code=1).stdout


def test_a_compressed_copy_still_opens():
    run_here(STORED, SHELL)
    call("h5repack", "-f", "GZIP=1", "run/causet.h5", "packed.h5")
    assert (cs.load("packed.h5").links() == cs.load("run").links()).all()
    call(BIN / "blackthorn", "verify", "packed.h5")


def test_kills_under_one_library_are_recovered_under_another():
    run_here(STORED, "Sprinkler::elements = 60000 IO::checkpoint_every_walltime_hours = 2e-5", IO__out_dir="expected")
    chance = random.Random(0)
    for name in ("Open MPI, mpio", "MPICH", "Open MPI, mpio", "Open MPI, serial", "Open MPI, mpio"):
        with subprocess.Popen(
            list(map(str, LAUNCHES[name])), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
        ) as process:
            next(line for line in process.stdout if "elements =" in line)
            time.sleep(chance.uniform(0.4, 0.9))
            members = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
            for member in reversed(members):
                member.kill()
    assert "recovered" in call(*LAUNCHES["Open MPI, mpio"]).stdout
    assert_same_content("expected/causet.h5", "run/causet.h5")


@pytest.mark.parametrize("launch", [(*OPEN_MPI, 2, BIN / "blackthorn"), (BIN / "mpiexec", "-n", 2, PARALLEL)])
def test_a_foreign_launcher_is_refused(launch):
    done = call(*launch, parfile(STORED, "Sprinkler::elements = 5"), code=2)
    assert done.stderr.count("does not see them as one job") == 1
    assert not Path("run").exists()


def test_a_failure_on_one_rank_ends_an_open_mpi_job():
    Path("Faulty.py").write_text(
        'import blackthorn\nthorn = blackthorn.Thorn("Faulty", "")\n@thorn.scheduled("ANALYSIS")\ndef '
        'divide(run):\n    run.map("tasks", lambda k: (1 / (k - 1),), 3)'
    )
    parfile(f"{STORED} Faulty", "Sprinkler::elements = 500")
    assert call(*LAUNCHES["Open MPI, mpio"], code=1).stderr.count("ZeroDivisionError") == 1


@pytest.fixture
def small_disk():
    Path("disk").mkdir()
    call("mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", "disk")
    yield Path("disk")
    call("umount", "--lazy", "disk")


@pytest.mark.parametrize("name", LAUNCHES)
def test_a_disk_that_fills_up(small_disk, name):
    """It is full from the start, then fills while the links are found; with room again the run completes."""
    Path("Filler.py").write_text("""
import os, blackthorn
thorn = blackthorn.Thorn("Filler", "Fills the disk once, after the relation is stored.", needs=["Causet"])
@thorn.scheduled("POSTINITIAL", before="Links")
def fill(run):
    run.once(lambda: os.path.exists("armed") and os.system("rm armed; cat /dev/zero > disk/filler 2> /dev/null"))
""")
    run_here(f"{STORED} Filler", "Sprinkler::elements = 9000", IO__out_dir="expected")
    launch = *LAUNCHES[name], "IO::out_dir=disk/run"
    (small_disk / "filler").write_bytes(bytes(22 << 20))
    assert "of disk" in call(*launch, code=2).stderr
    (small_disk / "filler").unlink()
    Path("armed").touch()
    assert call(*launch, code=1).stderr.count("No space left on device") == 1
    assert not (small_disk / "run/causet.h5").exists()
    (small_disk / "filler").unlink()
    assert "relation/blocks: recovered 666 of 666" in call(*launch).stdout
    assert_same_content("expected/causet.h5", small_disk / "run/causet.h5")


def test_a_read_only_installation_and_home(tmp_path):
    parfile(STORED, "Sprinkler::elements = 500")
    Path("home").mkdir()
    protect = " && ".join(f'mount --bind -o ro "{path}" "{path}"' for path in (ROOT, tmp_path / "home"))
    script = (
        f'{protect} && ! touch "{ROOT}/x" && HOME="$PWD/home" XDG_CACHE_HOME= TMPDIR="$PWD" '
        f'"{BIN}/mpiexec" -n 3 "{BIN}/blackthorn" run.par'
    )
    call("unshare", "--mount", "sh", "-c", script)
    assert len(cs.load("run")) == 500
    assert not os.listdir("home")


@pytest.mark.parametrize("cpu", ["haswell", "generic"])
def test_kernels_for_other_cpus_give_the_same_bits(cpu, monkeypatch):
    cases = {
        "dense": (STORED, "Sprinkler::elements = 30000 Sprinkler::r_max = 6 Sprinkler::t_max = 15"),
        "sparse": (STORED, SHELL.replace("density = 1", "density = 10")),
    }
    if cpu == "generic":
        settings = "Kerr::spin = 0.9 Sprinkler::elements = 6000 Sprinkler::r_min = 0.7"
        cases["spinning"] = STORED.replace("Schwarzschild", "Kerr"), settings
    for name, (thorns, settings) in cases.items():
        run_here(thorns, settings, f"{name}.par", IO__out_dir=f"native {name}")
    monkeypatch.setenv("BLACKTHORN_KERNELS", "compiled")
    monkeypatch.setenv("NUMBA_CPU_NAME", cpu)
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "+avx,+avx2,+fma,+bmi,+bmi2,+popcnt" if cpu == "haswell" else "")
    for name in cases:
        call(BIN / "blackthorn", f"{name}.par")
        assert_same_content(f"native {name}/causet.h5", f"{name}/causet.h5")
