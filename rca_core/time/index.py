"""What a frame's index says about time, and whether lags can be counted on it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError
from rca_core.time.steps import describe_duration, usual_step

SAME_STEP = 0.15
"""Steps that differ by less than this share are the same: months do, and so does summer time."""
FEWEST_STEPS = 4
"""Fewer equal distances than this may be gaps, and are not a step."""
_YEAR_FIRST = re.compile(r"\s*\d{4}([-/.]\d{1,2}(\D|$)|\d{4}(T|$))")
_DATE_LIKE = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d:\d\d|\d.*\b[A-Za-z]{3,9}\b\W+\d|\d,? \d{4}\b")


def as_times(index: pd.Index) -> pd.Index:
    """Periods, Python's own dates and year-first text as timestamps; any other index as it is."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex) or not len(index):
        return index
    first = _first(index)
    written = isinstance(first, str) and _YEAR_FIRST.match(first)
    if written or index.inferred_type in ("date", "datetime"):
        try:
            times = pd.to_datetime(index, format="ISO8601", utc=True)
        except (ValueError, TypeError):
            return index
        return times if pd.Timestamp(first).tz else times.tz_localize(None)
    return index


def _first(index: pd.Index) -> Any:
    """The first label, if it may be a date held as something else."""
    return next(iter(index.dropna()), None) if index.dtype.kind == "O" else None


def times_of(index: pd.Index) -> Array:
    """The rows' times in UTC, their numbers, or failing both their positions."""
    index = as_times(index)
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        index = index.tz_convert(None)
    values = index.to_numpy()
    return values if values.dtype.kind in "Mmiuf" else np.arange(len(index))


def check_times(index: pd.Index, step: Any = None) -> None:
    """Refuse an index on which "one step earlier" has no one meaning, or not that of `step`."""
    if isinstance(first := _first(as_times(index)), str) and _DATE_LIKE.search(first):
        raise RcaError(
            f"The index holds dates as text, such as {first!r}, and not all are written like "
            "2019-03-16. Convert it with pandas.to_datetime, or load the file with read_series."
        )
    times = times_of(index)
    if pd.isna(times).any():
        raise RcaError("Some rows have no time, so they cannot be put in order. Drop those rows.")
    if step is not None and isinstance(step, np.timedelta64) != (times.dtype.kind in "Mm"):
        raise RcaError(
            "This frame needs the kind of index that the model was trained on: times, or row "
            "numbers."
        )
    order = np.argsort(times, kind="stable")
    distances = np.diff(times[order])
    if len(repeats := np.flatnonzero(~distances.astype(bool))):
        raise RcaError(
            f"The index repeats {index[order[repeats[0]]]}, so the rows have no one order. Keep "
            "one row for each time, as read_series does, or give local hours their time zone."
        )
    if step is None or len(distances) < FEWEST_STEPS or _near(distances, step).mean() >= 0.5:
        return
    own = usual_step(times[order])
    regular = _near(distances, own).sum() >= max(FEWEST_STEPS, len(distances) / 2)
    if regular and not _near(own, step):
        raise RcaError(
            f"These rows are {describe_duration(own)} apart, but the model was trained in steps "
            f"of {describe_duration(step)}. Resample the data to one step, or train on rows with "
            "this one."
        )


def _near(distances: Array, step: Any) -> Array:
    return np.asarray(np.abs(distances / step - 1) < SAME_STEP)
