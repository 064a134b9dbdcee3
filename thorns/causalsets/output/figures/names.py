"""The pictures of a causal set, by name."""

PICTURES = {
    "hasse": "the Hasse diagram, with the elements inside the horizon circled",
    "perspective": "elements and links in x, y and t",
    "top": "the same seen from the future",
    "r_phi": "r against φ",
    "t_r": "t against r",
    "t_r2": "t against r², which spreads an equatorial wedge evenly",
    "light_cone": "one element's exact light cone over the elements",
    "density": "the number of elements over t and r",
    "matrix": "the relation matrix",
}
FOR_ANY_SIZE = ("light_cone", "density", "matrix")
MOST_DRAWN = 1000  # elements in a picture with links
FORMATS = ("png", "pdf", "svg")


def suitable(wanted: list[str], elements: int) -> list[str]:
    """The wanted pictures, or by default a few; a large set gets density and matrix in place of those with links."""
    wanted = wanted or ["hasse", "t_r", "matrix"]
    if elements <= MOST_DRAWN or set(wanted) <= set(FOR_ANY_SIZE):
        return wanted
    return list(dict.fromkeys([*(name for name in wanted if name in FOR_ANY_SIZE), "density", "matrix"]))
