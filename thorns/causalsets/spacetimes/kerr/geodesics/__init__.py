"""Follow trial light rays, sixteen at a time, in either precision.

trials          launches a ray, and works out by how much it misses its target, and its margin.
integration     integrates its radial motion, and its motion on the sphere.
"""
