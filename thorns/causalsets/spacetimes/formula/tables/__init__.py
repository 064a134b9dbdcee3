"""Interpolate the light cones of a large set.

The *front* of a source is the radius R that its light has reached at a time v and an angle γ. A pair is related if and
only if the target has r ≤ R. In flat space R = Δv/2 + r₁z², where z² = Δv cos²(γ/2)/(Δv + 2r₁ sin²(γ/2)). The tables
hold the *offset* of R from this, at even steps of z, and a bound on its error.

cones       follows a fan of rays from each source, and reads the offsets from it.
table       lays out a grid of sources, and estimates the errors of interpolation.
lookup      interpolates, and so decides the pairs that are further from the front than the error.
"""
