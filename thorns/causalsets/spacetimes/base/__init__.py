"""What every spacetime declares, and the defaults that serve any of them. The rest of the product asks for no more.

spacetime       has the base class `Spacetime`. Its members are the whole interface.
horizons        has `Horizon`, whose radius may depend on time.
light_cones     has `LightConeBounds`, which say how far light can get.
hole            has `BlackHole`, the base of our own holes. It hands each pair of events to an engine.
pairwise        has the plain ways to label events and to fill a block, which the defaults use.
fast_paths      chooses between an engine's slow path and its fast one.
description     turns a spacetime into what a file stores, and back.
subclasses      checks what a user's subclass of one of our spacetimes has changed.
extent          infers the region that some events were sprinkled into.
geodesic        finds the geodesic between two events from the metric.
curvature       finds the Ricci scalar from the metric.
constants       reads a formula's named constants from a parameter file.
"""
