"""Finding the column or columns that say when each row was measured."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rca_core.arrays import Array
from rca_core.errors import RcaError, listed, suggest
from rca_core.io.series import dates
from rca_core.io.series.cells import DATE_WORDS, TIME_WORDS, Kind, kind_of, vocabulary, words_of
from rca_core.io.series.columns import Column
from rca_core.io.series.numbers import Cells
from rca_core.io.series.options import Log, Options

_FILLERS = vocabulary(
    "utc gmt local s ms sec seconds millis stamp of and observation reading sample excel"
)
_PARTS = {
    "year": "year yr yyyy yy jahr année annee año ano год",
    "month": "month mon mo mm monat mois mes месяц",
    "day": "day dy dd da tag jour dia día день",
    "hour": "hour hr hh stunde",
    "minute": "minute min mn mi",
    "second": "second sec ss",
    "day of year": "doy yday jday",
}
_EPOCHS = {"seconds": 1e6, "milliseconds": 1e3, "microseconds": 1.0, "nanoseconds": 1e-3}


class Times(NamedTuple):
    """Each row's time (NaT if unreadable) or number, if there is any, and the columns used up."""

    values: Array | None
    used: list[Column]


def find_times(columns: list[Column], options: Options, log: Log) -> Times:
    """Look for written dates, then for dates in parts, then for times as numbers."""
    if options.time_column == "":
        return Times(None, [column for column in columns if column.kind is Kind.TIME])
    stated = [column for column in columns if column.name == options.time_column]
    if options.time_column and not stated:
        names = [column.name for column in columns]
        raise RcaError(
            f"{log.table} has no column '{options.time_column}'. "
            f"{suggest(options.time_column, names)}"
        )
    written = [column for column in columns if column.kind is Kind.TIME]
    clocks = [
        c
        for c in written
        if all(dates.CLOCK_ONLY.match(s.lower()) for s in c.sample if kind_of(s) is Kind.TIME)
    ]
    dated = [column for column in stated or written if column in written and column not in clocks]
    if dated:
        column = (
            max(dated, key=lambda c: pc.count_distinct(c.cells).as_py()) if dated[1:] else dated[0]
        )
        times = _written(column, columns, options, log)
    elif not stated and (parts := _from_parts(columns)):
        times = parts
    else:
        times = _numeric(stated or columns, bool(stated), log)
    if times.values is not None and times.values.dtype.kind == "M":
        times = _with_clock(times, clocks, columns, log)
    if times.values is None:
        log.note("There is no column of dates, so the rows are numbered from 0 in file order.")
    else:
        log.note(f"Times come from {listed(repr(c.name) for c in times.used)}.")
    calendar = _named_parts(columns) if times.values is not None else {}
    numeric = [
        c for c in columns if c.words and set(c.words) <= DATE_WORDS and times.values is not None
    ]
    beside = [
        c for c in dict.fromkeys([*written, *calendar.values(), *numeric]) if c not in times.used
    ]
    if beside:
        log.note(f"Left out as other times: {listed(c.name for c in beside)}.")
    return Times(times.values, [*times.used, *beside])


def _written(column: Column, columns: list[Column], options: Options, log: Log) -> Times:
    if pa.types.is_timestamp(column.cells.type):
        stamps = pd.DatetimeIndex(column.cells.to_pandas())
        local = stamps.tz_localize(None)
        offset = (local - stamps.tz_convert(None)).total_seconds() if stamps.tz else 0.0
        return Times(
            dates.to_utc(local.to_numpy().astype("M8[us]"), np.asarray(offset), log), [column]
        )
    cells, used = column.cells, [column]
    zones = [
        c
        for c in columns
        if c.kind is Kind.TEXT and all(s.lower() in dates.ZONES for s in c.sample)
    ]
    if zones and all(":" in cell for cell in column.sample):
        cells, used = (
            pc.binary_join_element_wise(cells, zones[0].cells.fill_null(""), " "),
            [column, zones[0]],
        )
    return Times(dates.parse(cells, options.dayfirst, log), used)


def _with_clock(times: Times, clocks: list[Column], columns: list[Column], log: Log) -> Times:
    """Add a separate time of day to whole dates."""
    days = np.asarray(times.values)
    if (days != days.astype("M8[D]"))[~np.isnat(days)].any():
        return times
    if clocks:
        stamped = pc.binary_join_element_wise(
            "1970-01-01", pc.utf8_trim_whitespace(clocks[0].cells.fill_null("0:00")), " "
        )
        since = dates.parse(stamped, None, log) - np.datetime64("1970-01-01")
        return Times(days + since, [*times.used, clocks[0]])
    for column in columns:
        named = " ".join(words_of(column.name)) in {
            "time",
            "hour",
            "hr",
            "hhmm",
            "zeit",
            "uhrzeit",
            "heure",
            "hora",
        }
        if named and column.kind is Kind.NUMBER and column not in times.used:
            value = column.floats
            top, whole = np.fmax.reduce(value), (value[value > 0] % 1 == 0).all()
            if whole and 24 < top <= 2400 and not (value % 100 >= 60).any():
                seconds = value // 100 * 3600 + value % 100 * 60
            elif top <= 24:
                seconds = value * (86400 if top <= 1 and not whole else 3600)
            else:
                continue
            return Times(days + _span(np.rint(seconds) * 1e6), [*times.used, column])
    return times


