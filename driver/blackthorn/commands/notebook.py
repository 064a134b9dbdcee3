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
    """Run a parameter file in this process, as `blackthorn run` does.

    Bad input raises InputError, and a stop by TerminationTrigger raises InterruptedError.

    Parameters
    ----------
    parameter_file : str or path
        The file.
    overrides : dict, optional
        Values that replace the file's, under names such as "Sprinkler::seed".

    Returns
    -------
    Summary
        The mean and the standard error of each quantity of each thorn.

    Examples
    --------
    >>> with open("small.par", "w") as file:
    ...     print('ActiveThorns = "Minkowski Sprinkler"', file=file)
    >>> summary = blackthorn.run("small.par", {"Sprinkler::elements": 20})
    INFO ...
    >>> summary.Sprinkler.elements.mean
    20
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
    """Read the values of every realisation of a run with the thorn Ensemble.

    Parameters
    ----------
    path : str or path
        An ensemble.h5, or a run's folder that holds one.

    Returns
    -------
    Ensemble
        The values, as `ensemble[thorn][quantity][realisation]`.

    Examples
    --------
    >>> with open("three.par", "w") as file:
    ...     print('ActiveThorns = "Minkowski Sprinkler Ensemble" Sprinkler::elements = 20', file=file)
    >>> summary = blackthorn.run("three.par", {"Ensemble::size": 3})
    INFO ...
    >>> blackthorn.load_ensemble("three").Sprinkler.elements.tolist()
    [20, 20, 20]
    """
    from blackthorn.storage.ensemble_file import read_ensemble

    return Ensemble({thorn: Result(columns) for thorn, columns in read_ensemble(Path(path)).items()})
