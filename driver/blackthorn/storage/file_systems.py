"""What a folder's file system can be trusted with."""

import errno
import fcntl
import mmap
import os
import tempfile
from contextlib import suppress
from pathlib import Path

PAGE = mmap.PAGESIZE


def is_on_nfs(folder: Path) -> bool:
    """Say whether a folder lies on NFS. There, locks may hold within one node only, and nothing tells when they do."""
    import psutil

    mounts = [mount for mount in psutil.disk_partitions(all=True) if folder.resolve().is_relative_to(mount.mountpoint)]
    return bool(mounts) and sorted(mounts, key=lambda mount: len(mount.mountpoint))[-1].fstype.startswith("nfs")


def has_locks(folder: Path) -> bool:
    """Say whether a folder's file system can lock byte ranges, as MPI-IO needs."""
    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def read_past_cache(path: Path) -> bytes:
    """The first page of a file. While it is open for writing, an NFS client otherwise shows what it has cached."""
    try:
        with (
            open(os.open(path, os.O_RDONLY | getattr(os, "O_DIRECT", 0)), "rb", 0) as file,
            mmap.mmap(-1, PAGE) as page,
        ):
            return page[: file.readinto(page)]
    except OSError as error:
        if error.errno != errno.EINVAL:  # this file system has no direct reading
            raise
        return path.read_bytes()[:PAGE]


def drop_cached(path: Path, offset: int, length: int) -> None:
    """Opening makes NFS compare the file's time, which may be too coarse to show another node's write."""
    with path.open("rb") as file, suppress(AttributeError, OSError):
        os.posix_fadvise(file.fileno(), offset - offset % PAGE, length + 2 * PAGE, os.POSIX_FADV_DONTNEED)
