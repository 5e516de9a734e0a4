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
from rca_core.io.series.date_layout import FITTING, DateLayout, layout_in, seconds_in
from rca_core.io.series.numbers import Cells
from rca_core.io.series.options import Log, Options
from rca_core.io.series.parts import (
    Times,
    from_parts,
    is_clock,
    named_parts,
    with_clock,
    with_fraction,
)
from rca_core.io.series.zones import UTC, zone_in
from rca_core.io.words import heading_words

_FILLERS = vocabulary(
    "utc gmt local s ms sec seconds millis stamp of and observation reading sample excel"
)
_OTHER_TIMES = DATE_WORDS | vocabulary("start end begin decimal")
_INCIDENTAL = vocabulary(
    "modified modification updated update edited loaded ingested published prod max min peak"
)
_EPOCHS = {"seconds": 1e6, "milliseconds": 1e3, "microseconds": 1.0, "nanoseconds": 1e-3}
_SECONDS_IN = dict.fromkeys(["s", "sec", "secs", "seconds"], 1.0) | {"ms": 1e-3, "millis": 1e-3}
_SECONDS_IN |= {"min": 60, "minutes": 60, "h": 3600, "hours": 3600}
_DIGIT_LAYOUTS = ("DDMMYY", "MMDDYY", "DDMMYYYY", "MMDDYYYY")
_ELAPSED = vocabulary("time t ts timestamp stamp elapsed relative rel seconds")


class UnknownFormError(RcaError):
    """A column of times cannot be read. Another beside it may."""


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
    times = _chosen(columns, stated, options, log) if stated else _readable(columns, options, log)
    if times.values is None:
        return Times(None, [*times.used, *(c for c in columns if c.kind is Kind.TIME)])
    if times.values.dtype.kind == "M":
        timed = with_fraction(with_clock(times, columns, log), columns)
        times = _with_zone(timed._replace(zone=times.zone), columns, log)
    log.note(f"Times come from {listed([repr(c.name) for c in times.used], len(times.used))}.")
    others = [
        *(column for column in columns if column.kind is Kind.TIME),
        *named_parts(columns).values(),
        *(c for c in columns if set(c.words) & DATE_WORDS and set(c.words) <= _OTHER_TIMES),
        *filter(_is_epoch, columns),
    ]
    beside = [column for column in dict.fromkeys(others) if column not in times.used]
    log.left_out("other times", [column.name for column in beside])
    return times._replace(used=[*times.used, *beside])


def _readable(columns: list[Column], options: Options, log: Log) -> Times:
    """The best column of times, or the next best where that one cannot be read."""
    try:
        times = _chosen(columns, [], options, log)
    except UnknownFormError as error:
        rest = [column for column in columns if column.kind is not Kind.TEXT]
        if not _is_complete(times := _chosen(rest, [], options, log)):
            raise error from None
    else:
        if times.values is None or times.values.dtype.kind != "M" or _is_complete(times):
            return times
        rest = [column for column in columns if column not in times.used]
        try:
            if not _is_complete(_chosen(rest, [], options, Log(table=log.table))):
                return times
        except RcaError:
            return times
        if _INCIDENTAL & set((second := _chosen(rest, [], options, log)).used[0].words):
            return times
        times = second
    log.note("The first column of times cannot be read, so another was used.")
    return times


def _is_complete(times: Times) -> bool:
    """Whether at least half of the rows have a real date."""
    values = times.values
    return values is not None and values.dtype.kind == "M" and np.isnat(values).mean() <= 0.5


