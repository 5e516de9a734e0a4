"""Dates and times written as text. Patterns are in the syntax that RE2 and Python share."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rca_core.arrays import Array
from rca_core.io.series.date_order import order_of
from rca_core.io.series.options import Log, Options

_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février fevrier febrero febbraio februari fevereiro",
    "march märz maerz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
ZONES = {"": 0, "z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1}
ZONES |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11, "hst": -10}
ZONES |= {"nzst": 12, "nzdt": 13, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6}
ZONES |= {"pst": -8, "pdt": -7, "akst": -9, "akdt": -8}

_NAME = "|".join(sorted(MONTHS, key=len, reverse=True))
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,? +)?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er)?"
_SECONDS = r"(?P<second>\d\d(?:[.,]\d+)?)"
_CLOCK = (
    rf"(?P<hour>\d{{1,2}})(?:[:.h](?P<minute>\d\d)(?:[:.]{_SECONDS})?)? ?(?P<half>[ap]\.? ?m\.?)?"
)
_ZONE = rf" ?(?P<zone>{'|'.join(filter(None, ZONES))})? ?(?P<offset>[-+]\d{{1,2}}(?::?\d\d)?)?"
_ZONE += r"(?: ?\([a-z ]{3,} time\)| ?\[[a-z_]+/[a-z_/]+\])?"
_THEN = rf"(?:(?:[t_:]|,? +(?:at |@ |- )?){_CLOCK})?{_ZONE}"
_YEAR = r"(?P<year>\d{4}|\d\d)"
PATTERNS = tuple(
    f"^{_WEEKDAY}{pattern}$"
    for pattern in (
        rf"(?P<year>\d{{4}})(?:[-/. ]|\. |年 ?)(?P<month>\d{{1,2}}|{_NAME})"
        rf"(?:[-/. ]|\. |月 ?){_DAY}[日.]?{_THEN}",
        rf"(?P<first>\d{{1,2}})(?P<mark>[-/.]) ?(?P<middle>\d{{1,2}})[-/.] ?{_YEAR}{_THEN}",
        rf"{_DAY}\.?[-/ ]?(?:de |of )?(?P<month>{_NAME})\.?,?[-/ ]?(?:de )?{_YEAR}{_THEN}",
        rf"(?P<month>{_NAME})\.?[-/ ]{_DAY},?[-/ ]{_YEAR}{_THEN}",
        rf"(?P<month>{_NAME}) +{_DAY} {_CLOCK}{_ZONE} (?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)"
        rf"[-t _/](?P<hour>\d\d):?(?P<minute>\d\d)?:?{_SECONDS}?{_ZONE}",
        rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)(?P<hour>\d\d):(?P<minute>\d\d){_ZONE}",
        rf"(?P<year>\d{{4}})[-/](?P<month>\d\d)[-/](?P<day>\d\d)"
        rf"[t _](?P<hour>\d\d)-?(?P<minute>\d\d)(?:-?{_SECONDS})?{_ZONE}",
        rf"(?P<year>[12]\d{{3}})[-/](?P<month>0[1-9]|1[0-2]|{_NAME})",
        rf"(?P<month>0?[1-9]|1[0-2]|{_NAME})\.?[-/ ](?P<year>[12]\d{{3}})",
    )
)  # fmt: skip
CLOCK_ONLY = re.compile(rf"^(?=\d{{1,2}}(?::\d\d| ?[ap]\.?m)){_CLOCK}{_ZONE}$")
_COMPILED = [*map(re.compile, PATTERNS), CLOCK_ONLY]
DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
GO_UPTIME = r"\sm=[-+]\d+(?:\.\d+)?$"
"""Go prints the seconds since the program began after a time."""
_REWRITES = (
    (rf"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? ({DATE})$", r"\2 \1"),  # the clock first
    (rf"^({DATE}[ t\d:]*?)(?: - | to |/){DATE}[ t\d:]*$", r"\1"),  # a period, by its start
    (GO_UPTIME, ""),
    (r"(:\d\d(?:\.\d+)? [-+]\d{4}) (?:[a-z]{3,5}|[-+]\d{2,4})$", r"\1"),  # an offset, its name
    *((rf"^(\d{{4}})[- ]?q{q + 1}$", rf"\1-{3 * q + 1:02}") for q in range(4)),
)
_FIELDS = ("year", "month", "day", "first", "middle", "hour", "minute", "second", "half", "offset")
CENTURY_PIVOT = 40


def looks_like_time(cell: str) -> bool:
    """Whether a cell has the form of a date, a time of day, or both."""
    cell = " ".join(cell.lower().split())
    if any(pattern.match(cell) for pattern in _COMPILED):
        return True
    for pattern, plain in _REWRITES:
        cell = re.sub(pattern, plain, cell)
    return any(pattern.match(cell) for pattern in _COMPILED)


def has_zone(cell: str) -> bool:
    """Whether a written time ends in a zone or an offset."""
    return bool(re.search(r":\d\d[\d.,]* *([ap]m *)?([-+]\d|z|[a-z]{3})", cell.lower()))


def offset_of(cell: str) -> float:
    """The seconds ahead of UTC that "EST", "UTC+1" or "-05:00" stands for; otherwise NaN."""
    found = re.fullmatch(_ZONE, cell.lower())
    if not found or not (found["zone"] or ":" in cell):
        return np.nan
    return _value("offset", found["offset"]) if found["offset"] else _value("zone", found["zone"])


def assemble(year: Array, month: Array, day: Array, seconds: Array | float = 0.0) -> Array:
    """Times from their parts, as datetime64; NaT where no such date exists."""
    with np.errstate(invalid="ignore"):
        valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
        valid &= np.isfinite(day + seconds)
        months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("i8").view("M8[M]")
        days = months.astype("M8[D]") + np.where(valid, day - 1, 0).astype("i8")
        valid &= days.astype("M8[M]") == months
        times = days + np.rint(np.where(valid, seconds, 0) * 1e6).astype("i8").view("m8[us]")
    return np.where(valid, times, np.datetime64("NaT"))


@dataclass
class _DateFields:
    """Each cell's fields as numbers, NaN where it has none."""

    fields: dict[str, Array]
    dotted: bool

    def times(self, order: str) -> Array:
        """Local times, reading all-numeric dates as "dmy", "mdy" or "ymd"."""
        f = self.fields
        numeric = ~np.isnan(f["first"])
        places = dict(zip(order, (f["first"], f["middle"], f["year"]), strict=True))
        year = full_years(np.where(numeric, places["y"], f["year"]))
        month = np.where(numeric, places["m"], f["month"])
        day = np.where(numeric, places["d"], np.nan_to_num(f["day"], nan=1))
        hour, minute, second = (np.nan_to_num(f[key]) for key in ("hour", "minute", "second"))
        hour = np.where(np.isnan(f["half"]), hour, hour % 12 + f["half"])
        seconds = hour * 3600 + minute * 60 + second
        return assemble(
            year, month, day, np.where((seconds > 86400) | (minute > 59), np.nan, seconds)
        )


