"""Decide one pair of events, with no approximation beyond rounding. A pair passes through these modules in turn:

    pairs           prepares the events, tests the radial light cone, and tries bounds in closed form.
    window          is the exact solver. It finds the light ray that covers the angle, and the times when it can arrive.
    rays            gives that ray in closed form, and integrates the time along it.

`null_pairs` adjusts the prepared events so that pairs on one radial light ray count as related despite rounding.
`proper_times` finds the proper time of a related pair, and plays no part in the relation.
"""
