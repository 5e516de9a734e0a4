"""DINOloket (Netherlands): a table about the well or gauge, then one of its levels."""

import re
from dataclasses import replace

from rca_core.io.series.formats.text import Text, split_by
from rca_core.io.series.station import Station
from rca_core.io.series.table import Declared, Table

NAME = "a DINOloket export"


def tables(text: Text) -> list[Table]:
    """A table for each location and filter."""
    header = text.find(r'^"?locatie"?[,;\t].*\bpeil ?datum.*\bstand\b')
    if header is None:
        return []
    names = text.cells(header)
    lower = [name.lower() for name in names]
    levels = [place for place, name in enumerate(lower) if name.startswith("stand")]
    keys = [place for place, name in enumerate(lower) if name in {"locatie", "filternummer"}]
    if not levels or not keys:
        return []
    units = [m[1] if (m := re.search(r"\((c?m)\b", name)) else "" for name in lower]
    whole = text.table(header, text.separator_of(header), names, units, Declared(), remarks=True)
    found = []
    for (location, *tube), columns in split_by(whole, keys):
        # One level is given against several datums. Only NAP is the same everywhere.
        level = max(levels, key=lambda i: (len(columns[i].drop_null()) > 0, "nap" in lower[i]))
        declared = Declared(
            {level: names[level]},
            [place for place, name in enumerate(lower) if name == "bijzonderheid"],
            Station("-".join([location, *(number.zfill(3) for number in tube if number)])),
            for_station=True,
            dayfirst=True,
        )
        found.append(replace(whole, columns=columns, declared=declared))
    return found or [whole]