def parse(cells: Any, options: Options, log: Log, declared: str = "") -> Array:
    """A column of text as datetime64, in UTC where offsets are given; NaT where unreadable.

    `declared` is the order of day, month and year that its header gives, such as "dmy".
    """
    try:
        return np.asarray(pc.cast(cells, pa.timestamp("us")).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        pass
    coded = pc.dictionary_encode(pc.fill_null(cells, ""))
    parts = _split(pc.utf8_lower(pc.utf8_trim_whitespace(coded.dictionary)))
    times = parts.times(_order(parts, coded.dictionary, options, log, declared))
    if (parts.fields["year"] < 100).any():
        years = times[~np.isnat(times)].astype("M8[Y]")
        if len(years):
            span = " to ".join(dict.fromkeys(map(str, (years.min(), years.max()))))
            log.note(f"Two-digit years were read as {span}.")
    return np.asarray(to_utc(times, parts.fields["offset"], log)[coded.indices.to_numpy()])


def whole_days(times: Array) -> bool:
    """Whether every known time is a midnight."""
    parts = (part[~np.isnat(part)] for part in (times[:2], times))  # two mostly settle it
    return all((known == known.astype("M8[D]")).all() for known in parts)


def to_utc(local: Array, offset: Array, log: Log) -> Array:
    """Apply offsets given in seconds. Whole days keep their calendar dates."""
    if not np.nan_to_num(offset).any():
        return local
    if whole_days(local):
        log.note("Every time is a local midnight, so the dates were kept and the offsets dropped.")
        return local
    log.note("Times with offsets or zones were converted to UTC.")
    return local - np.nan_to_num(offset).astype("i8").view("m8[s]")


def _split(text: Any) -> _DateFields:
    fields = {name: np.full(len(text), np.nan) for name in _FIELDS}
    text = pc.replace_substring_regex(text, "[ \t\u00a0\u202f]+", " ")
    left, dotted = np.arange(len(text)), True
    for attempt, pattern in enumerate(PATTERNS * 2):
        if not len(left):
            break
        if attempt == len(PATTERNS):
            for form, plain in _REWRITES:
                text = pc.replace_substring_regex(text, form, plain)
        match = pc.extract_regex(text.take(left), pattern)
        hit = match.is_valid().to_numpy(zero_copy_only=False)
        rows, left, match = left[hit], left[~hit], match.drop_null()
        for field in match.type:
            coded = pc.dictionary_encode(match.field(field.name))
            words = coded.dictionary.to_pylist()
            if field.name == "mark":
                dotted &= set(words) <= {"."}
                continue
            values = np.array([_value(field.name, word) for word in words], dtype=float)
            column = fields["offset" if field.name == "zone" else field.name]
            column[rows] = np.where(
                np.isnan(new := values[coded.indices.to_numpy()]), column[rows], new
            )
    return _DateFields(fields, dotted)


def _value(field: str, word: str) -> float:
    if not word:
        return np.nan
    if field == "zone":
        return 3600 * ZONES[word]
    if field == "offset":
        digits = word[1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
        return (-1 if word[0] == "-" else 1) * (3600 * int(hours) + 60 * int(minutes))
    if field == "half":
        return 12 if word[0] == "p" else 0
    return MONTHS.get(word) or float(word.replace(",", "."))


def full_years(year: Array) -> Array:
    """Two-digit years as 1940 to 2039, except that a record which runs in order is not broken."""
    short = year < 100
    if not short.any():
        return year
    full = year[short] + np.where(year[short] < CENTURY_PIVOT, 2000, 1900)
    unbroken = np.unwrap(full, period=100)
    steps = np.diff(unbroken)
    if (steps >= 0).all() or (steps <= 0).all():
        full = unbroken - 100 * np.ceil((unbroken.max() - 1999 - CENTURY_PIVOT) / 100)
    year = year.copy()
    year[short] = full
    return year


def _order(parts: _DateFields, cells: Any, options: Options, log: Log, declared: str) -> str:
    numeric = ~np.isnan(parts.fields["first"])
    if not numeric.any():
        return "dmy"
    short = (parts.fields["year"][numeric] < 100).all()
    readings = {order: parts.times(order)[numeric] for order in ("dmy", "mdy", "ymd")[: 2 + short]}
    return order_of(readings, cells.filter(numeric), parts.dotted, options, log, declared)


def span(microseconds: Array) -> Array:
    """Microseconds as timedelta64; NaT where missing or absurd."""
    known = np.abs(microseconds) < 2.5e17
    span = np.rint(np.where(known, microseconds, 0)).astype("i8").view("m8[us]")
    return np.where(known, span, np.timedelta64("NaT"))
