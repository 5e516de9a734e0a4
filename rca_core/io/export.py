"""Writing tables so that a spreadsheet shows text as text, and never runs it."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from rca_core.errors import RcaError

SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384
"""Excel's limits, with the heading."""
MOST_CELLS = 5_000_000
"""This many take over a minute to write, and a browser waits three for a download."""
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def quote_formula(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unquote_formula(text: str) -> str:
    """Undo `quote_formula`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_csv(table: pd.DataFrame) -> bytes:
    """The table as UTF-8 CSV. A named index becomes the first column; any other is left out."""
    safe = table.reset_index(drop=table.index.name is None, allow_duplicates=True)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].map(quote_formula))
    text: str = safe.rename(columns=quote_formula).to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def check_workbook(rows: int, columns: int) -> None:
    """Refuse a table that is too large to be written for Excel."""
    if rows * columns > MOST_CELLS or columns > SHEET_COLUMNS:
        raise RcaError(
            f"{rows:,} rows of {columns:,} columns are too much for Excel: the limit is "
            f"{MOST_CELLS:,} cells, in up to {SHEET_COLUMNS:,} columns. Choose CSV, or a shorter "
            "period."
        )


def to_excel(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Tables, without their indexes, as the sheets of a workbook in which no cell is a formula.

    A table with more rows than a sheet holds goes on in sheets named "NAME 2", "NAME 3" and so on.
    """
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    for table in sheets.values():
        check_workbook(*table.shape)
    book = Workbook(write_only=True)
    for name, table in sheets.items():
        for part, first in enumerate(range(0, max(len(table), 1), SHEET_ROWS - 1), 1):
            sheet = book.create_sheet(name if part == 1 else f"{name} {part}")
            for c, heading in enumerate(table.columns, 1):
                width = min(max(20, len(str(heading)) + 2), 50)
                sheet.column_dimensions[get_column_letter(c)].width = width
            sheet.freeze_panes = "A2"
            for row in _rows(table.iloc[first : first + SHEET_ROWS - 1], sheet):
                sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _rows(table: pd.DataFrame, sheet: Any) -> Iterator[list[Any]]:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return value if math.isfinite(value) else None if math.isnan(value) else str(value)
        if isinstance(value, str):
            text = ILLEGAL_CHARACTERS_RE.sub("", value)
            if not text.startswith(("=", "#")):  # which openpyxl takes for formulas and errors
                return text
            literal = WriteOnlyCell(sheet, text)
            literal.data_type = "s"
            return literal
        if value is pd.NaT or value is pd.NA:
            return None
        # Excel has no time zones, and no dates before 1900.
        if isinstance(value, pd.Timestamp) and (value.year < 1900 or value.tz):
            return str(value)
        return value

    yield [cell(heading) for heading in table.columns]
    for row in table.itertuples(index=False, name=None):
        yield [cell(value) for value in row]
