"""Columns that only count the rows, or give the time again in another form."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import listed
from rca_core.io.series.cells import TIME_WORDS, Kind, vocabulary
from rca_core.io.series.columns import Column
from rca_core.io.series.options import Log
from rca_core.io.series.parts import is_fraction_of_second
from rca_core.io.words import heading_words

COUNTING = 0.9
"""The share of steps that a counter takes by one. Deleted rows and restarts are the rest."""
EVIDENT_ROWS = 12
"""From so many rows on, readings do not keep in step with the clock by chance."""
HEAD_ROWS = 50
"""A column is first tried on so many rows, which rules out nearly all readings at little cost."""
SPANS = 4
"""How many times its rounding a copy of the time must span, or any steady reading would match."""
FIRST_DATE_IN_DIGITS = 17000101
"""Smaller numbers match a field of the time by chance, unless their name speaks of time."""
WIDEST_ZONE = 14 * 3600
"""Seconds by which the same time may differ in another zone."""

_COUNTERS = vocabulary("record rec recno recnbr index row scan seq sequence")
_MAY_COUNT = _COUNTERS | vocabulary(
    "sample samples line n no nr num number count counter obs observation reading measurement "
    "point step idx i serial entry frame cycle lfd nummer zeile messung satz ligne numéro mesure "
    "échantillon muestra número registro fila amostra linha campione numero riga volgnummer regel "
    "номер 番号 序号"
)
_OF_TIME = TIME_WORDS - {"data", "index", "row", "step"} | vocabulary(
    "elapsed serial julian jd mjd doy yday jday dayofyear datenum decimal excel year month week "
    "weekday hour minute second days hours minutes seconds sec secs millis etime tag tage stunde "
    "stunden jahr monat laufzeit messzeit temps jour jours mois année écoulé tiempo día días mes "
    "año tempo giorno dag uur 経過時間 時刻"
)
_DAY = 86400.0
_UNITS = (1e-9, 1e-6, 1e-3, 1.0, 60.0, 3600.0, _DAY, 7 * _DAY)
_EPOCHS = (
    *((unit, 0.0) for unit in _UNITS[:4]),  # Unix
    *((_DAY, days) for days in (25569, 40587, 719529, 2440587.5)),  # Excel, MJD, MATLAB, Julian
)
"""The seconds in a unit, and the count on 1 January 1970."""


def strays_among(
    columns: list[Column], times: Array | None, used: list[Column], log: Log
) -> list[Column]:
    """The counters and copies of the time. `used` are the columns that the `times` come from.

    A steady rise may be a reading, so the name, the place or the calendar has to agree.
    """
    first = min((place for place, column in enumerate(columns) if column in used), default=0)
    numbers = [c for c in columns if c.kind is Kind.NUMBER and c not in used and len(c.cells) > 1]
    ahead = set(columns[:first])
    found = [c for c in numbers if _counts_rows(c, c in ahead, times)]
    if times is not None and times.dtype.kind == "M":
        found += [c for c in numbers if c not in found and _is_time(c, c in ahead, times)]
    if len(found) == len(numbers):  # then they are what the table is about
        return [column for column in found if _is_record_number(column, column in ahead)]
    doubtful = [c.name for c in numbers if c not in found and _rises_by_one(c)]
    if doubtful:
        log.note(f"Kept, though rising by 1 on every row as a counter does: {listed(doubtful)}.")
    return found


def is_stopwatch(column: Column, columns: list[Column]) -> bool:
    """Whether a column named for elapsed time rises on every row, beside other numbers."""
    beside = any(other.kind is Kind.NUMBER for other in columns if other is not column)
    rising = len(column.cells) >= EVIDENT_ROWS and bool((np.diff(column.floats) > 0).all())
    return beside and rising


def _is_record_number(column: Column, ahead: bool) -> bool:
    """Whole numbers that only rise, under a name like "record" or none at all before the times."""
    named = (column.unnamed and ahead) or bool(column.words and set(column.words) <= _COUNTERS)
    return named and column.is_whole and bool((np.diff(column.floats) > 0).mean() > 0.95)


def _counts_rows(column: Column, ahead: bool, times: Array | None) -> bool:
    if times is not None and _is_record_number(column, ahead):
        return True
    named = not column.unnamed and set(column.words) <= _MAY_COUNT  # "#" has no words
    if not (named or (ahead and len(column.cells) >= EVIDENT_ROWS)) or not column.is_whole:
        return False
    steps = np.diff(column.floats)
    if times is not None:  # in a long table, the rows of one time may share a number
        steps = steps[(steps != 0) | (times[1:] != times[:-1])]
    return len(steps) > 2 and max((steps == 1).mean(), (steps == -1).mean()) >= COUNTING


def _rises_by_one(column: Column) -> bool:
    return (
        len(column.cells) >= EVIDENT_ROWS
        and re.fullmatch(r"\d+(\.0)?", column.sample[0]) is not None
        and all((np.diff(column.floats[:rows]) == 1).all() for rows in (HEAD_ROWS, None))
    )


def _is_time(column: Column, ahead: bool, times: Array) -> bool:
    """Whether it gives these times again: on a calendar, since the start, or a field of them."""
    if is_fraction_of_second(column) or (column.layout and column.layout.order):
        return True
    named = bool(set(heading_words(column.name)) & _OF_TIME)
    if not (named or ahead or re.match(r"\d{5}", column.sample[0])):
        return False
    with_time = np.diff(column.floats[:HEAD_ROWS]) * np.diff(times[:HEAD_ROWS]).astype(float)
    if not named and (with_time < 0).any():
        return False
    head = np.arange(min(HEAD_ROWS, len(times)))
    for rows in (np.union1d(head, head * len(times) // len(head)), slice(None)):
        values = column.floats[rows]
        seconds = (times[rows] - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        known = np.isfinite(values + seconds)
        values, seconds = values[known], seconds[known]
        if len(values) < 3 or not (
            _keeps_time(values, seconds, any_start=named or ahead)
            or _is_field(values, seconds, named=named)
        ):
            return False
    return True


def _is_field(values: Array, seconds: Array, *, named: bool) -> bool:
    """Whether they are the times in digits, or a field such as the hour that varies in them."""
    return (named or values.min() >= FIRST_DATE_IN_DIGITS) and any(
        np.ptp(field) > SPANS * rounding and np.abs(values - field).max() <= rounding
        for field, rounding in _fields(seconds)
    )


def _keeps_time(values: Array, seconds: Array, *, any_start: bool) -> bool:
    """Whether they count time in some unit, to within their rounding or one step of the record."""
    steps = np.diff(np.unique(seconds))
    if not len(steps):
        return False
    whole = not (values % 1).any()
    for unit in _UNITS:
        start = values * unit - seconds
        tolerance = max(float(np.median(steps)), unit * whole)
        if not np.ptp(start) <= tolerance < np.ptp(seconds) / SPANS:
            continue
        counted_from = [count * size for size, count in _EPOCHS if size == unit]
        if any_start or any(abs(start[0] - s) <= WIDEST_ZONE + tolerance for s in counted_from):
            return True
    return False


def _fields(seconds: Array) -> Iterator[tuple[Array, float]]:
    """The times as numbers, each with how coarsely it may be rounded."""
    times = pd.DatetimeIndex(np.rint(seconds * 1e6).astype("i8").view("M8[us]"))
    year, month, day, hour, minute, second = (
        np.asarray(getattr(times, field), dtype=float)
        for field in ("year", "month", "day", "hour", "minute", "second")
    )
    of_year, weekday = np.asarray(times.day_of_year), np.asarray(times.day_of_week)
    of_day = seconds % _DAY / _DAY
    for parts in ((year, month, day, hour, minute, second), (hour, minute, second)):
        digits = np.zeros(len(seconds))
        for part in parts:
            digits = 100 * digits + part
            yield digits, 0
    yield from ((field, 0) for field in (month, day, minute, of_year, weekday, weekday + 1))
    yield of_day * _DAY, 1
    for field in (of_year + of_day, of_year - 1 + of_day, 24 * of_day):
        yield field, 0.01
    yield year + (of_year - 1 + of_day) / (365 + times.is_leap_year), 0.001
