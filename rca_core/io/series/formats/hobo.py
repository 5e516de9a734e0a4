"""Onset HOBO loggers, as HOBOware and HOBOconnect export them."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from rca_core.errors import counted
from rca_core.io.series.cells import DATE_WORDS, words_of
from rca_core.io.series.formats.text import Text
from rca_core.io.series.station import Station
from rca_core.io.series.table import Declared, Table
from rca_core.io.series.units import is_unit

NAME = "a HOBO logger's export"
_MARKS = (
    r"(LGR|SEN) S/N|, ?GMT ?[-+]\d\d:\d\d\"?[,;\t]|^\"?#\"?[,;\t]\"?Date[- ]Time\b|\bCh: ?\d+ - "
    r"|^\"?Date\b.*(\) +#\d{5,}|[,;\t]\"?End Of File)"
)
_EVENTS = re.compile(
    r"coupler|host conn|stopped|started|end of file|button|batt(ery)? (good|bad)|(good|bad) batt"
    r"|details|water detect",
    re.I,
)
_COUNTER = re.compile(r"#|line ?#|n\.?[º°or]\.?|anz\.", re.I)
_SERIAL = re.compile(r"(?:LGR S/N: *|#)(\d{4,})")


def tables(text: Text) -> list[Table]:
    """The one table of the file, without the logger's events and the details beside it."""
    header = text.find(_MARKS, 10)
    if header is None:
        return []
    separator, names = text.separator_of(header), text.cells(header)
    if separator == "," and re.fullmatch(
        r'[^"]*,[^ "][^"]*', text.lines[header].strip()
    ):  # a comma in a name has a space after it
        names = [
            " ".join(n.split()) for n in re.split(r",(?! )", text.lines[header].rstrip(",\r\n"))
        ]
    timing = [i for i, name in enumerate(names) if _is_time(name)]
    if not timing or not re.match(r'[\s",;]*[-\d]', text.below(header)[:100]):
        return []
    channels = {
        place: _channel(name)
        for place, name in enumerate(names)
        if place not in timing and name and not (_EVENTS.match(name) or _COUNTER.fullmatch(name))
    }
    uses = Counter(quantity for quantity, _, _ in channels.values())
    title = " ".join(text.cells(header - 1, separator)).partition(":")[2] if header else ""
    serials = set(_SERIAL.findall(text.lines[header]))
    details = re.search(r"Sample Time: .*?(GMT ?[-+]\d\d:\d\d)", text.whole[:50_000])
    declared = Declared(
        {
            place: quantity if uses[quantity] == 1 else f"{quantity} {label or place}"
            for place, (quantity, _, label) in channels.items()
        },
        station=Station(title.strip(' "'), logger=serials.pop() if len(serials) == 1 else ""),
        zone=details[1] if details else "",
        any_order=True,
    )
    units = [channels[place][1] if place in channels else "" for place in range(len(names))]
    table = text.table(header, separator, names, units, declared, remarks=True)
    return [_without_events(table, timing[-1], text)] if channels else []


def _is_time(name: str) -> bool:
    return bool(
        DATE_WORDS & set(words_of(name)) or words_of(name) == ["time"] or "GMT" in name.upper()
    )


def _channel(name: str) -> tuple[str, str, str]:
    """The quantity, unit and label in "Temp, °C (SEN S/N: 1, LBL: bed)" or "Ch: 1 - Temp (°C)"."""
    label = ""
    for pattern in (r"LBL: *(.+?)\)?$", r"SEN S/N: *([\w-]+)", r"^Ch: ?(\d+)", r"#(\d+)"):
        if not label and (found := re.search(pattern, name)):
            label = found[1]
    bare = re.sub(r"^Ch: ?\d+ - |\s*\(?(LGR S/N|SEN S/N|LBL):.*|\s+#\d+.*", "", name)
    parts = re.fullmatch(r"(.+?) ?\(([^()]*)\)", bare) or re.fullmatch(r"(.+?) ?, ?([^,]*)", bare)
    if parts and bare == name and not is_unit(parts[2]):  # a name that someone typed
        parts = None
    quantity, unit = (parts[1], parts[2].strip()) if parts else (bare, "")
    return quantity.rstrip(" ,"), unit, label


def _without_events(table: Table, last_time: int, text: Text) -> Table:
    """Drop the rows that only record a button or a download, off the step of the readings."""
    filled = [column.is_valid().to_numpy(False) for column in table.columns]
    worded = [
        place
        for place, column in enumerate(table.columns)
        if place > last_time and (place not in table.declared.readings or _first(column).isalpha())
    ]
    measured = [filled[place] for place in table.declared.readings if place not in worded]
    if not measured or not worded:
        return table
    events = np.any([filled[place] for place in worded], axis=0) & ~np.any(measured, axis=0)
    if not events.any():
        return table
    text.log.note(f"Left out {counted(int(events.sum()), 'row')} of logger events with no reading.")
    return replace(table, columns=[column.filter(~events) for column in table.columns])


def _first(column: Any) -> str:
    return "".join(column.drop_null()[:1].to_pylist())
