"""The formats that loggers and hydrological databases write, a module each.

A module has a `NAME`, and `tables(text)`, which returns no table unless the text is of its format.
It only cuts the text into cells and says what the header declares (`table.Declared`); times,
numbers, gaps and joining are left to the steps that all tables share.
"""

from typing import Protocol

from rca_core.io.series.formats import dino, ehyd, hobo, solinst, toa5, waterinfo, wiski, zrxp
from rca_core.io.series.formats.text import Text
from rca_core.io.series.options import Log, Options
from rca_core.io.series.table import NoTableError, Table


class Format(Protocol):
    """What each module provides."""

    NAME: str

    def tables(self, text: Text) -> list[Table]:
        """The tables in a text of this format; none if it is of another."""


FORMATS: tuple[Format, ...] = (toa5, zrxp, solinst, hobo, dino, ehyd, waterinfo, wiski)


def tables(whole: str, source: str, options: Options, log: Log) -> list[Table]:
    """The tables of a recognised format. Stating the header rows asks for the general reader."""
    text = Text(whole, source, options.separator, log)
    for module in FORMATS if options.header_rows is None else ():
        if found := module.tables(text):
            filled = [table for table in found if len(table.columns[0])]
            if not filled:
                raise NoTableError(source)
            for place, table in enumerate(filled, 1):
                if len(filled) > 1:
                    table.file_label = f"{table.label} table {place}"
                    table.sheet = str(table.declared.station or "") or f"{table.label} {place}"
                    table.source = f"{source} [{table.sheet}]"
                log.table = table.source
                log.note(f"Recognised as {module.NAME}.")
            return filled
    return []
