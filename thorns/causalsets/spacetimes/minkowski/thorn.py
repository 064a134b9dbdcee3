from blackthorn import Integer, Keyword, Run, Thorn

thorn = Thorn(
    "Minkowski",
    "Flat spacetime, in spherical coordinates.",
    provides=["Spacetime"],
    parameters=[
        Integer("dimension", "Of spacetime.", 4, minimum=2, maximum=4),
        Keyword(
            "shape",
            "What Sprinkler fills from t_min to t_max: its ranges; the interval with tips at r = 0; or |x|, "
            "|y|, |z| <= r_max.",
            "cylinder",
            choices=["cylinder", "diamond", "box"],
        ),
    ],
)


@thorn.scheduled("BASEGRID")
def set_up(run: Run) -> None:
    """Provide the spacetime."""
    from causalsets.spacetimes.minkowski.spacetime import Minkowski

    run["Spacetime"] = Minkowski(**vars(run.parameters))
