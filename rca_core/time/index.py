"""What a frame's index says about time, and whether lags can be counted on it."""

import re
import warnings
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from rca_core.arrays import Array
from rca_core.errors import RcaError
from rca_core.time.intervals import FEWEST_INTERVALS, near, stretches
from rca_core.time.steps import describe_duration, usual_step

FEWEST_STEPS = 4
"""Fewer equal distances than this may be gaps, and are not a step."""
_YEAR_FIRST = re.compile(r"\s*\d{4}([-/.]\d{1,2}(\D|$)|\d{4}(T|$))")
_SHORT_YEAR = re.compile(r"^(\w{1,9}[-/. ]\w{1,9}[-/. ])(\d\d)(?=\s|$)")
_DATE_LIKE = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d:\d\d|\d.*\b[A-Za-z]{3,9}\b\W+\d|\d,? \d{4}\b")


def as_times(index: pd.Index) -> pd.Index:
    """Periods, Python's own dates and dates in text as timestamps; any other index as it is."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex) or not len(index):
        return index
    first = _first(index)
    written = isinstance(first, str)
    if (written and _YEAR_FIRST.match(first)) or index.inferred_type in ("date", "datetime"):
        with suppress(ValueError, TypeError):
            times = pd.to_datetime(index, format="ISO8601", utc=True)
            return times if pd.Timestamp(first).tz else times.tz_localize(None)
    return _parsed(index, first) if written and _DATE_LIKE.search(first) else index


def _parsed(index: pd.Index, first: str) -> pd.Index:
    """Dates in the first one's layout, or the index itself if they have no one reading.

    Where both day first and month first fit every row, the one that gives evener steps is meant.
    """
    readings = {}
    for layout in _layouts(first):
        with suppress(ValueError, TypeError):
            times = pd.to_datetime(index, format=layout, utc="%z" in layout.lower())
            ordered = np.sort(times_of(times.dropna()))
            step = usual_step(ordered)
            readings[times.asi8.tobytes()] = (
                (0 if step is None else near(np.diff(ordered), step).sum()),
                times,
            )
    ranked = sorted(readings.values(), key=lambda reading: -reading[0])
    return ranked[0][1] if len(ranked) == 1 or (ranked and ranked[0][0] > ranked[1][0]) else index


def _layouts(date: str) -> set[str]:
    """The `strptime` formats that a date may be written in."""
    with warnings.catch_warnings(action="ignore"):  # pandas warns when only one order fits
        # It guesses no year of two digits, so that is written out for it.
        whole = _SHORT_YEAR.sub(r"\g<1>20\2", date.strip())
        guesses = {guess_datetime_format(whole, dayfirst) for dayfirst in (True, False)} - {None}
    if whole != date.strip():
        guesses = {layout.replace("%Y", "%y") for layout in guesses}
    # "May" is both a month's name and its short form.
    return {layout.replace("%B", name) for layout in guesses for name in ("%B", "%b")}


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


def time_order(index: pd.Index) -> Array:
    """The rows' positions, earliest first, and those with no time last."""
    return np.argsort(times_of(index), kind="stable")


def check_times(frame: pd.DataFrame, nodes: Collection[str], step: Any = None) -> None:
    """Refuse rows for which "one step earlier" has no one meaning, or none near that of `step`.

    A row whose readings at the `nodes` are repeated exactly leaves no doubt, and counts once.
    """
    index = frame.index
    if isinstance(first := _first(as_times(index)), str) and _DATE_LIKE.search(first):
        raise RcaError(
            f"The index holds dates as text, such as {first!r}, that are not all in one layout, "
            "or that could have the day or the month first. Convert it with pandas.to_datetime, "
            "or load the file with read_series."
        )
    times = times_of(index)
    if pd.isna(times).any():
        raise RcaError("Some rows have no time, so they cannot be put in order. Drop those rows.")
    check_kind(times, step)
    order = time_order(index)
    distances = np.diff(times[order])
    if len(repeats := np.flatnonzero(~distances.astype(bool))):
        columns = frame.columns.isin(nodes)
        one, other = (
            frame.iloc[order[repeats + k], columns].reset_index(drop=True) for k in (0, 1)
        )
        differ = repeats[(one.ne(other).fillna(True) & ~(one.isna() & other.isna())).any(axis=1)]
        if len(differ):
            raise RcaError(
                f"The index repeats {index[order[differ[0]]]} with other readings, so the rows "
                "have no one order. Keep one row for each time, as read_series does, or give "
                "local hours their time zone."
            )
        distances = np.delete(distances, repeats)
    if step is None or len(distances) < FEWEST_STEPS or near(distances, step).mean() >= 0.5:
        return
    own = usual_step(times[order])
    regular = near(distances, own).sum() >= max(FEWEST_STEPS, len(distances) / 2)
    if regular and not near(own, step) and not _relogged(np.unique(times), step, own):
        raise RcaError(
            f"These rows are {describe_duration(own)} apart, but the model was trained in steps "
            f"of {describe_duration(step)}. Resample the data to one step, or train on rows with "
            "this one."
        )


def check_kind(times: Array, step: Any) -> None:
    """Refuse row numbers for a model whose `step` is a duration, and the reverse."""
    if step is not None and isinstance(step, np.timedelta64) != (times.dtype.kind in "Mm"):
        raise RcaError(
            "This frame needs the kind of index that the model was trained on: times, or row "
            "numbers."
        )


def _relogged(times: Array, step: Any, own: Any) -> bool:
    """Whether some sorted rows, mostly `own` apart, can be compared with those a `step` apart.

    Under a day apart they are a logger's spot readings, at any interval. From a day up they are
    often means, of which those of another length are another quantity: some rows must show that
    this is the same record.
    """
    distances = np.diff(times)
    spot = isinstance(step, np.timedelta64) and max(step, own) < np.timedelta64(1, "D")
    usable = sum(s.last - s.first for s in stretches(times, step) if s.ratio)
    same = near(distances, step).sum()
    return bool((spot or same >= FEWEST_INTERVALS) and usable + same >= len(distances) / 2)
