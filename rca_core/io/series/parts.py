"""Times spread over several columns: year, month and day, or a date and a time of day."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rca_core.arrays import Array
from rca_core.io.series import dates
from rca_core.io.series.cells import Kind, kind_of, vocabulary
from rca_core.io.series.columns import Column
from rca_core.io.series.date_layout import FITTING, DateLayout, layout_in, seconds_in
from rca_core.io.series.options import Log, Options
from rca_core.io.series.units import is_unit
from rca_core.io.series.zones import Zone

_PARTS = {
    "year": "year yr yyyy yy jahr année annee año ano anno jaar år rok год 年",
    "month": "month mon mnth mo mm monat mois mes mês mese maand месяц 月",
    "day": "day dy dd da tag jour dia día giorno dag день 日",
    "hour": "hour hr hh stunde 時",
    "minute": "minute min mn mi",
    "second": "second sec ss",
    "day of year": "doy yday jday",
}
_CLOCKS = vocabulary(f"time hhmm hrmn zeit uhrzeit heure hora ora tijd tid kl uur {_PARTS['hour']}")
_QUALIFIERS = vocabulary("utc gmt local lst of day ending beginning start end")
_FRACTIONS = dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], 1e3)
_FRACTIONS["100 ms"] = 1e5
_SPREADSHEET_ZERO = r"^(?:1899-12-3[01]|1900-01-0[01])[ T]"


class Times(NamedTuple):
    """Each row's time (NaT if unreadable) or number, if there is any, and the columns used up."""

    values: Array | None
    used: list[Column]
    zone: Zone | None = None
    """That of the values, where the columns themselves give one."""


def is_clock(column: Column) -> bool:
    """Whether a column holds times of day, which a spreadsheet may have put on its day zero."""
    return column.kind is Kind.TIME and all(
        dates.CLOCK_ONLY.match(" ".join(re.sub(_SPREADSHEET_ZERO, "", cell).lower().split()))
        for cell in column.sample
        if kind_of(cell) is Kind.TIME
    )


def with_clock(times: Times, columns: list[Column], log: Log) -> Times:
    """Add a separate time of day to whole dates."""
    days = np.asarray(times.values)
    if not dates.whole_days(days):
        return times
    others = [column for column in columns if column not in times.used]
    if clock := next(filter(is_clock, others), None):
        halves = [
            c
            for c in others
            if c.kind is Kind.TEXT and set(map(str.lower, c.sample)) <= {"am", "pm"}
        ]
        return Times(
            days + _since_midnight(clock, halves[:1], log), [*times.used, clock, *halves[:1]]
        )
    for column, after in zip(others, [*others[1:], None], strict=False):
        words = set(column.words) - _QUALIFIERS
        declared = column.layout is not None and not column.layout.order
        declared = declared and len(pd.unique(days)) < len(days)  # else it is that of a day's peak
        if not (declared or (words and words <= _CLOCKS)) or column.kind is not Kind.NUMBER:
            continue
        if column.unit not in {"", "h", "hr"} and is_unit(column.unit):
            continue  # a duration
        if (seconds := _seconds_of_day(column, ~np.isnat(days))) is None:
            continue
        used = [*times.used, column]
        minutes = [
            c
            for c in others
            if c.name.casefold() == "minute"
            or (c is after and c.name.casefold() in _PARTS["minute"].split())
        ]
        if minutes and minutes[0].is_whole:
            seconds, used = seconds + 60 * minutes[0].floats, [*used, minutes[0]]
        return Times(days + dates.span(np.rint(seconds) * 1e6), used)
    return times


def is_fraction_of_second(column: Column) -> bool:
    """Whether a column is named like "Time (Fract. Sec)"."""
    named = re.search(r"\bfrac\w*\W+(of a )?sec|\bsub.?sec", column.name.replace("_", " "), re.I)
    return bool(named) and column.kind is Kind.NUMBER


def with_fraction(times: Times, columns: list[Column]) -> Times:
    """Add a column of milliseconds that follows the time, unless it may be a reading in ms."""
    last = max(columns.index(column) for column in times.used)
    for column in columns[last + 1 : last + 2]:
        size = _FRACTIONS.get(column.name.casefold()) if column.is_whole else None
        size = 1e6 if is_fraction_of_second(column) else size
        if not size or not (column.floats * size < 1e6).all():
            continue
        seconds = np.asarray(times.values)
        finer = seconds + dates.span(column.floats * size)
        if not column.floats.any() or len(pd.unique(finer)) > 1.2 * len(pd.unique(seconds)):
            return times._replace(values=finer, used=[*times.used, column])
    return times


def _since_midnight(clock: Column, half: list[Column], log: Log) -> Array:
    text = pc.utf8_trim_whitespace(clock.cells.cast(pa.string()).fill_null("0:00"))
    if not all(cell.startswith("1900") for cell in clock.sample):  # a spreadsheet's day one
        text = pc.replace_substring_regex(text, r"^1900-01-01[ T]00", "24")
    text = pc.replace_substring_regex(text, f"{_SPREADSHEET_ZERO}|^--:--$", "")
    stamped = pc.binary_join_element_wise(
        "1970-01-01", text, *(c.cells.fill_null("") for c in half), " "
    )
    return np.asarray(dates.parse(stamped, Options(), log) - np.datetime64("1970-01-01"))


