"""Follow geodesics, with v as the variable.

systems         writes the differential equations of radial, null and timelike geodesics as formulas.
integration     is the one kernel that solves any of them, sixteen at a time.
"""
