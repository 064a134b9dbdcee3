"""Bound a pair's margin with trial rays in single precision. The entry is `competing.by_float32`.

competing       tries one ray along the great circle. Where several rays may compete, it tries more.
rounds          improves the rays, round after round, until the sign of the margin is known.
initial_guess   gives each ray its first constants, in closed form.
error_bounds    follows a ray, and bounds the error of its margin.
newton          improves its constants for the next round.
frame_dragging  rules out all rays at once where it can, and suggests directions for the rest.
radial_action   is the integral that this needs.
"""
