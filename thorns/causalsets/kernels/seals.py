"""A seal beside each kernel's machine code, since numba would load a damaged file, or die of it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import xxhash

NAME = "seal"


@dataclass(frozen=True)
class Seal:
    """A checksum of numba's files in a `folder`, which holds one kernel for one signature."""

    folder: Path

    def _files(self) -> list[Path]:
        return sorted(self.folder.glob("*/*.nb[ic]"))

    def _checksum(self) -> bytes:
        return xxhash.xxh3_64_digest(b"".join(path.name.encode() + path.read_bytes() for path in self._files()))

    def is_whole(self) -> bool:
        with suppress(OSError):
            return (self.folder / NAME).read_bytes() == self._checksum()
        return False

    def close(self) -> None:
        with suppress(OSError):  # it is then compiled again
            (self.folder / NAME).write_bytes(self._checksum())

    def discard_files(self) -> None:
        for path in self._files():
            path.unlink(missing_ok=True)


def broken_seals(root: Path) -> list[Seal]:
    seals = (Seal(path.parent) for path in root.glob(f"*/*/{NAME}"))
    return [seal for seal in seals if not seal.is_whole()]
