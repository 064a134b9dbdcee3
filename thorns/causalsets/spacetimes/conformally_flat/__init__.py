"""Spacetimes with the light cones of flat space, and a measure from a formula."""
