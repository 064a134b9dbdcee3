"""Fill square blocks of the relation matrix, by handing their pairs from the bounds down to the exact solver.

blocks      has the block kernel.
forecast    predicts how long a set will take.
"""
