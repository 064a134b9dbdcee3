"""Kernels are the numerical loops. Each is written once, and runs either as plain Python or as machine code.

compiled        has the decorators, and chooses for each call the way that is expected to be sooner.
interpreter     runs a kernel as Python, with the arithmetic of the machine code.
machine_code    compiles a kernel with numba, or loads it from the
cache,          which keeps it under a checksum of all that it calls. That is found by `dependencies`.
vectors         defines the operations on sixteen numbers at once, and `intrinsics` gives them to the compiler.
"""
