"""The extent of the histograms of molecules."""

LARGEST_N = 16
BINS, BIN_WIDTH = 20, 0.2  # of the histograms of position, in units of the discreteness length
POSITIONS = ("link_outside", "link_inside", "link_depth", "v_outside", "v_depth")
