"""A run from its parameter file to its results."""

import json
import logging
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from blackthorn.configuration import Configuration, configure
from blackthorn.errors import InputError
from blackthorn.log import Log
from blackthorn.parfile.syntax import read_text
from blackthorn.realisation import Realisation
from blackthorn.resources import Resources
from blackthorn.stopping import StopRequests
from blackthorn.team import Team
from blackthorn.thorn import REALISATION_BINS
from blackthorn.version import __version__

Summary = dict[str, dict[str, dict[str, Any]]]


def out_dir_of(configuration: Configuration) -> Path:
    return Path(configuration.values["IOUtil::out_dir"]).expanduser()


def check(path: Path, overrides: Sequence[str], team: Team, log: Log) -> Realisation:
    """Read a parameter file and run the thorns' own checks. Nothing is written."""
    configuration = configure(path, team.on_root(lambda: read_text(path)), overrides)
    for place, cause in configuration.warnings:
        log.write(place.message("warning", cause))
    realisation = Realisation(configuration, team, log, Resources(log, out_dir_of(configuration), None))
    realisation.execute(["STARTUP", "PARAMCHECK"])
    return realisation


def estimate(path: Path, overrides: Sequence[str], log: Log, ranks: int) -> Realisation:
    """As `check`, then the estimate for a job on other nodes."""
    realisation = check(path, overrides, Team(), log)
    out_dir = out_dir_of(realisation.configuration)
    realisation.resources = Resources(log, out_dir, None, _bytes_in(out_dir / "checkpoint"))
    with _library_messages_in(log):
        realisation.execute(["BASEGRID"])
    realisation.resources.report()
    return realisation


def _bytes_in(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*"))


def simulate(path: Path, overrides: Sequence[str], team: Team, stop: StopRequests) -> Summary:
    from blackthorn.storage.out_dir import AS_RUN, LOG, SUMMARY, OutDir
    from blackthorn.storage.record import make_record

    log = Log(team.is_root)
    realisation = check(path, overrides, team, log)
    configuration, values = realisation.configuration, realisation.configuration.values
    out_dir = OutDir(out_dir_of(configuration))
    results = [name for thorn in configuration.thorns for name in thorn.writes]
    try:
        record = team.on_root(lambda: make_record(configuration))
        state = team.on_root(
            lambda: out_dir.claim(record, results, values["IOUtil::recover"], values["IOUtil::overwrite"])
        )
        if state == "done":
            log.info(
                "Cactus", f"This run is already done; its results are in {out_dir.path}. --overwrite does it again."
            )
        else:
            log.save_in(out_dir.path / LOG)
            log.info(
                "Cactus",
                f"Blackthorn {__version__} runs {path} on {team.size} rank{'s' * (team.size > 1)}, {time.strftime('%Y-%m-%d %H:%M:%S')}",
            )
            log.info("IOUtil", f"{STATES[state]} {out_dir.path}")
            with _library_messages_in(log):
                published_as = _work(realisation, out_dir, state, stop)
            team.on_root(lambda: out_dir.finish(record, published_as))
            _log_timers(realisation, time.monotonic() - stop.start)
            log.info("IOUtil", f"The results are in {out_dir.path}, with the parameters in {AS_RUN}")
            log.write("Done.")
        return team.on_root(lambda: json.loads((out_dir.path / SUMMARY).read_bytes()))
    except Exception as error:
        log.record(f"{type(error).__name__}: {error}" + (f": {error.__cause__!r}" if error.__cause__ else ""))
        if isinstance(error, InputError):
            out_dir.abandon()
        raise
    finally:
        out_dir.release()


STATES = {
    "start": "Starting afresh in",
    "recover": "Recovering from the checkpoint in",
    "extend": "Extending the finished run in",
}


def _work(realisation: Realisation, out_dir: Any, state: str, stop: StopRequests) -> str | None:
    """All bins from BASEGRID on. Returns the name under which the shared file is a result, if it is one."""
    from blackthorn.distributed import DistributedWorkspace
    from blackthorn.storage.files import write_whole
    from blackthorn.storage.journal import Journal
    from blackthorn.storage.out_dir import SUMMARY
    from blackthorn.storage.shared_file import SharedFile

    team, log, configuration = realisation.team, realisation.log, realisation.configuration
    values = configuration.values
    _arm(stop, values, out_dir.path, team)
    written = team.on_root(lambda: _bytes_in(out_dir.checkpoint))
    realisation.resources = Resources(log, out_dir.path, team.ranks_on_node(), written)
    realisation.execute(["BASEGRID"])
    realisation.resources.report()
    team.on_root(lambda: out_dir.begin(configuration.as_parameter_file()))

    hours = values["IOUtil::checkpoint_every_walltime_hours"]
    file = SharedFile(out_dir.work_file, team, _uses_mpio(values["IOUtil::hdf5_driver"], log))
    workspace = DistributedWorkspace(
        team, log, stop, Journal(out_dir.checkpoint, team), file, 3600 * hours if hours > 0 else math.inf
    )
    realisation.workspace, realisation.folder = workspace, out_dir.staging
    realisation.execute([*REALISATION_BINS, "TERMINATE"])
    file.close()
    summary = {
        thorn: {quantity: {"mean": _finite(value), "error": None} for quantity, value in quantities.items()}
        for thorn, quantities in realisation.reports.items()
    }
    team.on_root(lambda: write_whole(out_dir.staging / SUMMARY, json.dumps(summary, indent=1) + "\n"))
    return workspace.published_as


def _finite(value: Any) -> Any:
    """JSON has no nan."""
    return [_finite(entry) for entry in value] if isinstance(value, list) else value if math.isfinite(value) else None


def _arm(stop: StopRequests, values: dict[str, Any], out_dir: Path, team: Team) -> None:
    if hours := values["TerminationTrigger::max_walltime"]:
        stop.seconds_allowed = 3600 * hours - 60 * values["TerminationTrigger::on_remaining_walltime"]
    if team.is_root and (name := values["TerminationTrigger::termination_file"]):
        stop.file = out_dir / name


def _uses_mpio(choice: str, log: Log) -> bool:
    import h5py

    available = bool(h5py.get_config().mpi)
    if choice == "mpio" and not available:
        raise InputError("IO::hdf5_driver = mpio needs an MPI build of h5py, and this one is serial. Use auto.")
    use_mpio = available and choice != "serial"
    log.info(
        "IOUtil",
        "HDF5 driver: " + ("mpio (parallel h5py)" if use_mpio else "serial (each rank writes its own byte ranges)"),
    )
    return use_mpio


@contextmanager
def _library_messages_in(log: Log) -> Iterator[None]:
    """Plain functions speak through the logger "blackthorn", from whichever rank has something to say."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            (log if log.speaks else Log(True)).info("Cactus", record.getMessage())

    logger, handler = logging.getLogger("blackthorn"), Handler()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def _log_timers(realisation: Realisation, total: float) -> None:
    rows = [*realisation.timers.items(), ("Total", total)]
    width = max(len(name) for name, _ in rows) + 2
    lines = [f"{name:<{width}}{seconds:10.2f}" for name, seconds in rows]
    rule = "-" * (width + 10)
    realisation.log.write("\n".join([rule, f"{'Timer (rank 0)':<{width}}{'seconds':>10}", rule, *lines, rule]))
