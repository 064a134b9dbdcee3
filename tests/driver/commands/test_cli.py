import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest

from blackthorn import log
from blackthorn.commands.cli import main
from blackthorn.commands.submit import minutes_in
from blackthorn.running.distributed import deal

from helpers import ENVIRONMENT, ROOT, STORED, command, command_line, parfile


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--help", "verify"),
        ("--version", "blackthorn 1."),
        ("-P run.par", "is sound"),
        ("run.par -S", "[POSTINITIAL]\n  CausalRelation::relate"),
        ("-T", "Provides Events. Needs Spacetime."),
        ("-O", "Sprinkler::theta_max"),
        ("-o io::RECOVER", '"autoprobe", "auto", "no"'),
        ("describe seed", "Sprinkler::seed"),
        ("examples", "paper_table"),
    ],
)
def test_quick_commands_load_nothing_slow(words, expected):
    parfile(STORED, "Sprinkler::density = 1")
    program = (
        "import sys; from blackthorn.commands.cli import main; code = main(); assert not {'numba', 'mpi4py', 'numpy', "
        "'h5py'} & set(sys.modules); exit(code)"
    )
    done = subprocess.run([sys.executable, "-c", program, *words.split()], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert expected in done.stdout
    assert not Path("run").exists()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("chekc x", "Did you mean check?"),
        ("check rnu.par", "Did you mean run.par?"),
        ("describe sead", "Did you mean seed?"),
        ("check run.par seed", "Thorn::parameter=value"),
        ("examples paper_tabel", "Did you mean paper_table?"),
    ],
)
def test_slips(words, expected, capsys):
    parfile(STORED, "Sprinkler::density = 1")
    assert main(words.split()) == 2
    assert expected in capsys.readouterr().err


def test_the_parameter_reference_is_current(capsys):
    main(["describe", "--markdown"])
    assert capsys.readouterr().out == (ROOT / "docs/parameters.md").read_text(), (
        "run: blackthorn describe --markdown > docs/parameters.md"
    )


def test_every_example_passes_the_check_and_none_replaces_a_users_file():
    assert main(["examples", "--all"]) == 0
    shipped = {
        path.name for folder in ("parfiles", "jobscripts", "notebooks") for path in (ROOT / folder).glob("[!.]*")
    }
    assert {path.name for path in Path().iterdir()} == shipped
    assert Path("mpirun.sh").stat().st_mode & 0o100
    assert main(["examples"]) == main(["examples", "requeue.sbatch", "tour"]) == 0
    Path("paper_events.csv").write_text("mine")
    assert main(["examples", "paper_table"]) == 2
    assert Path("paper_events.csv").read_text() == "mine"
    assert all(main(["check", str(path)]) == 0 for path in Path().glob("*.par"))


def test_the_log():
    done = command(parfile("Schwarzschild Sprinkler", 'Sprinkler::elements = 3 Cactus::cctk_run_title = "A title"'))
    assert re.search(
        r"INFO \(Cactus\): A title\n(.*\n)*INFO \(Sprinkler\): elements = 3\n(.*\n)*Total +[\d.]+\n(.*\n)*Done.\n$",
        done.stdout,
    )
    assert Path("run/run.log").read_text() == done.stdout


def test_progress_in_a_batch_log(monkeypatch, capsys):
    clock = iter(range(0, 1000, 2))
    monkeypatch.setattr(log.time, "monotonic", lambda: next(clock))
    with log.Log(True).progress("Thorn", "work", 0, 100) as update:
        for count in range(1, 101):
            update(count)
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "INFO (Thorn): work: 3% done, about 3 min left"
    assert 3 < len(lines) < 10


def test_progress_on_a_terminal():
    Path("Nap.py").write_text(
        'import blackthorn, time\nthorn = blackthorn.Thorn("Nap", "")\n@thorn.scheduled("ANALYSIS")\ndef '
        'nap(run):\n    run.map("naps", lambda k: (time.sleep(0.3) or 0,), 4)'
    )
    screen, terminal = pty.openpty()
    subprocess.run(command_line(parfile("Nap")), stdout=terminal, env=os.environ | {"TERM": "xterm"}, check=True)
    os.close(terminal)
    shown = b""
    while b"Done." not in shown:
        shown += os.read(screen, 4096)
    os.close(screen)
    assert re.search(r"Nap: naps .*\d+%.* left", shown.decode())