def _span(microseconds: Array) -> Array:
    known = np.abs(microseconds) < 2.5e17
    span = np.rint(np.where(known, microseconds, 0)).astype("i8").view("m8[us]")
    return np.where(known, span, np.timedelta64("NaT"))


def _named_parts(columns: list[Column]) -> dict[str, Column]:
    """Columns named for a part of the date. Without a year among them, they are something else."""
    found: dict[str, Column] = {}
    for column in columns:
        name = "minute" if column.name == "mm" and "hour" in found else column.name.casefold()
        for part, words in _PARTS.items():
            if name in words.split() and (
                column.is_whole or (part == "month" and column.kind is Kind.TEXT)
            ):
                found.setdefault(part, column)
    if "hour" not in found:
        found = {part: column for part, column in found.items() if part not in {"minute", "second"}}
    return found if "year" in found else {}


def _from_parts(columns: list[Column]) -> Times | None:
    parts = _named_parts(columns)
    if not parts:
        return None
    value: dict[str, Any] = {part: c.floats for part, c in parts.items() if c.kind is Kind.NUMBER}
    if "month" in parts and "month" not in value:
        names = parts["month"].cells.to_pylist()
        value["month"] = np.array(
            [dates.MONTHS.get(str(name).strip(" .").lower(), np.nan) for name in names]
        )
    one = np.ones(len(value["year"]))
    seconds = 3600 * value.get("hour", 0) + 60 * value.get("minute", 0) + value.get("second", 0)
    if "month" not in value:
        seconds = seconds + 86400 * (value.pop("day", value.get("day of year", 1)) - 1)
    year = dates.full_years(value["year"])
    return Times(
        dates.assemble(year, value.get("month", one), value.get("day", one), seconds),
        list(parts.values()),
    )


def _numeric(columns: list[Column], stated: bool, log: Log) -> Times:
    """Times as numbers. The name has to say so, or else a first column has to tick like a clock."""
    for column in columns:
        words = set(words_of(column.name))
        named = stated or (
            not column.unnamed and bool(words & TIME_WORDS) and words <= TIME_WORDS | _FILLERS
        )
        if (
            named
            and column.kind is Kind.TEXT
            and (stated or any(c.isdigit() for c in column.sample[0]))
        ):
            raise RcaError(
                f"The times in '{column.name}' of {log.table}, such as '{column.sample[0]}', are "
                "in an unknown form. Write them like 2019-03-16 09:00, or state that there is no "
                "time column."
            )
        if column.kind is not Kind.NUMBER or not (named or column is columns[0]):
            continue
        value = (
            Cells(column.cells).numbers("," if any("," in s for s in column.sample) else ".").values
        )
        known = value[~np.isnan(value)]
        steps = np.diff(np.unique(known))
        ordered = (np.diff(known) >= 0).all() or (np.diff(known) <= 0).all()
        ticks = (
            len(steps) > 1
            and ordered
            and np.isclose(steps, np.median(steps), rtol=1e-3).mean() >= 0.6
        )
        if not (named or ticks):
            continue
        dated = stated or bool(words & DATE_WORDS)
        if (times := _as_dates(value, known, named, dated, log)) is not None:
            return Times(times, [column])
        counts = (known % 1 == 0).all() and len(known) == len(value)
        if counts and (
            (named and ordered)
            or (column.unnamed and known[0] in {0, 1} and (steps == 1).all())
            or stated
        ):
            return Times(value.astype("i8"), [column])
        if named and (ordered or dated):
            log.note(f"'{column.name}' is not a calendar time, and was left out.")
            return Times(None, [column])
    return Times(None, [])


def _as_dates(value: Array, known: Array, named: bool, dated: bool, log: Log) -> Array | None:
    low, high = known.min(), known.max()
    for digits in (8, 10, 12, 14, *([6] * dated)):  # like 20190316 or 201903160900
        if (
            1700 * 10 ** (digits - 4) <= low
            and high < 2200 * 10 ** (digits - 4)
            and not (known % 1).any()
        ):
            full = value * 10 ** (14 - digits) + (1e6 if digits == 6 else 0)
            year, month, day, hour, minute, second = (
                full // 10**p % m
                for p, m in ((10, 1e4), (8, 100), (6, 100), (4, 100), (2, 100), (0, 100))
            )
            seconds = np.where(
                (hour > 24) | (minute > 59), np.nan, 3600 * hour + 60 * minute + second
            )
            times = dates.assemble(year, month, day, seconds)
            if (~np.isnat(times)).sum() >= 0.98 * len(known):
                return times
    for unit, size in _EPOCHS.items():
        furthest = max(high, -low) * size / 1e6
        if 1e8 < furthest < 1e10 if named else 6e8 < furthest < 4.2e9:
            log.note(f"Times were read as Unix {unit}, in UTC.")
            return np.asarray(np.datetime64("1970-01-01") + _span(value * size))
    if (61 if dated and high > 3000 else 20_000) <= low and high < 75_000:
        log.note("Times were read as spreadsheet dates: days since 30 December 1899.")
        return np.asarray(np.datetime64("1899-12-30") + _span(np.rint(value * 86400) * 1e6))
    if named and low >= 1500 and high <= 2200 and not (known % 1).any():
        return dates.assemble(value, np.ones(len(value)), np.ones(len(value)))
    return None
