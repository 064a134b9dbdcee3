"""A seal beside each kernel's machine code, since numba would load a damaged file, or die of it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import xxhash

ENDING = ".seal"


@dataclass(frozen=True)
class Seal:
    """It holds a checksum of all the kernel's files, and the signatures that they have."""

    path: Path  # named module.function, as numba's files are

    def _files(self) -> list[Path]:
        return sorted(self.path.parent.glob(f"*/{self.path.stem}-*.nb[ic]"))

    def _checksum(self) -> str:
        return xxhash.xxh3_64_hexdigest(b"".join(path.name.encode() + path.read_bytes() for path in self._files()))

    def signatures(self) -> set[str]:
        """None if the seal is missing or broken."""
        with suppress(OSError, ValueError):
            checksum, *signatures = self.path.read_text().split()
            if checksum == self._checksum():
                return set(signatures)
        return set()

    def close(self, signatures: set[str]) -> None:
        with suppress(OSError):  # it is then compiled again
            self.path.write_text(" ".join([self._checksum(), *sorted(signatures)]))

    def discard_files(self) -> None:
        for path in self._files():
            path.unlink(missing_ok=True)


def broken_seals(root: Path) -> list[Seal]:
    return [seal for seal in map(Seal, root.glob(f"*/*{ENDING}")) if not seal.signatures()]
