"""Installed outside the checkout, from a wheel and from a git URL. The dependencies are this environment's."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import causalsets as cs

from helpers import ROOT

SOURCES = ("pyproject.toml", "README.md", "LICENSE", "driver", "thorns", "parfiles", "jobscripts", "notebooks")


def run(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow  # each copy compiles its own kernels
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_examples_that_it_ships(source, tmp_path):
    Path("checkout").mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, f"checkout/{name}")
    pip = sys.executable, "-m", "pip"
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--no-build-isolation", "./checkout")
        [requirement] = Path().glob("*.whl")
    elif shutil.which("git"):
        for words in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test"],
        ):
            run("git", "-C", "checkout", *words)
        requirement = f"git+{(tmp_path / 'checkout').as_uri()}"
    else:
        pytest.skip("git is not installed")
    run(*pip, "install", "--no-deps", "--no-build-isolation", "--target", "site", requirement)
    shutil.rmtree("checkout")
    # -S leaves out the .pth file that leads to the checkout.
    environment = os.environ | {
        "PYTHONPATH": f"{tmp_path / 'site'}{os.pathsep}{sysconfig.get_path('purelib')}",
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
    }
    program = sys.executable, "-S", "-m", "blackthorn"
    run(*program, "examples", "paper_table", env=environment)
    assert "relations = 6" in run(*program, "paper_table.par", "CausalRelation::storage=sparse", env=environment)
    run(*program, "examples", "spinning_hole", "pulse", "requeue", "tour", env=environment)
    assert Path("requeue.sbatch").exists() and Path("tour.ipynb").exists()
    run(*program, "spinning_hole.par", "Sprinkler::elements=300", env=environment)
    assert cs.load("spinning_hole").relations == cs.generate(cs.Kerr(1, 0.9), elements=300, r_min=0.6).relations
    run(*program, "pulse.par", "Sprinkler::elements=2000", env=environment)
    assert "response.png" in run(*program, "plot", "pulse", "response", env=environment)
    assert str(tmp_path / "site") in run(
        sys.executable, "-S", "-c", "import causalsets; print(causalsets.__file__)", env=environment
    )
