from blackthorn.thorns.parameters import Boolean, Keyword, Real, String
from blackthorn.thorns.run import Run
from blackthorn.thorns.thorn import Thorn

thorn = Thorn(
    "IOUtil",
    "Where results go, and recovery; always active, and also called IO.",
    provides=["IO"],
    parameters=[
        String("out_dir", "The run's folder, from the working directory.", "$parfile", restart="free"),
        Boolean("overwrite", "Replace a finished run, once the new one is complete.", False, restart="free"),
        Keyword(
            "recover",
            "autoprobe goes on from a checkpoint if there is one; auto insists on one; no discards it.",
            "autoprobe",
            choices=["autoprobe", "auto", "no"],
            restart="free",
        ),
        String(
            "accept_change",
            "The key that a refusal gives for an edit of your thorn: go on, since that one edit alters no result.",
            restart="free",
        ),
        Real(
            "checkpoint_every_walltime_hours",
            "Time between checkpoints. With 0 or less they come only at a stop and after each stage.",
            0.02,
            restart="free",
        ),
        Keyword(
            "hdf5_driver",
            "How all ranks write the one file; auto takes mpio if h5py has it.",
            "auto",
            choices=["auto", "mpio", "serial"],
            restart="free",
        ),
    ],
)


@thorn.scheduled("PARAMCHECK")
def check_folder(run: Run) -> None:
    """Check that out_dir is a name."""
    name = run.parameters.out_dir
    if (
        not name.strip()
        or max(len(part.encode(errors="replace")) for part in name.split("/")) > 255
        or len(name) > 2000
    ):
        run.reject(
            'IO::out_dir must name a folder, in at most 255 bytes a part; "." is the working directory.', "out_dir"
        )
