from blackthorn import Run, Thorn
from causalsets.spacetimes.spherical.parameters import DIMENSION, MASS

thorn = Thorn(
    "Schwarzschild",
    "The Schwarzschild black hole, in ingoing Eddington-Finkelstein coordinates.",
    provides=["Spacetime"],
    parameters=[MASS, DIMENSION],
)


@thorn.scheduled("BASEGRID")
def set_up(run: Run) -> None:
    """Provide the spacetime."""
    from causalsets.spacetimes.schwarzschild.spacetime import Schwarzschild

    run["Spacetime"] = Schwarzschild(**vars(run.parameters))