def _chosen(columns: list[Column], stated: list[Column], options: Options, log: Log) -> Times:
    dated = [c for c in stated or columns if c.kind is Kind.TIME and not is_clock(c)]
    if not dated:
        found = _in_digits(stated or columns, options, log)
        found = found or (None if stated else from_parts(columns, log) or _stamps(columns, log))
        return found or _numeric(stated or columns, bool(stated), log)
    column = max(dated, key=_merit) if dated[1:] else dated[0]
    if not stated and re.search(dates.GO_UPTIME, column.sample[len(column.sample) // 2]):
        # The moment of printing, whose fractions would keep the files of one system apart.
        for epoch in filter(_is_epoch, columns):
            if len(epoch.labels[1]) >= len(column.labels[1]):
                return _numeric([epoch], True, log)
    return _written(column, options, log)


def _in_digits(columns: list[Column], options: Options, log: Log) -> Times | None:
    """Dates like 33012 for 30 March 2012, by the header's layout or by running day by day."""
    for column in columns:
        declared = column.layout if column.layout and column.layout.order else None
        if not (declared or column.is_named_date) or not column.is_whole:
            continue
        if "day" in named_parts(columns) or any(map(_is_epoch, set(columns) - {column})):
            return None  # those are the times, and this is some other date
        known = ~np.isnan(column.floats)
        if declared:
            times = _laid_out(column.floats, declared)
            if (~np.isnat(times[known])).mean() >= FITTING:
                log.note(f"Dates were read as {declared.text}, as the header says.")
                return Times(times, [column])
        for layout in filter(None, map(layout_in, _DIGIT_LAYOUTS)):
            if options.dayfirst not in {None, layout.order == "dmy"}:
                continue
            if _runs_daily(_laid_out(pd.unique(column.floats[known]), layout)):
                log.note(f"Dates were read as {layout.text}, in which they run day by day.")
                return Times(_laid_out(column.floats, layout), [column])
    return None


def _laid_out(numbers: Array, layout: DateLayout) -> Array:
    fields = layout.fields(numbers)
    return dates.assemble(
        dates.full_years(fields["y"]), fields["m"], fields["d"], seconds_in(fields)
    )


def _runs_daily(days: Array) -> bool:
    """Whether all are real dates of these centuries, and most follow one another."""
    if len(days) < 3 or np.isnat(days).any() or days.min() < np.datetime64("1800"):
        return False
    return bool((np.diff(np.sort(days)) == np.timedelta64(1, "D")).mean() > 0.5)


def _is_epoch(column: Column) -> bool:
    return (
        column.kind is Kind.NUMBER
        and _is_named_time(column)
        and all(re.fullmatch(r"1\d{9}(\d{3}){0,3}(\.\d+)?", cell) for cell in column.sample)
    )


def elapsed(columns: list[Column]) -> Times | None:
    """Times from a column that counts from the start of the record, in seconds unless it says."""
    for column in columns:
        words = set(heading_words(column.name))
        named = words & _ELAPSED and words <= _ELAPSED | set(_SECONDS_IN)
        if not named or column.kind is not Kind.NUMBER:
            continue
        value = column.parsed.numbers("," if "," in "".join(column.sample) else ".").values
        size = next((size for unit, size in _SECONDS_IN.items() if unit in words), 1.0)
        times = np.datetime64("1970-01-01") + dates.span(value * size * 1e6)
        return Times(times, [column])
    return None


def _merit(column: Column) -> tuple[bool, int, bool]:
    """Of several columns of dates, the finest; not one of edits or peaks; whole days if as fine."""
    days = all(":" not in cell or "00:00:00" in cell for cell in column.sample)
    return not _INCIDENTAL & set(column.words), pc.count_distinct(column.cells).as_py(), days


def _written(column: Column, options: Options, log: Log) -> Times:
    if pa.types.is_timestamp(column.cells.type):
        stamps = pd.DatetimeIndex(column.cells.to_pandas())
        local = stamps.tz_localize(None)
        offset = (local - stamps.tz_convert(None)).total_seconds() if stamps.tz else 0.0
        return Times(
            dates.to_utc(local.to_numpy().astype("M8[us]"), np.asarray(offset), log), [column]
        )
    order = column.layout.order if column.layout else ""
    return Times(dates.parse(column.cells, options, log, order), [column])


def _with_zone(times: Times, columns: list[Column], log: Log) -> Times:
    """Find the zone: in the cells, in a column of its own, or in the name of a time column."""
    written = [cell for c in times.used if c.kind is Kind.TIME for cell in c.sample]
    if times.zone or any(map(dates.has_zone, written)):
        return times._replace(zone=UTC)
    for column in columns:
        if column.kind is not Kind.TEXT or column in times.used:
            continue
        ordinary = {cell.lower() for cell in column.sample} <= {"west", "wet", "z"}
        if ordinary and not {"zone", "tz", "timezone"} & set(column.words):
            continue
        if np.mean([np.isnan(dates.offset_of(cell)) for cell in column.sample]) < 0.25:
            codes, labels = column.labels
            offsets = np.array([dates.offset_of(label) for label in labels])
            moved = dates.to_utc(np.asarray(times.values), offsets[codes], log)
            return Times(moved, [*times.used, column], UTC)
    for column in times.used:
        if zone := zone_in(column.name):
            return times._replace(zone=zone)
        if unknown := re.search(r"(?<=\()[A-Z]{2,4}T(?=\))|(?i:GMT|UTC) \d+:\d\d", column.name):
            log.note(f"'{column.name}' names the zone {unknown[0]}, whose offset is not known.")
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
        evident = set(column.words) & TIME_WORDS or _compact(known, known, False) is not None
        if not (column.is_named_date or (ticks and evident)):
            continue
        if times := _as_dates(column, column.floats, False, False, log):
            return times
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
            raise UnknownFormError(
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
                dates.parse(pc.replace_substring(column.cells, ".", "/"), Options(), log), [column]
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
        if times := _as_dates(column, value, named, dated, log):
            return times
        counts = (known % 1 == 0).all() and len(known) == len(value)
        if counts and (
            (named and ordered)
            or (column.unnamed and known[0] in {0, 1} and (steps == 1).all())
            or stated
        ):
            return Times(value.astype("i8"), [column])
        if named and (ordered or dated):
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


def _as_dates(column: Column, value: Array, named: bool, dated: bool, log: Log) -> Times | None:
    known = value[~np.isnan(value)]
    if (times := _compact(value, known, dated)) is not None:
        return Times(times, [column])
    low, high = known.min(), known.max()
    for unit, size in _EPOCHS.items():
        furthest = max(high, -low) * size / 1e6
        if 1e8 < furthest < 1e10 if named else 6e8 < furthest < 4.2e9:
            log.note(f"Times were read as Unix {unit}, in UTC.")
            return Times(np.datetime64("1970-01-01") + dates.span(value * size), [column], UTC)
    if (61 if dated and high > 3000 else 20_000) <= low and high < 75_000:
        log.note("Times were read as spreadsheet dates: days since 30 December 1899.")
        since = dates.span(np.rint(value * 86400) * 1e6)
        return Times(np.datetime64("1899-12-30") + since, [column])
    if named and low >= 1500 and high <= 2200 and not (known % 1).any():
        return Times(dates.assemble(value, np.ones(len(value)), np.ones(len(value))), [column])
    return None
