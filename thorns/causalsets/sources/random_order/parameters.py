"""What the function and the thorn both take, and check."""

from collections.abc import Iterator

from blackthorn import Integer, Keyword, Real

KINDS = {"percolation": "probability", "dimensional": "dimension", "three-layer": None}  # and what each needs
PARAMETERS = [
    Keyword(
        "kind",
        "percolation: each pair is joined with a probability. dimensional: the intersection of random total orders. "
        "three-layer: layers of N/4, N/2 and N/4, with half of the pairs of neighbouring layers linked.",
        choices=list(KINDS),
    ),
    Integer("elements", "Their number.", minimum=0, maximum=2**31 - 1),
    Real("probability", "For percolation: that a pair is joined, before the order is closed.", minimum=0, maximum=1),
    Integer(
        "dimension", "For dimensional: how many total orders. 2 gives a flat diamond in 1+1.", minimum=1, maximum=64
    ),
    Integer("seed", "Selects the order.", 1, minimum=0),
]


def faults(kind: str | None, elements: int | None, **options: float | None) -> Iterator[tuple[str, str]]:
    """What is wrong, and with which parameter."""
    if kind is None or elements is None:
        yield f"A random order needs its kind ({', '.join(KINDS)}) and its number of elements.", "kind"
        return
    for name, value in options.items():
        if (value is None) == (name == KINDS[kind]):
            yield f"A random order of the kind {kind} {'needs a' if value is None else 'has no'} {name}.", name
