"""The tools of compiled code: how kernels are compiled and kept, and vectors."""
