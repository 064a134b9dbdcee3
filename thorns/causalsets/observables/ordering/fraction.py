from __future__ import annotations

import math

from blackthorn.arguments import checked
from causalsets.order.causet import Causet


@checked
def ordering_fraction(causet: Causet) -> float:
    """Return the share of all pairs of elements that are related.

    In a flat causal interval its mean is 1/2, 8/35 or 1/10, for 2, 3 or 4 dimensions.

    Parameters
    ----------
    causet : Causet
        The causal set.

    Returns
    -------
    float
        The share, or nan for fewer than two elements.

    Examples
    --------
    >>> cs.ordering_fraction(cs.from_order([(0, 1), (0, 2), (0, 3)], elements=4))
    0.5
    """
    return causet.relations / math.comb(len(causet), 2) if len(causet) > 1 else math.nan
