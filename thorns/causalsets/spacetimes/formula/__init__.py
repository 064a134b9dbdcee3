"""The causal order of ds² = −f(v, r) dv² + 2 dv dr + r² dΩ², for any formula f.

The earlier event of a pair is its *source*, and the later its *target*. A *slice* is a surface of constant v. A ray's
*tilt* says in which direction it leaves the source: 0 is outwards, and infinity is inwards.

`spacetime` has the calls that users make, and hands pairs to `engine`, which is the place to start reading. That first
has `survey` check f wherever light between the events can go. Then each step says "related", "unrelated" or
"undecided", and a pair takes them in this order:

    dense/sweep         In a dense set, one polynomial decides most pairs, sixteen at once.
    tables/lookup       If there are many pairs, a table of light cones is interpolated.
    dense/block_kernel  In a dense set, a row that still has many undecided pairs gets a table of its own cone.
    exact/pairs         The exact solver decides the rest, with a fan of light rays.

All rays are followed in geodesics/. `horizons` and `light_cones` serve the rest of the product.
docs/formula-method.md gives the mathematics.
"""
