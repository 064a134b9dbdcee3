"""Fill the blocks of a dense relation.

sweep           decides sixteen pairs at a time with one polynomial, and asks the table about those near the front.
block_kernel    passes what is left to tables of the rows' own cones, and then to the exact solver.
radial          needs no table, and fills the blocks if all events lie on one radial line.
"""
