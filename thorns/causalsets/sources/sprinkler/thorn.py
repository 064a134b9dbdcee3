import math

from blackthorn import InputError, Integer, Keyword, Real, Run, Thorn
from causalsets.geometry.bounds import DEFAULT, Bounds

thorn = Thorn(
    "Sprinkler",
    "Random events, even in the spacetime's volume, in a range of each coordinate.",
    provides=["Events"],
    needs=["Spacetime"],
    parameters=[
        Real(
            "density", "Mean number of events in unit volume, for a Poisson sprinkling.", minimum=0, excludes="elements"
        ),
        Integer("elements", "A fixed number of events, in place of density.", minimum=0, excludes="density"),
        Integer("seed", "Selects the random events.", 1, minimum=0),
        Real("t_min", "Earliest time.", DEFAULT.t_min),
        Real("t_max", "Latest time.", DEFAULT.t_max),
        Real("r_min", "Smallest radius.", DEFAULT.r_min, minimum=0),
        Real("r_max", "Largest radius.", DEFAULT.r_max, minimum=0),
        Real("theta_min", "Smallest polar angle; for dimension 4.", DEFAULT.theta_min, minimum=0, maximum=math.pi),
        Real("theta_max", "Largest polar angle; for dimension 4.", DEFAULT.theta_max, minimum=0, maximum=math.pi),
        Real("phi_min", "Smallest azimuth.", DEFAULT.phi_min),
        Real("phi_max", "Largest azimuth, at most a turn further; for dimensions 3 and 4.", DEFAULT.phi_max),
        Keyword(
            "radial_distribution",
            "true is the volume element. paper is He and Rideout's r sqrt(r^2 + 12 M^2), only for comparing with them.",
            "true",
            choices=["true", "paper"],
        ),
    ],
)


def _bounds(run: Run) -> Bounds:
    return Bounds(*(getattr(run.parameters, name) for name in Bounds._fields))


@thorn.scheduled("PARAMCHECK")
def check_region(run: Run) -> None:
    """Check that the region is not empty."""
    for cause, names in _bounds(run).faults(dimension=2):
        run.reject(cause, *names)
    for name in ("theta", "phi"):  # equal limits are judged once the dimension is known
        if getattr(run.parameters, f"{name}_min") > getattr(run.parameters, f"{name}_max"):
            run.reject(f"The region is empty: {name}_min must be below {name}_max.", f"{name}_max", f"{name}_min")


@thorn.scheduled("PARAMCHECK")
def check_number(run: Run) -> None:
    """Check that the number of events is given."""
    if run.parameters.density is None and run.parameters.elements is None:
        run.reject("Sprinkler needs a number of events. Set Sprinkler::density or Sprinkler::elements.")


@thorn.scheduled("BASEGRID")
def set_up(run: Run) -> None:
    """Measure the region and lay out its patches."""
    from causalsets.sources.sprinkler.sprinkling import Sprinkler, make_region

    spacetime, bounds, parameters = run["Spacetime"], _bounds(run), run.parameters
    for cause, names in bounds.faults(spacetime.dimension):
        run.reject(cause, *names)
    for name in ("phi_max", "theta_min", "theta_max")[{2: 0, 3: 1, 4: 3}[spacetime.dimension] :]:
        if getattr(bounds, name) != getattr(DEFAULT, name):
            run.warn(f"{name} has no effect in {spacetime.dimension} dimensions.")
    try:
        region = make_region(spacetime, bounds, parameters.radial_distribution)
    except InputError as error:
        names = tuple(name for name in Bounds._fields if name in str(error))
        run.reject(str(error), *["radial_distribution"] * (parameters.radial_distribution == "paper"), *names)
    try:
        run["Events"] = Sprinkler(region, parameters.density, parameters.elements, parameters.seed)
    except InputError as error:
        run.reject(str(error), "density", "elements")
    if parameters.radial_distribution == "paper":
        run.warn("The paper's radial distribution is not the volume element: the sprinkling is denser at small r.")
    run.info(f"{spacetime}: volume {region.volume:.6g}, {run['Events'].expected_count:,.0f} elements expected")


@thorn.scheduled("INITIAL")
def count(run: Run) -> None:
    """Draw the number of events. The events themselves are made where they are needed."""
    run.report("elements", run["Events"].realise(run.realisation).count)
