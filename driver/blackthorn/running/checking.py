"""What can be learnt about a run without starting it."""

from collections.abc import Sequence
from pathlib import Path

from blackthorn.configuring.configuration import Configuration
from blackthorn.configuring.reading import configure
from blackthorn.errors import InputError, PlacedError
from blackthorn.log import Log, library_messages_in
from blackthorn.parallel.resources import Resources
from blackthorn.parallel.team import Team
from blackthorn.parfile.syntax import read_text
from blackthorn.running.realisation import Realisation
from blackthorn.running.routines import execute
from blackthorn.storage.code_changes import accepted_keys, code_changes, refuse_unless_accepted
from blackthorn.storage.providers import MissingThorn, find_provider
from blackthorn.storage.record import code_record
from blackthorn.thorns.parameters import ResultFile


def check(path: Path, overrides: Sequence[str], team: Team, log: Log, like: Configuration | None = None) -> Realisation:
    """Read a parameter file and run the thorns' own checks. With `like`, no file that was read for it is read again."""
    text = like.text if like else team.on_root(lambda: read_text(path))
    configuration = configure(path, text, overrides, like.registry.sources if like else None)
    _add_providers(configuration)
    _check_same_code(configuration, team)
    for place, cause in configuration.warnings:
        log.write(place.message("warning", cause))
    realisation = Realisation(configuration, team, log, Resources(configuration.out_dir))
    execute(realisation, ["STARTUP", "PARAMCHECK"])
    return realisation


def _add_providers(configuration: Configuration) -> None:
    """Import the user's thorns that stored inputs need. Their code then counts as this run's own."""
    for name, parameter in configuration.declarations():
        if not isinstance(parameter, ResultFile) or (path := configuration.values[name]) is None:
            continue
        place, keys = configuration.places[name], accepted_keys(configuration)
        try:
            provider = find_provider(path, parameter.interface, parameter.provider_name(path), configuration.registry)
        except MissingThorn as error:
            raise PlacedError((place, f"{error} Put it beside this parameter file.")) from None
        if provider is not None:
            refuse_unless_accepted(provider.changes, keys, str(path), "make that file again")
            for other in configuration.users_thorns.values():
                for file, checksum in provider.thorn.checksums.items():
                    if other.checksums.get(file, checksum) != checksum:
                        cause = (
                            f"The thorns {other.thorn.name} and {provider.thorn.thorn.name} each have their own {file}."
                        )
                        raise PlacedError((place, f"{cause} Python can import only one, so rename the first."))
            configuration.users_thorns[provider.thorn.thorn.name] = provider.thorn
            if not provider.is_recorded:
                unknown = (
                    f"Nothing records whether the thorn {provider.thorn.thorn.name} has changed since this was made."
                )
                configuration.warnings.append((place, unknown))
            for change in provider.changes:
                configuration.warnings.append((place, f"Accepted as harmless: {'; '.join(change.lines())}."))


def _check_same_code(configuration: Configuration, team: Team) -> None:
    """Each rank reads the user's files itself, and a node may see an old copy."""
    first, *others = team.share(code_record(configuration))
    if lines := {line for other in others for change in code_changes(first, other) for line in change.lines()}:
        raise InputError(f"The ranks have read different code: {'; '.join(sorted(lines))}. Start the job again.")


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
    """Check a parameter file and estimate its needs, for a job on other nodes."""
    realisation = check(path, overrides, Team(), log)
    with library_messages_in(log):
        set_up(realisation)
    return realisation