@pytest.mark.parametrize("ranks", [1, 2, 5, 64])
def test_every_task_is_dealt_once(ranks):
    shares = [deal(list(range(37)), rank, ranks) for rank in range(ranks)]
    assert sorted(task for share in shares for task in share) == list(range(37))
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


def test_slurm_times():
    assert [minutes_in(time) for time in ("90", "1:01", "2:00:00", "1-2", "1-0:30", "0-0:0:1")] == [
        90,
        2,
        120,
        1560,
        1470,
        1,
    ]


def test_a_job_script_keeps_odd_paths_as_text(monkeypatch):
    folder = Path('it\'s "$(touch wrong)" `touch wrong`\n#SBATCH x')
    folder.mkdir()
    monkeypatch.chdir(folder)
    name = parfile("Schwarzschild Sprinkler", "Sprinkler::elements = 3", "a b;'%j.par")
    printed = command(
        "submit",
        name,
        "IO::out_dir=x y; touch wrong",
        "--ntasks",
        2,
        "--time",
        "1:00:00",
        "--launcher",
        "env",
        "--dry-run",
    ).stdout
    assert "Estimate:" in printed
    assert os.listdir() == [name]
    subprocess.run(["bash", "-c", printed[printed.index("#!/bin/bash") :]], cwd="..", check=True, capture_output=True)
    assert sorted(os.listdir()) == [name, "x y; touch wrong"]
    assert os.listdir("..") == [folder.name]
    assert "cannot" in command("submit", name, "-n", 2, "-t", 5, "--partition", "a\nb", "--dry-run", code=2).stderr


def stand_ins(**scripts):
    """Programs of these names, at the front of the PATH."""
    Path("bin").mkdir()
    for name, script in scripts.items():
        Path("bin", name).write_text(f"#!/bin/sh\n{script}\n")
        Path("bin", name).chmod(0o755)
    return {"PATH": f"{Path('bin').absolute()}{os.pathsep}{ENVIRONMENT['PATH']}"}


def test_submit_gives_sbatch_every_option_on_its_command_line():
    path = stand_ins(sbatch='printf "%s\\n" "$@" > words')
    name = parfile("Schwarzschild Sprinkler", "Sprinkler::elements = 3")
    command("submit", name, "-n", 2, "-t", 60, "--partition", "long", "--constraint", "a|b", env=path)
    *options, script = Path("words").read_text().splitlines()
    assert {"--partition=long", "--constraint=a|b", "--time=60", "--requeue"} < set(options)
    assert options == [line[8:] for line in Path(script).read_text().splitlines() if line.startswith("#SBATCH ")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "srun", "is_requeued"),
    [
        ([], "exit 75", True),
        ([], "exit 137", False),
        (["IO::out_dir=a b", "--overwrite"], "touch 'a b/RESUME'; exit 137", True),
        (["--scan", "Sprinkler::seed=1,2"], "touch run/RESUME; exit 1", True),
        ([], "touch 'a b/RESUME'; exit 1", False),
    ],
)
def test_the_requeueing_script_heeds_the_exit_code_and_the_file(words, srun, is_requeued):
    path = stand_ins(srun=f"mkdir run 'a b'; {srun}", scontrol='echo "$@" > asked') | {"SLURM_JOB_ID": "7"}
    name = parfile("Schwarzschild Sprinkler", "Sprinkler::elements = 3")
    subprocess.run(["bash", ROOT / "jobscripts/requeue.sbatch", name, *words], env=os.environ | path)
    assert [file.read_text() for file in Path().glob("asked")] == ["requeue 7\n"] * is_requeued
    assert not (is_requeued and list(Path().glob("*/RESUME")))
