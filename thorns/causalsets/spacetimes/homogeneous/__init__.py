"""The causal order of conformally flat spacetimes whose space has constant curvature k."""
