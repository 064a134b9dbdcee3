import math
from collections.abc import Mapping
from typing import Any

from blackthorn import Run, Thorn

TILE = 200_000  # events: a smaller tile has too much margin, and a larger one leaves the cache
BYTES = 200  # for each event of a tile
THICKNESS, DEPTH = 3.0, 4.0  # in discreteness lengths: a shell this size holds practically all molecules

thorn = Thorn(
    "HorizonMolecules",
    "Links, n-molecules, Lambda_n and V molecules across the horizon, below the slice t = t_max. Needs no relation.",
    needs=["Spacetime", "Events"],
)


@thorn.scheduled("BASEGRID")
def lay_out(run: Run) -> None:
    """Check that the region holds the molecules, and cut it into tiles."""
    spacetime, source = run["Spacetime"], run["Events"]
    if not hasattr(spacetime, "horizon"):
        run.reject(f"HorizonMolecules needs a black hole; {type(spacetime).__name__} has no horizon.")
    if source.region is None or not source.expected_count:
        run.reject("HorizonMolecules needs a sprinkling, whose region and density give the slice and the unit of area.")
    bounds, horizon = source.region.bounds, spacetime.horizon
    if not bounds.r_min < horizon < bounds.r_max:
        run.reject(
            f"The horizon, at r = {horizon:g}, is not inside the region ({bounds.r_min:g} < r < {bounds.r_max:g})."
        )
    length = run.memo.length = (source.expected_count / source.region.volume) ** (-1 / spacetime.dimension)
    duration = bounds.t_max - bounds.t_min
    for name, extent, needed in (
        ("r_min", horizon - bounds.r_min, THICKNESS),
        ("r_max", bounds.r_max - horizon, THICKNESS),
        ("t_min", duration, DEPTH),
    ):
        if extent < 0.99 * needed * length:
            origin = "the slice" if name == "t_min" else "the horizon"
            run.warn(
                f"The region is too small to hold the molecules: {name} is {extent / length:.2g} "
                f"discreteness lengths from {origin}, and should be {needed:g}."
            )
    if (spacetime.dimension > 2 and not bounds.is_full_turn) or (
        spacetime.dimension == 4 and bounds.theta_max - bounds.theta_min < math.pi
    ):
        run.warn(
            "The region covers only part of the horizon. Elements at its edge lack some of their future, "
            "which biases the counts."
        )
    # Only elements outside start a molecule, so no future reaches deeper than this. A Λ needs neighbours of neighbours.
    margin = 2 * spacetime.widest_separation(max(bounds.r_min, horizon - duration), bounds.r_max, duration)
    tiling = run.memo.tiling = source.tiling(TILE, margin) if hasattr(source, "tiling") else None
    held = source.expected_count * (tiling.largest_share if tiling else 1.0)
    advice = (
        f"A shell {THICKNESS:g} discreteness lengths either side of the horizon and {DEPTH:g} deep is enough, "
        "and is done in tiles."
    )
    run.require(f"{held:,.0f} events at once", memory=BYTES * held, seconds=5e-7 * source.expected_count, advice=advice)


@thorn.scheduled("ANALYSIS")
def count(run: Run) -> None:
    """Count the molecules, tile by tile."""
    import numpy as np

    from causalsets.observables.molecules.counting import Counts, count_molecules, horizon_area, quantities

    spacetime, source, tiling, length = run["Spacetime"], run["Events"], run.memo.tiling, run.memo.length
    bounds, sprinkling = source.region.bounds, source.realise(run.realisation) if tiling else None

    def task(tile: int) -> Counts:
        events, own = tiling.events(sprinkling, tile) if tiling else (source.events(run.realisation), None)
        return count_molecules(
            spacetime, events, np.ones(len(events), bool) if own is None else own, bounds.t_max, length
        )

    results = run.map("tiles", task, len(tiling) if tiling else 1)
    counts = results.sum(0), results.sum(1), results.sum(2), results.sum(3)
    found: Mapping[str, Any] = quantities(counts, horizon_area(spacetime, bounds, length))
    for name, value in found.items():
        run.report(name, value)
