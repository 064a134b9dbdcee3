from blackthorn import Integer, Keyword, Real, Run, Thorn

thorn = Thorn(
    "FLRW",
    "A Friedmann universe. t is conformal time, and r comoving distance.",
    provides=["Spacetime"],
    parameters=[
        Integer("curvature", "k: -1 open, 0 flat, 1 closed.", 0, minimum=-1, maximum=1),
        Keyword(
            "matter", "What fills it; lambda alone is de Sitter space.", "dust", choices=["dust", "radiation", "lambda"]
        ),
        Real("scale", "The factor in a(t); for de Sitter space, its radius 1/H.", 1.0, minimum=1e-60, maximum=1e60),
        Integer("dimension", "4; de Sitter space may have 2 or 3.", 4, minimum=2, maximum=4),
    ],
)


@thorn.scheduled("PARAMCHECK")
def check_dimension(run: Run) -> None:
    """Check that this universe exists in this dimension."""
    if run.parameters.dimension != 4 and run.parameters.matter != "lambda":
        run.reject("Only de Sitter space (FLRW::matter = lambda) comes in 2 and 3 dimensions.", "dimension")


@thorn.scheduled("BASEGRID")
def set_up(run: Run) -> None:
    """Provide the spacetime."""
    from causalsets.spacetimes.flrw.spacetime import FLRW

    run["Spacetime"] = FLRW(**vars(run.parameters))
