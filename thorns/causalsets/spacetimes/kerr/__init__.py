"""The causal order of a spinning black hole, in ingoing Kerr coordinates. Kernels have M = 1.

Notation: Σ = r² + a²cos²θ, Δ = r² − 2r + a², v = t + r, and ds²/Σ = (−Δα² + 2α dr) + (dθ² + β²) with α = (dv − a sin²θ
dφ)/Σ and β = sin θ ((r² + a²) dφ − a dv)/Σ. A ray has the energy E, the angular momentum L, Carter's K and P = E(r² +
a²) − aL. A prime is d/dτ in Mino time.

The earlier event of a pair is its *source*, and the later its *target*. A *trial* is a light ray that leaves the
source's world line in some initial direction, and ends near the target. Its *margin* is how long after the source it
leaves. The pair is related if some ray hits the target with a margin of zero or more.

`spacetime` has the calls that users make, and hands pairs to `engine`, which is the place to start reading. Each step
says "related", "unrelated" or "undecided", and a pair takes them in this order:

    exact/bounds    The flat light cone, and two bounds in closed form. In a dense set, dense/ tests sixteen at once.
    tables/         In a large dense set, a grid of the light cones is interpolated. If the source is outside the
                    horizon, this step comes after the flat light cone and before the two bounds.
    float32/        Trials in single precision, with error bounds, decide nearly all the rest.
    exact/search    The exact solver decides the last few, by trials in double precision.

Both kinds of trial are integrated in geodesics/. `region`, `charts` and `light_cones` serve the rest of the product.
docs/kerr-method.md gives the mathematics.
"""
