"""The step of a time index, and where each row stands on a grid of such steps."""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import counted


def usual_step(times: pd.Index | Array) -> Any:
    """The commonest distance between neighbouring times of a sorted index; None if it has none."""
    gaps = np.diff(np.asarray(times))
    gaps = gaps[gaps.astype(bool)]
    if not len(gaps):
        return None
    sizes, counts = np.unique(gaps, return_counts=True)
    # Times that jitter have no commonest distance.
    return (
        sizes[counts.argmax()] if counts.max() >= 0.2 * len(gaps) else np.sort(gaps)[len(gaps) // 2]
    )


def grid_places(times: pd.Index | Array, step: Any, longest_gap: int) -> Array:
    """Each row's place on a grid of `step`s, so that a gap in time is a gap in places.

    Distances are rounded to whole steps, which allows for months, summer time and jitter. Long
    gaps are cut to `longest_gap`, and a row much less than a step after the last starts afresh.
    """
    if step is None or len(times) < 2:
        return np.arange(len(times)) * longest_gap
    jumps = np.rint(np.diff(np.asarray(times)) / step)
    jumps = np.where(jumps < 1, longest_gap, np.minimum(jumps, longest_gap))
    return np.concatenate([[0], np.cumsum(jumps.astype(int))])


def nearest(index: pd.Index, time: Any) -> Any:
    """The time in a sorted index that is closest to `time`."""
    after = min(int(index.searchsorted(time)), len(index) - 1)
    return min(index[max(after - 1, 0)], index[after], key=lambda other: abs(other - time))


def padded(index: pd.Index, start: Any, end: Any, step: Any, steps: int) -> tuple[Any, Any]:
    """A period with the rows up to some steps on each side, so never across a long gap."""
    reach = step * (steps + 0.5)
    first, beyond = index.searchsorted(start - reach), index.searchsorted(end + reach, "right")
    if first == beyond:  # dates at which the data has no rows
        return nearest(index, start), nearest(index, end)
    return index[first], index[beyond - 1]


def describe_step(step: Any, times: int = 1) -> str:
    """A number of steps in words: "15 minutes", "2 days", "3 rows"."""
    if not isinstance(step, np.timedelta64):
        return counted(times * int(step or 1), "row")
    seconds = step / np.timedelta64(1, "s")
    for unit, low, high in (("year", 365, 366), ("month", 28, 31)):
        if low <= seconds / 86400 <= high:
            return counted(times, unit)
    for unit, size in (("day", 86400), ("hour", 3600), ("minute", 60), ("second", 1)):
        if seconds * times % size == 0:
            return counted(int(seconds * times // size), unit)
    return f"{seconds * times:g} seconds"
