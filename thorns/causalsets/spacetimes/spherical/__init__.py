"""The causal order of a static, spherical black hole with f(r) = 1 − 2M/r + Q²/r² − λr², where Q or λ = Λ/3 is zero.

Notation: u = 1/r, s = √r, V(u) = u² f, and v = t + r is the advanced time. Φ is the widest angle that a causal curve
covers between two points of the (t, r) plane, and σ = Φ². The *separation* of two events is 1 − cos(angle). A pair is
related when that is at most its *maximal separation*, 1 − cos Φ.

`spacetime` has the calls that users make, and hands pairs to `engine`, which is the place to start reading. From there
a pair goes one of two ways:

    exact/      A single pair, or any pair of a small or a sparse set, is decided by bounds or by the exact solver.
    dense/      The pairs of a large dense set are decided many at once, by approximations with error bounds.
    tables/     These approximations are tabulated here. A pair that they leave undecided goes to exact/.

`metric` has the functions of f that all three use. `charts`, `light_cones` and `parameters` serve the rest of the
product. docs/method.md lists the errors that each step allows for.
"""
