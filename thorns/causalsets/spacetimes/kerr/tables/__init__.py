"""A table of the light cones, for large sets. It affects the speed, and never a verdict.

coordinates     gives a pair its five coordinates in the table, and its offset from a nearly flat light cone.
grid            tabulates the offset at which pairs become related, with error bounds.
lookup          decides pairs by comparing their offset with that threshold.
starting_rays   is a coarser table, of the directions in which the best rays leave. It helps where rays compete.
"""
