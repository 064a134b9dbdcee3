from blackthorn.thorns.parameters import Integer, Keyword
from blackthorn.thorns.thorn import Thorn

thorn = Thorn(
    "Ensemble",
    "Independent realisations, with the mean and standard error of all that they report.",
    provides=["Ensemble"],
    writes=["ensemble.h5"],
    parameters=[
        Integer("size", "The number of realisations.", 1, minimum=1, maximum=1_000_000, restart="extends"),
        Keyword(
            "sharing",
            "What the ranks share: whole realisations, or the tasks of each in turn. "
            "auto shares tasks if realisations are few or long.",
            "auto",
            choices=["auto", "realisations", "tasks"],
            restart="free",
        ),
    ],
)
