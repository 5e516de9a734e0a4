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
    if text.find(_START, 5) is None:
        return []
    starts = [found.start() for found in re.finditer(_START, text.whole, re.M | re.I)]
    return [_table(part) for part in text.cut_at(starts) if len(part.lines) > 3]


def _table(text: Text) -> Table:
    separator = text.separator_of(0)
    _, station, model, serial, _, _, _, table = [*text.cells(0), *[""] * 8][:8]
    names = text.cells(1, separator)
    units = [*text.cells(2, separator), *[""] * len(names)][: len(names)]
    # Spreadsheets drop the row of processing where it is empty.
    last = 2 if re.match(r'"?\d', text.lines[3]) else 3
    declared = Declared(
        {place: name for place, name in enumerate(names) if name.upper() not in _BOOKKEEPING},
        station=Station("" if station == model else station, logger=serial),
        variant=table,
        decimal="." if separator == "," else None,
    )
    return text.table(last, separator, names, units, declared)
