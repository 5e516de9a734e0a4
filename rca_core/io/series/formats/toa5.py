"""Campbell Scientific TOA5: a line about the logger, then names, units and processing."""

import re

from rca_core.io.series.formats.text import Text
from rca_core.io.series.station import Station
from rca_core.io.series.table import Declared, Table

NAME = "a Campbell Scientific TOA5 table"
_START = r'^"?TOA5"?[,;\t|]'
_BOOKKEEPING = {"TIMESTAMP", "RECORD", "SECONDS", "NANOSECONDS"}


def tables(text: Text) -> list[Table]:
    """A table for each header: downloads are often appended, and the program may have changed."""
    if text.find(_START, 5) is not None:
        starts = [found.start() for found in re.finditer(_START, text.whole, re.M | re.I)]
        return [table for part in text.cut_at(starts) if (table := _table(part))]
    edited = text.find(r'^"?TS"?[,;\t]"?RN\b', 3)  # its first line was changed or removed
    return [table] if edited and (table := _table(text, titled=edited == 2)) else []


def _table(text: Text, titled: bool = True) -> Table | None:
    filled = [i for i, line in enumerate(text.lines[:20]) if line.strip()]
    if len(filled) < 3 + titled:
        return None
    separator = text.separator_of(filled[titled])
    about = text.cells(filled[0], separator) if titled else []
    _, station, model, serial, _, _, _, table = [*about, *[""] * 8][:8]
    names, units, processing = (text.cells(i, separator) for i in filled[titled:][:3])
    # Spreadsheets drop the row of processing where it is empty.
    last = filled[titled + (1 if "".join(processing)[:1].isdigit() else 2)]
    declared = Declared(
        {place: name for place, name in enumerate(names) if name.upper() not in _BOOKKEEPING},
        station=Station("" if station == model else station, logger=serial),
        variant=table,
        decimal="." if separator == "," else None,
    )
    units = [*units, *[""] * len(names)][: len(names)]
    return text.table(last, separator, names, units, declared) if names else None
