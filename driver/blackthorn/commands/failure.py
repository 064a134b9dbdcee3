"""How a command ends when something goes wrong: one message, and the same exit code on every rank."""

import errno
import os
import sys
import time
import traceback

from blackthorn.errors import (
    EXIT_BAD_INPUT,
    EXIT_FAILURE,
    EXIT_RESUME_ME,
    InputError,
    PlacedError,
    Stopped,
    ThornFailure,
)
from blackthorn.parallel.launcher import launched
from blackthorn.parallel.team import Team

STAGGER = 0.1  # seconds between the turns of failed ranks to speak; the first to speak ends the others
TURNS = 32


def explain(error: BaseException) -> tuple[str, int]:
    """The message and the exit code."""
    if isinstance(error, PlacedError):
        return str(error), EXIT_BAD_INPUT
    if isinstance(error, InputError):
        return f"error: {error}", EXIT_BAD_INPUT
    if isinstance(error, Stopped):
        return f"INFO (TerminationTrigger): {error}", EXIT_RESUME_ME
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted.", 130
    if isinstance(error, MemoryError):
        return "error: Out of memory. Use a smaller problem, or fewer ranks on each node.", EXIT_FAILURE
    if isinstance(error, OSError) and error.errno:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = " Make room and run the same command again; checkpointed work is kept." * is_full
        return f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror}.{advice}", EXIT_FAILURE
    who, cause = (
        (str(error), error.__cause__) if isinstance(error, ThornFailure) and error.__cause__ else ("Blackthorn", error)
    )
    frames = traceback.extract_tb(cause.__traceback__)
    where = f" at {frames[-1].filename}:{frames[-1].lineno}" if frames else ""
    where = f" at {cause.filename}:{cause.lineno}" if isinstance(cause, SyntaxError) and cause.filename else where
    return (
        f"error: {who} failed{where}: {type(cause).__name__}: {cause}\n(BLACKTHORN_TRACEBACK=1 shows the traceback.)",
        EXIT_FAILURE,
    )


def end_after(error: BaseException, team: Team | None) -> int:
    """If the other ranks have not failed too, they may be waiting for this one, so the job is aborted."""
    message, code = explain(error)
    if os.environ.get("BLACKTHORN_TRACEBACK"):
        traceback.print_exception(error)
    if team is not None and not team.all_have_failed():
        time.sleep(STAGGER * (team.rank % TURNS))
        print(f"[rank {team.rank} of {team.size}] {message}", file=sys.stderr, flush=True)
        time.sleep(STAGGER / 2)  # for the launcher to pass the message on
        team.abort(code)
    if team.is_root if team is not None else launched()[1] == 0:
        print(message, file=sys.stdout if isinstance(error, Stopped) else sys.stderr, flush=True)
    elif team is None:
        time.sleep(1.0)  # the launcher may end rank 0, unheard, as soon as another process exits
    return code
