"""A last look at what was read, for the shapes that a misreading leaves.

Each check gives a sentence or nothing. `other_readings` says what to try instead.
"""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError, counted, listed
from rca_core.io.series.cadence import DAY, written
from rca_core.io.series.cells import Kind
from rca_core.io.series.options import Log, Options
from rca_core.io.series.roles import assign
from rca_core.io.series.table import JOINER, Table

DECADE = 3652 * DAY
HIATUS = 300 * DAY
"""An interval of about a year or more: what is left between days that were taken for years."""
HIATUS_STEPS = 20
"""A hiatus is also this many median intervals, which yearly and irregular samples hardly reach."""
EMPTY_SPAN = 0.8
"""The share of a record's span that lies in such intervals. A gauge that closed for some years
leaves less."""
GLANCE = 200
"""How many rows are searched for two levels. Places that take turns do so from the start."""
FEWEST_TURNS = 12
SWITCHING = 0.6
"""The least share of readings that change level. It is 2/3 if one place reports twice as often as
the other, and 1/2 for a level that is drawn at random."""
SWITCHING_Z = 3
"""By how many standard errors that share must also exceed a half."""
LEVELS_APART = 5
"""The empty space between the levels, in mean changes from one reading to the next of a level."""
FEWEST_VALUES = 5
"""Distinct readings. With fewer, it is a switch, or the last digit that flickers."""

Check = Callable[[pd.DataFrame, Collection[str]], str | None]
"""It is given the frame, and the names of the files' columns."""
Reading = tuple[str, dict[str, Any]]
"""Another way to read, in words and as options."""


def too_many_series(frame: pd.DataFrame, columns: Collection[str]) -> str | None:
    """A sentence if there are more series than times, and most are known only by a number.

    A few rows of many named series are sound: an incident's file is like that.
    """
    rows, count = frame.shape
    if count <= max(rows, 3):
        return None
    # With dates, numbers in the header are those of stations.
    stems = {"column", *columns} | (set() if isinstance(frame.index, pd.DatetimeIndex) else {""})
    parts = (
        [re.fullmatch(r"(?:(.*) )?-?\d[\d.,]*", part) for part in name.split(JOINER)]
        for name in frame
    )
    numbered = [
        name
        for name, found in zip(frame, parts, strict=True)
        if any(match and (match[1] or "") in stems for match in found)
    ]
    if 2 * len(numbered) <= count:
        return None
    return (
        f"There are more series ({count:,}) than times ({rows:,}), with names such as "
        f"'{numbered[-1]}'. Times may have been taken for the names of series: check that the file "
        "has a row for each time."
    )


def dates_far_apart(frame: pd.DataFrame, _columns: Collection[str]) -> str | None:
    """A sentence if the dates span a decade or more, and nearly all of that is empty."""
    times = frame.index.values
    if times.dtype.kind != "M" or len(times) < 3:
        return None
    times = times.astype("M8[s]", copy=False) if times.dtype == "M8[ns]" else times  # no overflow
    if (span := times[-1] - times[0]) < DECADE:
        return None
    gaps = np.diff(times)
    long = gaps[gaps >= HIATUS]
    if long.sum() < EMPTY_SPAN * span:
        return None
    median = np.sort(gaps)[(len(gaps) - 1) // 2]
    if long[long >= HIATUS_STEPS * median].sum() < EMPTY_SPAN * span:
        return None
    place = int(gaps.argmax())
    return (
        f"The dates span {span / DECADE * 10:.0f} years, nearly all empty: after "
        f"{counted(place + 1, 'row')} they jump from {written(times[place])} to "
        f"{written(times[place + 1])}. Check how they were read, and whether a clock was reset."
    )


def two_levels(frame: pd.DataFrame, _columns: Collection[str]) -> str | None:
    """A sentence if some series keeps jumping between two levels, as two places in turn do."""
    top = frame.iloc[:GLANCE].to_numpy().T
    high = top > top.mean(axis=1, keepdims=True)
    # All at once, for the series with no gaps.
    calm = (high[:, 1:] != high[:, :-1]).sum(axis=1) < SWITCHING * (top.shape[1] - 1)
    rest = np.flatnonzero(~calm | np.isnan(top).any(axis=1))
    found = {frame.columns[i]: levels for i in rest if (levels := _levels(top[i]))}
    if not found:
        return None
    (name, (low, high)), *others = found.items()
    also = f", and so {'do' if others[1:] else 'does'} {listed(dict(others), 3)}" if others else ""
    return (
        f"{name} alternates between two levels, near {low:.4g} and {high:.4g}{also}. Two places or "
        "sensors may have been read as one series."
    )


def _levels(values: Array) -> tuple[float, float] | None:
    values = values[np.isfinite(values)]
    turns = len(values) - 1
    if turns < FEWEST_TURNS:
        return None
    high = values > values.mean()
    least = max(SWITCHING * turns, (turns + SWITCHING_Z * np.sqrt(turns)) / 2)
    if (high[1:] != high[:-1]).sum() < least or len(np.unique(values)) < FEWEST_VALUES:
        return None
    lower, upper = values[~high], values[high]
    change = max(np.abs(np.diff(level)).mean() for level in (lower, upper))
    if upper.min() - lower.max() < LEVELS_APART * change:
        return None
    return float(np.median(lower)), float(np.median(upper))


CHECKS: tuple[Check, ...] = (too_many_series, dates_far_apart, two_levels)


def findings(frame: pd.DataFrame, columns: Collection[str]) -> dict[str, Check]:
    """What looks wrong with a frame, each with the check that says so."""
    return {note: check for check in CHECKS if (note := check(frame, columns))}


def other_readings(check: Check, tables: list[Table], options: Options) -> Iterator[Reading]:
    """The ways to read that might put right what a check found, likeliest first."""
    with suppress(RcaError):
        roles = assign(tables[0], options, Log())
        keys = [column.name for column in roles.keys]
        spare = [column for column in roles.rest if column not in roles.keys]
        if check is two_levels:
            # A column that tells two places apart has few labels, be they words or numbers.
            for column in sorted(spare, key=lambda column: len(column.labels[1])):
                if 1 < len(column.labels[1]) <= len(column.cells) / FEWEST_VALUES:
                    yield f"Split by '{column.name}'", {"name_columns": [*keys, column.name]}
            return
        if check is too_many_series and keys:
            yield "Read each column as one series", {"name_columns": []}
        if check is dates_far_apart and options.yearfirst is None:
            yield "Read the year first", {"yearfirst": True}
            yield "Read the year last", {"yearfirst": False}
        for column in roles.every:
            if column.kind is Kind.TIME and [column] != roles.times.used:
                yield f"Take the times from '{column.name}'", {"time_column": column.name}
