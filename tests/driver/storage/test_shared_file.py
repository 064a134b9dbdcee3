"""The arrays of a job's workspace."""

import errno
import fcntl
import os
import shutil
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import blackthorn
import causalsets as cs
from blackthorn import InputError
from blackthorn.errors import Stopped
from blackthorn.parallel.stopping import StopRequests
from blackthorn.parallel.team import Team
from blackthorn.running.simulation import simulate
from blackthorn.storage import checked_array, writers
from blackthorn.storage.file_systems import PAGE
from blackthorn.storage.shared_file import SharedFile

from helpers import ROOT, STORED, command, needs_proc, parfile, run_here, summary

HURRIED = "TerminationTrigger::max_walltime=1e-9"


def test_every_rank_reads_what_the_others_wrote_and_notices_damage():
    shutil.copy(ROOT / "tests/thorn_files/Arrays.py", ".")
    # The stop arrives as the first stage ends, and is honoured.
    assert "16 of 16 tasks of a done" in command(parfile("Arrays"), HURRIED, ranks=3, code=75).stdout
    work = Path("run/checkpoint/work.h5")
    sound = work.read_bytes()
    work.write_bytes(sound.replace(np.arange(2000, 2100).tobytes(), bytes(800)))
    with pytest.raises(InputError, match="rows 1554 to 2330 of a fail their checksum"):
        run_here("Arrays")
    work.write_bytes(sound)
    run_here("Arrays")
    assert summary()["Arrays"]["b"]["mean"] == 12432 * 12433 // 2


def test_only_rank_0_writes_parts_of_pages(monkeypatch):
    written, sent = [], []
    monkeypatch.setattr(writers, "write_at", lambda _, offset, data: written.append((offset, bytes(data))))
    Path("file").touch()
    writer = writers.ByteRangeWriter(
        Path("file"), SimpleNamespace(is_root=False, gather=lambda ends: sent.extend(ends) or [])
    )
    data = np.random.RandomState(0).randint(1, 256, 9 * PAGE, np.uint8)
    edges = [0, 5, 9, PAGE, 2 * PAGE, 4 * PAGE + 1, 7 * PAGE - 3, 9 * PAGE]
    for start, stop in pairwise(edges):
        writer.write("", 0, start, data[start:stop])
    writer.sync()
    writer.close()
    assert all(offset % PAGE == len(part) % PAGE == 0 for offset, part in written if part)
    assert sum(len(part) for _, part in sent) == 3 * PAGE
    assert b"".join(part for _, part in sorted(written + sent)) == data.tobytes()


def test_mpi_io_is_not_used_where_it_needs_locks_that_are_not_there(monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(writers.h5py, "get_config", lambda: SimpleNamespace(mpi=True))
    assert writers.uses_mpio("auto", Path())
    with monkeypatch.context() as patch:
        patch.setattr(writers, "is_on_nfs", lambda _: True)
        assert not writers.uses_mpio("auto", Path())
    monkeypatch.setattr(fcntl, "lockf", fail)
    assert not writers.uses_mpio("auto", Path())
    with pytest.raises(InputError, match="needs file locks"):
        writers.uses_mpio("mpio", Path())


def test_a_failed_reservation_gives_its_space_back(monkeypatch):
    def take_some_and_fail(file, offset, length):
        with file.path.open("r+b") as raw:
            os.pwrite(raw.fileno(), bytes(length // 2), offset)
        raise OSError(errno.ENOSPC, "No space left on device")

    file = SharedFile(Path("work.h5"), Team(), False)
    file.keep("small", np.arange(5))
    before = file.path.read_bytes()
    monkeypatch.setattr(SharedFile, "_reserve", take_some_and_fail)
    with pytest.raises(OSError, match="No space"):
        file.allocate("large", (1 << 24,), np.dtype(np.uint8))
    assert file.path.read_bytes() == before
    assert file.path.stat().st_blocks * 512 < 1 << 20


@needs_proc
def test_maps_are_shared_and_so_count_as_no_memory():
    run_here(STORED, "Sprinkler::elements = 300")
    file = SharedFile(Path("work.h5"), Team(), False)
    held = cs.load("run").mapped(), np.asarray(file.allocate("array", (99,), np.dtype(int)))
    for name in ("run/causet.h5", "work.h5"):
        lines = Path("/proc/self/maps").read_text().splitlines()
        assert {line.split()[1] for line in lines if line.endswith(str(Path(name).absolute()))} == {"r--s"}, held


class Counted(checked_array.CheckedArray):
    def __init__(self, values):
        super().__init__("values", values.shape, values.dtype)
        self.values, self.rows_read = values, 0

    def _read(self, start, stop):
        self.rows_read += stop - start
        return self.values[start:stop]

    def _map(self):
        return self.values

    def _damage(self, cause):
        return InputError(cause)

    def note(self, *ranges):
        self.expect(
            np.array([(*rows, checked_array.checksum(self.values[slice(*rows)])) for rows in ranges], np.uint64)
        )


def test_a_piece_is_read_once_for_its_check_and_may_be_written_again():
    array = Counted(np.arange(100))
    array.note((50, 100), (0, 20), (20, 50))
    assert (array[25:30].tolist(), array.rows_read) == ([25, 26, 27, 28, 29], 30)
    assert (len(array[:]), array.rows_read, len(np.asarray(array)), array.rows_read) == (100, 130, 100, 130)
    array.values[:60] = 7
    array.note((0, 20), (20, 60))
    assert array[:].sum() == 7 * 60 + sum(range(60, 100))
    array.values[3] = 0
    array.note((0, 0))
    with pytest.raises(InputError, match="rows 0 to 19"):
        array[19:21]


def test_a_job_that_goes_on_checks_again_what_it_maps():
    parfile(f"{STORED} IntervalAbundances", "Sprinkler::elements = 400 CausalRelation::storage = sparse")
    while "tasks of finding links" not in stop_in_this_process():
        pass
    with h5py.File("run/checkpoint/work.h5", "r+") as file:
        file["relation/targets"][100] -= 1
    with pytest.raises(InputError, match="of relation/targets fail their checksum"):
        blackthorn.run("run.par")


def stop_in_this_process():
    with pytest.raises(Stopped) as stop:
        simulate(Path("run.par"), [HURRIED], Team(), StopRequests())
    return str(stop.value)
