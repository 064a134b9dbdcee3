"""The driver from Python."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from blackthorn.errors import Stopped
from blackthorn.parfile.values import show


def run(parameter_file: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Run a parameter file in this process, as `blackthorn run` does, and return the content of its summary.json.

    `overrides` maps names such as "Sprinkler::seed" to values. Bad input raises InputError, and a stop by
    TerminationTrigger raises InterruptedError.
    """
    from blackthorn.parallel.stopping import StopRequests
    from blackthorn.parallel.team import Team
    from blackthorn.running.simulation import simulate

    values = {name: value.tolist() if hasattr(value, "tolist") else value for name, value in (overrides or {}).items()}
    stop = StopRequests()
    try:
        return simulate(Path(parameter_file), [f"{name}={show(value)}" for name, value in values.items()], Team(), stop)
    except Stopped as stopped:
        stop.withdraw_file()
        raise InterruptedError(str(stopped)) from None


def load_ensemble(path: str | os.PathLike[str]) -> dict[str, dict[str, Any]]:
    """The values in an ensemble.h5, or in the one in a run's folder, as arrays[thorn][quantity][realisation]."""
    from blackthorn.storage.ensemble_file import read_ensemble

    return read_ensemble(Path(path))
