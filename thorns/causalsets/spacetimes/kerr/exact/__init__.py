"""Decide pairs in double precision.

points          prepares the events, and mirrors a pair so that its light falls.
bounds          decides most pairs in closed form. Every pair meets these before any ray is followed.
search          is the exact solver. It starts rays in more and more directions, until the best has been found.
newton          turns each ray's initial direction until it points at the target.
radial_fit      adjusts its radial motion until it ends at the target's radius.
"""
