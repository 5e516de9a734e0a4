"""Recognising a node that is the sum of its parents, but for the digits that a file dropped.

Least squares would take the rounding for noise, and miss a slope of one by a hair. In a flood
either is thousands of such tiny deviations, and the sum would be blamed for its parents' water.
"""

from dataclasses import dataclass

import numpy as np

from rca_core.arrays import TINY, Array, thinned

NEGLIGIBLE = 0.01
"""Of a series' deviation. Coarser rounding, as of small counts, could hide a noise of its own."""
MOST_DIGITS = 9
"""Decimals, or significant digits. Readings with more are as good as unrounded."""
SINGLE, DOUBLE = 2.0**-23, 1e-14
"""Of a value: the error of a few operations in single precision, and in double."""
SAMPLE = 2000
"""Readings that are enough to show how a series was rounded."""


@dataclass(frozen=True)
class Precision:
    """The `decimals` and significant `digits` that a series was stored with; or as `single`."""

    decimals: float
    digits: float
    single: bool

    @classmethod
    def of(cls, values: Array) -> "Precision":
        """The coarsest precision that holds all the values."""
        values = thinned(values, SAMPLE)

        def fewest(scaled: Array) -> float:
            shifted = scaled * 10.0 ** np.arange(MOST_DIGITS + 1)[:, None]
            whole = np.abs(shifted - shifted.round()) <= DOUBLE * np.abs(shifted)
            return float(min(np.flatnonzero(whole.all(axis=1)), default=np.inf))

        decimals, digits = fewest(values), fewest(values / _magnitude(values))
        return cls(decimals, digits, digits > 7 and bool((values == np.float32(values)).all()))

    def error(self, values: Array) -> Array:
        """The most by which each value may have been rounded."""
        step = np.maximum(10**-self.decimals, _magnitude(values) * 10**-self.digits)
        return np.asarray(step / 2 + np.abs(values) * (SINGLE if self.single else DOUBLE))


@dataclass(frozen=True, eq=False)
class ExactSum:
    """The inputs' `slopes`, and the precision of the response and then of each input."""

    slopes: Array
    precisions: tuple[Precision, ...]

    def tolerance(self, inputs: Array, response: Array) -> Array:
        """The largest residual that rounding can leave in each row."""
        columns = zip((1, *self.slopes), self.precisions, (response, *inputs.T), strict=True)
        return np.sum([abs(slope) * its.error(x) for slope, its, x in columns if slope], axis=0)


def exact_sum(inputs: Array, y: Array, slopes: Array) -> ExactSum | None:
    """The sum with these slopes, if it is within rounding of the response in every row."""
    residuals = y - inputs @ slopes
    if not residuals.std() < NEGLIGIBLE * y.std():
        return None
    found = ExactSum(slopes, tuple(Precision.of(column) for column in (y, *inputs.T)))
    return found if (np.abs(residuals) <= found.tolerance(inputs, y)).all() else None


def _magnitude(values: Array) -> Array:
    """The least power of ten above each value."""
    return np.asarray(10 ** (np.floor(np.log10(np.abs(values) + TINY)) + 1))
