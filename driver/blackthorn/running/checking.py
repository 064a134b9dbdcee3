"""What can be learnt about a run without starting it."""

from collections.abc import Sequence
from pathlib import Path

from blackthorn.configuring.reading import configure
from blackthorn.log import Log, library_messages_in
from blackthorn.parallel.resources import Resources
from blackthorn.parallel.team import Team
from blackthorn.parfile.syntax import read_text
from blackthorn.running.realisation import Realisation
from blackthorn.running.routines import execute


def check(path: Path, overrides: Sequence[str], team: Team, log: Log) -> Realisation:
    """Read a parameter file and run the thorns' own checks."""
    configuration = configure(path, team.on_root(lambda: read_text(path)), overrides)
    for place, cause in configuration.warnings:
        log.write(place.message("warning", cause))
    realisation = Realisation(configuration, team, log, Resources(configuration.out_dir))
    execute(realisation, ["STARTUP", "PARAMCHECK"])
    return realisation


def set_up(realisation: Realisation) -> None:
    """The bin BASEGRID, in which the thorns estimate what they need."""
    configuration, resources = realisation.configuration, realisation.resources
    reused = ["checkpoint"] + ["realisations"] * (not configuration.values["IOUtil::overwrite"])
    paths = (path for name in reused for path in (configuration.out_dir / name).rglob("*"))
    resources.already_written = realisation.team.on_root(lambda: sum(path.stat().st_size for path in paths))
    if configuration.realisations_write_files:
        resources.realisations = configuration.values.get("Ensemble::size", 1)
    execute(realisation, ["BASEGRID"])
    realisation.log.info("Cactus", f"Estimate: {resources}")


def estimate(path: Path, overrides: Sequence[str], log: Log) -> Realisation:
    """For a job on other nodes."""
    realisation = check(path, overrides, Team(), log)
    with library_messages_in(log):
        set_up(realisation)
    return realisation
