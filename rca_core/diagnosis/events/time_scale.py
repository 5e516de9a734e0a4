"""The block length and the run length of a system, so that a flood counts the same at any step."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.events.thresholds import THRESHOLDS
from rca_core.equations.network import Network
from rca_core.time.frames import readings


@dataclass(frozen=True)
class TimeScale:
    """Time is counted in blocks of `length` steps. Exceedances `run` blocks apart are one event.

    Lows are one event up to `pooled` blocks apart.
    `per_day` is the number of blocks in a day: infinite, where rows have no dates.
    """

    step: Any
    length: int
    run: int
    pooled: int
    per_day: float

    @property
    def reach(self) -> int:
        """Half a run: how many blocks a residual may lie from what it is part of."""
        return max(self.run // 2, 1)


def time_scale(network: Network, frame: pd.DataFrame) -> TimeScale:
    """The time scale for some sorted rows: days, unless they are too few or the series too quick.

    A run holds at least two blocks, where the step allows.
    """
    step = 1 if network.step is None else network.step
    day = np.timedelta64(1, "D") / step if isinstance(step, np.timedelta64) else np.inf
    columns = readings(frame, list(network.equations)).values()
    persistence = np.median([_persistence(column[~np.isnan(column)]) for column in columns])
    run, pooled = (
        min(days * day, THRESHOLDS.run_share * persistence)
        for days in (THRESHOLDS.run_days, THRESHOLDS.pooled_days)
    )
    length = max(round(min(day, len(frame) / THRESHOLDS.fewest_blocks, run / 2)), 1)
    run, pooled = (max(round(steps / length), 1) for steps in (run, pooled))
    return TimeScale(step, length, run, pooled, day / length)


def _persistence(values: Array) -> float:
    """The mean number of readings between crossings of the median: 2 if they are independent."""
    return len(values) / (1 + np.diff(values > np.median(values)).sum()) if len(values) else 1
