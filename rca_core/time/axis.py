"""Where each row of a frame stands in time: its place on an even grid of steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError
from rca_core.lazy import cached_property
from rca_core.time.index import check_kind, time_order, times_of
from rca_core.time.intervals import phases
from rca_core.time.spans import rows_between
from rca_core.time.steps import grid_places

LONGEST_GAP = 200
"""Longer gaps are shortened to about this many steps, by when most memory has faded."""


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """`places` has each row's place. `order` lists the rows by place.

    That is earliest first, unless rows come more often than a step. Then each phase of them lies
    after the last, beyond a gap, and only the axis of one phase can be asked for a span of time.
    """

    index: pd.Index
    places: Array
    order: Array

    @classmethod
    def of(cls, index: pd.Index, step: Any, reach: int = 0) -> "TimeAxis":
        """The axis of some rows, with room to look `reach` steps back from the first and a gap."""
        times = times_of(index)
        check_kind(times, step)
        if pd.isna(times).any():
            raise RcaError("Some rows have no time, and the model uses lags. Drop those rows.")
        order = time_order(index)
        if (phase := phases(times[order], step)) is not None:
            order = order[np.argsort(phase, kind="stable")]
        ordered = grid_places(times[order], step, reach + LONGEST_GAP)
        if ordered.max(initial=0) > 10 * len(index) + 100_000:  # hardly a grid at all
            ordered = grid_places(times[order], step, reach + 1)
        places = np.empty(len(index), dtype=int)
        places[order] = ordered + reach
        return cls(index, places, order)

    @cached_property
    def size(self) -> int:
        """The number of places."""
        return int(self.places.max(initial=-1)) + 1

    @cached_property
    def times(self) -> pd.Index:
        """The rows' labels, by place."""
        return self.index[self.order]

    @cached_property
    def ordered(self) -> Array:
        """The rows' places, in order."""
        return np.asarray(self.places[self.order])

    @cached_property
    def _unbroken(self) -> bool:
        return bool((np.diff(self.places) == 1).all())

    def spread(self, column: Array) -> Array:
        """A value for each place from one for each row, NaN in the gaps. It may not be a copy."""
        if self._unbroken and len(column) == self.size:
            return column
        values = np.full(self.size, np.nan)
        values[slice(self.places[0], None) if self._unbroken else self.places] = column
        return values

    def span(self, start: Any, end: Any) -> tuple[int, int]:
        """The first place and the stop of the rows from `start` to `end`; equal if none."""
        first, stop = rows_between(self.times, start, end)
        if first == stop:
            return 0, 0
        return int(self.ordered[first]), int(self.ordered[stop - 1]) + 1

    def rows(self, first: int, stop: int) -> slice:
        """Where the places from `first` up to `stop` lie in `times` and `ordered`."""
        return slice(*np.searchsorted(self.ordered, [first, stop]))
