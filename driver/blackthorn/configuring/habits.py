"""Parameters of Cactus that its users set by habit, and that have nothing to do here."""

from blackthorn.errors import InputError

_IN_OUT_DIR = "checkpoints are kept in, and recovered from, the folder checkpoint inside IO::out_dir"
_FILE = "the file that TerminationTrigger::termination_file names is always looked for, twice a second"
_REASONS = {
    "IOUtil": {
        "checkpoint_on_terminate": "a checkpoint at every stop is always on",
        "checkpoint_id": "a checkpoint after each stage is always on",
        "checkpoint_every": "there are no iterations; see IO::checkpoint_every_walltime_hours",
        "checkpoint_keep": "there is one checkpoint, which grows",
        "parfile_write": "writing the parameters to as_run.par is always on",
        **dict.fromkeys(("checkpoint_dir", "checkpoint_file", "recover_dir", "recover_file"), _IN_OUT_DIR),
    },
    "TerminationTrigger": {
        "termination_from_file": f"stopping by file is always on: {_FILE}",
        "create_termination_file": "create the file yourself when the run should stop",
        "check_file_every": _FILE,
        **dict.fromkeys(("signal_names", "signal_numbers"), "stopping on TERM, USR1 and Ctrl-C is always on"),
    },
}


class WithoutEffect(InputError):
    """Setting such a parameter is only a warning."""


def why_without_effect(thorn: str, parameter: str) -> str | None:
    return _REASONS.get(thorn, {}).get(parameter.lower())
