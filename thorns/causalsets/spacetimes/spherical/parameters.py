"""The parameters that the black holes share."""

from blackthorn import Integer, Real
from causalsets.geometry.limits import LARGEST_MASS, SMALLEST_MASS

MASS = Real("mass", "M, in the unit of t and r.", 1.0, minimum=SMALLEST_MASS, maximum=LARGEST_MASS)
DIMENSION = Integer("dimension", "4; 3 for the equatorial plane; 2 for a radial line.", 4, minimum=2, maximum=4)
