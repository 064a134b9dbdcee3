"""The lock that keeps two runs out of one folder."""

import errno
import fcntl
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from blackthorn.errors import InputError
from blackthorn.storage.file_systems import is_on_nfs, read_past_cache

HEARTBEAT = 2.0  # seconds
STALE = 60.0  # generous, since NFS shows a change late
DYING = 2.0  # how long a killed holder may take to let go


class FolderLock:
    """An flock, which dies with its process. Some cluster file systems lack it or keep it within one node, so the
    holder also writes its name and a rising count into the file. A lock from elsewhere is free once that count stands
    still.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".lock"
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        self._name = f"{socket.gethostname()} {os.getpid()}"
        try:
            self._acquire()
        except BaseException:
            os.close(self._descriptor)
            raise
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()

    def _acquire(self) -> None:
        has_flock = self._flock()
        holder = self._read()
        if holder and not (holder[0] == socket.gethostname() and (has_flock or not _is_alive(holder[1]))):
            # The file's age shortens the wait, but clocks differ between machines, so it never replaces it.
            age = time.time() - self._path.stat().st_mtime
            deadline = time.monotonic() + min(max(STALE - age, 5 * HEARTBEAT), STALE)
            while (now := self._read()) == holder and time.monotonic() < deadline:
                time.sleep(HEARTBEAT / 4)
            if now and now != holder:
                raise self._refusal()
        self._write(0)
        if not has_flock or is_on_nfs(self._path.parent):  # of two that start together, the later writer stays
            time.sleep(HEARTBEAT / 2)
            if self._read()[:2] != self._name.split():
                raise self._refusal()

    def _flock(self) -> bool:
        deadline = time.monotonic() + DYING
        while True:
            try:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return True
            except OSError as error:
                if error.errno not in (errno.EWOULDBLOCK, errno.EACCES):
                    return False
                if time.monotonic() > deadline:
                    raise self._refusal() from None
                time.sleep(0.05)

    def _read(self) -> list[str]:
        words = read_past_cache(self._path).decode(errors="replace").split()
        return words if len(words) == 3 else []

    def _write(self, count: int) -> None:
        os.pwrite(self._descriptor, f"{self._name} {count}".ljust(300).encode(), 0)
        os.fsync(self._descriptor)

    def _beat(self) -> None:
        count = 0
        while not self._released.wait(HEARTBEAT):
            count += 1
            with suppress(OSError):
                self._write(count)

    def _refusal(self) -> InputError:
        holder = self._read()
        who = f" (process {holder[1]} on {holder[0]})" if holder else ""
        return InputError(f"Another run{who} is using {self._path.parent}. Wait for it, or choose another IO::out_dir.")

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        with suppress(OSError):
            os.ftruncate(self._descriptor, 0)
        os.close(self._descriptor)


def _is_alive(process: str) -> bool:
    import psutil

    return process.isdigit() and psutil.pid_exists(int(process))
