"""The range in which no intermediate result of the solver overflows. Radii and times are in units of the mass."""

SMALLEST_MASS, LARGEST_MASS = 1e-60, 1e60
SMALLEST_RADIUS, LARGEST_RADIUS = 1e-30, 1e12
