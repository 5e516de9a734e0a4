"""Which values of the target count as at least as extreme as the observed one."""

from collections.abc import Callable

import numpy as np

from rca_core.arrays import Array
from rca_core.equations.empirical import Empirical
from rca_core.lazy import cached_property


class Extremes:
    """`draw` simulates the target under the model; it is called only if a tail needs it."""

    def __init__(self, draw: Callable[[], Array], mean: float | None = None) -> None:
        self._draw, self._mean = draw, mean

    @cached_property
    def _law(self) -> Empirical:
        return Empirical(self._draw())

    def intervals(self, value: float, tail: str) -> Array:
        """Rows of (from, to)."""
        if tail == "rarity":
            return self._law.as_rare_as(value)
        mean = self._law.mean if self._mean is None else self._mean
        if tail == "two-sided":
            low, high = sorted((value, 2 * mean - value))
            return np.array([[-np.inf, low], [high, np.inf]])
        upper = tail == "upper" or (tail == "observed" and value >= mean)
        return np.array([[value, np.inf] if upper else [-np.inf, value]])
