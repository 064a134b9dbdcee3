"""Formulas that users write as text. They are parsed, and never run as code.

parsing       reads the text into an expression, and refuses all that is not arithmetic.
from_sympy    turns a SymPy expression into such text.
expression    is the parsed form, and evaluates it with NumPy.
calculus      reduces it to a few operations, and differentiates it exactly.
intervals     bounds it over ranges of its variables, and finds where it changes sign.
program       turns it into instructions that one kernel runs, so that a new formula needs no compiling.
"""
