"""Any smooth weight on a coordinate, for a measure with no closed form."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from blackthorn import InputError
from blackthorn.arguments import checked

FLOOR = 1e-9  # of the peak; under a simple zero it adds 1e-18 of the probability


@checked
class Weighted:
    """Any smooth weight on one coordinate, as a part of a `Region`.

    Its quantiles are interpolated, to 1e-12 in probability.

    Parameters
    ----------
    weight : callable
        A function of one number, which is never negative.
    low, high : float
        The range of the coordinate.

    Examples
    --------
    >>> round(cs.Weighted(np.sin, 0, np.pi).total, 9)
    2.0
    """

    def __init__(self, weight: Callable[[float], float], low: float, high: float) -> None:
        self._weight, self._low, self._high = weight, low, high

    def _scaled(self, x: float) -> float:
        return self._weight(self._low + x * (self._high - self._low))

    @cached_property
    def total(self) -> float:
        from scipy.integrate import quad

        ends = [10.0**-k for k in range(1, 13)]  # the weight may be all but singular at either
        return (self._high - self._low) * quad(
            self._scaled, 0, 1, points=ends + [1 - x for x in ends], epsabs=0, epsrel=1e-11, limit=200, full_output=1
        )[0]

    @cached_property
    def _inverse(self) -> Any:
        from scipy.stats.sampling import NumericalInversePolynomial, UNURANError

        peak = max(np.linspace(0, 1, 33).tolist(), key=self._scaled)
        # UNU.RAN would seek the tail of a weight that falls to a simple zero at the upper end for ever.
        floor = FLOOR * (self._scaled(1.0) < FLOOR * self._scaled(peak) < self._scaled(1 - 1e-6))
        density = SimpleNamespace(pdf=lambda x: max(self._scaled(x) / self._scaled(peak), floor))
        try:
            return NumericalInversePolynomial(density, domain=(0, 1), center=peak, u_resolution=1e-12)
        except UNURANError:
            raise InputError(
                f"The volume varies too steeply from {self._low:g} to {self._high:g} to be sprinkled. "
                "Use a narrower range."
            ) from None

    def quantile(self, fractions: np.ndarray) -> np.ndarray:
        return np.clip(self._low + self._inverse.ppf(fractions) * (self._high - self._low), self._low, self._high)
