from __future__ import annotations

import math

from blackthorn.arguments import checked
from causalsets.order.causet import Causet


@checked
def ordering_fraction(causet: Causet) -> float:
    """Returns the share of all pairs of a `causet` that are related; nan for fewer than two elements."""
    return causet.relations / math.comb(len(causet), 2) if len(causet) > 1 else math.nan
