"""How many links some events will have."""

import numpy as np

from blackthorn import Workspace
from causalsets.geometry.events import EventList, EventSource
from causalsets.order.reduction import count_links
from causalsets.relation.causal.planning import checked_plan
from causalsets.relation.causal.relating import compute
from causalsets.spacetimes.base.spacetime import Spacetime

SMALLEST_SAMPLE, LARGEST_SAMPLE = 1000, 16_000


def _links(spacetime: Spacetime, events: np.ndarray) -> int:
    source = EventList(events)
    plan = checked_plan(spacetime, source, "auto", is_on_disk=False)
    causet = compute(spacetime, source, 0, plan, Workspace(), warn=lambda text: None).causet  # the run itself warns
    return count_links(causet.blocks(), Workspace()) if causet else 0


def expected_links(spacetime: Spacetime, source: EventSource, relations: float) -> float:
    """Extrapolated from two samples, as a power of N. The true power falls slowly, so this errs on the high side.

    `relations` is a bound on them, and the answer if the sample has too few to tell.
    """
    elements = source.expected_count
    size = round(min(elements, np.clip(elements / 16, SMALLEST_SAMPLE, LARGEST_SAMPLE)))
    if size < 16 or relations * size < elements**2:
        return relations
    events = source.sample(size)
    fewer = np.random.RandomState(0).permutation(events)[: len(events) // 4]
    links = _links(spacetime, events) + 1
    power = np.clip(np.log(links / (_links(spacetime, fewer) + 1)) / np.log(4), 1, 2)
    return min(float(links * (elements / len(events)) ** power), relations)
