"""KISTERS WISKI, from its desktop and from web portals: facts about one series, then its values."""

import re
from dataclasses import replace
from typing import Any

import pyarrow.compute as pc

from rca_core.io.series import dates
from rca_core.io.series.formats.text import Text, decimal_in, first_of
from rca_core.io.series.station import Station
from rca_core.io.series.table import Declared, Table
from rca_core.io.series.units import unit_in_name

NAME = "a WISKI export"
_OWN_KEYS = (
    r"^\W*(station site|time ?series (name|unit)|ts_(id|name|unit\w+|path)|stationparameter_name)\b"
    r"|^#\"?station[_ ](name|no|number)\"?;"
)
_NAMES = r"^(?=.*\b(date|timestamp)\b)(?=.*\bvalue\b)(?!.*: *\w)"
_FLAG = re.compile(r"state of value|quality|status", re.I)


def tables(text: Text) -> list[Table]:
    """A table for each series. A further one begins with the same key as the first."""
    header = text.find(_NAMES, 100)
    if header is None or text.find(f"{_OWN_KEYS}|state of value", header + 1) is None:
        return []
    key = re.match(r"\s*(\W*\w[\w ]*[:;,\t])", text.whole) if header else None
    again = re.finditer(f"^{re.escape(key[1])}", text.whole, re.M) if key else ()
    parts = list(text.cut_at([found.start() for found in again] or [0]))
    found = [_table(part) for part in parts]
    return [table for table in found if table] if all(found) else []


def _table(text: Text) -> Table | None:
    header = text.find(_NAMES, 100)
    if header is None:
        return None
    names = [name.lstrip("# ") for name in text.cells(header)]
    spaced = len(names) == 1
    if spaced:
        names = ["Time", re.findall(r"(?i)value(?: ?\[.*?\])?", names[0])[0], "State of value"]
    values = [i for i, name in enumerate(names) if re.fullmatch(r"(?i)value ?([\[(].*)?", name)]
    if len(values) != 1:
        return None
    facts = text.facts(header, r"[:;,\t]")
    unit = first_of(
        facts, "time series unit", "ts unitsymbol", "unit symbol", "ts unitname", "unit"
    )
    units = [(unit_in_name(name) or unit) * (i in values) for i, name in enumerate(names)]
    quantity = first_of(
        facts,
        "parameter name",
        "stationparameter name",
        "station parameter name",
        "parametertype name",
        "parameter type name",
    )
    name = first_of(facts, "station name", "station site")
    code = first_of(facts, "station number", "station no", "station id", "ts id")
    declared = Declared(
        {values[0]: quantity or "value"},
        [place for place, name in enumerate(names) if _FLAG.match(name)],
        Station(name, code),
        for_station=True,
        variant=first_of(facts, "time series name", "timeseries name", "ts name", "ts shortname"),
        zone=first_of(facts, "time zone", "timezone"),
    )
    if spaced:
        table = Table(text.source, names, _spaced(text, header), units)
    else:
        table = text.table(header, text.separator_of(header), names, units, declared, remarks=True)
    level = table.columns[values[0]]
    grouped = pc.any(pc.match_substring_regex(level, r"\d[.,]\d+[.,]")).as_py()  # by a spreadsheet
    return replace(
        table, declared=replace(declared, decimal=None if grouped else decimal_in([level]))
    )


def _spaced(text: Text, header: int) -> list[Any]:
    time = rf"{dates.DATE}[\sT]+\d\d?:\d\d\S*"
    pattern = rf"^(?P<time>{time})(?:\s+(?P<value>\S+))?(?:\s+(?P<state>\S+))?(?P<rest>\s.*)?$"
    return text.matched(text.below(header), pattern)
