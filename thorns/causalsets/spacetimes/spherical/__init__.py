"""The causal order of a static, spherical black hole with f(r) = 1 − 2M/r + Q²/r²."""
