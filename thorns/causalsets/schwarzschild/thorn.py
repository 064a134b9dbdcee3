from blackthorn import Integer, Real, Run, Thorn
from causalsets.spherical.limits import LARGEST_MASS, SMALLEST_MASS

thorn = Thorn(
    "Schwarzschild",
    "The Schwarzschild black hole, in ingoing Eddington-Finkelstein coordinates.",
    provides=["Spacetime"],
    parameters=[
        Real("mass", "M, in the unit of t and r.", 1.0, minimum=SMALLEST_MASS, maximum=LARGEST_MASS),
        Integer("dimension", "4; 3 for the equatorial plane; 2 for a radial line.", 4, minimum=2, maximum=4),
    ],
)


@thorn.scheduled("BASEGRID")
def set_up(run: Run) -> None:
    """Provide the spacetime."""
    from causalsets.schwarzschild.spacetime import Schwarzschild

    run["Spacetime"] = Schwarzschild(run.parameters.mass, run.parameters.dimension)
