"""What the function and the thorn both take, and check."""

from blackthorn import InputError, Integer

FEWEST_PROBES, MOST_PROBES = 2000, 2_000_000  # on a wall
PARAMETERS = [
    Integer(
        "trials",
        "Related pairs to draw; those whose interval has the right size are used.",
        2000,
        minimum=1,
        maximum=1e8,
    ),
    Integer("smallest", "Fewest elements in an interval.", 20, minimum=2),
    Integer("largest", "Most elements in an interval.", 500, minimum=2, maximum=5000),
    Integer("bins", "Bins of radius, which is the mean r of an interval's two ends.", 8, minimum=1, maximum=1000),
    Integer("seed", "Selects the pairs.", 1, minimum=0, maximum=2**32 - 1),
]


def check_sizes(smallest: int, largest: int) -> None:
    if smallest > largest:
        raise InputError(f"smallest ({smallest}) must not exceed largest ({largest}).")
