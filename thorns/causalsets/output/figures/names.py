"""The pictures of a causal set, by name."""

from blackthorn import InputError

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
OF_THE_ORDER = ("hasse", "matrix")  # these need no events
USUAL = ("hasse", "t_r", "matrix")
MOST_DRAWN = 1000  # elements in a picture with links
FORMATS = ("png", "pdf", "svg")


def check_events(pictures: list[str]) -> None:
    """For an order alone."""
    for name in pictures:
        if name not in OF_THE_ORDER:
            raise InputError(
                f"The picture {name} needs events, and an order alone has none. It has {' and '.join(OF_THE_ORDER)}."
            )


def suitable(wanted: list[str], elements: int, has_events: bool) -> list[str]:
    """The wanted pictures, or by default a few; a large set gets density and matrix in place of those with links."""
    wanted = wanted or list(USUAL if has_events else OF_THE_ORDER)
    if not has_events:
        check_events(wanted)
    if elements <= MOST_DRAWN or set(wanted) <= set(FOR_ANY_SIZE):
        return wanted
    return list(
        dict.fromkeys([*(name for name in wanted if name in FOR_ANY_SIZE), *["density"] * has_events, "matrix"])
    )
