"""Finding the column or columns that say when each row was measured."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rca_core.arrays import Array
from rca_core.errors import RcaError, listed, suggest
from rca_core.io.series import dates
from rca_core.io.series.cells import DATE_WORDS, TIME_WORDS, Kind, vocabulary, words_of
from rca_core.io.series.columns import Column
from rca_core.io.series.numbers import Cells
from rca_core.io.series.options import Log, Options
from rca_core.io.series.parts import Times, from_parts, is_clock, named_parts, with_clock

_FILLERS = vocabulary(
    "utc gmt local s ms sec seconds millis stamp of and observation reading sample excel"
)
_OTHER_TIMES = DATE_WORDS | vocabulary("start end begin decimal")
_INCIDENTAL = vocabulary(
    "modified modification updated update edited loaded ingested published prod max min peak"
)
_EPOCHS = {"seconds": 1e6, "milliseconds": 1e3, "microseconds": 1.0, "nanoseconds": 1e-3}
_NAMED_ZONES = sorted(set(map(str.upper, dates.ZONES)) - {"", "Z", "UTC", "GMT", "WET", "WEST"})
_STATED_ZONE = re.compile(
    r"\b(?:(?:UTC|GMT) ?[-+] ?(?!00?(?::?00)?(?![:\d]))\d\d?(?::?\d\d)?"
    rf"|{'|'.join(_NAMED_ZONES)}|(?:Africa|America|Asia|Australia|Europe|Pacific)/\w+)\b"
)


def find_times(columns: list[Column], preamble: str, options: Options, log: Log) -> Times:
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
    dated = [c for c in stated or written if c in written and not is_clock(c)]
    if dated:
        column = max(dated, key=_merit) if dated[1:] else dated[0]
        times = _written(column, columns, options, log)
    elif not stated and (parts := from_parts(columns, log)):
        times = parts
    elif not stated and (stamps := _stamps(columns, log)):
        times = stamps
    else:
        times = _numeric(stated or columns, bool(stated), log)
    if times.values is not None and times.values.dtype.kind == "M":
        times = _in_utc(with_clock(times, columns, log), columns, preamble, log)
    if times.values is None:
        log.note("There is no column of dates, so the rows are numbered from 0 in file order.")
    else:
        log.note(f"Times come from {listed(repr(c.name) for c in times.used)}.")
    calendar = named_parts(columns) if times.values is not None else {}
    numeric = [
        c
        for c in columns
        if times.values is not None and set(c.words) & DATE_WORDS and set(c.words) <= _OTHER_TIMES
    ]
    beside = [
        c for c in dict.fromkeys([*written, *calendar.values(), *numeric]) if c not in times.used
    ]
    if beside:
        log.note(f"Left out as other times: {listed(c.name for c in beside)}.")
    return Times(times.values, [*times.used, *beside])


def _merit(column: Column) -> tuple[bool, int, bool]:
    """Of several columns of dates, the finest; not one of edits or peaks; whole days if as fine."""
    days = all(":" not in cell or "00:00:00" in cell for cell in column.sample)
    return not _INCIDENTAL & set(column.words), pc.count_distinct(column.cells).as_py(), days


def _written(column: Column, columns: list[Column], options: Options, log: Log) -> Times:
    if pa.types.is_timestamp(column.cells.type):
        stamps = pd.DatetimeIndex(column.cells.to_pandas())
        local = stamps.tz_localize(None)
        offset = (local - stamps.tz_convert(None)).total_seconds() if stamps.tz else 0.0
        return Times(
            dates.to_utc(local.to_numpy().astype("M8[us]"), np.asarray(offset), log), [column]
        )
    return Times(dates.parse(column.cells, options.dayfirst, log), [column])


def _in_utc(times: Times, columns: list[Column], preamble: str, log: Log) -> Times:
    """Apply a zone that a column of its own gives, or the name of the time column.

    One in the lines above the header is only reported: it may be the station's, or the export's.
    """
    local = np.asarray(times.values)
    if any(dates.has_zone(cell) for c in times.used if c.kind is Kind.TIME for cell in c.sample):
        return times
    for column in columns:
        if column.kind is not Kind.TEXT or column in times.used:
            continue
        ordinary = {cell.lower() for cell in column.sample} <= {"west", "wet", "z"}
        if ordinary and not {"zone", "tz", "timezone"} & set(column.words):
            continue
        if np.mean([np.isnan(dates.offset_of(cell)) for cell in column.sample]) < 0.25:
            codes, labels = column.labels
            offsets = np.array([dates.offset_of(label) for label in labels])
            return Times(dates.to_utc(local, offsets[codes], log), [*times.used, column])
    for column in times.used:
        if zone := re.search(r"(?:UTC|GMT) ?[-+]\d\d?(?::?\d\d)?", column.name):
            return Times(dates.to_utc(local, np.array(dates.offset_of(zone[0])), log), times.used)
    zone = _STATED_ZONE.search(preamble)
    if zone and not dates.whole_days(local):
        log.note(
            f"The lines above the data mention the zone {zone[0]}. Times were kept as written: to "
            "line them up with files in UTC, put the offset in the time column's name, as in "
            "'Time (UTC+01:00)'."
        )
    return times


def _is_named_time(column: Column) -> bool:
    words = set(words_of(column.name))
    return not column.unnamed and bool(words & TIME_WORDS) and words <= TIME_WORDS | _FILLERS


def _stamps(columns: list[Column], log: Log) -> Times | None:
    """A column of numbers like 20190316 or Unix times, wherever it is and whatever its name."""
    long = [
        column
        for column in columns
        if column.kind is Kind.NUMBER
        and not column.is_naming
        and all(re.fullmatch(r"\d{8,}(\.\d+)?", cell) for cell in column.sample)
    ]
    if any(map(_is_named_time, long)):
        return None
    for column in long:
        known = column.floats[~np.isnan(column.floats)]
        steps = np.diff(np.unique(known))
        ticks = len(steps) > 1 and (steps == np.median(steps)).mean() >= 0.6
        dated = bool(set(column.words) & (DATE_WORDS - {"data"}))
        evident = set(column.words) & TIME_WORDS or _compact(known, known, False) is not None
        if not (dated or (ticks and evident)):
            continue
        if (times := _as_dates(column.floats, known, False, False, log)) is not None:
            return Times(times, [column])
    return None


def _numeric(columns: list[Column], stated: bool, log: Log) -> Times:
    """Times as numbers. The name has to say so, or else a first column has to tick like a clock."""
    for column in columns:
        words = set(words_of(column.name))
        named = stated or _is_named_time(column)
        digits = sum(map(str.isdigit, column.sample[0]))
        if column.kind is Kind.TEXT and (
            stated
            or (column is columns[0] and re.match(rf"{dates.DATE}\s", column.sample[0]))
            or (named and digits)
            or (digits >= 6 and words & (DATE_WORDS | {"time"}) - {"data"})
        ):
            raise RcaError(
                f"The times in '{column.name}' of {log.table}, such as '{column.sample[0]}', are "
                "in an unknown form. Write them like 2019-03-16 09:00, or state that there is no "
                "time column."
            )
        if column.kind is not Kind.NUMBER or not (named or column is columns[0]):
            continue
        if (
            all(re.fullmatch(r"(0[1-9]|1[0-2])\.(19|20)\d\d", cell) for cell in column.sample)
            and column.sample[0] != column.sample[-1]
            and any(cell[0] == "0" for cell in column.sample)
        ):
            return Times(
                dates.parse(pc.replace_substring(column.cells, ".", "/"), None, log), [column]
            )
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


def _compact(value: Array, known: Array, dated: bool) -> Array | None:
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
    if not dated or (known % 1).any():
        return None
    if 1_700_000 < low <= high < 2_200_000 and (np.abs(known % 1000 - 183.5) < 183).all():
        one = np.ones(len(value))  # a year and a day of it, like 2019075
        return dates.assemble(value // 1000, one, one, 86400 * (value % 1000 - 1))
    if 100_000 < high < 1_000_000:  # like 190316
        times = dates.assemble(dates.full_years(value // 1e4), value // 100 % 100, value % 100)
        return times if (~np.isnat(times)).sum() == len(known) else None
    return None


def _as_dates(value: Array, known: Array, named: bool, dated: bool, log: Log) -> Array | None:
    if (times := _compact(value, known, dated)) is not None:
        return times
    low, high = known.min(), known.max()
    for unit, size in _EPOCHS.items():
        furthest = max(high, -low) * size / 1e6
        if 1e8 < furthest < 1e10 if named else 6e8 < furthest < 4.2e9:
            log.note(f"Times were read as Unix {unit}, in UTC.")
            return np.asarray(np.datetime64("1970-01-01") + dates.span(value * size))
    if (61 if dated and high > 3000 else 20_000) <= low and high < 75_000:
        log.note("Times were read as spreadsheet dates: days since 30 December 1899.")
        return np.asarray(np.datetime64("1899-12-30") + dates.span(np.rint(value * 86400) * 1e6))
    if named and low >= 1500 and high <= 2200 and not (known % 1).any():
        return dates.assemble(value, np.ones(len(value)), np.ones(len(value)))
    return None
