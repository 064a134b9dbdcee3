"""What a launcher has told this process."""

import os
from collections.abc import Mapping
from contextlib import suppress

PREFIXES = ("OMPI_COMM_WORLD_", "PMI_", "PMIX_RANK", "MV2_COMM_WORLD_", "PALS_RANKID", "ALPS_APP_PE", "MPI_LOCAL")
# The innermost launcher comes first: mpirun inside an allocation sets SLURM's variables for its own helpers.
SIZES_AND_RANKS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)


def launcher_variables(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    return {name: value for name, value in environment.items() if name.startswith(PREFIXES)}


def is_typed_in_srun_shell() -> bool:
    """`srun -n 8 --pty bash` makes the shell one of eight tasks. What is typed there inherits that, but is alone.

    A further srun in that shell inherits SLURM_PTY_PORT too, but its task is no bare shell; and mpiexec sets variables
    that the shell lacks.
    """
    if "SLURM_PTY_PORT" not in os.environ or os.environ.get("SLURM_PROCID") != "0":
        return False
    import psutil

    with suppress(KeyError, ValueError, psutil.Error):
        task = psutil.Process(int(os.environ["SLURM_TASK_PID"]))
        program, *words = task.cmdline()
        is_shell = program.endswith("sh") and all(word.startswith("-") for word in words)
        return is_shell and launcher_variables().items() <= launcher_variables(task.environ()).items()
    return not launcher_variables()


def launched() -> tuple[int, int]:
    """The number of processes that the launcher says it started, and this one's rank."""
    for size, rank in () if is_typed_in_srun_shell() else SIZES_AND_RANKS:
        if os.environ.get(size, "").isdigit() and os.environ.get(rank, "").isdigit():
            return int(os.environ[size]), int(os.environ[rank])
    return 1, 0


def forget_srun_shell() -> None:
    """Drop the variables of srun's shell. Otherwise an MPI library would wait for the shell's fellow tasks."""
    if is_typed_in_srun_shell():
        for name in [name for name in os.environ if name.startswith((*PREFIXES, "PMIX_", "SLURM_STEP_"))]:
            del os.environ[name]
