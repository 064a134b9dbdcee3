from pathlib import Path

import pytest

from helpers import command, parfile, summary

THORN = """
import os

from blackthorn import InputError, Thorn

thorn = Thorn("Steered", "A solver on one rank, whose products all share.")


@thorn.scheduled("ANALYSIS")
def solve(run):
    workspace = run.workspace

    def serve(x):
        if x == int(os.environ["FAIL_AT"]):
            raise InputError("The product fails.")
        return workspace.gather(lambda k: (k * x, os.getpid()), 5)

    def lead(ask):
        parts = [ask(x) for x in (1, 10)]
        if os.environ["FAIL_AT"] == "0":
            raise InputError("The solver fails.")
        return [value for part in parts for value, _ in part], len({process for _, process in parts[0]})

    for _ in range(2):
        values, processes = workspace.steer("solving", lead, serve)[0]
    run.report("values", values)
    run.report("processes", processes)
"""


@pytest.mark.parametrize(
    ("failing", "words"),
    [(-1, ""), (0, "The solver fails."), pytest.param(10, "The product fails.", marks=pytest.mark.slow)],
)
def test_one_rank_steers_and_all_work(failing, words):
    Path("Steered.py").write_text(THORN)
    done = command(parfile("Steered"), ranks=3, env={"FAIL_AT": str(failing)}, code=2 * bool(words))
    if words:
        assert done.stderr.count(words) == 1
    else:
        assert summary()["Steered"]["values"]["mean"] == [0, 1, 2, 3, 4, 0, 10, 20, 30, 40]
        assert summary()["Steered"]["processes"]["mean"] == 3
