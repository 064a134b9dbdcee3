"""Uses the workspace as a stranger's thorn may. A rank dies in the task that KILL_AT names."""

import os
import signal
import time

import numpy as np

from blackthorn import Thorn

thorn = Thorn("Arrays", "Writes arrays in pieces that share pages, and reads them on every rank.")
PIECE, PIECES = 777, 16


@thorn.scheduled("ANALYSIS")
def write_and_read(run):
    expected = np.arange(1, PIECE * PIECES + 1) + run.realisation
    arrays = {name: run.workspace.allocate(name, expected.shape, np.int64) for name in "ab"}
    for name, array in arrays.items():

        def task(number, array=array, name=name):
            if name == "b" and str(number) == os.environ.get("KILL_AT"):
                time.sleep(1)
                os.kill(os.getpid(), signal.SIGKILL)
            rows = slice(number * PIECE, (number + 1) * PIECE)
            array[rows] = expected[rows]
            return (number,)

        run.map(name, task, PIECES)
        assert (array[:] == expected).all()
        assert (np.asarray(array) == expected).all()
        run.report(name, array[:].sum())
