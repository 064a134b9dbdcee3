from blackthorn import Run, Thorn
from causalsets.fields.parameters import MASS
from causalsets.fields.products.thorn import require_products
from causalsets.order.scale import DENSITY, DIMENSION, Scale, check_ahead, scale_of

thorn = Thorn(
    "Propagator",
    "The response to Field as a source: the retarded solution of (m^2 - box) phi = source.",
    provides=["Response"],
    needs=["Causet", "Field"],
    uses=["Spacetime", "Events", "Links", "Forecast"],
    parameters=[MASS, DIMENSION, DENSITY],
)


def check_propagator(run: Run, name: str, products: float) -> Scale:
    from causalsets.fields.propagator.retarded import amplitudes

    scale = check_ahead(run, name, lambda scale: amplitudes(run.parameters.mass, scale))
    require_products(run, scale.dimension == 4, products)
    if scale.dimension == 4 and "Spacetime" in run and run["Spacetime"] and run["Spacetime"].has_event_horizon:
        run.info("Round a black hole the propagator of four dimensions is approximate: it lacks the scattered tail.")
    return scale


@thorn.scheduled("BASEGRID")
def estimate(run: Run) -> None:
    """Check the dimension, the density and the mass, and add a product to the estimate."""
    check_propagator(run, thorn.name, 1)
    check_ahead(run, thorn.name, lambda scale: scale.known_density())


@thorn.scheduled("ANALYSIS")
def propagate(run: Run) -> None:
    """Carry the source into its future."""
    from causalsets.fields.propagator.retarded import amplitudes, hops_of

    causet, source, given = run["Causet"], run["Field"], run.parameters
    scale = scale_of(causet, given.dimension, given.density, f"{thorn.name}::")
    hops, density = hops_of(causet, amplitudes(given.mass, scale), run.workspace, run.warn), scale.known_density()
    (response,) = run.workspace.steer(
        "response", lambda ask: (ask() / density,), lambda: hops.times(source.values, True)
    )[0]
    run["Response"] = {"response": response}
    run.report("mean", source.probed(response))
