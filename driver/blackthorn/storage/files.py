"""Durable changes to files."""

import errno
import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from blackthorn.errors import InputError
from blackthorn.parallel.resources import refuse_if_larger_than_disk


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name on the errors of calls that know only its descriptor."""
    try:
        yield
    except OSError as error:
        if error.errno is None or error.filename is not None:
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(path)) from None


def sync_descriptor(descriptor: int) -> None:
    """Force an open file to disk. On macOS, fsync leaves it in the drive's own cache, which a power cut would lose."""
    os.fsync(descriptor)
    if hasattr(fcntl, "F_FULLFSYNC"):
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.ENOTTY, errno.EINVAL):  # network file systems lack it
                raise


def sync(path: Path) -> None:
    """Force a file, or the names in a folder, to disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        with naming(path):
            sync_descriptor(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # some file systems cannot sync a folder
            raise
    finally:
        os.close(descriptor)


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Gives a file to write in place of `path`, which afterwards holds the old content or the new, never a part."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with naming(path):
            yield draft
        sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync(path.parent)


def write_whole(path: Path, content: bytes | str) -> None:
    with drafting(path) as draft:
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def make_way(paths: list[Path], size: float, overwrite: bool) -> None:
    """Check that a user's files of about `size` bytes may be written, and can be, into one folder."""
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists. Choose another name, or give overwrite=True (in a command, --overwrite).")
    folder = paths[0].parent
    refuse_if_larger_than_disk(size, folder, str(paths[0]), "Choose another place.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{paths[0]} cannot be written: {folder}: {error.strerror}.") from None


def write_at(descriptor: int, offset: int, data: memoryview) -> None:
    while len(data):
        written = os.pwrite(descriptor, data, offset)
        offset, data = offset + written, data[written:]
