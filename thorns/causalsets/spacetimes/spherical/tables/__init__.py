"""Two approximations of the light cone, each with an error bound. They affect the speed, and never a verdict.

The first is a polynomial for σ, the squared widest angle:

    world_function  gives σ at one point, by shooting a geodesic.
    polynomials     fits a polynomial to such values on a box, and bounds its error.
    table           keeps a tree of those boxes, which grows where it is asked.
    fit_cache       passes each fit on to the other threads and ranks.

The second serves where no polynomial fits, as behind the hole:

    delay_grid      tabulates the exact solver's earliest arrival, and bounds the error of interpolating it.
    delay_axes      chooses the radii and the angles of that grid.
"""
