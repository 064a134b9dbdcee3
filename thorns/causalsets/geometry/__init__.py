"""Events, regions, and the base of all spacetimes."""
