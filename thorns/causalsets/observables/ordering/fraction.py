import math

from causalsets.order.causet import Causet


def ordering_fraction(causet: Causet) -> float:
    """The share of all pairs that are related; nan for fewer than two elements."""
    return causet.relations / math.comb(len(causet), 2) if len(causet) > 1 else math.nan
