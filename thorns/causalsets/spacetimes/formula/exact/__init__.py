"""Solve for one pair at a time, in double precision.

points          prepares the events.
fronts          interpolates a wavefront between two of its rays.
pairs           decides whether a pair is related.
proper_times    finds the longest timelike geodesic.
"""
