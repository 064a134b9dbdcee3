from blackthorn.thorns.parameters import Real, String
from blackthorn.thorns.run import Run
from blackthorn.thorns.thorn import Thorn

thorn = Thorn(
    "TerminationTrigger",
    "Checkpoints and stops with exit code 75, by wall time, file or signal (TERM, USR1, Ctrl-C); always active.",
    parameters=[
        Real("max_walltime", "Hours that this job may run; 0 is no limit.", 0.0, minimum=0, restart="free"),
        Real(
            "on_remaining_walltime",
            "Stop this many minutes before that; the step in hand is waited for during half of them.",
            0.0,
            minimum=0,
            restart="free",
        ),
        String(
            "termination_file",
            "Stop when this file, from out_dir, exists and holds anything but 0. It is then deleted.",
            "TERMINATE",
            restart="free",
        ),
    ],
)


@thorn.scheduled("PARAMCHECK")
def check_times(run: Run) -> None:
    """Check that the limit leaves time to work."""
    hours, minutes = run.parameters.max_walltime, run.parameters.on_remaining_walltime
    if minutes and 60 * hours <= minutes:
        cause = f"on_remaining_walltime ({minutes:g} minutes) must be shorter than max_walltime ({hours:g} hours)."
        run.reject(cause, "on_remaining_walltime")
