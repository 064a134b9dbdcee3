"""The code in the README and the manual is run, page by page.

A block whose first line is a comment with a file name is written to that file. Other `python` and `sh` blocks are run.
`console` blocks are those that take long or need a cluster.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import blackthorn
import causalsets

from helpers import ENVIRONMENT, ROOT, command, kill, started, summary, wait_until

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Writes the files, and yields the rest."""
    for language, code in re.findall(
        r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    ):
        if name := re.match(r"# ([\w/]+\.(?:par|py|toml|csv))\n", code):
            Path(name[1]).write_text(code, encoding="utf-8")
        elif language in ("python", "sh"):
            yield language, code


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(python|sh)\n", page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
def test_the_code_runs(page, monkeypatch):
    import matplotlib
    from matplotlib import pyplot

    matplotlib.use("agg")
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        else:
            done = subprocess.run(
                ["sh", "-ec", code],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                env=os.environ | ENVIRONMENT,
            )
            assert done.returncode == 0, code + done.stdout + done.stderr
    pyplot.close("all")


def test_links_lead_somewhere():
    targets = [
        (page, target)
        for page in PAGES
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(targets) > 15
    assert [target for page, target in targets if not (page.parent / target).exists()] == []


def test_the_reference_lists_the_whole_public_surface():
    text, hole = (ROOT / "docs/reference.md").read_text(encoding="utf-8"), causalsets.ReissnerNordstrom()
    classes = (
        causalsets.Causet,
        causalsets.Spacetime,
        causalsets.FLRW,
        causalsets.Minkowski,
        blackthorn.Run,
        hole,
        causalsets.Kerr,
    )
    names = {
        *blackthorn.__all__,
        *causalsets.__all__,
        *(name for kind in classes for name in dir(kind) if name[0] != "_"),
    }
    assert [name for name in sorted(names) if not re.search(rf"[`. (]{name}\b", text)] == []
    assert all(getattr(causalsets, name).__doc__ for name in causalsets.__all__)


@pytest.mark.long
def test_the_manuals_thorn_installed_as_a_package_on_two_ranks_with_recovery(tmp_path):
    Path("package").mkdir()
    os.chdir("package")
    list(blocks(ROOT / "docs/thorns.md"))
    os.chdir(tmp_path)
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", "site", "./package"],
        check=True,
        capture_output=True,
    )
    Path("package/escapes.par").rename("run.par")
    installed, size = {"PYTHONPATH": str(tmp_path / "site")}, "Ensemble::size=60"
    assert "no thorn Escapes" in command("check", "run.par", code=2).stderr
    command("run.par", size, "IO::out_dir=whole", env=installed)
    journal = Path("run/checkpoint/journal")
    with started("run.par", size, "IO::checkpoint_every_walltime_hours=1e-9", ranks=2, env=installed) as process:
        wait_until(lambda: journal.exists() and journal.stat().st_size)
        kill(process)
    assert "recovered" in command("run.par", size, ranks=2, env=installed).stdout
    assert summary() == summary("whole")
    assert summary()["Escapes"]["fraction"]["error"] > 0