def _seconds_of_day(column: Column, dated: Array) -> Array | None:
    """From 915, 91500 or 09.15 for a quarter past nine, from hours, or from fractions of a day."""
    value = np.where(dated, column.floats, np.nan)
    if column.layout and (seconds := _laid_out(value, column.layout)) is not None:
        return seconds
    if all(re.fullmatch(r"\d\d?\.[0-5]\d", cell) for cell in column.sample):
        hundredths = np.rint(value * 100)
        if (
            not (hundredths % 100 >= 60).any()
            and not (hundredths[hundredths > 0] % 100 == 50).mean() > 0.3
        ):
            value = hundredths
    top, whole = np.fmax.reduce(value), (value[value > 0] % 1 == 0).all()
    if whole and 24 < top <= 2400 and not (value % 100 >= 60).any():
        return value // 100 * 3600 + value % 100 * 60
    if whole and top > 86400 and (layout := layout_in("HHMMSS")):  # more than a day's seconds
        return _laid_out(value, layout)
    return value * (86400 if top <= 1 and not whole else 3600) if top <= 24 else None


def _laid_out(value: Array, layout: DateLayout) -> Array | None:
    seconds = seconds_in(layout.fields(value))
    return seconds if np.isfinite(seconds).sum() >= FITTING * np.isfinite(value).sum() else None


def _cycles(column: Column, cycle: int) -> bool:
    """Whether it goes round a clock face in even steps."""
    if (
        not column.is_whole
        or not 0 <= column.floats.min() < cycle / 2 <= column.floats.max() <= cycle
    ):
        return False
    steps = np.diff(column.floats) % cycle
    steps = steps[steps > 0]
    return len(steps) > 1 and bool((steps == np.median(steps)).mean() >= 0.8)


def _calendar_month(month: Column, others: list[Column]) -> dict[str, Column]:
    """Where `month` counts from November, as in a hydrological year, the calendar's beside it."""
    for column in others:
        if column.is_whole and (column.floats == (month.floats + 9) % 12 + 1).all():
            return {"month": column, "hydrological month": month}
    return {}


def _in_year_before(parts: dict[str, Column]) -> Array | int:
    """A hydrological year bears the number of the calendar year in which it ends."""
    return parts["month"].floats > 10 if "hydrological month" in parts else 0


def _evident_parts(columns: list[Column]) -> dict[str, Column]:
    """Neighbouring columns that count off the calendar day by day, whatever they are called."""
    for i, first in enumerate(columns[:-3]):
        run = columns[i : i + 3]
        if not all(c.is_whole for c in run) or {"water", "wy", "hydrological"} & set(first.words):
            continue
        for year, month, day in (run, run[::-1]):
            if not all(re.fullmatch(r"(1[7-9]|2[01])\d\d", cell) for cell in year.sample):
                continue
            found = {"year": year, "month": month, "day": day}
            found |= _calendar_month(month, columns[:i] + columns[i + 3 :])
            days = dates.assemble(
                year.floats - _in_year_before(found), found["month"].floats, day.floats
            )
            steps = np.abs(np.diff(pd.unique(days)))
            if (
                np.isnat(days).any()
                or len(steps) < (1 if len(days) > 12 else 2)
                or (steps == np.timedelta64(1, "D")).mean() < 0.8
            ):
                continue
            after = zip((("hour", 24), ("minute", 60)), columns[i + 3 : -1], strict=False)
            for (part, cycle), column in after:
                if len(days) < 1.5 * (len(steps) + 1) or not _cycles(column, cycle):
                    break
                found[part] = column
            return found
    return {}


def part_named(name: str) -> str | None:
    """The part of a date that a heading stands for, such as "month" for "Monat"."""
    word = name.strip().casefold()
    return next((part for part, words in _PARTS.items() if word in words.split()), None)


def named_parts(columns: list[Column]) -> dict[str, Column]:
    """Columns named for a part of the date. Without a year among them, they are something else."""
    found: dict[str, Column] = {}
    for column in columns:
        name = "minute" if column.name == "mm" and "hour" in found else column.name.casefold()
        name = "doy" if name in {"day of year", "day_of_year", "julian day"} else name
        for part, words in _PARTS.items():
            if name in words.split() and (
                column.is_whole or (part == "month" and column.kind is Kind.TEXT)
            ):
                found.setdefault(part, column)
    if "hour" in found and (found["hour"].floats > 24).sum() > 1:
        del found["hour"]  # such as 2130, which is read as a clock
    if "hour" not in found:
        found = {part: column for part, column in found.items() if part not in {"minute", "second"}}
    return found if "year" in found else {}


def from_parts(columns: list[Column], log: Log) -> Times | None:
    """Dates from columns of years, months and days."""
    parts = named_parts(columns)
    if not {"day", "day of year"} & set(parts):
        parts = _evident_parts(columns) or parts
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
    if "hydrological month" in parts:
        log.note(
            f"'{parts['year'].name}' was read as a hydrological year that begins in November, "
            f"since '{parts['month'].name}' gives the calendar month."
        )
    year = dates.full_years(value["year"]) - _in_year_before(parts)
    return Times(
        dates.assemble(year, value.get("month", one), value.get("day", one), seconds),
        list(parts.values()),
    )
