"""Layouts of dates and times that a header spells out, such as DD/MM/YYYY or HHMMSS."""

import re
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array

FITTING = 0.98
"""The share of cells that must be real times in a layout of digits, or it is not theirs."""

_DATE_FIELD = r"yyyy|aaaa|jjjj|åååå|rrrr|гггг|yy|aa|åå|rr|гг|jj|dd|tt|gg|дд|mm|мм"
_CLOCK = r"hh(?:24)?(?::?(?:mm|mi|nn)(?::?ss)?)?"
_LAYOUT = re.compile(
    rf"(?<![^\W_])(?:(?P<date>(?:{_DATE_FIELD}){{3}}|(?:{_DATE_FIELD}|[dmyj])"
    rf"(?:[-/.](?:{_DATE_FIELD}|[dmyj])){{2}})(?:[ _t]?(?P<then>{_CLOCK}))?"
    rf"|(?P<clock>(?=hh(?:24)?:?[mn]){_CLOCK}))(?![^\W_])"
)
_MEANINGS = dict.fromkeys("yaårг", "y") | dict.fromkeys("dtgд", "d") | dict.fromkeys("mм", "m")


class DateLayout(NamedTuple):
    """The fields in order, as y, m, d, H, M and S, each with its number of digits."""

    widths: dict[str, int]
    text: str

    @property
    def order(self) -> str:
        """That of the date, such as "dmy"; empty for a time of day."""
        return "".join(field for field in self.widths if field in "ymd")

    def fields(self, numbers: Array) -> dict[str, Array]:
        """The fields of times written as bare digits, which may have lost their leading zeros."""
        fields, rest = {}, np.where((numbers >= 0) & (numbers % 1 == 0), numbers, np.nan)
        for field, width in reversed(self.widths.items()):
            rest, fields[field] = np.divmod(rest, 10**width)
        return {field: np.where(rest == 0, value, np.nan) for field, value in fields.items()}


def layout_in(text: str) -> DateLayout | None:
    """The layout that a heading or a line spells out, in English letters or others."""
    text = text.casefold()
    found = _LAYOUT.search(re.sub(r"%([dmy])", r"\1\1", text) if "%" in text else text)
    if not found:
        return None
    date, clock = found["date"] or "", found["then"] or found["clock"] or ""
    meanings = _MEANINGS | {"j": "d" if {"a", "y"} & set(date) else "y"}  # jour, or Jahr
    widths = {meanings[run[1]]: len(run[0]) for run in re.finditer(r"(\w)\1*", date)}
    if date and "".join(widths) not in {"dmy", "mdy", "ymd"}:
        return None
    widths |= dict.fromkeys("HMS"[: len(re.findall("[a-z]", clock)) // 2], 2)
    return DateLayout(widths, found[0].upper())


def date_layout_in(preamble: str) -> DateLayout | None:
    """The one layout of dates that the lines above a table give. One with a date is about that."""
    lines = [line for line in preamble.splitlines() if not re.search(r"\d[-/.]?\d\d", line)]
    found = {layout.order: layout for layout in map(layout_in, lines) if layout and layout.order}
    return found.popitem()[1] if len(found) == 1 else None


def seconds_in(fields: dict[str, Array]) -> Array:
    """The seconds since midnight; NaN where the fields are no time of day."""
    hour, minute, second = (fields.get(field, np.float64(0)) for field in "HMS")
    seconds = 3600 * hour + 60 * minute + second
    return np.where((seconds <= 86400) & (minute < 60) & (second < 60), seconds, np.nan)
