"""The driver from Python."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from blackthorn.arguments import checked
from blackthorn.errors import Stopped
from blackthorn.parfile.values import show
from blackthorn.results import Ensemble, Result, Summary


@checked
def run(parameter_file: str | os.PathLike[str], overrides: Mapping[str, object] | None = None) -> Summary:
    """Run a `parameter_file` in this process, as `blackthorn run` does.

    `overrides` maps names such as "Sprinkler::seed" to values. Bad input raises InputError, and a stop by
    TerminationTrigger raises InterruptedError.

    Returns the content of summary.json: for each thorn and each of its quantities, a dictionary with the `mean` and
    its standard `error`. Both are lists for a histogram, and the error of a single realisation is None.
    """
    from blackthorn.parallel.stopping import StopRequests
    from blackthorn.parallel.team import Team
    from blackthorn.running.simulation import simulate
    from blackthorn.thorns.importing import expect_none

    values = {name: value.tolist() if hasattr(value, "tolist") else value for name, value in (overrides or {}).items()}
    stop = StopRequests()
    try:
        assignments = [f"{name}={show(value)}" for name, value in values.items()]
        return Summary.of(simulate(Path(parameter_file), assignments, Team(), stop))
    except Stopped as stopped:
        stop.withdraw_file()
        raise InterruptedError(str(stopped)) from None
    finally:
        expect_none()


@checked
def load_ensemble(path: str | os.PathLike[str]) -> Ensemble:
    """Returns the values in the ensemble.h5 at `path`, or in a run's folder, as [thorn][quantity][realisation]."""
    from blackthorn.storage.ensemble_file import read_ensemble

    return Ensemble({thorn: Result(columns) for thorn, columns in read_ensemble(Path(path)).items()})
