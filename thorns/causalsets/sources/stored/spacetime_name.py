"""Which spacetime a stored file lies in."""

import json
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any


def described_spacetime(path: Path) -> dict[str, Any] | None:
    """Damage is left for the file's reader to report."""
    import h5py

    with (
        suppress(OSError, KeyError, RuntimeError, ValueError, TypeError),
        path.open("rb") as raw,
        h5py.File(raw) as file,
    ):
        described = json.loads(file.attrs["spacetime"])
        return {"name": str(described["name"]), "arguments": dict(described["arguments"])}
    return None


def users_spacetime(path: Path) -> str | None:
    """Returns its name, or None if it is one of ours."""
    described = described_spacetime(path)
    return described["name"] if described and described["name"] not in import_module("causalsets").__all__ else None
