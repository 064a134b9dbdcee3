"""Durable changes to files."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name on the errors of calls that know only its descriptor."""
    try:
        yield
    except OSError as error:
        if error.errno is None or error.filename is not None:
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(path)) from None


def sync(path: Path) -> None:
    """Force a file, or the names in a folder, to disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        with naming(path):
            os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # some file systems cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def write_whole(path: Path, content: bytes | str) -> None:
    """Afterwards the file holds the old content or the new, never a part."""
    draft = path.with_name(f".{path.name}.draft")
    with naming(path):
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
    sync(draft)
    draft.replace(path)
    sync(path.parent)


def write_at(descriptor: int, offset: int, data: memoryview) -> None:
    while len(data):
        written = os.pwrite(descriptor, data, offset)
        offset, data = offset + written, data[written:]
