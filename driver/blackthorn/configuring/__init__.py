"""From a parameter file's statements to the active thorns, their checked values and their schedule."""
