"""Block maxima and block means: a series summed up by the day, or by any whole number of steps."""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.time.axis import LONGEST_GAP
from rca_core.time.index import times_of
from rca_core.time.intervals import phases
from rca_core.time.steps import grid_places


class Blocks:
    """The rows of a sorted index, in blocks of `length` steps. A gap is a run of empty blocks.

    `of_row` has each row's block, and `bounds` each block's first row, then the number of rows.
    """

    def __init__(self, index: pd.Index, step: Any, length: int = 1) -> None:
        times = times_of(index)
        if length == 1:  # rounding allows for months, summer time and jitter
            if (phase := phases(times, step)) is not None:  # other phases join the row before
                times = times[np.maximum.accumulate(np.arange(len(times)) * (phase == 0))]
            numbers = np.cumsum(np.rint(np.diff(times, prepend=times[:1]) / step))
        else:  # from a fixed zero, so that a block is the same wherever the frame starts
            numbers = np.floor((times - np.zeros(1, times.dtype)) / (step * length))
        self.of_row = grid_places(numbers, 1, LONGEST_GAP)
        self.count = int(self.of_row[-1]) + 1
        self.bounds = np.searchsorted(self.of_row, np.arange(self.count + 1))
        self._held = np.flatnonzero(np.diff(self.bounds))

    def highest(self, values: Array) -> Array:
        """Each block's largest value; NaN where it has none."""
        return self._reduced(np.fmax, values)

    def mean(self, values: Array) -> Array:
        """Each block's mean; NaN where it has no value."""
        known = ~np.isnan(values)
        counts = self._reduced(np.add, known.astype(float))
        sums = self._reduced(np.add, np.where(known, values, 0))
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    def _reduced(self, how: np.ufunc, values: Array) -> Array:
        result = np.full(self.count, np.nan)
        result[self._held] = how.reduceat(values, self.bounds[self._held])
        return result
