"""The causal order of a spinning black hole, in ingoing Kerr coordinates. Kernels have M = 1.

Notation: Σ = r² + a²cos²θ, Δ = r² − 2r + a², v = t + r, and ds²/Σ = (−Δα² + 2α dr) + (dθ² + β²) with
α = (dv − a sin²θ dφ)/Σ and β = sin θ ((r² + a²) dφ − a dv)/Σ. A ray has the energy E, the angular momentum L,
Carter's K and P = E(r² + a²) − aL; a prime is d/dτ in Mino time.

`spacetime` has the calls that users make. This is the way of a pair.
Each step says "related", "unrelated" or "ask the next":

    points      prepares events, and turns a pair so that its light falls.
    bounds      The flat light cone, and two bounds in closed form. `blocks` applies them to sixteen pairs at once.
    lookup      In a large set, interpolates the `lattice`: a table of the light cones, in the terms of `marks`.
    sieve       `rough` shots in single precision, which start from `guesses` and are improved by `steps`.
    rivals      More of those where rays compete, with hints from the `atlas` and from the bound in `windings`.
    search      The exact solver. `aiming` brings its rays to the target's direction, and `fitting` to its radius.

The last three are built on `shots`, which tell how much time a ray has to spare, and on `rays`. `secant`,
`circular` and `metric` are their mathematics. `region`, `charts` and `reach` serve the thorns.
"""
