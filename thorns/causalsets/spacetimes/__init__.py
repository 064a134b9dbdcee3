"""One folder for each spacetime, over `spherical` and `homogeneous`, the geometry that they share."""
