"""The step of a time index, and where each row stands on a grid of such steps."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import counted

DAY = 86400.0
UNITS = {"year": 365.25 * DAY, "month": 365.25 * DAY / 12, "week": 7 * DAY, "day": DAY}
UNITS |= {"hour": 3600.0, "minute": 60.0, "second": 1.0}
"""In seconds, longest first."""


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
    gaps are cut to `longest_gap`, and a row not about a step after the last starts afresh.
    Rows of one time share a place.
    """
    if step is None or len(times) < 2:
        return np.arange(len(times)) * longest_gap
    distances = np.diff(np.asarray(times)) / step
    jumps = np.rint(distances)
    jumps = np.where((jumps < 1) & (distances != 0), longest_gap, np.minimum(jumps, longest_gap))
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


def describe_duration(step: Any, times: float = 1) -> str:
    """A length of time, or a number of steps, as people say it: "45 minutes", "about a day".

    Where the step is a number or None, the data has no times, and it is counted in rows.
    """
    if not isinstance(step, np.timedelta64 | timedelta):
        return counted(round(abs(times * (step or 1))), "row")
    seconds = abs(pd.Timedelta(step) / pd.Timedelta(seconds=1))
    for unit, low, high in (("year", 365, 366), ("month", 28, 31)):
        if low * DAY <= seconds <= high * DAY:  # the calendar's steps vary
            seconds = UNITS[unit]
    seconds *= abs(times)
    for unit, size in UNITS.items():
        count = seconds / size
        # Between one and two of a unit, rounding is too coarse: "36 hours", "18 months".
        if count >= 1.85 or (0.9 <= count <= 1.15 and unit != "week") or count == 1:
            whole = round(count)
            if abs(count - whole) < 1e-9:
                return counted(whole, unit)
            one = "an hour" if unit == "hour" else f"a {unit}"
            return f"about {counted(whole, unit) if whole > 1 else one}"
    return f"{seconds:.3g} seconds"
