"""From the numbers that a list gives its elements to places, which count from 0."""

from collections.abc import Callable

import numpy as np

from blackthorn import InputError
from causalsets.geometry.events import MOST_ELEMENTS
from causalsets.relation.closure.graph import Graph, from_pairs, refuse_if_too_large
from causalsets.sources.order_file.request import Request

NONE = np.empty(0, np.int32)
# Numbers that are further apart than this on average do not count the elements. A 0 among them suggests that they do.
WIDEST_SPACING, WIDEST_FROM_ZERO = 4, 10_000


def is_whole(numbers: np.ndarray) -> np.ndarray:
    """Return which numbers can stand for an element. From 2⁵³ on, a float may have been rounded."""
    if numbers.dtype.kind != "f":
        return (numbers >= 0) & (numbers <= 2**63 - 1) if numbers.dtype.kind == "u" else numbers >= 0
    return (numbers >= 0) & (numbers == np.floor(numbers)) & (numbers < np.float64(2**53))


def check_numbers(numbers: np.ndarray, place: Callable[[int], str]) -> np.ndarray:
    """Return the numbers as integers. `place` names where an entry stands."""
    if len(wrong := np.flatnonzero(~is_whole(numbers))):
        raise InputError(
            f"{place(wrong[0])}: {numbers.flat[wrong[0]]:g} is no element's number, nor 0 or 1 in a matrix. "
            "If these are events, use EventFile or read_events."
        )
    return numbers.astype(np.int32 if int(numbers.max(initial=0)) < 2**31 else np.int64, copy=False)


def distinct(*parts: np.ndarray) -> np.ndarray:
    """Return the whole numbers that occur, in order. Marking them is faster than sorting, if they are small."""
    highest = max(int(numbers.max(initial=-1)) for numbers in parts)
    if highest > 16 * sum(map(len, parts)):
        return np.unique(np.concatenate(parts)).astype(np.int64)
    appears = np.zeros(highest + 1, bool)
    for numbers in parts:
        appears[numbers] = True
    return np.flatnonzero(appears)


def places_in(used: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Return where each number stands among the `used` ones."""
    if used[-1] > 16 * len(numbers):
        return np.searchsorted(used, numbers)
    places = np.zeros(used[-1] + 1, np.int32)
    places[used] = np.arange(len(used))
    return places[numbers]


def _are_identifiers(used: np.ndarray, request: Request) -> bool:
    """Return whether the numbers only name the elements, so that a gap between them is no element."""
    if request.elements is not None:
        return request.elements == len(used) and used[-1] - used[0] >= len(used)
    is_scattered = used[-1] > min((WIDEST_SPACING if used[0] else WIDEST_FROM_ZERO) * len(used), MOST_ELEMENTS)
    if is_scattered and request.first is None:
        request.warn(
            f"{request.source} has only {len(used):,} of the numbers up to {used[-1]}, so these are taken as the names "
            "of its elements. Set elements to the number of elements to confirm this, or to fill the gaps."
        )
    return bool(is_scattered and request.first is None)


def numbered(first: np.ndarray, second: np.ndarray, listed: np.ndarray, request: Request) -> Graph:
    """Return the graph of the pairs, and of the elements that are `listed` alone.

    If the numbers count the elements, one that is left out is an element related to no other.
    """
    source, used = request.source, distinct(first, second, listed)
    if len(used) and _are_identifiers(used, request):
        return from_pairs(places_in(used, first), places_in(used, second), used)
    lowest, highest = (int(used[0]), int(used[-1])) if len(used) else (0, -1)
    if request.elements == len(used) and request.first is None:
        start = lowest
    else:
        start = min(lowest, 1) if request.first is None else request.first
    count = max(highest + 1 - start, 0) if request.elements is None else request.elements
    if len(used) and not start <= lowest <= highest < start + count:
        number = lowest if lowest < start else highest
        raise InputError(f"{source} has the element {number}, but there are {count}, counted from {start}.")
    if_names = f"If the numbers only name the elements, set elements to {len(used)}."
    if request.elements is None and count > len(used) and start and request.first is None:
        missing = np.flatnonzero(used != np.arange(1, len(used) + 1))[0] + 1
        raise InputError(
            f"{source} leaves out the elements 0 and {missing}, so it may count from 0 or from 1. "
            f"Set first to 0 or 1, and elements to their number. {if_names}"
        )
    refuse_if_too_large(count, len(first), source, if_names if count > len(used) else "Use fewer.")
    if request.elements is None and count > len(used):
        request.warn(
            f"{source} leaves out {count - len(used):,} of the numbers up to {highest}. These are taken as elements "
            f"related to no other. Any more of them at the end are missed, unless elements is set. {if_names}"
        )
    return from_pairs(first - start, second - start, np.arange(start, start + count))
