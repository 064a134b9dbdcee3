"""A run stops on request while it prepares an interval, before it has any task."""

import signal
from pathlib import Path

import pytest

from helpers import command, family, parfile, started, summary, wait_until

SLOW = pytest.mark.slow
THORN = '''
import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from blackthorn import Thorn
from causalsets import Spacetime


@dataclass(frozen=True)
class Slow(Spacetime):
    """While the file `slow` exists, an interval takes minutes."""

    dimension: int = 2

    def related(self, points, first, second):
        if Path("slow").exists():
            Path(f"busy-{os.getpid()}").touch()
            time.sleep(0.3)
        step = points[second] - points[first]
        return (step[:, 0] > 0) & (np.abs(step[:, 1]) <= step[:, 0])


thorn = Thorn("Slow", "Flat space.", provides=["Spacetime"])


@thorn.scheduled("BASEGRID")
def set_up(run):
    run["Spacetime"] = Slow()
'''


@pytest.mark.parametrize(
    ("way", "ranks"),
    [
        ("TERM to all", None),
        pytest.param("file", None, marks=SLOW),
        pytest.param("TERM to all", 2, marks=SLOW),
        pytest.param("TERM to one", 2, marks=SLOW),
        pytest.param("file", 2, marks=SLOW),
    ],
)
def test_a_run_stops_while_it_prepares_an_interval(way, ranks):
    Path("slow.py").write_text(THORN)
    Path("slow").touch()
    name = parfile("Slow Sprinkler", "Sprinkler::elements = 20 Sprinkler::between = [0, 3, 2, 3]")
    with started("run", name, ranks=ranks) as process:
        wait_until(lambda: len(list(Path().glob("busy-*"))) == (ranks or 1) or process.poll() is not None)
        busy = [member for member in family(process) if Path(f"busy-{member.pid}").exists()]
        for member in {"TERM to all": busy, "TERM to one": busy[-1:], "file": []}[way]:
            member.send_signal(signal.SIGTERM)
        if way == "file":
            Path("run/TERMINATE").touch()
        output = process.communicate(timeout=60)[0]
    assert process.returncode == 75, output
    assert "while the interval was prepared" in output
    assert "Traceback" not in output
    if ranks or way == "file":
        Path("slow").unlink()
        command("run", name)
        assert summary()["Sprinkler"]["elements"]["mean"] == 20
