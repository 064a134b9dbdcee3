"""From the numbers that a list gives its elements to places, which count from 0."""

from collections.abc import Callable

import numpy as np

from blackthorn import InputError
from causalsets.relation.closure.graph import Graph, from_pairs, refuse_if_too_large
from causalsets.sources.order_file.parameters import Options

Warn = Callable[[str], None]


def check_numbers(numbers: np.ndarray, place: Callable[[int], str]) -> np.ndarray:
    """`place` names where an entry stands."""
    if len(wrong := np.flatnonzero(~((numbers >= 0) & (numbers == np.floor(numbers)) & (numbers < 2**31)))):
        raise InputError(
            f"{place(wrong[0])}: {numbers.flat[wrong[0]]:g} is no element's number, nor 0 or 1 in a matrix. "
            "If these are events, use EventFile or read_events."
        )
    return numbers.astype(np.int32, copy=False)


def numbered(
    first: np.ndarray, second: np.ndarray, listed: np.ndarray, options: Options, source: str, warn: Warn
) -> Graph:
    """Of pairs, and of elements that are `listed` alone. A number that is left out is an isolated element."""
    highest = max(int(numbers.max(initial=-1)) for numbers in (first, second, listed))
    refuse_if_too_large(max(highest, options.elements or 0), len(first), source)
    appears = np.zeros(max(highest, 0) + 1, bool)
    appears[first] = appears[second] = appears[listed] = True
    start = int(highest > 0 and not appears[0]) if options.first is None else options.first
    count = highest + 1 - start if options.elements is None else options.elements
    if (start and appears[0]) or highest >= start + count:
        number = 0 if start and appears[0] else highest
        raise InputError(f"{source} has the element {number}, but there are {count}, counted from {start}.")
    if options.elements is None and (missing := np.flatnonzero(~appears[start : highest + 1])).size:
        if start and options.first is None:
            raise InputError(
                f"{source} leaves out the elements 0 and {missing[0] + 1}, so it may count from 0 or from 1. "
                "Set first to 0 or 1, and elements to their number."
            )
        warn(
            f"{source} leaves out {len(missing):,} of the numbers up to {highest}. These are taken as elements related "
            "to no other. Any more of them at the end are missed, unless elements is set."
        )
    return from_pairs(first - start, second - start, np.arange(start, start + max(count, 0)))
