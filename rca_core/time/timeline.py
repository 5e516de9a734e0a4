"""Rows at their exact times, counted in steps: for a record that need not lie on a model's grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.time.index import time_order, times_of
from rca_core.time.steps import usual_step


@dataclass(frozen=True)
class Timeline:
    """`rows` are positions in the frame, earliest first; `steps` their times, counted in steps.

    Unlike a `TimeAxis`, it neither rounds times nor shortens gaps.
    """

    rows: Array
    steps: Array
    spacing: float
    """The steps from one row to the next, if that is usually more than one."""

    @classmethod
    def of(cls, index: pd.Index, step: Any) -> "Timeline":
        """The dated rows, counted in `step`, or in their own if the index is of another kind."""
        times = times_of(index)
        rows = time_order(index)[: np.sum(~pd.isna(times))]
        times = times[rows]
        if step is None or isinstance(step, np.timedelta64) != (times.dtype.kind in "Mm"):
            step = usual_step(times)
        steps = np.zeros(len(rows)) if step is None else (times - times[:1]) / step
        return cls(rows, steps, max(np.median(np.diff(steps)), 1) if len(steps) > 2 else 1)

    def part(self, first: float, last: float) -> "Timeline":
        """The rows from one time to another, allowing for times that jitter."""
        return self.rows_of(slice(*np.searchsorted(self.steps, [first - 0.5, last + 0.5])))

    def rows_of(self, which: slice | Array) -> "Timeline":
        """Some of the rows, by their places on the timeline."""
        return Timeline(self.rows[which], self.steps[which], self.spacing)

    def find(self, rows: Array) -> Array:
        """Where some of the frame's rows stand on the timeline, in order."""
        return np.flatnonzero(np.isin(self.rows, rows))

    def earlier(self, values: Array, lag: float) -> Array:
        """Each row's value `lag` steps earlier, or later if negative; NaN where there is no row."""
        if not lag:
            return values
        wanted = self.steps - lag
        found = np.minimum(np.searchsorted(self.steps, wanted - 0.5), len(wanted) - 1)
        return np.where(np.abs(self.steps[found] - wanted) <= 0.5, values[found], np.nan)
